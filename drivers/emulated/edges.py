"""A steady train of falling edges on one pin, and the kernel's queue of them."""

from collections import deque
from dataclasses import dataclass
from math import inf

QUEUE_LENGTH = 16


@dataclass(slots=True)
class EdgeEvent:
    timestamp_ns: int
    line_offset: int
    line_seqno: int


class EdgeTrain:
    """A steady train of falling edges on one pin, and the kernel's queue of them.

    Edges are worked out when someone looks, and stamped with the time at which they fell.
    """

    def __init__(self, pin: int) -> None:
        self.queue: deque[EdgeEvent] = deque(maxlen=QUEUE_LENGTH)  # drops the oldest
        self.next_s = inf
        self.count = 0  # since `start`
        self.high = True  # set by the device; while it is low, an edge is a pulse of 2 µs
        self.misses_short_pulses = False
        self._pin = pin
        self._seqno = 0
        self._first_s = self._period_s = inf

    def start(self, first_s: float, period_s: float) -> None:
        self.next_s = self._first_s = first_s
        self._period_s = period_s
        self.count = 0
        self.high = True

    def stop(self, now_s: float) -> None:
        self.advance(now_s)
        self.next_s = inf

    def listen(self, now_s: float) -> None:
        """A new claim hears nothing of earlier edges, and counts from 1."""
        self.advance(now_s)
        self.queue.clear()
        self._seqno = 0

    def advance(self, now_s: float) -> None:
        while self.next_s <= now_s:
            if self.high or not self.misses_short_pulses:
                self._seqno += 1
                self.queue.append(EdgeEvent(int(self.next_s * 1e9) + 1, self._pin, self._seqno))
            self.high = False
            self.count += 1
            self.next_s = self._first_s + self.count * self._period_s
