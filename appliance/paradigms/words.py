"""A voice says "yes" in the right ear and "no" in the left, in turn (Séguin et al. 2024).

A sequence has six of each word, and one of each is long.
"""

import numpy as np

from appliance.paradigms.schedule import Block, Design, Ear, Paradigm, Stimulus, Study, Word

EARS: dict[str, Ear] = {"yes": "right", "no": "left"}
SEQUENCE = ("yes", "no") * 6
LONGER = 1.5
# Two standards or more come between deviants, of one word and of both together.
DEVIANT_PLACES = [(yes, no) for yes in (4, 6, 8, 10) for no in (5, 7, 9, 11) if abs(yes - no) > 2]


def draw_block(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
    stimuli: list[Stimulus] = []
    for choice in rng.integers(len(DEVIANT_PLACES), size=design.sequences):
        for place, word in enumerate(SEQUENCE):
            rare = place in DEVIANT_PLACES[choice]
            duration_s = design.stimulus_ms * (LONGER if rare else 1) / 1000
            signal = Word(f"word.{word}", duration_s, EARS[word])
            stimuli.append(Stimulus(len(stimuli) * design.soa_ms / 1000, signal, word, rare))
    return Block(cue, tuple(stimuli))


WORDS = Paradigm(
    name="words",
    options=("no", "yes"),
    design=Design(blocks=14, sequences=6, soa_ms=300, stimulus_ms=100),
    draw_block=draw_block,
    study=Study(blocks=14, sequences=6),
    fullest=0.5,
)
