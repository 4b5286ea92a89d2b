"""What the randomisation tests share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.prior import Hypotheses
from appliance.analysis.result import Evidence
from appliance.core.detector import Detector
from appliance.core.redraw import Deck, p_value, sum_marked

Statistic = Callable[[NDArray[np.int8]], NDArray[np.float64]]  # (orders, n) -> (orders,)


def randomise(statistic: Statistic, deck: Deck, inexact_because: str | None = None) -> Evidence:
    played = float(statistic(deck.labels[None])[0])
    redraws = np.concatenate([statistic(orders) for orders in deck.redraws()])
    return Evidence(p_value(played, redraws), played, redraws, inexact_because)


def marked_against_rest(
    scores: NDArray[np.float32],
    deck: Deck,
    hypotheses: Hypotheses,
    hint: NDArray[np.float64] | None = None,
) -> Statistic:
    """Compares the stimuli that an order marks with the others, given their centred scores."""
    share = deck.labels.mean()
    detector = Detector(hypotheses, share * (1 - share) * (scores.T @ scores), hint)
    return lambda orders: detector(sum_marked(orders, scores))


def centred(
    scores: NDArray[np.float32], weights: NDArray[np.float64], group: NDArray[np.integer]
) -> NDArray[np.float32]:
    """Weighted scores (n, features) less the mean response of their group."""
    result = np.empty_like(scores)
    order = np.argsort(group, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        shares = (weights[rows] / (weights[rows].sum() or 1)).astype(np.float32)
        result[rows] = scores[rows]
        result[rows] -= np.outer(shares, result[rows].sum(axis=0, dtype=np.float64))
    return result
