"""What the two randomisation tests share, and the test at the level of single stimuli."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.result import Evidence
from appliance.core.detector import Detector
from appliance.core.redraw import Deck, p_value, sum_marked

Hypotheses = Sequence[NDArray[np.float64]]
Statistic = Callable[[NDArray[np.int8]], NDArray[np.float64]]  # (orders, n) -> (orders,)


def randomise(statistic: Statistic, deck: Deck, inexact_because: str | None) -> Evidence:
    played = float(statistic(deck.labels[None])[0])
    redraws = np.concatenate([statistic(orders) for orders in deck.redraws()])
    return Evidence(p_value(played, redraws), played, redraws, inexact_because)


def marked_against_rest(
    scores: NDArray[np.float64], deck: Deck, hypotheses: Hypotheses
) -> Statistic:
    """Compares the stimuli that an order marks with the others, given their centred scores."""
    share = deck.labels.mean()
    detector = Detector(hypotheses, share * (1 - share) * scores.T @ scores)
    compact = scores.astype(np.float32)
    return lambda orders: detector(sum_marked(orders, compact))


def centred(
    scores: NDArray[np.float64], weights: NDArray[np.float64], group: NDArray[np.integer]
) -> NDArray[np.float64]:
    """Weighted scores (n, features) less the mean response of their group."""
    result = scores.copy()
    for number in np.unique(group[weights > 0]):
        rows = group == number
        result[rows] -= np.outer(weights[rows], scores[rows].sum(axis=0) / weights[rows].sum())
    return result
