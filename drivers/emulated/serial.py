"""A twin of pyserial's port on an FTDI adapter."""

import errno
import os
from collections import deque
from math import ceil, inf
from typing import Protocol

from drivers.clock import Clock

BYTE_S = 10 / 115_200
LATENCY_TIMER_S = 0.016
LOW_LATENCY_TIMER_S = 0.001


class FarEnd(Protocol):
    def hear(self, character: str, now_s: float) -> None: ...

    def advance(self, now_s: float) -> float:
        """Transmit all that is due. Returns when there will be more."""


class SerialPort:
    """Before the driver opens it, a test may take away its low-latency mode."""

    def __init__(self, clock: Clock, far_end: FarEnd) -> None:
        self.timeout: float = 0.0
        self.is_open = self.plugged = self.has_low_latency_mode = True
        self.buffer_bytes = 65_536  # the kernel's; what comes on top is lost
        self._clock, self._far_end = clock, far_end
        self._timer_s = LATENCY_TIMER_S
        self._wire_free_s = 0.0
        self._on_the_way: deque[tuple[float, bytes]] = deque()
        self._received = bytearray()

    def transmit(self, data: bytes, time_s: float) -> None:
        """Send bytes from the far end. The adapter passes them on when its timer runs out."""
        self._wire_free_s = max(self._wire_free_s, time_s) + len(data) * BYTE_S
        self._on_the_way.append((ceil(self._wire_free_s / self._timer_s) * self._timer_s, data))

    def set_low_latency_mode(self, on: bool) -> None:
        if not self.has_low_latency_mode:
            raise ValueError("Failed to update ASYNC_LOW_LATENCY flag")
        self._timer_s = LOW_LATENCY_TIMER_S if on else LATENCY_TIMER_S

    @property
    def in_waiting(self) -> int:
        self._advance()
        return len(self._received)

    def read(self, size: int = 1) -> bytes:
        until_s = self._clock.now() + self.timeout
        next_s = self._advance()
        while len(self._received) < size and self._clock.now() < until_s:
            self._clock.sleep_until(min(next_s, until_s))
            next_s = self._advance()
        data = bytes(self._received[:size])
        del self._received[:size]
        return data

    def write(self, data: bytes) -> int:
        self._advance()
        for character in data.decode("latin-1"):
            self._far_end.hear(character, self._clock.now())
        return len(data)

    def close(self) -> None:
        self.is_open = False

    def _advance(self) -> float:
        """Returns when something next happens."""
        if not (self.is_open and self.plugged):
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        now_s, on_the_way = self._clock.now(), self._on_the_way
        next_s = self._far_end.advance(now_s)
        while on_the_way and on_the_way[0][0] <= now_s:
            self._received += on_the_way.popleft()[1]
        del self._received[self.buffer_bytes :]
        return min(next_s, on_the_way[0][0] if on_the_way else inf)
