"""Two tactors: in each sequence of eight, one tap on the cued side and seven on the other."""

import numpy as np

from appliance.paradigms.schedule import Block, Design, Paradigm, Study, shuffled_sequences
from appliance.paradigms.taps import SIDES, taps

LENGTH = 8


def draw_block(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
    counted, other = SIDES if cue == SIDES[0] else SIDES[::-1]
    tactors = shuffled_sequences(rng, (counted, *[other] * (LENGTH - 1)), design.sequences)
    return Block(cue, taps(tactors, design, rare=[counted]))


TACTILE_2 = Paradigm(
    name="tactile-2",
    options=SIDES,
    # Long blocks: when the cue changes sides, it takes a while for the new side to seem rare.
    design=Design(blocks=12, sequences=13, soa_ms=300, stimulus_ms=100),
    draw_block=draw_block,
    study=Study(blocks=4, sequences=15),
    shuffled_in=LENGTH,
    has_rival=False,
    tactors=SIDES,
)
