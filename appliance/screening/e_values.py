"""Adds up the tests of any number of runs, at an error rate that looking does not raise.

Each test gives an e-value: the return on a bet of 1 that is fair if there is nothing to find. Where
a run has only a p, that is turned into one. The winnings are staked again on the next run. By
Ville's inequality, chance ever multiplies the first stake by 20 with a probability of 1 in 20 at
most. That needs only that each run's cues are drawn afresh: the paradigm, the day, the statistic
and whether to go on may all depend on what was found before.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from appliance.screening.statistics.result import ATTENTION_LEVEL

COURSE_LEVEL = 0.05

_SMALLEST_P = 1 / 924  # of 12 blocks; a stake on anything smaller would be thrown away
_POWER = 0.1  # near the best both for steady weak responses and for those that come and go
_HELD_BACK = 0.1
_MARGIN = 1.001  # so that rounding cannot leave the evidence just short


class Tested(NamedTuple):
    p: float
    e_value: float | None = None


def e_value(p: float, best_p: float = _SMALLEST_P) -> float:
    """Convert a p to an e-value, whose mean is 1 by chance. It stops growing at `best_p`."""
    fair_price = best_p**_POWER + (1 - best_p**_POWER) / _POWER
    return float(max(p, best_p) ** (_POWER - 1) / fair_price)


def accumulate(tests: Iterable[Tested], level: float = COURSE_LEVEL) -> Iterator[float]:
    """Yield the combined e-value after each run. It starts at 1, and is significant at 1 / level.

    Each run multiplies the evidence so far by its own e-value, like a bet. Part of the initial 1 is
    kept out of that product, and added to it a little at each run. Otherwise months without a
    response would bring the product so near zero that a later recovery could not raise it.
    """
    staked, held = 0.0, 1.0
    for count, test in enumerate(tests, start=1):
        still_held = _HELD_BACK / count
        staked, held = staked + held - still_held, still_held
        paid = _paid(test, (_MARGIN / level - held) / staked, is_first=count == 1)
        staked = min(staked * paid, 1e300)  # short of overflow
        yield staked + held


def _paid(test: Tested, wanted: float, *, is_first: bool) -> float:
    """Return the factor that this run gives. `wanted` is the one that would reach the verdict."""
    best_p = _p_just_enough(wanted)
    if test.e_value is None:
        return e_value(test.p, best_p)
    least = e_value(1, best_p)  # no run may pay less than a deleted one, which has the worst p
    # The stake on the first screen is large enough for one pass to reach the verdict.
    on_passing = max(wanted - least, 0) * ATTENTION_LEVEL if is_first else 0.0
    won = on_passing / ATTENTION_LEVEL if test.p <= ATTENTION_LEVEL else 0.0
    return least + won + (1 - least - on_passing) * test.e_value


def _p_just_enough(wanted: float) -> float:
    """The largest p whose e-value can be `wanted`. Aiming no higher reaches it more often."""
    low, high = _SMALLEST_P, 1.0
    if 1 < wanted < e_value(low):
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if e_value(middle, middle) >= wanted else (low, middle)
    return low
