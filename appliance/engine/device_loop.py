"""The one loop that touches devices: it fetches samples, times stimuli and watches buttons.

It never waits on anything but its clock, so the same code runs in the real-time process and,
for simulations, on a virtual clock.
"""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from itertools import compress

import numpy as np

from appliance.engine.display_slot import DisplaySlot
from appliance.engine.hardware import Hardware
from appliance.engine.messages import (
    ActOnHardware,
    CloseDisplay,
    Command,
    EegStarted,
    KeyPressed,
    Lamp,
    Listener,
    LockButtons,
    LookAtCards,
    OpenDisplay,
    OpenSound,
    Play,
    Press,
    Report,
    SetEeg,
    SetLamp,
    ShowPicture,
    StopOutputs,
    SwitchKeyPressed,
    UseCards,
    WatchSwitch,
)
from appliance.engine.panel import BUTTONS, Debouncer, lamp_is_lit
from appliance.engine.pulses import Pulser
from appliance.engine.switch_slot import SwitchSlot
from appliance.settings.settings import NO_DEVICE
from drivers.amplifier import Amplifier, Mode
from drivers.errors import Device, DeviceFault
from drivers.sound import SOUND_RATE_HZ, Sound, SoundOutput

TICK_S = 0.01
LONGEST_AWAY_S = 0.0005  # from the amplifier, before the next part of a tick
OPENING_S = 10.0  # a Cyton takes seconds to reset


def _click() -> Sound:
    """Acknowledges a press, even while the application is busy."""
    times_s = np.arange(int(0.03 * SOUND_RATE_HZ)) / SOUND_RATE_HZ
    wave = 2000 * np.hanning(len(times_s)) * np.sin(2 * np.pi * 880 * times_s)
    return Sound(0, np.column_stack([wave, wave]).astype(np.int16), tag=-1)


