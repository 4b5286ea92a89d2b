"""How well single targets can be told from other stimuli, on blocks that were left out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.features import Features
from appliance.core import lda
from appliance.records.recording import Role

FOLDS_OF_ONE_BLOCK = 5


def held_out_auc(runs: Sequence[Features]) -> float | None:
    """None if some fold would leave nothing to learn from."""
    weights = np.concatenate([run.weights for run in runs])
    kept = weights > 0
    epochs = np.concatenate([run.epochs for run in runs])[kept]
    is_target = np.concatenate([run.stimuli.role == Role.TARGET for run in runs])[kept]
    weights, folds = weights[kept], _folds(runs, kept)
    everything = lda.Moments.of(epochs, is_target, weights)
    scores = np.empty(len(epochs))
    for fold in np.unique(folds):
        out = folds == fold
        if is_target[~out].all() or not is_target[~out].any():
            return None
        rest = everything - lda.Moments.of(epochs[out], is_target[out], weights[out])
        scores[out] = lda.fit(rest).score(epochs[out]) * weights[out]
    return lda.area_under_curve(scores, is_target)


def _folds(runs: Sequence[Features], kept: NDArray[np.bool_]) -> NDArray[np.integer]:
    blocks = [run.stimuli.block.astype(int) * len(runs) + i for i, run in enumerate(runs)]
    folds = np.concatenate(blocks)[kept]
    if len(np.unique(folds)) > 1:
        return folds
    return np.arange(len(folds)) * FOLDS_OF_ONE_BLOCK // len(folds)
