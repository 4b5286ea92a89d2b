"""A clock for simulations that should not take real time."""


class VirtualClock:
    """Stands still until someone sleeps on it."""

    def __init__(self) -> None:
        self._now_s = 0.0

    def now(self) -> float:
        return self._now_s

    def sleep_until(self, until_s: float) -> None:
        if until_s > self._now_s:
            self._now_s = until_s
