"""Electrodes ranked by backward elimination, on the epochs of Séguin et al. (2024)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import linalg

from appliance.core.lda import area_under_curve
from appliance.records.recording import Recording
from appliance.research.published.epochs import Floats, LeftOut, Mask, binned, require
from appliance.research.published.linear import two_classes
from appliance.research.published.xdawn_fusion import quietest

BIN_SAMPLES = 4
FOLDS = 5
MOST_ELECTRODES = 64  # the work grows with their fourth power


@dataclass(frozen=True)
class Ranking:
    electrodes: list[str]  # the last to be eliminated comes first
    auc: list[float]  # with the first one, the first two, and so on
    notes: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return {"electrodes": self.electrodes, "auc": [round(auc, 4) for auc in self.auc]}


def measure(runs: Sequence[Recording]) -> Ranking:
    count = len(runs[0].channels)
    require(count, 2, "good electrodes")
    if count > MOST_ELECTRODES:
        raise LeftOut(f"It ranks at most {MOST_ELECTRODES} electrodes, and there are {count}.")
    epochs = quietest(runs)
    is_target = epochs.targets()
    fold = folds(epochs.block, is_target)
    order, auc = eliminate(binned(epochs.eeg_uv, BIN_SAMPLES), is_target, fold)
    return Ranking([epochs.channels[column] for column in order], auc)


def folds(block: np.ndarray, is_target: Mask) -> np.ndarray:
    """Give each epoch a fold: of whole blocks, or a stretch of the only block."""
    block = np.unique(block, return_inverse=True)[1]
    fold = block % FOLDS if block.any() else np.arange(len(block)) * FOLDS // len(block)
    for side in (is_target, ~is_target):
        require(len(np.unique(fold[side])), 2, "blocks with both targets and other stimuli")
    return fold


def eliminate(features: Floats, is_target: Mask, fold: np.ndarray) -> tuple[list[int], list[float]]:
    """Drop the channel of (epochs, bins, channels) that is missed least, until one is left."""
    count, bins, channels = features.shape
    flat = features.transpose(0, 2, 1).reshape(count, -1)
    tests = [fold == number for number in np.unique(fold)]
    models = [_Lda(flat, is_target, test, bins) for test in tests]
    is_target = np.concatenate([is_target[test] for test in tests])
    kept, dropped = list(range(channels)), []
    auc = [area_under_curve(np.concatenate([model.scores() for model in models]), is_target)]
    while len(kept) > 1:
        without = [
            area_under_curve(
                np.concatenate([model.scores_without(at) for model in models]), is_target
            )
            for at in range(len(kept))
        ]
        least_missed = int(np.argmax(without))
        for model in models:
            model.drop(least_missed)
        dropped.append(kept.pop(least_missed))
        auc.append(without[least_missed])
    return [*kept, *reversed(dropped)], auc[::-1]


class _Lda:
    """Shrinkage LDA of one fold, from which a channel is taken without a new inversion."""

    def __init__(self, features: Floats, is_target: Mask, test: Mask, bins: int) -> None:
        classes = two_classes(features[~test], is_target[~test], shrink=True)
        self._bins, self._test = bins, features[test] - classes.midpoint
        self._precision: Floats = linalg.inv(classes.covariance)
        self._weights: Floats = self._precision @ classes.difference

    def scores(self) -> Floats:
        return self._test @ self._weights

    def scores_without(self, channel: int) -> Floats:
        return self._test @ self._without(channel, self._weights)

    def drop(self, channel: int) -> None:
        rest = np.arange(len(self._weights)) // self._bins != channel
        self._test, self._weights = self._test[:, rest], self._without(channel, self._weights)[rest]
        self._precision = self._without(channel, self._precision)[rest][:, rest]

    def _without(self, channel: int, solved: Floats) -> Floats:
        """What the precision had solved, as it would be without the channel: Schur's complement."""
        own = slice(channel * self._bins, (channel + 1) * self._bins)
        columns = self._precision[:, own]
        return np.asarray(solved - columns @ np.linalg.solve(columns[own], solved[own]))
