"""The header of an emulated Raspberry Pi: libraries on one side, the bench on the other."""

from collections.abc import Callable, Mapping
from pathlib import Path

from drivers.clock import Clock
from drivers.emulated.gpiod import Gpiod
from drivers.emulated.pin_bank import EdgeTrain, PinBank
from drivers.emulated.rpi_gpio import RpiGpio
from drivers.gpio import GpiodPins

PI_4 = {"/dev/gpiochip0": "pinctrl-bcm2711", "/dev/gpiochip1": "raspberrypi-exp-gpio"}
PI_5 = {"/dev/gpiochip0": "pinctrl-rp1", "/dev/gpiochip10": "gpio-brcmstb@107d508500"}
PI_5_EARLY_KERNEL = {"/dev/gpiochip0": "gpio-brcmstb@107d508500", "/dev/gpiochip4": "pinctrl-rp1"}


class Header:
    """With `path`, all processes that name that file share the levels, buttons and claims."""

    def __init__(
        self,
        clock: Clock,
        path: Path | None = None,
        *,
        chips: Mapping[str, str] = PI_5_EARLY_KERNEL,
        strict_gpiod: bool = False,
    ) -> None:
        self._bank = PinBank(clock, None if path is None else Path(path), strict=strict_gpiod)
        self._chip_paths = list(chips)
        self.gpiod = Gpiod(self._bank, chips)
        self.rpi_gpio = RpiGpio(self._bank, pi_5="pinctrl-rp1" in chips.values())

    def pins(self) -> GpiodPins:
        """Return the real pin driver, running on these emulated pins."""
        return GpiodPins(self.gpiod, self._chip_paths)

    def watch(self, callback: Callable[[int, bool, float], None]) -> None:
        """Call `callback(pin, high, time_s)` whenever this process changes an output."""
        self._bank.watchers.append(callback)

    def level(self, pin: int) -> bool:
        return self._bank.level(pin)

    def pull_low(self, pin: int, low: bool) -> None:
        """Press or release a button between the pin and ground."""
        self._bank.grounded[pin] = low

    @property
    def reads(self) -> int:
        """How often any process has read its inputs, modulo 256."""
        return self._bank.reads[0]

    def edges(self, pin: int) -> EdgeTrain:
        """Return the edges through which an emulated device in this process drives the pin."""
        return self._bank.edges[pin]
