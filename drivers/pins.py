"""What the appliance needs from GPIO. Pins are BCM numbers; every call may raise DeviceFault."""

from collections.abc import Sequence
from typing import Protocol

from drivers.errors import Device, DeviceFault


class Outputs(Protocol):
    """Claimed low."""

    def set(self, pin: int, high: bool) -> None: ...

    def close(self) -> None:
        """Drive every pin low, then let go: a released pin keeps its level on a Pi."""


class Inputs(Protocol):
    """Pulled up, for buttons to ground."""

    def low(self) -> Sequence[bool]:
        """Tell whether each pin is low now, in the order in which they were claimed."""

    def close(self) -> None: ...


class FallingEdges(Protocol):
    def wait(self, timeout_s: float) -> tuple[int, float] | None:
        """Wait for an edge. Return the newest one's number and kernel time (s), or else None."""

    def close(self) -> None: ...


def fault(cause: str) -> DeviceFault:
    return DeviceFault(Device.PINS, cause)
