"""Saves what left the bench's sound cards, mixed, as a WAV that is whole at every moment."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from appliance.simulation.bench import Bench
from drivers.errors import Device, DeviceFault
from drivers.sound import FRAME_BYTES, SOUND_RATE_HZ

_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_MOST_FRAMES = 2**31 // FRAME_BYTES  # over three hours; some players read no further
_SLIP_FRAMES = SOUND_RATE_HZ // 200


def record_sound(path: Path, bench: Bench) -> None:
    recorder = SoundRecorder(path, bench.clock.now())
    for card in bench.cards.values():
        card.listen(recorder.add)
        card.on_drop(recorder.cut)


class SoundRecorder:
    def __init__(self, path: Path, start_s: float) -> None:
        self._path, self._start_s = path, start_s
        self._length = self._end = 0  # of the file, and of the latest chunk
        with self._opened("wb"):
            pass

    def add(self, frames: NDArray[np.int16], time_s: float) -> None:
        start = self._frame_at(time_s)
        if abs(start - self._end) < _SLIP_FRAMES:  # a card's clock is not the file's: do not click
            start = self._end
        self._end = start + len(frames)
        if start + len(frames) > _MOST_FRAMES:
            return
        with self._opened("r+b") as file:
            offset = file.seek(_HEADER.size + start * FRAME_BYTES)
            there = np.frombuffer(file.read(frames.nbytes).ljust(frames.nbytes, b"\0"), "<i2")
            mixed = np.clip(frames.ravel().astype(np.int32) + there, -32768, 32767)
            file.seek(offset)
            file.write(mixed.astype("<i2").tobytes())
            self._length = max(self._length, start + len(frames))

    def cut(self, time_s: float) -> None:
        """Drop the sound from that time on, since it was stopped before it played."""
        with self._opened("r+b") as file:
            self._length = min(self._length, self._frame_at(time_s))
            file.truncate(_HEADER.size + self._length * FRAME_BYTES)

    def _frame_at(self, time_s: float) -> int:
        return max(0, round((time_s - self._start_s) * SOUND_RATE_HZ))

    @contextmanager
    def _opened(self, mode: str) -> Iterator[IO[bytes]]:
        try:
            with self._path.open(mode) as file:
                yield file
                file.seek(0)
                file.write(_header(self._length * FRAME_BYTES))
        except OSError as error:
            cause = f"cannot write to {self._path}: {error.strerror}"
            raise DeviceFault(Device.SOUND, cause) from None


def _header(size: int) -> bytes:
    stereo_pcm = (1, 2, SOUND_RATE_HZ, SOUND_RATE_HZ * FRAME_BYTES, FRAME_BYTES, 16)
    riff = (b"RIFF", _HEADER.size - 8 + size, b"WAVE")
    return _HEADER.pack(*riff, b"fmt ", 16, *stereo_pcm, b"data", size)
