"""Pins through gpiod 2: kernel time stamps, no root, every Pi."""

import errno
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from drivers.errors import DeviceFault
from drivers.pins import FallingEdges, Inputs, Outputs, fault

# The chip's number differs between boards and kernels; its label does not.
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")


def open_gpiod() -> "GpiodPins":
    try:
        import gpiod
    except ImportError:
        raise fault("The gpiod library is missing: install bedside[hardware].") from None
    return GpiodPins(gpiod)


class GpiodPins:
    """Hands out the pins of the Pi's header. A claim is exclusive until it is closed."""

    def __init__(self, gpiod_module: Any, chip_paths: Sequence[str] | None = None) -> None:
        if not hasattr(gpiod_module, "request_lines"):
            raise fault("The gpiod library is too old: install version 2.")
        if chip_paths is None:
            chip_paths = sorted(map(str, Path("/dev").glob("gpiochip*")))
        self._gpiod = gpiod_module
        self._line = gpiod_module.line
        self._path = self._find_header(chip_paths)

    def outputs(self, pins: Sequence[int]) -> Outputs:
        line = self._line
        request = self._claim(
            pins,
            direction=line.Direction.OUTPUT,
            output_value=line.Value.INACTIVE,
            bias=line.Bias.PULL_DOWN,
        )
        return _Outputs(request, pins, line.Value)

    def inputs(self, pins: Sequence[int]) -> Inputs:
        line = self._line
        request = self._claim(pins, direction=line.Direction.INPUT, bias=line.Bias.PULL_UP)
        return _Inputs(request, line.Value)

    def falling_edges(self, pin: int) -> FallingEdges:
        line = self._line
        request = self._claim(
            [pin], direction=line.Direction.INPUT, edge_detection=line.Edge.FALLING
        )
        return _FallingEdges(request)

    def _find_header(self, paths: Sequence[str]) -> str:
        cause = "No Raspberry Pi GPIO chip was found."
        for path in paths:
            try:
                with self._gpiod.Chip(path) as chip:
                    if chip.get_info().label in HEADER_LABELS:
                        return path
            except PermissionError:
                cause = f"No permission to use {path}: add this user to the gpio group."
            except OSError:
                continue  # a stale link; the header may still be on another chip
        raise fault(cause)

    def _claim(self, pins: Sequence[int], **settings: object) -> Any:
        if not pins:
            return None  # the kernel refuses an empty request
        config = {tuple(pins): self._gpiod.LineSettings(**settings)}
        try:
            return self._gpiod.request_lines(self._path, config, consumer="bedside")
        except (OSError, ValueError) as error:
            busy = getattr(error, "errno", None) == errno.EBUSY and self._name_busy(pins)
            listed = ", ".join(map(str, pins))
            raise fault(busy or f"GPIO {listed} cannot be claimed: {error}.") from None

    def _name_busy(self, pins: Sequence[int]) -> str | None:
        with self._gpiod.Chip(self._path) as chip:
            for pin in pins:
                info = chip.get_line_info(pin)
                if info.used:
                    return f"GPIO {pin} is busy: it is held by {info.consumer or 'the kernel'}."
        return None


class _Claim:
    def __init__(self, request: Any) -> None:
        self._request = request

    def close(self) -> None:
        request, self._request = self._request, None
        if request is not None:
            request.release()


class _Outputs(_Claim):
    def __init__(self, request: Any, pins: Sequence[int], value: Any) -> None:
        super().__init__(request)
        self._pins = tuple(pins)
        self._low, self._high = value.INACTIVE, value.ACTIVE

    def set(self, pin: int, high: bool) -> None:
        try:
            self._request.set_value(pin, self._high if high else self._low)
        except OSError as error:
            raise _failed(error) from None

    def close(self) -> None:
        try:
            if self._request is not None:
                self._request.set_values(dict.fromkeys(self._pins, self._low))
        except OSError as error:
            raise _failed(error) from None
        finally:
            super().close()


class _Inputs(_Claim):
    def __init__(self, request: Any, value: Any) -> None:
        super().__init__(request)
        self._low = value.INACTIVE

    def low(self) -> Sequence[bool]:
        if self._request is None:
            return ()
        try:
            return [value is self._low for value in self._request.get_values()]
        except OSError as error:
            raise _failed(error) from None


class _FallingEdges(_Claim):
    def wait(self, timeout_s: float) -> tuple[int, float] | None:
        try:
            if not self._request.wait_edge_events(timeout_s if timeout_s > 0.0 else 0.0):
                return None
            newest = self._request.read_edge_events()[-1]  # one read empties the queue of 16
        except OSError as error:
            raise _failed(error) from None
        return newest.line_seqno, newest.timestamp_ns * 1e-9


def _failed(error: OSError) -> DeviceFault:
    return fault(f"The GPIO chip failed: {error.strerror}.")
