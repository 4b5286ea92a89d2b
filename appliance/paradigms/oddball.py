"""Chords, and once in each sequence of five their lowest tone alone (Halder et al. 2013)."""

import numpy as np

from appliance.paradigms.schedule import (
    Block,
    Design,
    Paradigm,
    Stimulus,
    Study,
    Tone,
    shuffled_sequences,
)

PITCHES_HZ = {"chord": (517, 646, 775), "tone": (517,)}
SEQUENCE = ("tone", *["chord"] * 4)


def draw_block(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
    stimuli = tuple(
        Stimulus(
            onset_s=slot * design.soa_ms / 1000,
            signal=Tone(PITCHES_HZ[sound], design.stimulus_ms / 1000),
            option=sound if sound == "tone" else None,
            rare=sound == "tone",
        )
        for slot, sound in enumerate(shuffled_sequences(rng, SEQUENCE, design.sequences))
    )
    return Block(cue, stimuli)


ODDBALL = Paradigm(
    name="oddball",
    options=("tone",),
    design=Design(blocks=12, sequences=6, soa_ms=960, stimulus_ms=160),
    draw_block=draw_block,
    study=Study(blocks=3, sequences=20),
    shuffled_in=len(SEQUENCE),
    has_rival=False,
)
