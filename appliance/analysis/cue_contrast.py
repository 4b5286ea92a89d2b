"""The statistic of the exact attention test, for any order in which the cues could have come."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.evidence import centred
from appliance.analysis.features import Features
from appliance.analysis.prior import Hypotheses
from appliance.core.detector import Detector
from appliance.core.redraw import sum_marked
from appliance.records.recording import NO_OPTION, Role, Stimuli

CuedRun = tuple[Features, dict[int, int]]  # with the cued option of each cued block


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

    It takes either the rare or the frequent stimuli. Each option's own response is taken out.
    """

    def __init__(
        self,
        cued: Sequence[CuedRun],
        hypotheses: Hypotheses,
        *,
        frequent: bool,
        rare_response: NDArray[np.float64] | None = None,
    ) -> None:
        self._options = np.arange(max(len(run.stimuli.options) for run, _ in cued))
        share = 1 / len(self._options)
        cells, noises, weight = [], [], 0.0
        for run, cues in cued:
            stimuli, blocks = run.stimuli, np.array(list(cues))
            rows = ((stimuli.role == Role.STANDARD) == frequent) & (stimuli.option != NO_OPTION)
            rows &= np.isin(stimuli.block, blocks)
            option, weights = stimuli.option[rows], run.weights[rows]
            scores = centred(run.scores[rows], weights, option)
            sums = np.zeros((len(blocks), len(self._options), scores.shape[1]), np.float32)
            np.add.at(sums, (np.searchsorted(blocks, stimuli.block[rows]), option), scores)
            cells.append(sums.reshape(-1, scores.shape[1]))
            noises.append(share * (1 - share) * scores.T @ scores)
            weight += weights.sum()
        self._cells = np.vstack(cells)  # (blocks * options, features)
        hint = None if rare_response is None else rare_response * weight * (1 - share)
        self._detector = Detector(hypotheses, np.asarray(sum(noises), np.float64), hint)

    def __call__(self, orders: NDArray[np.int8]) -> NDArray[np.float64]:
        marks = (orders[:, :, None] == self._options).reshape(len(orders), len(self._cells))
        return self._detector(sum_marked(marks.astype(np.int8), self._cells))
