"""Adds up the p-values of any number of runs, at an error rate that looking does not raise.

Each p becomes an e-value: the return on a bet of 1 that is fair if there is nothing to find. The
winnings are staked again on the next run. By Ville's inequality, chance ever multiplies the first
stake by 20 with a probability of 1 in 20 at most. That needs only that each run's cues are drawn
afresh: the paradigm, the day and whether to go on may all depend on what was found before.
"""

from collections.abc import Iterable, Iterator

COURSE_LEVEL = 0.05

_SMALLEST_P = 1 / 924  # of 12 blocks; a stake on anything smaller would be thrown away
_POWER = 0.1  # near the best both for steady weak responses and for those that come and go
_HELD_BACK = 0.1
_MARGIN = 1.001  # so that rounding cannot leave the evidence just short


def e_value(p: float, best_p: float = _SMALLEST_P) -> float:
    """It never rises with p, and its mean over a uniform p is 1. Below `best_p` it pays no more."""
    fair_price = best_p**_POWER + (1 - best_p**_POWER) / _POWER
    return float(max(p, best_p) ** (_POWER - 1) / fair_price)


def accumulate(p_values: Iterable[float], level: float = COURSE_LEVEL) -> Iterator[float]:
    """The evidence after each run, starting from 1. It is shown at `level` on reaching 1 / level.

    Part of the stake is held back and paid in run by run. Without that, months without a response
    would leave nothing to bet when the patient recovers.
    """
    staked, held = 0.0, 1.0
    for count, p in enumerate(p_values, start=1):
        still_held = _HELD_BACK / count
        staked, held = staked + held - still_held, still_held
        best_p = _p_that_pays((_MARGIN / level - held) / staked)
        staked = min(staked * e_value(p, best_p), 1e300)  # short of overflow
        yield staked + held


def _p_that_pays(wanted: float) -> float:
    """Winning more than is needed is a waste: a bet that pays just enough is won more often."""
    low, high = _SMALLEST_P, 1.0
    if 1 < wanted < e_value(low):
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if e_value(middle, middle) >= wanted else (low, middle)
    return low
