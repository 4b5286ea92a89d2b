"""The recorded prompts of a language, as frames for the sound card."""

import math
from functools import cache, lru_cache

import numpy as np
import soundfile
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.voice.catalogue import Catalogue, load_catalogue
from drivers.sound import SOUND_RATE_HZ

CACHED_CLIPS = 64  # about 15 MB
_OPENING_FRAMES = 12_000  # of the file: a quarter of a second or more


class Clips:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.frames = lru_cache(CACHED_CLIPS)(self._decode)

    def opening(self, key: str) -> NDArray[np.int16]:
        """Decode only the start of a clip, which is much quicker than all of it."""
        return self._decode(key, _OPENING_FRAMES)

    def _decode(self, key: str, most_frames: int = -1) -> NDArray[np.int16]:
        """(frames,) mono at the sound card's rate. Read-only, since the cache shares it."""
        path = self.catalogue.clip_path(key)
        try:
            wave, rate_hz = soundfile.read(path, most_frames, dtype="float32")
        except soundfile.SoundFileError:
            raise BadInput(
                f"the clip of {key} is missing, stale or damaged; "
                f"run: python -m appliance.voice.render {self.catalogue.folder}"
            ) from None
        wave = np.clip(resample(wave, rate_hz, SOUND_RATE_HZ), -1, 1)
        frames: NDArray[np.int16] = np.rint(wave * 32767).astype(np.int16)
        frames.flags.writeable = False
        return frames


@cache
def load_clips(language: str) -> Clips:
    return Clips(load_catalogue(language))


def resample(wave: NDArray[np.float32], from_hz: int, to_hz: int) -> NDArray[np.float32]:
    """Through the spectrum, since importing scipy.signal would take much of the time to start."""
    common_hz = math.gcd(from_hz, to_hz)
    down, up = from_hz // common_hz, to_hz // common_hz
    needed = len(wave) // down + 2
    grain = 1 << max(0, needed.bit_length() - 3)  # lengths with small factors transform fast
    steps = math.ceil(needed / grain) * grain
    longer = np.fft.irfft(np.fft.rfft(wave, steps * down), steps * up)
    return (longer[: len(wave) * up // down] * (up / down)).astype(np.float32)
