"""A twin of the output side of the RPi.GPIO module, from either package that supplies it."""

from drivers.emulated.pin_bank import PINS, PinBank, Pull


class LgpioError(Exception):
    pass


class RpiGpio:
    """Stands for the module. Before its first use, a test may change `package`."""

    BOARD, BCM = 10, 11
    OUT, IN = 0, 1
    LOW, HIGH = 0, 1

    def __init__(self, bank: PinBank, *, pi_5: bool) -> None:
        self.package = "rpi-lgpio"  # or "RPi.GPIO", which goes behind the kernel's back
        self._bank, self._pi_5 = bank, pi_5
        self._mode: int | None = None
        self._directions: dict[int, int] = {}

    def setmode(self, mode: int) -> None:
        self._mode = mode

    def setwarnings(self, on: bool) -> None:
        """Do nothing, since the emulator has no warnings to give."""

    def setup(self, pin: int, direction: int, *, initial: int | None = None) -> None:
        if self._pi_5 and self.package == "RPi.GPIO":
            raise RuntimeError("Cannot determine SOC peripheral base address")
        if self._mode != self.BCM:
            raise RuntimeError("Please set pin numbering mode")
        if not 0 <= pin < PINS:
            raise ValueError("The channel sent is invalid on a Raspberry Pi")
        exclusive = self.package == "rpi-lgpio"
        if exclusive and pin not in self._directions and not self._bank.claim(pin):
            raise LgpioError("'GPIO busy'")
        self._directions[pin] = direction
        if direction == self.IN:
            self._bank.make_input(pin, Pull.NONE)
        else:
            self._bank.drive(pin, self._bank.level(pin) if initial is None else bool(initial))

    def output(self, pin: int, value: int) -> None:
        if self._directions.get(pin) != self.OUT:
            raise RuntimeError("The GPIO channel has not been set up as an OUTPUT")
        self._bank.drive(pin, bool(value))

    def cleanup(self) -> None:
        """Leave every pin floating."""
        for pin in self._directions:
            self._bank.make_input(pin, Pull.NONE)
            if self.package == "rpi-lgpio":
                self._bank.release(pin)
        self._directions, self._mode = {}, None
