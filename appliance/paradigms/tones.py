"""A low and a high stream of beeps, each with deviants of its own (Pokorny et al. 2013).

A sequence is five times low, high, low, rest, with one deviant in each stream.
"""

from dataclasses import replace

import numpy as np

from appliance.paradigms.schedule import Block, Design, Paradigm, Stimulus, Study, Tone

PITCHES_HZ = {"low": (396, 297), "high": (1900, 2640)}  # standard, deviant
BEEPS = ("low", "high", "low") * 5
# Keeping to the middle of a sequence leaves 5-13 low and 2-6 high standards between deviants.
DEVIANT_PLACES = [
    (low, high) for low in (5, 6, 8, 9, 11) for high in (4, 7, 10) if abs(low - high) > 1
]


def draw_block(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
    choices = rng.integers(len(DEVIANT_PLACES), size=design.sequences)
    stimuli = [
        beep
        for number, choice in enumerate(choices, start=1)
        for beep in _sequence(design, number, DEVIANT_PLACES[choice])
    ]
    # The study led in with the cued stream alone. But then the sound differs with the cue, and a
    # brain that only adapts to it could pass for one that attends.
    lead_in = [b for b in _sequence(design, 0, ()) if b.option == cue or not design.published]
    return Block(cue, tuple(stimuli), tuple(lead_in))


def _sequence(design: Design, number: int, deviants: tuple[int, ...]) -> list[Stimulus]:
    beeps = []
    for place, stream in enumerate(BEEPS):
        group, step = divmod(number * len(BEEPS) + place, 3)
        rare = place in deviants
        tone = Tone((PITCHES_HZ[stream][rare],), design.stimulus_ms / 1000)
        beeps.append(Stimulus((2 * group + step / 2) * design.soa_ms / 1000, tone, stream, rare))
    return beeps


TONE_STREAMS = Paradigm(
    name="tone-streams",
    options=tuple(PITCHES_HZ),
    design=Design(blocks=12, sequences=8, soa_ms=300, stimulus_ms=60),
    draw_block=draw_block,
    study=Study(blocks=20, sequences=10, in_a_row=5, rest_s=(8, 12)),
    fullest=0.25,
)


def _draw_one_stream(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
    """The simple form: the cued stream alone."""
    both = TONE_STREAMS.draw_block(rng, design, cue)
    stream = cue or TONE_STREAMS.options[0]
    stimuli, lead_in = (
        tuple(beep for beep in beeps if beep.option == stream)
        for beeps in (both.stimuli, both.lead_in)
    )
    return Block(cue, stimuli, lead_in)


TONE_SINGLE = replace(
    TONE_STREAMS,
    name="tone-single",
    design=replace(TONE_STREAMS.design, sequences=6),
    draw_block=_draw_one_stream,
    has_rival=False,
)
