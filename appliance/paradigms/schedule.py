"""What every paradigm is made of: blocks of stimuli that belong to a few options.

A block is a run of sequences, each drawn by itself. The odd-stimulus test relies on that.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np

Ear = Literal["left", "right", "both"]
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Touch:
    tactor: str  # "left", "right" or "distractor"
    duration_s: float


@dataclass(frozen=True)
class Tone:
    pitches_hz: tuple[float, ...]
    duration_s: float


@dataclass(frozen=True)
class Word:
    prompt: str  # its clip is stretched or squeezed to the duration
    duration_s: float
    ear: Ear = "both"


@dataclass(frozen=True)
class Flash:
    cells: tuple[str, ...]
    duration_s: float


@dataclass(frozen=True)
class Stimulus:
    onset_s: float  # from the start of its block
    signal: Touch | Tone | Word | Flash
    option: str | None  # None for a filler; a set of options is joined with "+"
    rare: bool


@dataclass(frozen=True)
class Block:
    cue: str | None  # the option to count; None where the patient chooses
    stimuli: tuple[Stimulus, ...]
    lead_in: tuple[Stimulus, ...] = ()  # played first, and neither recorded nor analysed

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
    published: bool = False  # laid out as the paradigm's study was


@dataclass(frozen=True)
class Study:
    """A published block design."""

    blocks: int
    sequences: int
    cues: tuple[str, ...] = ()  # if the study fixed them
    in_a_row: int = 1  # blocks with the same cue
    rest_s: tuple[float, float] = (0, 0)  # the range, between blocks


@dataclass(frozen=True)
class Paradigm:
    name: str
    options: tuple[str, ...]  # of two, the second stands for the right side
    design: Design
    draw_block: Callable[[np.random.Generator, Design, str | None], Block]
    study: Study
    shuffled_in: int | None = None  # the length of a sequence, if any order of it may come
    has_rival: bool = True  # a rare stimulus to ignore: attention and questions need one
    tactors: tuple[str, ...] = ()  # none if it is heard or seen
    fullest: float = 0.75  # the share of soa_ms that stimulus_ms may take
    is_seen: bool = False  # it flashes on a monitor
    cued: tuple[str, ...] = ()  # the options that a screen cues, if not all of them

    def as_published(self, design: Design) -> Design:
        study = self.study
        return replace(design, blocks=study.blocks, sequences=study.sequences, published=True)


def draw_shuffled(
    signal_of: Callable[[str, float], Touch | Tone],
    sequence: tuple[str, ...],
    rare: Collection[str],
    rng: np.random.Generator,
    design: Design,
    cue: str | None,
) -> Block:
    """Draw a block of shuffled sequences. The `rare` names are options, and the rest fillers.

    `signal_of` makes the signal from a name and a duration in seconds.
    """
    names = [name for _ in range(design.sequences) for name in rng.permutation(sequence).tolist()]
    stimuli = tuple(
        Stimulus(
            onset_s=slot * design.soa_ms / 1000,
            signal=signal_of(name, design.stimulus_ms / 1000),
            option=name if name in rare else None,
            rare=name in rare,
        )
        for slot, name in enumerate(names)
    )
    return Block(cue, stimuli)


def draw_rounds(rng: np.random.Generator, items: Sequence[_Item], rounds: int) -> list[_Item]:
    """Shuffle the items once for each round. None comes twice running, which is hard to count."""
    drawn: list[_Item] = []
    while len(drawn) < rounds * len(items):
        order = [items[index] for index in rng.permutation(len(items))]
        if order[:1] != drawn[-1:]:
            drawn += order
    return drawn


def draw_cues(rng: np.random.Generator, options: tuple[str, ...], blocks: int) -> list[str]:
    """Draw balanced cues, with every order equally likely. The attention test relies on that."""
    return [options[index % len(options)] for index in rng.permutation(blocks)]


def draw_screen(paradigm: Paradigm, design: Design, rng: np.random.Generator) -> list[Block]:
    study = paradigm.study if design.published else Study(design.blocks, design.sequences)
    options = paradigm.cued or paradigm.options
    cues = study.cues or draw_cues(rng, options, design.blocks // study.in_a_row)
    return [paradigm.draw_block(rng, design, cue) for cue in cues for _ in range(study.in_a_row)]
