"""Three tactors: in each sequence of eight, one tap on each side and six on a distractor."""

import numpy as np

from appliance.paradigms.schedule import Block, Design, Paradigm, Stimulus, Touch

SIDES = ("left", "right")
SEQUENCE = (*SIDES, *["distractor"] * 6)


def draw_block(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
    tactors = [
        SEQUENCE[index] for _ in range(design.sequences) for index in rng.permutation(len(SEQUENCE))
    ]
    stimuli = tuple(
        Stimulus(
            onset_s=slot * design.soa_ms / 1000,
            signal=Touch(tactor, design.stimulus_ms / 1000),
            option=tactor if tactor in SIDES else None,
            rare=tactor in SIDES,
        )
        for slot, tactor in enumerate(tactors)
    )
    return Block(cue, stimuli)


TACTILE_3 = Paradigm(
    name="tactile-3",
    options=SIDES,
    design=Design(blocks=12, sequences=8, soa_ms=300, stimulus_ms=100),
    draw_block=draw_block,
)
