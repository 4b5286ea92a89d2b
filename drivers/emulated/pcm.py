"""A sound card, behind a twin of the pyalsaaudio module that keeps the real one's traps."""

import errno
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Clock

Listener = Callable[[NDArray[np.int16], float], None]

_NONBLOCK = 1
_SETUP, _PREPARED, _RUNNING, _XRUN, _DISCONNECTED = 1, 2, 3, 4, 8
_WALL, _MONOTONIC = 0, 1
_WALL_AHEAD_S = 1.8e9
_NONSENSE = (140722036060840, 139827141688368, 139827141688368)  # uninitialised memory
_STRAY_LEVEL = -2000  # likewise, and as misleading as it can be
_DECIBELS = 2
_SILENCE = bytes(1 << 17)


class ALSAAudioError(Exception):
    pass


class EmulatedCard:
    """Plays `clock_error` fast, and is heard `delay_s` after its position. Takes one user.

    Before opening it, a test may change what the card can do, and the library's `version`.
    """

    def __init__(self, clock: Clock, *, clock_error: float = 0.0001, delay_s: float = 0.0) -> None:
        self.clock = clock
        self.clock_error = clock_error
        self.delay_s = delay_s
        self.rate_hz, self.channels, self.format_name = 44100, 2, "S16_LE"
        self.most_periods = 32
        self.has_monotonic_stamps = True
        self.version = "0.11"
        self.plugged = True
        self.number = 0
        self.mixer_db, self.is_muted = -20.0, False  # as Debian's udev rule leaves a card
        self.model = "Emulated"
        self.controls = ["Mic", "Headphone", "PCM"]  # the second is a mere switch
        self.range_db: tuple[float, float] | None = (-60.0, 0.0)  # None without a scale in dB
        self.stream: _Stream | None = None
        self.listeners: list[Listener] = []
        self.drop_listeners: list[Callable[[float], None]] = []
        self.alsaaudio = SimpleNamespace(
            PCM=self._open,
            cards=lambda: ["Emulated"] if self.plugged else [],
            card_indexes=lambda: [0] if self.plugged else [],
            card_name=lambda _number: (self.model, ""),
            ALSAAudioError=ALSAAudioError,
            PCM_PLAYBACK=0,
            PCM_NORMAL=0,
            PCM_NONBLOCK=_NONBLOCK,
            PCM_FORMAT_S16_LE=2,
            PCM_STATE_XRUN=_XRUN,
            PCM_STATE_DISCONNECTED=_DISCONNECTED,
            PCM_TSTAMP_ENABLE=1,
            PCM_TSTAMP_TYPE_MONOTONIC=_MONOTONIC,
        )

    def listen(self, callback: Listener) -> None:
        """Get each chunk (n, 2) that is not silence as it is written, and when it will sound."""
        self.listeners.append(callback)

    def on_drop(self, callback: Callable[[float], None]) -> None:
        """Get the time from which the frames written so far will not be heard after all."""
        self.drop_listeners.append(callback)

    def unplug(self) -> None:
        self.plugged = False
        if self.stream:
            self.stream.halt(_DISCONNECTED)

    def stall(self, duration_s: float) -> None:
        """Hold the playing position still for that long, without an error or telling listeners."""
        if self.stream:
            self.stream.stall(duration_s)

    def _open(
        self, *, mode: int = 0, device: str = "default", periodsize: int = 32, periods: int = 4,
        **_replaced_silently: int,
    ) -> "_Stream":  # fmt: skip
        if not self.plugged:
            raise ALSAAudioError(f"No such device [{device}]")
        if self.stream:
            raise ALSAAudioError(f"Device or resource busy [{device}]")
        kind = _Stream if self.version == "0.10" else _Stream011
        self.stream = kind(self, device, mode, periodsize, min(periods, self.most_periods))
        return self.stream


def card_in(device: str) -> str:
    """Return the card's name from a device such as "plughw:CARD=USB,DEV=0"."""
    return device.partition(",")[0].rpartition("=")[2].rpartition(":")[2]


def library_of(cards: dict[str, EmulatedCard]) -> Any:
    """Emulate pyalsaaudio on a computer with these cards, by name. The first is the default."""
    numbered = list(cards.values())
    for number, (name, card) in enumerate(cards.items()):
        card.number, card.model = number, name.partition("_")[0]  # "Device_1" is a second "Device"

    def open_card(*, device: str, **more: int) -> "_Stream":
        name = card_in(device)
        name = list(cards)[int(name)] if name.isdigit() else name
        if name != "default" and name not in cards:
            raise ALSAAudioError(f"No such file or directory [{device}]")
        stream: _Stream = cards.get(name, numbered[0]).alsaaudio.PCM(device=device, **more)
        return stream

    def mixer(control: str, cardindex: int) -> Any:
        card = numbered[cardindex]

        def read(_kind: int, units: int) -> list[int]:
            is_nonsense = units == _DECIBELS and card.range_db is None
            return [_STRAY_LEVEL if is_nonsense else round(100 * card.mixer_db)] * 2

        def write(level: int, pcmtype: int, units: int) -> None:
            if card.range_db:
                card.mixer_db = float(np.clip(level / 100, *card.range_db))

        return SimpleNamespace(
            volumecap=lambda: ["Playback Volume"] * (control != "Headphone"),
            getvolume=read,
            setvolume=write,
            setmute=lambda muted: setattr(card, "is_muted", bool(muted)),
            close=lambda: None,
        )

    own = {
        "PCM": open_card,
        "cards": lambda: [name for name, card in cards.items() if card.plugged],
        "card_indexes": lambda: [card.number for card in numbered if card.plugged],
        "card_name": lambda number: (numbered[number].model, ""),
        "mixers": lambda cardindex: numbered[cardindex].controls,
        "Mixer": mixer,
        "VOLUME_UNITS_RAW": 1,
        "VOLUME_UNITS_DB": _DECIBELS,
    }
    return SimpleNamespace(**vars(numbered[0].alsaaudio) | own)


