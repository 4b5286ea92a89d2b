"""What every paradigm is made of: blocks of stimuli that belong to a few options."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Touch:
    tactor: str  # "left", "right" or "distractor"
    duration_s: float


@dataclass(frozen=True)
class Stimulus:
    onset_s: float  # from the start of its block
    signal: Touch
    option: str | None  # None for a filler
    rare: bool


@dataclass(frozen=True)
class Block:
    cue: str | None  # the option to count; None where the patient chooses
    stimuli: tuple[Stimulus, ...]

    @property
    def duration_s(self) -> float:
        return max(stimulus.onset_s + stimulus.signal.duration_s for stimulus in self.stimuli)


@dataclass(frozen=True)
class Design:
    """The numbers of a paradigm that settings may change."""

    blocks: int
    sequences: int  # in each block
    soa_ms: float  # from one onset to the next
    stimulus_ms: float


@dataclass(frozen=True)
class Paradigm:
    name: str
    options: tuple[str, ...]
    design: Design
    draw_block: Callable[[np.random.Generator, Design, str | None], Block]


def draw_cues(rng: np.random.Generator, options: tuple[str, ...], blocks: int) -> list[str]:
    """Each option equally often, every order equally likely: the attention test relies on it."""
    return [options[index % len(options)] for index in rng.permutation(blocks)]


def draw_screen(paradigm: Paradigm, design: Design, rng: np.random.Generator) -> list[Block]:
    cues = draw_cues(rng, paradigm.options, design.blocks)
    return [paradigm.draw_block(rng, design, cue) for cue in cues]
