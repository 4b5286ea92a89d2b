"""Numbers the ADS1299's samples, which carry no counter, by the falling edges of DRDY."""

from math import floor

from drivers.amplifier import RATE_HZ

PERIOD_S = 1 / RATE_HZ
OSCILLATOR_ERROR = 0.026  # of the period, at the ends of the temperature range
LONGEST_PERIOD_S = PERIOD_S * (1 + OSCILLATOR_ERROR)
STAMP_ERROR_S = 0.0003
FRESH_S = PERIOD_S * (1 - OSCILLATOR_ERROR) - STAMP_ERROR_S  # no newer sample comes sooner
SETTLING_PERIODS = 4.002  # from START to the first edge
EARLY_PERIODS = 0.2  # a stamp may seem this early; otherwise it is only ever late


class EdgeCounter:
    """Trusts the kernel's count of edges as long as their time stamps bear it out.

    The count falls short when the 2 µs pulse before an unread sample's successor is missed, and
    runs over when the line picks up a glitch.
    """

    def __init__(self, started_s: float, edges_before: int, edges: int, stamp_s: float) -> None:
        """Begin at the first edge seen since START."""
        self.edges = edges
        self.number = edges - edges_before - 1
        self.ready_s = min(stamp_s, started_s + (SETTLING_PERIODS + self.number) * LONGEST_PERIOD_S)
        self._first = self.number, self.ready_s

    def count(self, edges: int, stamp_s: float) -> bool:
        """Move `number` and `ready_s` on to this edge. False if it marks no new sample."""
        counted, self.edges = edges - self.edges, edges
        elapsed_s = stamp_s - self.ready_s
        if counted == 1 and FRESH_S < elapsed_s < LONGEST_PERIOD_S:
            self.number += 1
            self.ready_s = stamp_s
            return True

        period_s, error = self._period()
        periods = elapsed_s / period_s + EARLY_PERIODS
        if not periods * (1 - error) - 1 < counted <= periods * (1 + error):
            counted = floor(periods)
        if counted < 1:
            return False
        self.number += counted
        # A late interrupt must not make an old sample look fresh.
        self.ready_s = min(stamp_s, self.ready_s + counted * period_s * (1 + error))
        return True

    def _period(self) -> tuple[float, float]:
        """The period so far (s), and its relative error."""
        first_number, first_s = self._first
        span_s = self.ready_s - first_s
        if span_s * OSCILLATOR_ERROR < STAMP_ERROR_S:
            return PERIOD_S, OSCILLATOR_ERROR
        warming = 0.001  # the oscillator wanders from its mean
        return span_s / (self.number - first_number), STAMP_ERROR_S / span_s + warming
