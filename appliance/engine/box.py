"""The devices as the application sees them: give an order, then wait while reports come in."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from appliance.engine.link import Link
from appliance.engine.messages import (
    CardsFound,
    CloseDisplay,
    EegStarted,
    Lamp,
    Listener,
    LockButtons,
    LookAtCards,
    MonitorKind,
    OpenDisplay,
    OpenSound,
    Play,
    Press,
    Pulse,
    Report,
    SetEeg,
    SetLamp,
    ShowPicture,
    StopOutputs,
    UseCards,
    WatchSwitch,
)
from appliance.engine.table_picture import AREAS
from appliance.errors import ShutdownAsked, Stopped
from appliance.paradigms.schedule import Block, Flash, Tone, Touch, Word
from appliance.settings.settings import NO_DEVICE, Settings
from drivers.amplifier import Mode
from drivers.frames import TimedFlash
from drivers.picture import Picture
from drivers.sound import SOUND_RATE_HZ, Sound

LEAD_S = 0.3  # from the order to a block's first stimulus: longer than the sound card's buffer

FramesOf = Callable[[Tone | Word], NDArray[np.int16]]


class Box:
    def __init__(self, link: Link, settings: Settings) -> None:
        self.link = link
        self.settings = settings
        self.now_s = 0.0
        self.presses: deque[Press] = deque()  # NEXT and OK, not yet acted on
        self.wants_press = False
        self.takes_remote_presses = True
        self.block_tags: set[int] = set()  # of the stimuli of the latest block
        self.cards_in_use = UseCards()
        self._presses_seen = 0
        self._buttons_locked = self._watches_switch = False
        self._tags = itertools.count()
        self._unplayed: set[int] = set()
        self._started: EegStarted | None = None
        self._monitor: MonitorKind | None = None
        self._cards: CardsFound | None = None
        self._observers: list[Callable[[Report], None]] = []

    def poll(self) -> None:
        """Take in one report. Raises DeviceFault, or Stopped."""
        report = self.link.receive()
        self.now_s = report.time_s
        self._started = report.started or self._started
        self._monitor = report.monitor or self._monitor
        self._cards = report.cards or self._cards
        self._presses_seen += len(report.presses)
        self._unplayed.difference_update(played.tag for played in report.played)
        if report.fault or Press.STOP in report.presses or Press.HOLD_STOP in report.presses:
            self._unplayed.clear()
            self.presses.clear()
        elif report.presses and not self._buttons_locked:
            self._unplayed.clear()
            self.presses.extend(report.presses)
        for observer in self._observers:
            observer(report)
        if report.fault:
            raise report.fault
        if Press.HOLD_STOP in report.presses:
            raise ShutdownAsked
        if Press.STOP in report.presses:
            raise Stopped

    def catch_up(self) -> None:
        """Take in the reports that came while the application was computing."""
        while self.link.has_report():
            self.poll()

    @contextmanager
    def observed_by(self, observer: Callable[[Report], None]) -> Iterator[None]:
        self._observers.append(observer)
        try:
            yield
        finally:
            self._observers.remove(observer)

    def wait(self, seconds: float) -> None:
        self.wait_until(lambda: False, seconds)

    def wait_until(self, condition: Callable[[], object], longest_s: float = np.inf) -> bool:
        end_s = self.now_s + longest_s
        while not condition():
            if self.now_s >= end_s:
                return False
            self.poll()
        return True

    def next_press(
        self, longest_s: float = np.inf, unless: Callable[[], object] = lambda: False
    ) -> Press | None:
        self.wants_press = True
        try:
            self.wait_until(lambda: self.presses or unless(), longest_s)
        finally:
            self.wants_press = False
        return self.presses.popleft() if self.presses else None

    @contextmanager
    def buttons_locked(self, on: bool = True) -> Iterator[None]:
        """Ignore NEXT and OK for the length of the `with` block."""
        before, self._buttons_locked = self._buttons_locked, on
        self.presses.clear()
        self.link.send(LockButtons(on))
        try:
            yield
        finally:
            self._buttons_locked = before
            self.link.send(LockButtons(before))

    @contextmanager
    def own_buttons_only(self) -> Iterator[None]:
        """Take replies only from the box's own buttons, and not from the page, in this block."""
        before, self.takes_remote_presses = self.takes_remote_presses, False
        try:
            yield
        finally:
            self.takes_remote_presses = before

    @contextmanager
    def converting(
        self, mode: Mode = Mode.EEG, attached: tuple[bool, ...] | None = None
    ) -> Iterator[EegStarted]:
        """Stream EEG samples inside the `with` statement. Leaving it stops all taps and sound."""
        self._started = None
        self.link.send(SetEeg(mode, attached))
        try:
            while self._started is None:
                self.poll()
            yield self._started
        finally:
            self.stop_outputs()
            self.link.send(SetEeg(None))

    @contextmanager
    def watching_switch(self) -> Iterator[None]:
        """Report each opening and closing of the patient's switch during the block."""
        before, self._watches_switch = self._watches_switch, True
        self.link.send(WatchSwitch(on=True))
        try:
            yield
        finally:
            self._watches_switch = before
            self.link.send(WatchSwitch(before))

    @contextmanager
    def monitor(self, *, is_needed: bool) -> Iterator[MonitorKind]:
        """Open the monitor, if there is one, for the block. It goes dark when that ends."""
        self.catch_up()
        self._monitor = None
        self.link.send(OpenDisplay(is_needed))
        try:
            while self._monitor is None:
                self.poll()
            yield self._monitor
        finally:
            self.link.send(CloseDisplay())

    def show_picture(self, picture: Picture) -> None:
        self.link.send(ShowPicture(picture))

    @property
    def playing(self) -> bool:
        return bool(self._unplayed)

    def finish_playing(self) -> None:
        self.wait_until(lambda: not self._unplayed)

    def play_block(self, block: Block, frames_of: FramesOf | None = None) -> list[int]:
        """Start it, and return the tag by which each stimulus will be reported.

        A block that is heard needs `frames_of`.
        """
        tactors = self.settings.pins.tactors
        pulses, sounds, flashes, tags = [], [], [], []
        for stimulus in (*block.lead_in, *block.stimuli):
            signal, onset_s, tag = stimulus.signal, stimulus.onset_s, self._tag()
            if isinstance(signal, Touch):
                pulses.append(Pulse(onset_s, tactors[signal.tactor], signal.duration_s, tag))
            elif isinstance(signal, Flash):
                areas = tuple(AREAS[cell] for cell in signal.cells)
                flashes.append(TimedFlash(onset_s, signal.duration_s, areas, tag))
            else:
                assert frames_of
                sounds.append(Sound(round(onset_s * SOUND_RATE_HZ), frames_of(signal), tag))
            tags.append(tag)
        play = Play(
            self._presses_seen, LEAD_S, tuple(pulses), tuple(sounds), flashes=tuple(flashes)
        )
        self.block_tags = set(tags)
        self.link.send(play)
        return tags[len(block.lead_in) :]

    def use_cards(self, cards: UseCards) -> None:
        """Choose the sound cards. A change cuts off whatever is playing."""
        self.cards_in_use = cards
        self.link.send(cards)

    def look_at_cards(self) -> CardsFound:
        self.catch_up()
        self._cards = None
        self.link.send(LookAtCards())
        while self._cards is None:
            self.poll()
        return self._cards

    def open_sound(self) -> None:
        self.link.send(OpenSound())

    def play_sound(self, frames: NDArray[np.int16], listener: Listener) -> None:
        """Start playing (n, 2) stereo frames to the patient or to the room."""
        if listener is Listener.ROOM and self.settings.sound.room_device == NO_DEVICE:
            return
        sound = Sound(0, frames, self._tag())
        self.link.send(Play(self._presses_seen, sounds=(sound,), listener=listener))

    def play_to_patient(self, sounds: Sequence[tuple[float, NDArray[np.int16]]]) -> list[int]:
        """Start sounds, each (n, 2) after its offset in seconds, and return their tags."""
        timed = [Sound(round(at_s * SOUND_RATE_HZ), frames, self._tag()) for at_s, frames in sounds]
        self.link.send(Play(self._presses_seen, sounds=tuple(timed)))
        return [sound.tag for sound in timed]

    def close_relay(self) -> None:
        pulse_s = self.settings.switch.pulse_ms / 1000
        pulse = Pulse(0.0, self.settings.pins.relay, pulse_s, self._tag())
        self.link.send(Play(self._presses_seen, pulses=(pulse,)))

    def stop_outputs(self) -> None:
        self._unplayed.clear()
        self.link.send(StopOutputs())

    def show(self, lamp: Lamp) -> None:
        self.link.send(SetLamp(lamp))

    def _tag(self) -> int:
        tag = next(self._tags)
        self._unplayed.add(tag)
        return tag
