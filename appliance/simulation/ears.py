"""Recognises speech and stimuli in the PCM frames that reach a simulated patient."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from drivers.sound import SOUND_RATE_HZ

PAUSE_S = 0.03  # a new sound begins after this much silence
BINS = 2048  # up to 5.5 kHz of a phrase, and all of a stimulus
LAGS = 3072  # each frame of a stimulus: the hiss that opens "six" matches at no other
ECHO_S = 15.0
WHOLE_MATCH = 0.95

Name = TypeVar("Name")


class Repertoire(Generic[Name]):
    """Sounds that the patient knows, and tells apart by their first `opening` frames."""

    def __init__(
        self,
        sounds: Mapping[Name, NDArray[np.number]],
        opening: int,
        match: float,
        notice: Callable[[Name, int, float], None],
    ) -> None:
        """`sounds` are mono. `notice` is told which came, on which side (-1, 0, 1) and when."""
        self.opening = opening
        self._names, self._match, self._notice = list(sounds), match, notice
        # So that it matters little just where the opening ends.
        self._fade = np.cos(np.linspace(0, np.pi / 2, opening, dtype=np.float32))
        self._known = np.conj([self._spectrum(wave) for wave in sounds.values()])
        self._sizes = np.abs(self._known)

    def recognise(self, frames: NDArray[np.int16], onset_s: float) -> None:
        stereo = frames[: self.opening].astype(np.float32)
        # The best correlation over all lags: at a low level, a soft start rounds to silence.
        spectrum = self._spectrum(stereo[:, 0] + stereo[:, 1])
        near = np.flatnonzero(self._sizes @ np.abs(spectrum) > self._match)  # no other can match
        likeness = np.abs(np.fft.ifft(self._known[near] * spectrum, LAGS, norm="forward")).max(
            axis=1
        )
        if likeness.max(initial=0) > self._match:
            left, right = np.abs(stereo).sum(axis=0)
            side = round(float((right - left) / (right + left)))
            self._notice(self._names[near[likeness.argmax()]], side, onset_s)

    def _spectrum(self, wave: NDArray[np.number]) -> NDArray[np.complex64]:
        """(bins,) of unit length."""
        start = int(np.argmax(wave != 0))
        opening = wave[start : start + self.opening].astype(np.float32)
        opening *= self._fade[: len(opening)]
        spectrum = np.fft.rfft(opening, 2 * self.opening)[:BINS]
        return (spectrum / (float(np.linalg.norm(spectrum)) or 1.0)).astype(np.complex64)


def phrases(
    frames: Mapping[str, NDArray[np.int16]], understand: Callable[[str], None]
) -> Repertoire[str]:
    """Spoken prompts, known by their first 170 ms."""
    return Repertoire(frames, 8192, 0.9, lambda prompt, *_: understand(prompt))


class Echo:
    """The last seconds of sound, in which words without a clip are found by their whole shape."""

    def __init__(self) -> None:
        self._chunks: deque[tuple[float, NDArray[np.int16]]] = deque()

    def add(self, frames: NDArray[np.int16], time_s: float) -> None:
        self._chunks.append((time_s, frames.copy()))
        while self._chunks[0][0] < time_s - ECHO_S:
            self._chunks.popleft()

    def clear(self) -> None:
        self._chunks.clear()

    def holds(self, clip: NDArray[np.int16]) -> bool:
        """Tell whether this mono clip was heard by itself, and not as a part of longer words."""
        from scipy.signal import correlate  # slow to import

        gap = np.zeros(round(2 * PAUSE_S * SOUND_RATE_HZ))
        heard, known = self._wave(len(gap)), np.concatenate([gap, clip, gap])
        if len(heard) < len(known):
            return False
        energy = np.cumsum(np.append(0, heard**2))
        sizes = np.sqrt((energy[len(known) :] - energy[: -len(known)] + 1) * (known @ known))
        return bool((correlate(heard, known, "valid", "fft") / sizes).max() > WHOLE_MATCH)

    def _wave(self, margin: int) -> NDArray[np.float64]:
        parts, end_s = [np.zeros(margin)], None
        for time_s, frames in self._chunks:
            silent = 0 if end_s is None else max(0, round((time_s - end_s) * SOUND_RATE_HZ))
            parts += [np.zeros(silent), frames.sum(axis=1, dtype=np.float64)]
            end_s = time_s + len(frames) / SOUND_RATE_HZ
        return np.concatenate([*parts, np.zeros(margin)])


class Ears:
    def __init__(self, *repertoires: Repertoire[Any]) -> None:
        self._repertoires = sorted(repertoires, key=lambda known: known.opening)
        self.echo = Echo()
        self._waiting: list[Repertoire[Any]] = []  # for more of the present sound
        self._frames = np.zeros((0, 2), np.int16)
        self._onset_s, self._last_sound_s = 0.0, -np.inf

    def hear(self, frames: NDArray[np.int16], time_s: float) -> None:
        """Take in a chunk of (n, 2) frames, of which the first sounds at `time_s`."""
        sounding = np.flatnonzero(frames[:, 0] | frames[:, 1])
        if not len(sounding):
            return
        self.echo.add(frames, time_s)
        end_s = time_s + sounding[-1] / SOUND_RATE_HZ
        if end_s - self._last_sound_s <= PAUSE_S:  # the usual case: the same sound goes on
            self._last_sound_s = end_s
            self._listen(frames)
            return
        times_s = time_s + sounding / SOUND_RATE_HZ
        onsets = np.flatnonzero(np.diff(times_s, prepend=self._last_sound_s) > PAUSE_S)
        self._last_sound_s = times_s[-1]
        going_on, *new_sounds = np.split(frames, sounding[onsets])
        self._listen(going_on)
        for onset_s, part in zip(times_s[onsets], new_sounds, strict=True):
            self._onset_s, self._frames = float(onset_s), part[:0]
            self._waiting = self._repertoires.copy()
            self._listen(part)

    def _listen(self, frames: NDArray[np.int16]) -> None:
        if self._waiting:
            self._frames = np.concatenate([self._frames, frames])
        while self._waiting and len(self._frames) >= self._waiting[0].opening:
            self._waiting.pop(0).recognise(self._frames, self._onset_s)
