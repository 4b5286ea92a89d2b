"""Opens the drivers that the settings name."""

from functools import cached_property
from typing import Any

from appliance.engine.card_roles import CardRoles
from appliance.engine.messages import CardsFound, Listener, UseCards
from appliance.settings.settings import Settings
from drivers.ads1299 import Ads1299, open_spidev
from drivers.alsa import open_alsaaudio, open_pcm
from drivers.amplifier import Amplifier
from drivers.clock import Clock, MonotonicClock
from drivers.cyton import Cyton, open_serial
from drivers.display import Display, Monitor
from drivers.errors import Device, DeviceFault
from drivers.gpio import GpiodPins, open_gpiod
from drivers.lsl import LslAmplifier, open_pylsl
from drivers.mixer import set_mixer
from drivers.no_pins import NoPins
from drivers.pins import Inputs, Outputs
from drivers.rpi_gpio import open_rpi_gpio
from drivers.sdl_monitor import SdlMonitor
from drivers.sound import Pcm, SoundOutput
from drivers.sound_cards import AUTO, list_cards

_DEFAULT_OUTPUT = {"default", "sysdefault", "pulse", "pipewire"}  # names of one and the same
_NO_SPEAKER = "the speaker's sound card is missing, or speaker and earphones are on one sound card"


class Hardware:
    """The real box. The simulation's bench replaces only the `_open_*` methods."""

    def __init__(self, settings: Settings, clock: Clock | None = None) -> None:
        self.settings = settings
        self.clock = clock or MonotonicClock()
        self.cards_in_use = UseCards()

    def amplifier(self) -> Amplifier:
        wiring = self.settings.amplifier
        if wiring.board == "cyton":
            return Cyton(self._open_serial(), self.clock)
        if wiring.board == "lsl":
            return LslAmplifier(self._open_lsl(), self.clock, wiring.lsl_stream, wiring.channels)
        spi = self._open_spi()
        try:
            drdy = self._pins.falling_edges(wiring.drdy_pin)
        except BaseException:
            spi.close()
            raise
        return Ads1299(spi, drdy, self.clock, speed_hz=wiring.spi_speed_hz, has_led=wiring.has_led)

    def outputs(self) -> Outputs:
        if self.settings.pins.backend == "none":
            return NoPins()
        if self.settings.pins.backend == "rpi-gpio":
            return self._open_rpi_gpio()
        return self._pins.outputs(self.settings.pins.outputs)

    def buttons(self) -> Inputs:
        if self.settings.pins.backend == "none":
            return NoPins()
        return self._pins.inputs(list(self.settings.pins.buttons.values()))

    def patient_switch(self) -> Inputs:
        if self.settings.pins.backend == "none":
            return NoPins()
        return self._pins.inputs([self.settings.pins.patient_switch])

    def sound(
        self, listener: Listener, room_card: int | None = None, *, quietly: bool = False
    ) -> SoundOutput:
        """Open a listener's card at its level. The patient is refused the room's card.

        The room's is turned up only if the earphones are surely on another, and not `quietly`.
        """
        alsaaudio, sound = self._open_alsaaudio(), self.settings.sound
        roles, level_db = self._roles(alsaaudio), sound.patient_mixer_db
        if listener is Listener.ROOM:
            pcm = self._open_pcm(alsaaudio, roles.room_device(), listener)
            if roles.is_earphones_only(pcm.card):
                pcm.close()
                raise DeviceFault(Device.SOUND, _NO_SPEAKER)
            is_soft = quietly or self.cards_in_use.is_soft
            is_loud = (roles.are_apart or pcm.card < 0) and not is_soft
            gain_db = set_mixer(alsaaudio, pcm.card, 0 if is_loud else level_db)
            gain_db -= 0 if is_loud else self.cards_in_use.turn_down_db
            return SoundOutput(pcm, self.clock, gain_db=gain_db)
        room, patient = sound.devices
        if room == patient != AUTO or {room, patient} <= _DEFAULT_OUTPUT:
            raise _one_output()
        pcm = self._open_pcm(alsaaudio, roles.patient_device(), listener)
        is_shared = pcm.card == room_card != -1
        if is_shared or not self._may_play(roles):
            pcm.close()
            raise _one_output() if is_shared else unapproved_earphones()
        gain_db = set_mixer(alsaaudio, pcm.card, level_db) - self.cards_in_use.turn_down_db
        return SoundOutput(pcm, self.clock, sound.delay_ms / 1000, gain_db)

    def look_at_cards(self) -> CardsFound:
        roles = self._roles(self._open_alsaaudio())
        for_room = tuple(card.identity for card in roles.for_room if roles.is_room_in_doubt)
        return CardsFound(for_room, roles.earphones_identity, self._may_play(roles))

    def display(self, *, is_needed: bool) -> Display:
        monitor = self._open_monitor(is_needed=is_needed)
        return Display(monitor, self.clock, self.settings.display.delay_ms / 1000)

    def _roles(self, alsaaudio: Any) -> CardRoles:
        return CardRoles(list_cards(alsaaudio), self.settings.sound.devices, self.cards_in_use)

    def _may_play(self, roles: CardRoles) -> bool:
        cards = self.cards_in_use
        return cards.is_approved and roles.earphones_identity == cards.earphones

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

    def _open_lsl(self) -> Any:
        return open_pylsl()

    def _open_monitor(self, *, is_needed: bool) -> Monitor:
        return SdlMonitor()

    def _open_alsaaudio(self) -> Any:
        return open_alsaaudio()

    def _open_pcm(self, alsaaudio: Any, device: str, listener: Listener) -> Pcm:
        return open_pcm(alsaaudio, device)


def unapproved_earphones() -> DeviceFault:
    return DeviceFault(
        Device.EARPHONES,
        "nobody has checked how loud these earphones are; run `bedside calibrate --listen`, "
        "or measure them with `bedside calibrate --level`",
    )


def _one_output() -> DeviceFault:
    return DeviceFault(
        Device.SOUND,
        "the speaker and the earphones are on one sound card, so the patient would hear every "
        "finding; name two cards in sound.room_device and sound.patient_device",
    )
