"""Three tactors: in each sequence of eight, one tap on each side and six on a distractor."""

import numpy as np

from appliance.paradigms.schedule import Block, Design, Paradigm, Study, shuffled_sequences
from appliance.paradigms.taps import DISTRACTOR, SIDES, taps

SEQUENCE = (*SIDES, *[DISTRACTOR] * 6)


def draw_block(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
    return Block(cue, taps(shuffled_sequences(rng, SEQUENCE, design.sequences), design, SIDES))


TACTILE_3 = Paradigm(
    name="tactile-3",
    options=SIDES,
    design=Design(blocks=12, sequences=8, soa_ms=300, stimulus_ms=100),
    draw_block=draw_block,
    study=Study(blocks=4, sequences=15),
    shuffled_in=len(SEQUENCE),
    tactors=(*SIDES, DISTRACTOR),
)
