"""Recognises speech in the PCM frames that reach a simulated patient."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from drivers.sound import SOUND_RATE_HZ

OPENING = 8192  # frames; a known phrase is recognised from its start
PAUSE_S = 0.04  # a new sound begins after this much silence
BAND = 1024  # bins of the padded spectrum: up to 2.8 kHz
MATCH = 0.9


def _spectrum(frames: NDArray[np.number]) -> NDArray[np.complex128]:
    """(BAND,) of unit length, from the first OPENING frames of a sound."""
    start = int(np.argmax(frames != 0))
    opening = frames[start : start + OPENING].astype(np.float64)
    spectrum = np.fft.rfft(opening, 2 * OPENING)[:BAND]
    return spectrum / (float(np.linalg.norm(spectrum)) or 1.0)


class Ears:
    def __init__(
        self, phrases: Mapping[str, NDArray[np.int16]], understand: Callable[[str], None]
    ) -> None:
        """`phrases` are the mono clips that the patient knows, by name."""
        self._names = list(phrases)
        self._known = np.conj([_spectrum(frames) for frames in phrases.values()])
        self._understand = understand
        self._opening: list[NDArray[np.int32]] | None = None
        self._last_sound_s = -np.inf

    def hear(self, frames: NDArray[np.int16], time_s: float) -> None:
        """A chunk of (n, 2) frames, of which the first sounds at `time_s`."""
        mono = frames[:, 0].astype(np.int32) + frames[:, 1]
        sounding = np.flatnonzero(mono)
        if not len(sounding):
            return
        if time_s + sounding[0] / SOUND_RATE_HZ - self._last_sound_s > PAUSE_S:
            self._opening, mono = [], mono[sounding[0] :]
        self._last_sound_s = time_s + sounding[-1] / SOUND_RATE_HZ
        if self._opening is not None:
            self._opening.append(mono)
            if sum(map(len, self._opening)) >= OPENING:
                self._recognise(np.concatenate(self._opening))
                self._opening = None

    def _recognise(self, mono: NDArray[np.int32]) -> None:
        # The best correlation over all lags: at a low level, a soft start rounds to silence.
        likeness = np.abs(np.fft.ifft(self._known * _spectrum(mono), norm="forward")).max(axis=1)
        if likeness.max() > MATCH:
            self._understand(self._names[int(likeness.argmax())])
