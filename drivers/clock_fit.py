"""A device's counter against the monotonic clock."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

_MEMORY_S = 6.0  # the fit rests on one to two times this: enough for noise, short enough for drift
_YOUNG_S = 2.0
_YOUNG_TOLERANCE = 0.03  # a few late observations could suggest any rate at all
_PLAUSIBLE = 0.05  # no working device's clock is further off
_SHORT_BATCH_S = 0.5

_Hull = list[tuple[float, float]]  # (count, time_s), by count


class ClockFit:
    """A running straight line under observations that may be late but are never early.

    It is the edge of their lower convex hull that spans the middle of the recent past: the line
    below them all that is nearest on average (Moon, Skelly and Towsley, INFOCOM 1999).
    Counts rise, perhaps with gaps. There is no line until the first observation.
    """

    def __init__(self, nominal_hz: float, *, backlogs: bool = False) -> None:
        """With `backlogs`, a rate far from the nominal is put down to a sender that catches up."""
        self._nominal_hz, self._backlogs = nominal_hz, backlogs
        self._hull: _Hull = []
        self._next_hull: _Hull = []  # starts later and takes over, so that old points are forgotten
        self._line: tuple[float, float, float] | None = None  # count, time_s, period_s

    def add(self, counts: NDArray[np.integer | np.floating], times_s: NDArray[np.floating]) -> None:
        """Add observations that the counter had reached `counts` (n,) by `times_s` (n,)."""
        if not len(counts):
            return
        if self._is_young() or counts[-1] - counts[0] > _SHORT_BATCH_S * self._nominal_hz:
            for count, time_s in zip(counts.tolist(), times_s.tolist(), strict=True):
                self.add_one(count, time_s)
        else:
            promptest = (times_s - counts * self._fitted()[2]).argmin()
            self.add_one(counts.item(promptest), times_s.item(promptest))

    def add_one(self, count: float, time_s: float) -> None:
        if self._hull and count <= self._hull[-1][0]:
            return  # seen before, and sooner
        _extend(self._hull, count, time_s)
        _extend(self._next_hull, count, time_s)
        if count - self._next_hull[0][0] > _MEMORY_S * self._nominal_hz:
            self._hull, self._next_hull = self._next_hull, []
        self._line = None

    def time_at(self, count: float) -> float:
        known_count, known_s, period_s = self._fitted()
        return known_s + (count - known_count) * period_s

    def count_at(self, time_s: float) -> float:
        known_count, known_s, period_s = self._fitted()
        return known_count + (time_s - known_s) / period_s

    @property
    def rate_hz(self) -> float:
        return 1 / self._fitted()[2] if self._hull else self._nominal_hz

    def _is_young(self) -> bool:
        return not self._hull or self._hull[-1][0] - self._hull[0][0] < _YOUNG_S * self._nominal_hz

    def _fitted(self) -> tuple[float, float, float]:
        if self._line is None:
            self._line = self._fit()
        return self._line

    def _fit(self) -> tuple[float, float, float]:
        hull, nominal_s = self._hull, 1 / self._nominal_hz
        if not hull:
            raise ValueError("the clock fit has no observations yet")
        if len(hull) == 1:
            return *hull[0], nominal_s
        edge = bisect_left(hull, ((hull[0][0] + hull[-1][0]) / 2,))
        (count, time_s), (end_count, end_s) = hull[edge - 1], hull[edge]
        period_s = (end_s - time_s) / (end_count - count)
        is_backlog = self._backlogs and abs(period_s / nominal_s - 1) > _PLAUSIBLE
        if self._is_young() or is_backlog or period_s <= 0:
            slack_s = nominal_s * _YOUNG_TOLERANCE
            period_s = min(max(period_s, nominal_s - slack_s), nominal_s + slack_s)
            count, time_s = min(hull, key=lambda point: point[1] - point[0] * period_s)
        return count, time_s, period_s


def _extend(hull: _Hull, count: float, time_s: float) -> None:
    while len(hull) > 1:
        (count_0, time_0), (count_1, time_1) = hull[-2], hull[-1]
        # A corner must lie a microsecond below the chord, or rounding would keep every point.
        if time_0 + (time_s - time_0) * (count_1 - count_0) / (count - count_0) - time_1 > 1e-6:
            break
        hull.pop()
    hull.append((count, time_s))
