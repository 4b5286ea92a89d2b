"""Finds a clip in recorded sound."""

import numpy as np
from scipy.signal import oaconvolve

from drivers.sound import SOUND_RATE_HZ


def heard_at_s(sound, clip):
    """When the mono `clip` first sounds in `sound` (n, 2), at any level; None if it never does."""
    mono, clip = sound.mean(axis=1), clip / np.linalg.norm(clip.astype(float))
    energy = np.cumsum(np.append(0, mono**2))
    level = np.sqrt(np.abs(energy[len(clip) :] - energy[: -len(clip)]) + len(clip))
    alike = np.flatnonzero(oaconvolve(mono, clip[::-1], "valid") / level > 0.9)
    return alike[0] / SOUND_RATE_HZ if len(alike) else None
