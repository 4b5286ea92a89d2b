"""Wires a simulated patient to emulated devices, under the real drivers."""

import heapq
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.engine.card_roles import CardRoles
from appliance.engine.hardware import Hardware
from appliance.engine.messages import Listener
from appliance.settings.settings import AUTO, Settings
from appliance.simulation.background import GRID_HZ
from appliance.simulation.body import Body
from appliance.simulation.mishaps import Mishap
from appliance.simulation.patients import PATIENTS
from appliance.simulation.twitcher import Twitcher
from appliance.voice.clips import load_clips
from drivers.clock import MonotonicClock
from drivers.display import Monitor, News
from drivers.emulated.ads1299 import EmulatedAds1299
from drivers.emulated.clock import VirtualClock
from drivers.emulated.cyton import EmulatedCyton
from drivers.emulated.header import Header
from drivers.emulated.lsl import EmulatedStream
from drivers.emulated.monitor import EmulatedMonitor
from drivers.emulated.pcm import EmulatedCard, card_in, library_of
from drivers.errors import Device, DeviceFault
from drivers.frames import Order
from drivers.gpio import GpiodPins
from drivers.pins import Inputs, Outputs
from drivers.rpi_gpio import RpiGpioOutputs
from drivers.sound import SOUND_RATE_HZ, Pcm, Played
from drivers.sound_cards import JACK

MOTOR_LAG_S = 0.03  # from the pin to the first thing felt
LONGEST_DRIVE_S = 0.5
AS_TOLD = "as-told"
TACTOR_STATES = (AS_TOLD, "swapped", "dead-left", "dead-right", "dead-distractor")


def worn_at(sites: dict[str, str], state: str) -> dict[str, str]:
    """Return where each tactor is felt in one of TACTOR_STATES. A dead one is left out."""
    if state == "swapped":
        return sites | {"left": sites["right"], "right": sites["left"]}
    return {tactor: site for tactor, site in sites.items() if state != f"dead-{tactor}"}


@dataclass(frozen=True)
class Scene:
    """Who lies at the bench, and how the bench is built."""

    patient: str
    person: int  # the seed
    day: int = 0  # another day has other noise, but the same responses
    background_uv: NDArray[np.float32] | None = None  # (samples, channels) at GRID_HZ
    realtime: bool = False
    wave_uv: float | None = None  # the size of a follower's attention wave, if not the usual
    tactors: str = AS_TOLD
    mishap: Mishap | None = None
    real_sound: bool = False  # play through ALSA
    new_earphones: bool = False  # the emulated ones need approval, as real ones always do
    clock_error: float = 0.005
    motor_lag_s: float = MOTOR_LAG_S
    sound_lag_s: float = 0.0
    display_lag_s: float = 0.0
    has_monitor: bool = False  # even for spelling by ear; flashes always get one
    watched: bool = False  # a real window shows what the emulated monitor does
    header_file: Path | None = None  # shares the pins with other processes


