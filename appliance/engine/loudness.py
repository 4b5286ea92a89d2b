"""Sound levels. dBFS here is RMS against a full-scale sine."""

import numpy as np
from numpy.typing import NDArray

from appliance.settings.limits import LOUDEST_DB
from appliance.settings.settings import SoundSettings
from drivers.sound import CEILING

_FULL_SCALE_RMS = 32767 / np.sqrt(2)
_ROOM_DBFS = {1: -36.0, 2: -31.0, 3: -26.0, 4: -21.0, 5: -16.0}  # by volume


def patient_dbfs(level_db: float, sound: SoundSettings) -> float:
    return min(level_db, LOUDEST_DB) - sound.full_scale_db


def room_dbfs(volume: int) -> float:
    return _ROOM_DBFS[volume]


def at_level(wave: NDArray[np.number], level_dbfs: float) -> NDArray[np.int16]:
    """Scale a mono wave to that level, or as near as it goes without clipping."""
    samples = wave.astype(np.float32)
    rms = np.sqrt(samples @ samples / len(samples))
    gain = min(_FULL_SCALE_RMS * 10 ** (level_dbfs / 20) / rms, CEILING / np.abs(samples).max())
    scaled: NDArray[np.int16] = np.rint(samples * np.float32(gain)).astype(np.int16)
    return scaled
