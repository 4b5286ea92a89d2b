"""The simple form of the tone streams: the cued stream alone (Pokorny et al. 2013)."""

from dataclasses import replace

import numpy as np

from appliance.paradigms.schedule import Block, Design
from appliance.paradigms.tone_streams import TONE_STREAMS


def draw_block(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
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
    draw_block=draw_block,
    has_rival=False,
)
