"""The statistic of the exact attention test, for any order in which the cues could have come."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.evidence import centred
from appliance.analysis.features import Features
from appliance.analysis.prior import Hypotheses
from appliance.core.detector import Detector
from appliance.records.recording import NO_OPTION, Role, Stimuli

CuedRun = tuple[Features, dict[int, int]]  # with the cued option of each cued block

FEWEST_FOR_TREND = 8  # blocks


def cues_of(stimuli: Stimuli) -> dict[int, int]:
    """The cued option of each cued block; empty unless the labels agree on all of them."""

    def cells(role: Role) -> set[tuple[int, int]]:
        rows = stimuli.role == role
        return set(zip(stimuli.block[rows].tolist(), stimuli.option[rows].tolist(), strict=True))

    targets, ignored = cells(Role.TARGET), cells(Role.IGNORED)
    cues = dict(sorted(targets))
    unknown = any(option == NO_OPTION for _, option in targets | ignored)
    return {} if unknown or len(cues) < len(targets) or targets & ignored else cues


class CueContrast:
    """Compares each option's stimuli in the blocks where an order cues it with those elsewhere.

    Each option's own response, and the steady drift of it, are taken out of every contrast.
    """

    def __init__(
        self,
        cued: Sequence[CuedRun],
        hypotheses: Hypotheses,
        *,
        frequent: bool,
        rare_response: NDArray[np.float64] | None = None,
    ) -> None:
        self._options = []
        noise, weight, first = 0.0, 0.0, 0
        for run, cues in cued:
            stimuli, blocks = run.stimuli, np.array(list(cues))
            kind = ((stimuli.role == Role.STANDARD) == frequent) & np.isin(stimuli.block, blocks)
            for option in range(len(stimuli.options)):
                rows = kind & (stimuli.option == option)
                scores = centred(run.scores[rows], run.weights[rows], stimuli.option[rows])
                place = np.searchsorted(blocks, stimuli.block[rows])
                cells = _Cells(scores, run.weights[rows], place, len(blocks))
                self._options.append((slice(first, first + len(blocks)), option, cells))
                noise, weight = noise + scores.T @ scores, weight + run.weights[rows].sum()
            first += len(blocks)
        share = 1 / max(len(run.stimuli.options) for run, _ in cued)
        self._size = weight * share * (1 - share)  # of a contrast that loses nothing to the trend
        hint = None if rare_response is None else rare_response * weight * (1 - share)
        self._detector = Detector(hypotheses, share * (1 - share) * np.asarray(noise), hint)

    def __call__(self, orders: NDArray[np.int8]) -> NDArray[np.float64]:
        total, size = 0.0, 1e-9
        for columns, option, cells in self._options:
            contrast = cells.contrast(orders[:, columns] == option)
            total, size = total + contrast @ cells.sums, size + np.square(contrast).sum(axis=1)
        return self._detector(total * np.sqrt(self._size / size)[:, None])


class _Cells:
    """One option's stimuli, summed in each block and scaled so that all have the same noise."""

    def __init__(
        self,
        scores: NDArray[np.float32],
        weights: NDArray[np.float64],
        block: NDArray[np.intp],
        blocks: int,
    ) -> None:
        self._root = np.sqrt(np.bincount(block, weights, blocks))
        self.sums = np.zeros((blocks, scores.shape[1]))
        np.add.at(self.sums, block, scores.astype(np.float64))
        self.sums /= np.maximum(self._root, 1e-6)[:, None]
        terms = 2 if blocks >= FEWEST_FOR_TREND else 1
        self._trend = np.vander(np.linspace(-1, 1, blocks), terms) * self._root[:, None]
        self._fit_trend = np.linalg.pinv(self._trend)

    def contrast(self, cued: NDArray[np.bool_]) -> NDArray[np.float64]:
        """(orders, blocks): what is left of the cues once the trend has explained what it can."""
        scaled = cued * self._root
        return np.asarray(scaled - scaled @ self._fit_trend.T @ self._trend.T)
