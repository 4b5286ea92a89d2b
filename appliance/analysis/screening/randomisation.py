"""Rank the order that was played among its redraws. Both tests are built on this."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.screening.hypotheses import Hypotheses
from appliance.analysis.screening.result import Evidence
from appliance.core.detector import Detector
from appliance.core.redraw import Permutations, p_value, sum_marked

Statistic = Callable[[NDArray[np.int8]], NDArray[np.float64]]  # (orders, n) -> (orders,)


def randomise(
    statistic: Statistic, permutations: Permutations, inexact_because: str | None = None
) -> Evidence:
    statistics = np.concatenate([statistic(batch) for batch in permutations.orders()])
    return _ranked(statistics, inexact_because)


def marked_against_rest(
    scores: NDArray[np.float32],
    permutations: Permutations,
    hypotheses: Hypotheses,
    inexact_because: str | None,
    hint: NDArray[np.float64] | None = None,
) -> Evidence:
    """Compares the stimuli that an order marks with the others, given their centred scores.

    The mean and the noise of a sum are taken from all orders, the played one like any other. That
    allows for overlapping epochs, and for rare stimuli that keep to certain places.
    """
    free = ~permutations.starts_group
    if free.sum() < scores.shape[1]:
        # The marks are fewer than the features, so it is quicker to keep each sum as marks times
        # a basis. A group has a fixed number of marks, so its first follows from the rest.
        basis = (scores - scores[~free][np.cumsum(~free) - 1])[free]
        sums = np.concatenate([batch[:, free] for batch in permutations.orders()], dtype=np.float32)
    else:
        basis = np.eye(scores.shape[1], dtype=np.float32)
        sums = np.concatenate([sum_marked(batch, scores) for batch in permutations.orders()])
    sums -= np.full(len(sums), 1 / len(sums), np.float32) @ sums  # quicker than `mean`
    noise = basis.T @ (sums.T @ sums).astype(np.float64) @ basis / len(sums)
    return _ranked(Detector(hypotheses, noise, hint)(sums, basis), inexact_because)


def _ranked(statistics: NDArray[np.float64], inexact_because: str | None) -> Evidence:
    played, redraws = float(statistics[0]), statistics[1:]
    return Evidence(p_value(played, redraws), played, redraws, inexact_because)


def centred(
    scores: NDArray[np.float32], weights: NDArray[np.float64], group: NDArray[np.integer]
) -> NDArray[np.float32]:
    """Subtract from weighted scores (n, features) the mean response of their group."""
    result = np.empty_like(scores)
    order = np.argsort(group, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        shares = (weights[rows] / (weights[rows].sum() or 1)).astype(np.float32)
        result[rows] = scores[rows]
        result[rows] -= np.outer(shares, result[rows].sum(axis=0, dtype=np.float64))
    return result
