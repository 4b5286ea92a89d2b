"""Adds up the p-values of any number of runs, at an error rate that looking does not raise.

Each p becomes an e-value: the return on a bet of 1 that is fair if there is nothing to find. The
winnings are staked again on the next run. By Ville's inequality, chance ever multiplies the first
stake by 20 with a probability of 1 in 20 at most. That needs only that each run's cues are drawn
afresh: the paradigm, the day and whether to go on may all depend on what was found before.
"""

from collections.abc import Iterable, Iterator

COURSE_LEVEL = 0.05

_SMALLEST_P = 2 / 924  # of 12 blocks; a stake on anything smaller would be thrown away
_POWER = 0.2  # near the best both for steady weak responses and for those that come and go
_FAIR_PRICE = _SMALLEST_P**_POWER + (1 - _SMALLEST_P**_POWER) / _POWER
_HELD_BACK = 0.25


def e_value(p: float) -> float:
    """From 35 down to 0.26. It never rises with p, and its mean over a uniform p is 1."""
    return float(max(p, _SMALLEST_P) ** (_POWER - 1) / _FAIR_PRICE)


def accumulate(p_values: Iterable[float]) -> Iterator[float]:
    """The evidence after each run, starting from 1.

    Part of the stake is held back and paid in run by run. Without that, months without a response
    would leave nothing to bet when the patient recovers.
    """
    staked, held = 0.0, 1.0
    for count, p in enumerate(p_values, start=1):
        still_held = _HELD_BACK / count
        staked = min((staked + held - still_held) * e_value(p), 1e300)  # short of overflow
        held = still_held
        yield staked + held
