"""Rows and columns of the letter table that flash in random order (after Halder et al. 2013)."""

import numpy as np

from appliance.paradigms.letter_table import OFFERS_BY_EYE, ROWS
from appliance.paradigms.schedule import (
    Block,
    Design,
    Flash,
    Paradigm,
    Stimulus,
    Study,
    draw_rounds,
)

GRID = tuple((*row, offer) for row, offer in zip(ROWS.values(), OFFERS_BY_EYE, strict=True))
LINES = (*GRID, *zip(*GRID, strict=True))  # the rows, then the columns
# Each row and each column holds just one of these, which the attention test relies on.
DIAGONAL = tuple(row[place] for place, row in enumerate(GRID))


def place_of(cell: str) -> tuple[int, int]:
    """Return the cell's row and column, counted from 0."""
    return next((number, row.index(cell)) for number, row in enumerate(GRID) if cell in row)


def _draw_block(rng: np.random.Generator, design: Design, cue: str | None) -> Block:
    lines = draw_rounds(rng, LINES, design.sequences)
    stimuli = tuple(
        Stimulus(
            onset_s=slot * design.soa_ms / 1000,
            signal=Flash(line, design.stimulus_ms / 1000),
            option="+".join(line),
            rare=True,
        )
        for slot, line in enumerate(lines)
    )
    return Block(cue, stimuli)


VISUAL = Paradigm(
    name="visual",
    options=tuple(cell for row in GRID for cell in row),
    design=Design(blocks=12, sequences=10, soa_ms=200, stimulus_ms=80),  # the study: 240 ms
    draw_block=_draw_block,
    study=Study(blocks=12, sequences=15),
    fullest=0.5,
    is_seen=True,
    cued=DIAGONAL,
)
