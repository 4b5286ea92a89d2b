"""Host time. Every `*_s` instant in the drivers is on this clock, never on the wall clock."""

import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float: ...

    def sleep_until(self, until_s: float) -> None: ...


class MonotonicClock:
    """CLOCK_MONOTONIC, which also stamps GPIO edges and ALSA positions."""

    def now(self) -> float:
        return time.monotonic()

    def sleep_until(self, until_s: float) -> None:
        time.sleep(max(0.0, until_s - time.monotonic()))
