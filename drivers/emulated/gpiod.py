"""A twin of the part of the gpiod 2 module that the driver uses, on a stock Pi kernel."""

import errno
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from math import inf
from types import SimpleNamespace
from typing import Self

from drivers.emulated.pin_bank import KERNEL_PINS, PINS, EdgeEvent, EdgeTrain, PinBank, Pull

Value = Enum("Value", ["INACTIVE", "ACTIVE"])
Direction = Enum("Direction", ["AS_IS", "INPUT", "OUTPUT"])
Bias = Enum("Bias", ["AS_IS", "DISABLED", "PULL_UP", "PULL_DOWN"])
Edge = Enum("Edge", ["NONE", "FALLING"])

_VALUES = Value.INACTIVE, Value.ACTIVE
_PULLS = {Bias.DISABLED: Pull.NONE, Bias.PULL_UP: Pull.UP, Bias.PULL_DOWN: Pull.DOWN}


class RequestReleasedError(Exception):
    pass


@dataclass(kw_only=True)
class LineSettings:
    direction: Direction = Direction.AS_IS
    edge_detection: Edge = Edge.NONE
    bias: Bias = Bias.AS_IS
    output_value: Value = Value.INACTIVE


Config = Mapping[Iterable[int] | int, LineSettings]


@dataclass(frozen=True)
class ChipInfo:
    label: str


@dataclass(frozen=True)
class LineInfo:
    used: bool
    consumer: str


class LineRequest:
    def __init__(self, bank: PinBank, lines: dict[int, LineSettings]) -> None:
        self._bank, self._clock, self._lines = bank, bank.clock, lines
        self._released = False
        self._state = b""
        self._values: list[Value] = []
        self._edges = EdgeTrain(0)  # silent, unless a line asks for edges
        for pin, settings in lines.items():
            pull = _PULLS.get(settings.bias)
            if settings.direction is Direction.INPUT:
                bank.make_input(pin, pull)
            elif settings.direction is Direction.OUTPUT:
                bank.drive(pin, settings.output_value is Value.ACTIVE)
                bank.pull[pin] = pull or bank.pull[pin]
            if settings.edge_detection is Edge.FALLING:
                self._edges = bank.edges[pin]
                self._edges.listen(bank.clock.now())

    def get_values(self) -> list[Value]:
        if self._released:
            raise RequestReleasedError
        self._bank.reads[0] = (self._bank.reads[0] + 1) % 256
        if (state := self._bank.snapshot()) != self._state:  # polls far outnumber presses
            self._state = state
            self._values = [_VALUES[self._bank.level(pin)] for pin in self._lines]
        return self._values.copy()

    def set_value(self, line: int, value: Value) -> None:
        if self._released:
            raise RequestReleasedError
        if line not in self._lines:
            raise _os_error(errno.EINVAL)
        if self._lines[line].direction is not Direction.OUTPUT:
            raise _os_error(errno.EPERM)
        self._bank.drive(line, bool(_VALUES.index(value)))

    def set_values(self, values: dict[int, Value]) -> None:
        for line, value in values.items():
            self.set_value(line, value)

    def wait_edge_events(self, timeout: float | None = None) -> bool:
        if self._released:
            raise RequestReleasedError
        edges, clock = self._edges, self._clock
        if timeout is None:
            timeout = inf
            if not edges.queue and edges.next_s == inf:
                raise RuntimeError("this call would block for ever")
        elif timeout < 0.0:
            raise ValueError("timeout must be non-negative")
        until_s = clock.now() + timeout
        while not edges.queue:
            if edges.next_s > until_s:
                clock.sleep_until(until_s)
                return False
            clock.sleep_until(edges.next_s)
            edges.advance(edges.next_s)
        return True

    def read_edge_events(self) -> list[EdgeEvent]:
        edges = self._edges
        if self._released or not edges.queue:
            self.wait_edge_events()
        if edges.next_s <= (now_s := self._clock.now()):
            edges.advance(now_s)
        events = [*edges.queue]
        edges.queue.clear()
        return events

    def release(self) -> None:
        """Outputs keep their level, unless the kernel is strict."""
        if self._released:
            raise RequestReleasedError
        self._released = True
        for pin in self._lines:
            if self._bank.strict:
                self._bank.make_input(pin, None)
            self._bank.release(pin)


class Chip:
    def __init__(self, bank: PinBank, label: str) -> None:
        self._bank, self._label = bank, label

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def get_info(self) -> ChipInfo:
        return ChipInfo(self._label)

    def get_line_info(self, line: int) -> LineInfo:
        if not self._bank.claim(line):
            return LineInfo(used=True, consumer=KERNEL_PINS.get(line, "bedside"))
        self._bank.release(line)
        return LineInfo(used=False, consumer="")


class Gpiod:
    """Stands for the module. `chips` gives each device path its label."""

    line = SimpleNamespace(Value=Value, Direction=Direction, Bias=Bias, Edge=Edge)
    LineSettings = LineSettings

    def __init__(self, header: PinBank, chips: Mapping[str, str]) -> None:
        self._labels = chips
        # The other chips have lines too, and take requests, but none reaches the header.
        self._banks = {
            path: header if label.startswith("pinctrl-") else PinBank(header.clock, None)
            for path, label in chips.items()
        }

    def Chip(self, path: str) -> Chip:  # noqa: N802
        return Chip(self._bank(path), self._labels[path])

    def request_lines(
        self,
        path: str,
        config: Config,
        consumer: str | None = None,
    ) -> LineRequest:
        bank = self._bank(path)
        lines = _by_line(config)
        claimed = [pin for pin in lines if bank.claim(pin)]
        if len(claimed) < len(lines):
            for pin in claimed:
                bank.release(pin)
            raise _os_error(errno.EBUSY)
        return LineRequest(bank, lines)

    def _bank(self, path: str) -> PinBank:
        if path not in self._banks:
            raise _os_error(errno.ENOENT)
        return self._banks[path]


def _by_line(config: Config) -> dict[int, LineSettings]:
    lines = {}
    for key, settings in config.items():
        for pin in [key] if isinstance(key, int) else key:
            if pin in lines:
                raise ValueError(f"line {pin} is configured twice")
            if not 0 <= pin < PINS:
                raise ValueError("line offset out of range")
            lines[pin] = settings
    if not lines:
        raise _os_error(errno.EINVAL)
    return lines


def _os_error(number: int) -> OSError:
    return OSError(number, os.strerror(number))
