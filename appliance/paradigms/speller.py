"""Spoken numbers that name rows and places in the letter table (after Halder et al. 2013)."""

import numpy as np

from appliance.paradigms.letter_table import NUMBERS
from appliance.paradigms.schedule import Block, Design, Paradigm, Stimulus, Study, Word


def draw_block(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
    numbers: list[str] = []
    while len(numbers) < design.sequences * len(NUMBERS):
        sequence = [NUMBERS[index] for index in rng.permutation(len(NUMBERS))]
        if sequence[:1] != numbers[-1:]:  # the same number twice running is hard to count
            numbers += sequence
    stimuli = tuple(
        Stimulus(
            onset_s=slot * design.soa_ms / 1000,
            signal=Word(f"digit.{number}", design.stimulus_ms / 1000),
            option=number,
            rare=True,
        )
        for slot, number in enumerate(numbers)
    )
    return Block(cue, stimuli)


SPELLER = Paradigm(
    name="speller",
    options=NUMBERS,
    design=Design(blocks=12, sequences=8, soa_ms=550, stimulus_ms=450),
    draw_block=draw_block,
    study=Study(blocks=12, sequences=15),
    fullest=0.9,
)
