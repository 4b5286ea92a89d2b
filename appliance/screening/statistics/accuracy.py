"""Measure how well single targets can be told from other stimuli, on blocks that were left out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.core import lda
from appliance.core.epochs import cut_epochs
from appliance.records.recording import Role
from appliance.screening.statistics.features import GRID_HZ, Features

EPOCH_S = np.arange(GRID_HZ) / GRID_HZ  # one second: a late wave, once whitened, lasts that long
FOLDS_OF_ONE_BLOCK = 5


def held_out_auc(runs: Sequence[Features]) -> float | None:
    """Return the held-out AUC of targets against the rest, or None if a fold cannot be learnt."""
    role = np.concatenate([run.stimuli.role for run in runs])
    kind = np.select([role == Role.TARGET, role == Role.IGNORED], [lda.TARGET, lda.RIVAL])
    whole = np.concatenate([run.weights > 0 for run in runs])  # no sample is lacking
    scores = CrossValidation(runs, folds_of(runs)).scores(kind, whole)
    is_target = role[whole] == Role.TARGET
    return None if scores is None else lda.area_under_curve(scores[whole], is_target)


def folds_of(runs: Sequence[Features]) -> NDArray[np.intp]:
    """Give each stimulus a fold: its block, counted over all runs, or a fifth of the only one."""
    opens = np.concatenate([np.diff(run.stimuli.block, prepend=-1) != 0 for run in runs])
    if opens.sum() > 1:
        return np.asarray(np.cumsum(opens) - 1, np.intp)
    return np.arange(len(opens)) * FOLDS_OF_ONE_BLOCK // len(opens)


class CrossValidation:
    """Scores each fold of the stimuli with a decoder that learnt from the other folds."""

    def __init__(self, runs: Sequence[Features], folds: NDArray[np.intp]) -> None:
        # The runs are laid end to end, each followed by an epoch of silence.
        parts = [np.pad(run.white, ((0, len(EPOCH_S) + 1), (0, 0))) for run in runs]
        starts_s = np.cumsum([0, *map(len, parts)]) / GRID_HZ
        onsets_s = [run.stimuli.onset_s + starts_s[n] for n, run in enumerate(runs)]
        self._white, self._onsets_s = np.vstack(parts), np.concatenate(onsets_s)
        self._weights = np.concatenate([run.weights for run in runs])
        rows = np.flatnonzero(self._weights)
        self._folds = [rows[folds[rows] == fold] for fold in np.unique(folds[rows])]
        self._trainer = lda.Trainer(map(self._epochs, self._folds), EPOCH_S)

    def scores(
        self, kind: NDArray[np.integer], teaches: NDArray[np.bool_]
    ) -> NDArray[np.float64] | None:
        """Score the stimuli, learning from those that teach; None if they would lack a class."""
        lessons = (rows[teaches[rows]] for rows in self._folds)
        sums = [lda.sum_by_kind(self._epochs(r), self._weights[r], kind[r]) for r in lessons]
        totals, weights = map(np.array, zip(*sums, strict=True))
        all_totals, all_weights = totals.sum(axis=0), weights.sum(axis=0)
        scores = np.zeros(len(kind))
        for fold, rows in enumerate(self._folds):
            rest = all_weights - weights[fold]
            if not (rest[lda.TARGET] and rest[: lda.TARGET].any()):
                return None
            decoder = self._trainer.fit(all_totals - totals[fold], rest)
            scores[rows] = decoder.score(self._epochs(rows), self._weights[rows])
        return scores

    def _epochs(self, rows: NDArray[np.intp]) -> NDArray[np.float64]:
        """Cut (rows, times, sources) anew for each use, so that only one fold is in memory."""
        return cut_epochs(self._white, GRID_HZ, self._onsets_s[rows], EPOCH_S)
