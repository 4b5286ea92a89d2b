"""The state of the header's pins, which outlives the process that set it, as on a Pi."""

import mmap
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from math import inf
from pathlib import Path
from typing import BinaryIO

from drivers.clock import Clock

QUEUE_LENGTH = 16

PINS = 28
LAST_PULLED_UP = 8  # at power-on; the rest are pulled down
KERNEL_PINS = {7: "spi0 CS1", 8: "spi0 CS0"}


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
        """Start listening afresh: drop earlier edges, and count new ones from 1."""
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


class Pull(IntEnum):
    POWER_ON = 0
    UP = 1
    DOWN = 2
    NONE = 3


class PinBank:
    """A byte for each pin in each of four tables; all zero is the state at power-on."""

    def __init__(self, clock: Clock, path: Path | None, *, strict: bool = False) -> None:
        self.clock = clock
        self.strict = strict  # dtparam=strict_gpiod
        self.watchers: list[Callable[[int, bool, float], None]] = []
        self.edges = [EdgeTrain(pin) for pin in range(PINS)]
        self._path = path
        self._claims: dict[int, BinaryIO | None] = {}
        size = 4 * PINS + 1
        memory = memoryview(bytearray(size) if path is None else _share(path, size))
        self.snapshot = memory[:-1].tobytes
        self.reads = memory[-1:]  # one more byte, which counts the reads of inputs modulo 256
        self.is_output, self.latch, self.pull, self.grounded = (
            memory[table * PINS : (table + 1) * PINS] for table in range(4)
        )

    def level(self, pin: int) -> bool:
        """Tell whether the emulated pin is high. With no pull set, it has its power-on pull."""
        if self.is_output[pin]:
            return self.latch[pin] == 1
        if self.grounded[pin]:
            return False
        pull = self.pull[pin]
        return pull != 2 if pull else pin <= LAST_PULLED_UP  # 2: Pull.DOWN, which is slow to name

    def drive(self, pin: int, high: bool) -> None:
        before = self.level(pin)
        self.latch[pin] = high
        self.is_output[pin] = True
        self._tell(pin, before)

    def make_input(self, pin: int, pull: Pull | None) -> None:
        was_output, before = self.is_output[pin], self.level(pin)
        if pull is not None:
            self.pull[pin] = pull
        self.is_output[pin] = False
        if was_output:
            self._tell(pin, before)

    def claim(self, pin: int) -> bool:
        """Take a pin if it is free. Between processes that is a file lock, which death ends."""
        if pin in self._claims or pin in KERNEL_PINS:
            return False
        lock = None
        if self._path is not None:
            import fcntl  # not on every laptop, and needed only here

            lock = self._path.with_name(f"{self._path.name}.{pin}.lock").open("ab")
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                lock.close()
                return False
        self._claims[pin] = lock
        return True

    def release(self, pin: int) -> None:
        if lock := self._claims.pop(pin):
            lock.close()

    def _tell(self, pin: int, before: bool) -> None:
        if self.level(pin) != before:
            now_s = self.clock.now()
            for watcher in self.watchers:
                watcher(pin, not before, now_s)


def _share(path: Path, size: int) -> mmap.mmap:
    with path.open("a+b") as file:
        file.truncate(size)
        return mmap.mmap(file.fileno(), size)
