"""Writes a run from a thread of its own, since an SD card may stall for seconds."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.errors import StorageFault
from appliance.records.recording import Event
from appliance.records.store import RunWriter

MOST_WAITING = 1500  # writes; about a minute of them


class BackgroundWriter:
    """A fault of the storage is raised by a later call. Without `in_background`, at once."""

    def __init__(self, writer: RunWriter, *, in_background: bool) -> None:
        self._writer = writer
        self._thread = ThreadPoolExecutor(1, "writer") if in_background else None
        self._waiting: deque[Future[None]] = deque()

    def add_samples(self, codes: NDArray[np.int32]) -> None:
        self._add(self._writer.add_samples, codes)

    def add_event(self, event: Event) -> None:
        self._add(self._writer.add_event, event)

    def has_written(self) -> Callable[[], bool]:
        """Make a function that tells whether all that was handed over until now is written."""
        return self._waiting[-1].done if self._waiting else lambda: True

    def close(self) -> None:
        """Wait for all that was handed over. The writer keeps what failed, and tries it again."""
        if self._thread:
            self._thread.shutdown()

    def _add(self, write: Callable[[Any], None], content: Any) -> None:
        if not self._thread:
            write(content)
            return
        self._waiting.append(self._thread.submit(write, content))
        while self._waiting and self._waiting[0].done():
            self._waiting.popleft().result()
        if len(self._waiting) > MOST_WAITING:
            raise StorageFault("the storage has taken nothing for a minute")
