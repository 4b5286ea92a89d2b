"""The pairs of conditions that the studies of hearing compare."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from appliance.records.recording import Role
from appliance.research.published.epochs import FEWEST_EPOCHS, Epochs, LeftOut, Mask


class Kind(StrEnum):
    RARE = "rare-frequent"
    CUED = "cued-uncued"  # of the rare stimuli
    CUED_STANDARDS = "cued-uncued-standards"


DESCRIPTIONS = {
    Kind.RARE: "Rare against frequent",
    Kind.CUED: "Cued against uncued",
    Kind.CUED_STANDARDS: "Cued against uncued standards",
}


@dataclass(frozen=True)
class Contrast:
    kind: Kind
    option: str | None  # the stream; None if all stimuli are taken together
    first: Mask  # (epochs,) rare, or cued
    second: Mask

    def __str__(self) -> str:
        # A bare "yes" beside a result would read as an answer.
        return DESCRIPTIONS[self.kind] + (f" in the “{self.option}” stream" if self.option else "")


def by_contrast(found: Iterable[tuple[Contrast, dict[str, Any]]]) -> dict[str, Any]:
    """Return the JSON of a method that gives figures for each contrast."""
    rows = [{"contrast": c.kind.value, "option": c.option} | figures for c, figures in found]
    return {"contrasts": rows}


def contrasts(epochs: Epochs, *, standards: bool = False) -> tuple[list[Contrast], list[str]]:
    """List the contrasts that have enough epochs, stream by stream, with notes on the rest."""
    standard, cued = epochs.role == Role.STANDARD, is_cued(epochs)
    target, ignored = epochs.role == Role.TARGET, epochs.role == Role.IGNORED
    found = []
    for option in streams(epochs) or [""]:
        own = (epochs.option == option) | (not option)
        pairs = {Kind.RARE: (~standard, standard), Kind.CUED: (target, ignored)}
        if option and standards:
            pairs[Kind.CUED_STANDARDS] = (standard & cued, standard & ~cued)
        found += [Contrast(k, option or None, a & own, b & own) for k, (a, b) in pairs.items()]
    kept, notes = [], []
    for contrast in found:
        fewest = min(contrast.first.sum(), contrast.second.sum())
        if fewest >= FEWEST_EPOCHS:
            kept.append(contrast)
        elif fewest:
            notes.append(f"{contrast} is left out: one side has only {fewest} usable epochs.")
    if not kept:
        raise LeftOut(f"It needs {FEWEST_EPOCHS} usable epochs of each of two kinds of stimulus.")
    return kept, notes


def attention_contrasts(epochs: Epochs) -> tuple[list[Contrast], list[str]]:
    """List the usable contrasts of attended against ignored stimuli, with notes on the rest."""
    found, notes = contrasts(epochs, standards=True)
    cued = [contrast for contrast in found if contrast.kind != Kind.RARE]
    if not cued:
        raise LeftOut(f"It needs {FEWEST_EPOCHS} usable epochs of cued and of uncued stimuli.")
    return cued, [note for note in notes if not note.startswith(DESCRIPTIONS[Kind.RARE])]


def streams(epochs: Epochs) -> list[str]:
    """Return the options that have standards of their own, and deviants both cued and uncued."""
    roles = [Role.STANDARD, Role.IGNORED, Role.TARGET]
    options = sorted(set(epochs.option.tolist()) - {""})
    return [name for name in options if np.isin(roles, epochs.role[epochs.option == name]).all()]


def is_cued(epochs: Epochs) -> Mask:
    """Tell whether each epoch, standards too, is of the option that was cued in its block."""
    target = epochs.role == Role.TARGET
    cues = dict(zip(epochs.block[target], epochs.option[target], strict=True))
    return np.array([cues.get(b) == o for b, o in zip(epochs.block, epochs.option, strict=True)])