class DeviceLoop:
    def __init__(
        self,
        hardware: Hardware,
        send: Callable[[Report], None],
        report_s: float,
        grace_s: float = 0.0,
    ) -> None:
        """A tick waits up to `grace_s` for a sample, and so begins when it has the most time."""
        self._hardware, self._send, self._report_s = hardware, send, report_s
        self._grace_s = grace_s
        self._clock = hardware.clock
        self._pins = hardware.settings.pins
        with ExitStack() as opened:
            self._outputs = hardware.outputs()
            opened.callback(self._outputs.close)
            self._buttons = hardware.buttons()
            opened.callback(self._buttons.close)
            down = self._buttons.low()
            self._debouncer = Debouncer(down)
            self._close_pins = opened.pop_all().close
        tactor_delay_s = hardware.settings.tactors.delay_ms / 1000
        self._pulser = Pulser(self._outputs, self._clock, self._pins.relay, tactor_delay_s)
        # These open on first use, and again after a fault: the box can then say what is missing.
        self._amplifier: Amplifier | None = None
        self._sounds: dict[Listener, SoundOutput] = {}
        self._display = DisplaySlot(hardware)
        self._switch = SwitchSlot(hardware)
        self._converting = self._buttons_locked = self._lit = False
        self._lamp = Lamp.OFF
        self._presses = self._last_stop = 0  # counts of reported presses
        self._report = Report(stuck=list(compress(BUTTONS, down)))
        self._tick_s = self._report_due_s = self._collected_s = self._clock.now()

    def handle(self, command: Command) -> None:
        try:
            self._obey(command)
        except DeviceFault as fault:
            self.fail(fault)

    def note_lack_of_priority(self) -> None:
        self._report.lacks_priority = True

    def step(self) -> None:
        """Run until the next thing is due: one tick at most."""
        try:
            until_s = min(self._tick_s, self._pulser.next_due_s)
            if self._converting and self._amplifier:
                latest_s = max(self._tick_s, self._collected_s) + self._grace_s
                self._amplifier.collect(until_s, min(latest_s, self._pulser.next_due_s))
            else:
                self._clock.sleep_until(until_s)
            now_s = self._collected_s = self._clock.now()
            if now_s >= self._pulser.next_due_s:
                self._report.played += self._pulser.run()
            elif now_s >= self._tick_s:
                self._tick(now_s)
        except DeviceFault as fault:
            self.fail(fault)

    @property
    def stimulating(self) -> bool:
        """Not between blocks, where a slow computer may take its time to analyse."""
        sounding = self._buttons_locked and any(output.busy for output in self._sounds.values())
        return sounding or self._pulser.busy or self._display.busy

    def fail(self, fault: DeviceFault) -> None:
        """Stop everything, hand over the samples so far, and name the cause."""
        self._display.close()
        with suppress(DeviceFault):
            self._stop_outputs()
        if self._amplifier and self._converting:
            with suppress(DeviceFault):
                self._report.samples = self._amplifier.take()
        self._close_amplifier()
        if fault.device is Device.PINS:
            with suppress(DeviceFault):
                self._switch.close()
        if fault.device is Device.SOUND:
            self._close_sounds()
        self._buttons_locked = False
        self._report.fault = fault
        self._flush()

    def close(self) -> None:
        try:
            self._close_pins()
        finally:
            self._switch.close()
            self._display.close()
            self._close_sounds()
            self._close_amplifier()

    def _obey(self, command: Command) -> None:
        match command:
            case SetEeg(mode, attached):
                self._set_eeg(mode, attached)
            case OpenSound() | UseCards() | LookAtCards():
                self._set_sound(command)
            case OpenDisplay() | ShowPicture() | CloseDisplay():
                self._set_display(command)
            case KeyPressed() | SwitchKeyPressed() | WatchSwitch():
                self._set_inputs(command)
            case Play():
                self._play(command)
            case StopOutputs():
                self._stop_outputs()
            case SetLamp(lamp):
                self._lamp = lamp
            case LockButtons(on):
                self._buttons_locked = on
            case ActOnHardware(action):
                action(self._hardware)

    def _tick(self, now_s: float) -> None:
        self._tick_s = now_s + TICK_S
        for press in self._debouncer.update(self._buttons.low(), now_s):
            self._pressed(press)
        self._switch.pump(self._report, now_s)
        for output in self._sounds.values():
            self._report.played += output.pump()
            self._keep_up()
        self._display.pump(self._report)
        self._keep_up()
        if lamp_is_lit(self._lamp, now_s) != self._lit:
            self._lit = not self._lit
            self._outputs.set(self._pins.lamp, self._lit)
        if now_s >= self._report_due_s or self._report.presses:
            if self._converting and self._amplifier:
                self._report.samples = self._amplifier.take()
            self._keep_up()
            self._flush()

    def _keep_up(self) -> None:
        """Fetch a sample in the middle of a long tick, since the chip holds only one."""
        now_s = self._clock.now()
        if self._converting and self._amplifier and now_s - self._collected_s > LONGEST_AWAY_S:
            self._amplifier.collect(now_s)
            self._collected_s = self._clock.now()

    def _pressed(self, press: Press) -> None:
        if self._buttons_locked and press in (Press.NEXT, Press.OK):
            return
        self._presses += 1
        if press in (Press.STOP, Press.HOLD_STOP):
            self._last_stop = self._presses
            self._display.close()
        self._report.presses.append(press)
        self._stop_outputs()
        if room := self._sounds.get(Listener.ROOM):
            room.play([_click()])

    def _play(self, play: Play) -> None:
        if play.presses_seen < (self._last_stop if self._buttons_locked else self._presses):
            return
        if play.pulses and self._pins.backend == "none":
            raise DeviceFault(Device.PINS, 'pins.backend is "none", so only sounds can be played')
        output = self._sound(play.listener) if play.sounds else None
        start_s = self._clock.now() + play.lead_s
        self._pulser.schedule(play.pulses, start_s)
        if play.flashes:
            self._display.flash(play.flashes, start_s)
        if output:
            output.play(play.sounds, start_s if play.lead_s else None)

    def _sound(self, listener: Listener) -> SoundOutput:
        """The room's is opened first, so that the patient's can be held against it."""
        if listener not in self._sounds:
            has_room = self._hardware.settings.sound.room_device != NO_DEVICE
            room = self._sound(Listener.ROOM) if has_room and listener is Listener.PATIENT else None
            self._expect_to_block()
            self._sounds[listener] = self._hardware.sound(listener, room.card if room else None)
        return self._sounds[listener]

    def _set_inputs(self, command: KeyPressed | SwitchKeyPressed | WatchSwitch) -> None:
        if isinstance(command, KeyPressed):
            self._pressed(command.press)
        elif isinstance(command, SwitchKeyPressed):
            self._switch.press_key(self._clock.now(), command.hold_s)
        else:
            self._switch.watch(on=command.on)

    def _set_sound(self, command: OpenSound | UseCards | LookAtCards) -> None:
        if isinstance(command, OpenSound):
            self._sound(Listener.PATIENT)
        elif isinstance(command, LookAtCards):
            self._expect_to_block()
            self._report.cards = self._hardware.look_at_cards()
            self._flush()
        elif command != self._hardware.cards_in_use:
            self._hardware.cards_in_use = command
            self._close_sounds()

    def _set_display(self, command: OpenDisplay | ShowPicture | CloseDisplay) -> None:
        if isinstance(command, OpenDisplay):
            self._expect_to_block()
            self._display.open(self._report, is_needed=command.is_needed)
            self._flush()
        elif isinstance(command, ShowPicture):
            self._display.show(command.picture)
        else:
            self._display.close()

    def _stop_outputs(self) -> None:
        self._display.stop()
        try:
            self._pulser.stop()
        finally:
            for output in self._sounds.values():
                output.stop()

    def _set_eeg(self, mode: Mode | None, attached: tuple[bool, ...] | None) -> None:
        self._expect_to_block()
        self._converting = False
        if mode is None:
            if self._amplifier:
                self._amplifier.stop()
            return
        self._amplifier = amplifier = self._amplifier or self._hardware.amplifier()
        wiring = self._hardware.settings.amplifier
        named = len(wiring.channels)
        if named > amplifier.channels:
            cause = f"the EEG board has {amplifier.channels} channels; the settings name {named}"
            raise DeviceFault(Device.AMPLIFIER, cause)
        amplifier.start(mode, sum(on << bit for bit, on in enumerate(attached or (True,) * named)))
        self._converting = True
        self._report.started = EegStarted(
            amplifier.description,
            amplifier.has_test_modes,
            amplifier.series_kohm if wiring.series_kohm is None else wiring.series_kohm,
            wiring.excitation_na or amplifier.excitation_na,
            mode,
        )
        self._flush()  # before any sample, so that whoever starts to record now gets them all

    def _expect_to_block(self) -> None:
        """Switch all pins off before a slow call, during which the loop could not do so."""
        self._pulser.stop()
        self._report.quiet_for_s = OPENING_S
        self._flush()

    def _flush(self) -> None:
        report, self._report = self._report, Report()
        report.time_s = self._clock.now()
        self._report_due_s = report.time_s + self._report_s - TICK_S / 2
        self._send(report)

    def _close_amplifier(self) -> None:
        amplifier, self._amplifier, self._converting = self._amplifier, None, False
        if amplifier:
            with suppress(DeviceFault):
                amplifier.close()

    def _close_sounds(self) -> None:
        while self._sounds:
            with suppress(DeviceFault):
                self._sounds.popitem()[1].close()
