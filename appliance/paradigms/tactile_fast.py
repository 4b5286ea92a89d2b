"""Quick taps (Lugo et al. 2014): in each ten, one on each side and eight on a distractor."""

import numpy as np

from appliance.paradigms.schedule import Block, Design, Paradigm, Study, shuffled_sequences
from appliance.paradigms.taps import DISTRACTOR, SIDES, taps

SEQUENCE = (*SIDES, *[DISTRACTOR] * 8)


def draw_block(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
    return Block(cue, taps(shuffled_sequences(rng, SEQUENCE, design.sequences), design, SIDES))


TACTILE_FAST = Paradigm(
    name="tactile-fast",
    options=SIDES,
    design=Design(blocks=12, sequences=12, soa_ms=150, stimulus_ms=110),
    draw_block=draw_block,
    study=Study(blocks=5, sequences=30, cues=("left", "left", "right", "left", "right")),
    shuffled_in=len(SEQUENCE),
    tactors=(*SIDES, DISTRACTOR),
)
