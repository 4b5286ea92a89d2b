"""Opens the drivers that the settings name."""

from functools import cached_property
from typing import Any

from appliance.settings.settings import Settings
from drivers.ads1299 import Ads1299, open_spidev
from drivers.alsa import open_alsa
from drivers.amplifier import Amplifier
from drivers.clock import Clock, MonotonicClock
from drivers.cyton import Cyton, open_serial
from drivers.gpio import GpiodPins, open_gpiod
from drivers.pins import Inputs, Outputs
from drivers.rpi_gpio import open_rpi_gpio
from drivers.sound import Pcm, SoundOutput


class Hardware:
    """The real box. The simulation's bench replaces only the `_open_*` methods."""

    def __init__(self, settings: Settings, clock: Clock | None = None) -> None:
        self.settings = settings
        self.clock = clock or MonotonicClock()

    def amplifier(self) -> Amplifier:
        wiring = self.settings.amplifier
        if wiring.board == "cyton":
            return Cyton(self._open_serial(), self.clock)
        spi = self._open_spi()
        try:
            drdy = self._pins.falling_edges(wiring.drdy_pin)
        except BaseException:
            spi.close()
            raise
        return Ads1299(spi, drdy, self.clock, speed_hz=wiring.spi_speed_hz)

    def outputs(self) -> Outputs:
        if self.settings.pins.backend == "rpi-gpio":
            return self._open_rpi_gpio()
        return self._pins.outputs(self.settings.pins.outputs)

    def buttons(self) -> Inputs:
        return self._pins.inputs(list(self.settings.pins.buttons.values()))

    def sound(self, device: str) -> SoundOutput:
        return SoundOutput(self._open_pcm(device), self.clock, self.settings.sound.delay_ms / 1000)

    @cached_property
    def _pins(self) -> GpiodPins:
        return self._open_gpiod()

    def _open_gpiod(self) -> GpiodPins:
        return open_gpiod()

    def _open_rpi_gpio(self) -> Outputs:
        return open_rpi_gpio(self.settings.pins.outputs)

    def _open_spi(self) -> Any:
        return open_spidev(self.settings.amplifier.spi_bus, self.settings.amplifier.spi_device)

    def _open_serial(self) -> Any:
        return open_serial(self.settings.amplifier.serial_port)

    def _open_pcm(self, device: str) -> Pcm:
        return open_alsa(device)
