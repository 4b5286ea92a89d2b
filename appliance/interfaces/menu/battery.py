"""Keeps watch on the supply, so that the service can warn of a low battery between runs."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.power import under_voltage

LOOK_S = 1.0  # the kernel shows a sag for two seconds only
REPEAT_S = 120.0


class Battery:
    def __init__(self) -> None:
        self._sagged = threading.Event()
        self._quiet_until_s = -math.inf

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Watch the supply during the block, in a thread, since it sags most during analysis."""
        ended = threading.Event()

        def watch() -> None:
            while not ended.wait(LOOK_S):
                self._look()

        threading.Thread(target=watch, name="battery", daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    def needs_warning(self, now_s: float) -> bool:
        """Tell whether the supply has sagged since the last warning, if that is not too recent."""
        self._look()
        return self._sagged.is_set() and now_s >= self._quiet_until_s

    def note_warning(self, now_s: float) -> None:
        self._sagged.clear()
        self._quiet_until_s = now_s + REPEAT_S

    def _look(self) -> None:
        if under_voltage():
            self._sagged.set()
