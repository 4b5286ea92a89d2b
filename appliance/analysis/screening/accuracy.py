"""How well single targets can be told from other stimuli, on blocks that were left out."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.screening.features import Features
from appliance.core import lda
from appliance.recording import Role

FOLDS_OF_ONE_BLOCK = 5


def held_out_auc(runs: Sequence[Features]) -> float | None:
    """None if some fold would leave nothing to learn from."""
    role = np.concatenate([run.stimuli.role for run in runs])
    kind = np.select(
        [role == Role.TARGET, role == Role.IGNORED], [lda.TARGET, lda.RIVAL], lda.OTHER
    )
    scores = held_out_scores(runs, kind, np.ones(len(role), bool), folds_of(runs))
    return None if scores is None else lda.area_under_curve(scores, role == Role.TARGET)


def folds_of(runs: Sequence[Features]) -> NDArray[np.intp]:
    """(n,) each stimulus's block, counted from 0 through all runs, or its fifth of the only one."""
    opens = np.concatenate([np.diff(run.stimuli.block, prepend=-1) != 0 for run in runs])
    if opens.sum() > 1:
        return np.asarray(np.cumsum(opens) - 1, np.intp)
    return np.arange(len(opens)) * FOLDS_OF_ONE_BLOCK // len(opens)


def held_out_scores(
    runs: Sequence[Features],
    kind: NDArray[np.integer],
    teaches: NDArray[np.bool_],
    folds: NDArray[np.intp],
) -> NDArray[np.float64] | None:
    """(n,) every stimulus, scored by a decoder that learnt from those that teach in other folds."""
    teaches = teaches & np.concatenate([run.weights > 0 for run in runs])

    def each_fold() -> Iterator[tuple[NDArray[np.bool_], NDArray[np.float64], lda.Moments]]:
        """Cut anew on each pass, so that only one fold's epochs are in memory."""
        ends = np.cumsum([len(run.stimuli) for run in runs])[:-1]
        for rows in (folds == fold for fold in np.unique(folds)):
            parts = zip(runs, np.split(rows, ends), strict=True)
            epochs = np.concatenate([run.epochs(own) for run, own in parts if own.any()])
            yield rows, epochs, lda.Moments.of(epochs[teaches[rows]], kind[rows & teaches])

    everything = reduce(add, (moments for _, _, moments in each_fold()))
    scores = np.empty(len(folds))
    for rows, epochs, moments in each_fold():
        rest = everything - moments
        if not rest.has_both_classes:
            return None
        scores[rows] = lda.fit(rest).score(epochs)
    return scores
