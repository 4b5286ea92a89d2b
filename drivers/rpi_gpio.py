"""Outputs through RPi.GPIO, or through rpi-lgpio, which supplies that module on a Pi 5.

Outputs only: neither library time-stamps or counts edges.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

from drivers.errors import DeviceFault
from drivers.pins import fault

_ON_A_PI_5 = " On a Pi 5, uninstall RPi.GPIO and install rpi-lgpio."


def open_rpi_gpio(pins: Sequence[int]) -> "RpiGpioOutputs":
    try:
        module = import_module("RPi.GPIO")
    except ImportError:
        raise fault("The RPi.GPIO library is missing: install bedside[rpi-gpio].") from None
    except (RuntimeError, OSError) as error:  # not a Pi; or lgpio cannot write where it is run
        raise fault(f"RPi.GPIO cannot start: {_reason(error)}.") from None
    return RpiGpioOutputs(module, pins)


class RpiGpioOutputs:
    """Outputs. Any exception counts as a fault, since lgpio's own has no narrower base."""

    def __init__(self, module: Any, pins: Sequence[int]) -> None:
        self._gpio = module
        self._pins: list[int] = []
        for pin in pins:
            try:
                module.setmode(module.BCM)
                module.setwarnings(False)  # it warns of pins that an earlier run left as outputs
                module.setup(pin, module.OUT, initial=module.LOW)
            except Exception as error:
                self.close()
                advice = _ON_A_PI_5 if "SOC peripheral" in str(error) else ""
                raise fault(f"GPIO {pin} cannot be claimed: {_reason(error)}.{advice}") from None
            self._pins.append(pin)

    def set(self, pin: int, high: bool) -> None:
        try:
            self._gpio.output(pin, high)
        except Exception as error:
            raise fault(f"GPIO {pin} cannot be set: {_reason(error)}.") from None

    def close(self) -> None:
        """Leaves the pins driven low: `cleanup()` would let them float."""
        pins, self._pins = self._pins, []
        faults = []
        for pin in pins:
            try:
                self.set(pin, False)
            except DeviceFault as error:
                faults.append(error)
        if faults:
            raise faults[0]


def _reason(error: Exception) -> str:
    return str(error).strip("'.!")