class Bench(Hardware):
    def __init__(self, settings: Settings, scene: Scene) -> None:
        super().__init__(settings, MonotonicClock() if scene.realtime else VirtualClock())
        self.scene = scene
        self.header = Header(self.clock, scene.header_file)
        self.header.watch(self._pin_changed)
        self.strapped: dict[int, str] = {}  # where each pin's tactor is felt
        self.strap(scene.tactors)
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._driven_s: dict[int, float] = {}  # since when each motor that leaks has run
        self._order = itertools.count()
        if PATIENTS[scene.patient].twitches_per_minute:
            clips, now_s = load_clips(settings.language), self.clock.now
            self.earphones.listen(
                Twitcher(self.body, clips, now_s, self.after, self.press_switch).hear
            )
        if scene.realtime:  # now, since the device loop has no time for it
            self.body.prepare()

    @cached_property
    def body(self) -> Body:
        scene = self.scene
        who = scene.patient, scene.person, scene.day
        return Body(*who, self.settings, scene.background_uv, scene.wave_uv, scene.mishap)

    @cached_property
    def board(self) -> EmulatedAds1299 | EmulatedCyton:
        scalp, wiring = self.body.scalp, self.settings.amplifier
        error, seed = self.scene.clock_error, self.scene.person
        if wiring.board == "cyton":
            return EmulatedCyton(scalp, self.clock, clock_error=error, seed=seed)
        return EmulatedAds1299(
            scalp, self.clock, self.header, drdy_pin=wiring.drdy_pin, clock_error=error, seed=seed
        )

    @cached_property
    def stream(self) -> EmulatedStream:
        labels, error = self.settings.amplifier.channels, self.scene.clock_error
        return EmulatedStream(
            self.body.scalp, self.clock, labels, clock_error=error, seed=self.scene.person
        )

    @cached_property
    def speaker(self) -> EmulatedCard:
        return EmulatedCard(self.clock)

    @cached_property
    def earphones(self) -> EmulatedCard:
        card = EmulatedCard(self.clock, delay_s=self.scene.sound_lag_s)
        card.listen(self.body.ears.hear)
        return card

    @cached_property
    def monitor(self) -> EmulatedMonitor:
        monitor = EmulatedMonitor(self.clock, delay_s=self.scene.display_lag_s)
        self.body.eyes.prepare()
        monitor.watch(self.body.eyes.see)
        return monitor

    @cached_property
    def cards(self) -> dict[str, EmulatedCard]:
        """By ALSA's names: those of the settings, or else the Pi's jack and a USB adapter."""
        names = (card_in(device) for device in self.settings.sound.devices)
        room, patient = (
            each if name == AUTO else name for name, each in zip(names, (JACK, "USB"), strict=True)
        )
        return {room: self.speaker, patient: self.earphones}

    def strap(self, state: str) -> None:
        pins, sites = self.settings.pins.tactors, worn_at(self.settings.patient.sites, state)
        self.strapped = {pins[tactor]: site for tactor, site in sites.items()}

    def after(self, delay_s: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._agenda, (self.clock.now() + delay_s, next(self._order), action))

    def press(self, button: str, hold_s: float = 0.06) -> None:
        self._close(self.settings.pins.buttons[button], hold_s)

    def press_switch(self, hold_s: float) -> None:
        self._close(self.settings.pins.patient_switch, hold_s)

    def _close(self, pin: int, hold_s: float) -> None:
        self.header.pull_low(pin, True)
        self.after(hold_s, lambda: self.header.pull_low(pin, False))

    def buttons(self) -> Inputs:
        return _Polled(super().buttons(), self._do_what_is_due)

    def _do_what_is_due(self) -> None:
        while self._agenda and self._agenda[0][0] <= self.clock.now():
            heapq.heappop(self._agenda)[2]()

    def _pin_changed(self, pin: int, high: bool, time_s: float) -> None:
        if high and pin in self.strapped:
            self.body.feel(self.strapped[pin], time_s + self.scene.motor_lag_s)
        tactor = next((name for name, at in self.settings.pins.tactors.items() if at == pin), None)
        if tactor and self.scene.mishap is Mishap.MOTOR_LEAK and (high or pin in self._driven_s):
            # Nobody knows yet when it will stop, so the step is added whole and then cut off.
            since_s = self._driven_s.setdefault(pin, time_s) if high else self._driven_s.pop(pin)
            steps = round(time_s * GRID_HZ) - round(since_s * GRID_HZ)
            leak_uv = self.body.brain.trouble.leak_uv(tactor, LONGEST_DRIVE_S)[steps:]
            self.body.scalp.add(time_s, leak_uv if high else -leak_uv)

    def _may_play(self, roles: CardRoles) -> bool:
        needs_approval = self.scene.real_sound or self.scene.new_earphones
        return super()._may_play(roles) if needs_approval else True

    def _open_gpiod(self) -> GpiodPins:
        return self.header.pins()

    def _open_rpi_gpio(self) -> Outputs:
        return RpiGpioOutputs(self.header.rpi_gpio, self.settings.pins.outputs)

    def _open_spi(self) -> Any:
        assert isinstance(self.board, EmulatedAds1299)
        return self.board.spi

    def _open_serial(self) -> Any:
        assert isinstance(self.board, EmulatedCyton)
        return self.board.port

    def _open_lsl(self) -> Any:
        return self.stream.pylsl

    def _open_monitor(self, *, is_needed: bool) -> Monitor:
        if self.scene.watched:
            return _Mirrored(self.monitor, super()._open_monitor(is_needed=is_needed))
        if not (is_needed or self.scene.has_monitor):
            raise DeviceFault(Device.DISPLAY, "the bench has no monitor")
        return self.monitor

    def _open_alsaaudio(self) -> Any:
        return super()._open_alsaaudio() if self.scene.real_sound else library_of(self.cards)

    def _open_pcm(self, alsaaudio: Any, device: str, listener: Listener) -> Pcm:
        pcm = super()._open_pcm(alsaaudio, device, listener)
        is_overheard = self.scene.real_sound and listener is Listener.PATIENT
        return _Overheard(pcm, self.clock.now, self.body.ears.hear) if is_overheard else pcm


class _Polled:
    """The buttons are read every tick, which gives the bench its turn to act."""

    def __init__(self, buttons: Inputs, turn: Callable[[], None]) -> None:
        self._buttons, self._turn = buttons, turn
        self.close = buttons.close

    def low(self) -> Sequence[bool]:
        self._turn()
        return self._buttons.low()


class _Mirrored:
    """Repeats in a real window what the simulated patient sees on the emulated monitor."""

    is_real = True

    def __init__(self, emulated: Monitor, window: Monitor) -> None:
        self._emulated, self._window = emulated, window

    def send(self, order: Order) -> None:
        self._emulated.send(order)
        self._window.send(order)

    def receive(self) -> list[News]:
        """Merge the flashes that the simulated patient saw with the real window's other news."""
        played = [news for news in self._emulated.receive() if news]
        return [*played, *(news for news in self._window.receive() if not isinstance(news, Played))]

    def close(self) -> None:
        self._emulated.close()
        self._window.close()


class _Overheard:
    """Lets the simulated patient hear what goes to a real sound card."""

    def __init__(
        self, pcm: Pcm, now: Callable[[], float], hear: Callable[[NDArray[np.int16], float], None]
    ) -> None:
        self._pcm, self._now, self._hear = pcm, now, hear
        self.name, self.card, self.buffer_frames = pcm.name, pcm.card, pcm.buffer_frames
        self.free_frames, self.stamp = pcm.free_frames, pcm.stamp
        self.drop, self.close = pcm.drop, pcm.close
        self._next_s = 0.0

    def write(self, data: bytes | memoryview) -> int:
        count = self._pcm.write(data)
        # Each write fills the buffer, so its last frame is a whole buffer away.
        heard_s = self._now() + (self.buffer_frames - count) / SOUND_RATE_HZ
        if abs(heard_s - self._next_s) < self.buffer_frames / SOUND_RATE_HZ / 2:
            heard_s = self._next_s
        self._next_s = heard_s + count / SOUND_RATE_HZ
        self._hear(np.frombuffer(data, "<i2", 2 * count).reshape(count, 2), heard_s)
        return count