class _Stream:
    """pyalsaaudio 0.10's PCM. Its position moves a period at a time, as on the Pi's jack."""

    def __init__(self, card: EmulatedCard, name: str, mode: int, period: int, periods: int) -> None:
        self._card = card
        self._now = card.clock.now
        self._name = name
        self._blocking = mode != _NONBLOCK
        self._period, self._buffer = period, period * periods
        self._rate_hz = card.rate_hz * (1 + card.clock_error)
        self._state = _PREPARED
        self._stamping, self._stamp_type = False, _WALL
        self._start_s = 0.0
        self._written = self._position = 0

    def info(self) -> dict[str, Any]:
        return {
            "card_no": self._card.number,
            "rate": self._card.rate_hz,
            "channels": self._card.channels,
            "format_name": self._card.format_name,
            "period_size": self._period,
            "buffer_size": self._buffer,
        }

    def state(self) -> int:
        self._advance()
        return self._state

    def set_tstamp_mode(self, mode: int = 1) -> None:
        self._stamping = bool(mode)

    def set_tstamp_type(self, kind: int = _WALL) -> None:
        self._stamp_type = kind if self._card.has_monotonic_stamps else _WALL

    def htimestamp(self) -> tuple[int, int, int]:
        free = self._advance()
        if self._state in (_XRUN, _DISCONNECTED):
            return _NONSENSE
        if not self._stamping:
            return 0, 0, free
        stamp_s = self._start_s + self._position / self._rate_hz
        if self._stamp_type == _WALL:
            stamp_s += _WALL_AHEAD_S
        return int(stamp_s), int(stamp_s % 1 * 1e9), free

    def write(self, data: bytes | memoryview) -> int:
        if len(data) % 4:
            raise ALSAAudioError("Data size must be a multiple of framesize")
        free = self._advance()
        if self._state != _RUNNING:
            if self._state == _DISCONNECTED:
                raise ALSAAudioError(f"No such device [{self._name}]")
            if self._state == _XRUN:
                return self._tell_of_underrun()
            self._state, self._start_s = _RUNNING, self._now()
            self._written = self._position = 0
            free = self._buffer
        count = len(data) // 4
        if count > free:
            if self._blocking:
                self._sleep_until_played(self._written + count - self._buffer)
            else:
                count, data = free, data[: free * 4]
        if not _SILENCE.startswith(data):
            frames = np.frombuffer(bytes(data), "<i2").reshape(count, 2)
            time_s = self._start_s + self._written / self._rate_hz + self._card.delay_s
            for listener in self._card.listeners:
                listener(frames, time_s)
        self._written += count
        return count

    def drop(self) -> None:
        if self._state == _DISCONNECTED:
            raise ALSAAudioError(f"No such device [{self._name}]")
        self.halt(_SETUP)

    def close(self) -> None:
        if self.state() == _RUNNING:
            self._sleep_until_played(self._written)
        self._card.stream = None

    def halt(self, state: int) -> None:
        if self.state() == _RUNNING:
            for listener in self._card.drop_listeners:
                listener(self._now() + self._card.delay_s)
        self._state = state

    def stall(self, duration_s: float) -> None:
        self._advance()
        self._start_s += duration_s

    def _advance(self) -> int:
        """Bring the position up to date, and return the free frames."""
        if self._state == _RUNNING:
            played = (self._now() - self._start_s) * self._rate_hz
            if played >= self._written:
                self._state = _XRUN
            elif played >= self._position + self._period:
                self._position = int(played) // self._period * self._period
        return self._buffer - self._written + self._position

    def _sleep_until_played(self, frame: int) -> None:
        self._card.clock.sleep_until(self._start_s + frame / self._rate_hz)

    def _tell_of_underrun(self) -> int:
        raise ALSAAudioError(f"Broken pipe [{self._name}]")


class _Stream011(_Stream):
    """0.11 adds avail(), and tells of an underrun by a number."""

    def avail(self) -> int:
        free = self._advance()
        if self._state == _XRUN:
            return -errno.EPIPE
        return -errno.ENODEV if self._state == _DISCONNECTED else free

    def _tell_of_underrun(self) -> int:
        self._state = _PREPARED
        return -errno.EPIPE
