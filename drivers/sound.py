"""Sounds placed to the frame in a stream that stays open, and the times at which they were heard.

Nothing here waits: the caller's loop pumps, and each pump tops up the card's buffer.
"""

from bisect import insort
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Clock
from drivers.clock_fit import ClockFit
from drivers.errors import Device, DeviceFault

SOUND_RATE_HZ = 44100
FRAME_BYTES = 4  # stereo, 16 bits
CEILING = 23170  # 3 dB below full scale; no sample leaves here larger

_STALL_S = 1.0
_IDLE_LOOK_S = 0.2  # the fit needs few observations while there is nothing to time
_POSITION_SLACK_S = 0.025  # how far a card's coarse position may stray from the truth
_LATE_LOOKS = 5  # so many late positions in a row mean that the card has slipped


class Sound(NamedTuple):
    offset_frames: int  # from the anchor of its `play`; not negative
    frames: NDArray[np.int16]  # (n, 2): left, right
    tag: int


class Played(NamedTuple):
    tag: int
    onset_s: float
    end_s: float
    intact: bool


class Underrun(Exception):
    """The card ran out of frames and stopped."""


class Pcm(Protocol):
    """A playback stream. The first write starts it, and the first after `drop` starts it again."""

    name: str
    card: int  # its number, or -1 behind a sound server
    buffer_frames: int

    def free_frames(self) -> int: ...

    def stamp(self) -> tuple[float, int]:
        """Return an instant and the free frames at it. The card may report nonsense."""

    def write(self, data: bytes | memoryview) -> int: ...

    def drop(self) -> None: ...

    def close(self) -> None: ...


@dataclass(slots=True)
class _Placed:
    start: int  # frames of the stream
    end: int
    sound: Sound
    within_ceiling: bool
    intact: bool = True
    onset_s: float | None = None  # both are fixed early if the stream breaks after them
    end_s: float | None = None


class SoundOutput:
    """One stereo output.

    `delay_s` is the time from the card's position to the ear. Every sample is turned down by
    `gain_db`, which is never above zero.
    """

    def __init__(self, pcm: Pcm, clock: Clock, delay_s: float = 0.0, gain_db: float = 0.0) -> None:
        self.underruns = 0
        self.card = pcm.card
        self._pcm = pcm
        self._clock = clock
        self._delay_s = delay_s
        self._gain = 10 ** (min(gain_db, 0) / 20)
        self._silence = memoryview(bytes(pcm.buffer_frames * FRAME_BYTES))
        self._waiting: list[tuple[float, Sequence[Sound]]] = []  # by start_s
        self._placed: list[_Placed] = []  # by start
        self._written = 0
        self._running = False
        self._hushed = False
        self._closed = False
        self._top_up_s = -np.inf
        self._begin(clock.now())

    @property
    def busy(self) -> bool:
        return bool(self._waiting or self._placed)

    def play(self, sounds: Sequence[Sound], start_s: float | None = None) -> None:
        """Queue sounds from an anchor heard at `start_s`, or as soon as possible.

        The card already holds about 100 ms, so an earlier anchor moves back, with all its sounds.
        """
        for offset_frames, frames, tag in sounds:
            if offset_frames < 0 or frames.dtype != np.int16 or frames.shape[1:] != (2,):
                raise ValueError(f"sound {tag} needs int16 frames (n, 2) and an offset from 0 on")
        if start_s is None and self._hushed:
            self._stop()  # only silence is queued; do not wait behind it
        self._hushed = False
        start_s = -np.inf if start_s is None else start_s
        insort(self._waiting, (start_s, tuple(sounds)), key=lambda batch: batch[0])
        self._feed()

    def pump(self) -> list[Played]:
        """Feed the card, and return the sounds that have ended. Call it every 10 ms or so."""
        if self.busy or self._clock.now() >= self._top_up_s:
            self._feed()
        return self._take_played() if self._placed else []

    def stop(self) -> None:
        """Stop at once. No sound given before now is reported any more."""
        self._waiting.clear()
        self._placed.clear()
        self._hushed = True
        self._stop()

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._pcm.close()

    def _stop(self) -> None:
        if self._running:
            self._running = False
            self._pcm.drop()

    def _begin(self, now_s: float) -> None:
        """The next frame written sounds now. That is a guess, until the card gives a position."""
        self._fit = ClockFit(SOUND_RATE_HZ)
        self._fit.add_one(self._written, now_s)
        self._guessed = True
        self._first = self._position = self._last_on_time = self._written
        self._began_s = self._moved_s = self._next_look_s = now_s
        self._late_looks = 0

    def _feed(self) -> None:
        # Silence can wait until a third of the buffer has been played.
        self._top_up_s = self._clock.now() + self._pcm.buffer_frames / SOUND_RATE_HZ / 3
        try:
            self._fill(self._follow_card() if self._running else self._start())
        except Underrun:
            self._recover()

    def _start(self) -> int:
        self._begin(self._clock.now())
        self._running = True
        return self._pcm.buffer_frames

    def _recover(self) -> None:
        """Skip the frames whose time has passed, so that later sounds keep to their schedule."""
        self.underruns += 1
        self._stop()
        resume = max(self._written, round(self._fit.count_at(self._clock.now())))
        self._place_due(resume)
        self._mark_break(self._written, resume)
        self._written = resume
        try:
            self._fill(self._start())
        except Underrun:
            raise DeviceFault(Device.SOUND, f"sound card {self._pcm.name} will not start") from None

    def _mark_break(self, start: int, end: int) -> None:
        """These frames were lost or mistimed, and the fit holds only for what came before."""
        for placed in self._placed:
            if placed.start >= end:
                break
            placed.intact &= placed.end <= start
            if placed.onset_s is None:
                placed.onset_s = self._heard_s(placed.start)
            if placed.end_s is None and placed.end <= end:
                placed.end_s = self._heard_s(placed.end)

    def _follow_card(self) -> int:
        """Note how far the card has played, and return its free frames."""
        free = self._pcm.free_frames()
        now_s = self._clock.now()
        position = self._written - self._pcm.buffer_frames + free
        if position > self._position:
            if self._placed or now_s >= self._next_look_s:
                self._observe(position, free, now_s)
            self._position, self._moved_s = position, now_s
        elif now_s - self._moved_s > _STALL_S:
            raise DeviceFault(Device.SOUND, f"sound card {self._pcm.name} has stopped playing")
        return free

    def _observe(self, position: int, free: int, now_s: float) -> None:
        age_s = now_s - self._began_s
        if position - self._first > (age_s * 1.05 + _POSITION_SLACK_S) * SOUND_RATE_HZ:
            return  # a sound server swallows a whole buffer as it starts
        stamp_s, free_then = self._pcm.stamp()
        if free_then != free or not self._moved_s - _POSITION_SLACK_S <= stamp_s <= now_s:
            stamp_s = now_s
        if not self._guessed and stamp_s - self._fit.time_at(position) > _POSITION_SLACK_S:
            if not self._late_looks:
                self._last_on_time = self._position
            self._late_looks += 1
            if self._late_looks < _LATE_LOOKS:
                return
            self.underruns += 1  # the card paused and went on without a word
            self._mark_break(self._last_on_time, position)
        if self._guessed or self._late_looks == _LATE_LOOKS:
            self._fit = ClockFit(SOUND_RATE_HZ)
        self._fit.add_one(position, stamp_s)
        self._guessed, self._late_looks = False, 0
        self._next_look_s = now_s + min(_IDLE_LOOK_S, age_s / 10)

    def _fill(self, free: int) -> None:
        if not free:
            return
        start, end = self._written, self._written + free
        if self._waiting:
            self._place_due(end)
        sounding = []
        for placed in self._placed:
            if placed.start >= end:
                break
            if placed.end > start:
                sounding.append(placed)
        data = _mix(sounding, start, end) if sounding else self._silence[: free * FRAME_BYTES]
        if sounding and self._gain < 1:
            data = np.rint(np.frombuffer(data, "<i2") * self._gain).astype("<i2").tobytes()
        self._written += self._pcm.write(data)

    def _place_due(self, before: int) -> None:
        """An anchor becomes a frame at the last moment, when the fit knows it best."""
        while self._waiting:
            start_s, sounds = self._waiting[0]
            anchor = round(max(self._written, self._fit.count_at(start_s - self._delay_s)))
            if anchor >= before:
                return
            del self._waiting[0]
            for sound in sounds:
                start = anchor + sound.offset_frames
                frames = sound.frames
                within = frames.min(initial=0) >= -CEILING and frames.max(initial=0) <= CEILING
                self._placed.append(_Placed(start, start + len(frames), sound, bool(within)))
            self._placed.sort(key=lambda placed: placed.start)

    def _take_played(self) -> list[Played]:
        if self._late_looks:
            return []  # their times are in doubt
        played, kept = [], []
        for placed in self._placed:
            if placed.start > self._position:
                break
            if placed.end <= self._position:
                end_s = self._heard_s(placed.end) if placed.end_s is None else placed.end_s
                if end_s <= self._clock.now():
                    onset_s = placed.onset_s
                    if onset_s is None:
                        onset_s = self._heard_s(placed.start)
                    played.append(Played(placed.sound.tag, onset_s, end_s, placed.intact))
                    continue
            kept.append(placed)
        self._placed[: len(played) + len(kept)] = kept
        return played

    def _heard_s(self, frame: int) -> float:
        return self._fit.time_at(frame) + self._delay_s


def _mix(sounding: list[_Placed], start: int, end: int) -> bytes:
    """These frames of the stream, under the ceiling."""
    first = sounding[0]
    if len(sounding) == 1 and first.within_ceiling and first.start <= start and end <= first.end:
        return first.sound.frames[start - first.start : end - first.start].tobytes()
    mixed = np.zeros((end - start, 2), np.int32)
    for placed in sounding:
        part = placed.sound.frames[max(0, start - placed.start) : end - placed.start]
        at = max(0, placed.start - start)
        mixed[at : at + len(part)] += part
    return mixed.clip(-CEILING, CEILING).astype("<i2").tobytes()
