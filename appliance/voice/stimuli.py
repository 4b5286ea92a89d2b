"""The tones and words that serve as stimuli, as frames for the sound card."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from appliance.engine.loudness import at_level, patient_dbfs
from appliance.paradigms.schedule import Ear, Tone, Word
from appliance.settings.limits import LOUDEST_DB
from appliance.settings.settings import SoundSettings
from appliance.voice.clips import Clips
from drivers.sound import SOUND_RATE_HZ

RAMP_S = 0.0075
# The lowest tone needs this much more than its loudness, and must stay under the ceiling too.
LOW_TONE_DB = 5.0
HEADROOM_DB = 3.0  # the sound driver's, below full scale

# ISO 226:2003: frequency, exponent, transfer function and threshold of hearing.
_CONTOUR = np.array([
    (250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150),
    (0.301, 0.288, 0.276, 0.267, 0.259, 0.253, 0.250, 0.246, 0.244, 0.243, 0.243, 0.243),
    (-2.0, -1.1, -0.4, 0.0, 0.3, 0.5, 0.0, -2.7, -4.1, -1.0, 1.7, 2.5),
    (11.4, 8.6, 6.2, 4.4, 3.0, 2.2, 2.4, 3.5, 1.7, -1.3, -4.2, -6.0),
])  # fmt: skip

HOP = 330  # frames; a piece is twice as long, which holds three periods of a woman's voice
REACH = 150  # how far a piece may move to fit: over half such a period
# Of the loudest piece. A word that must shrink by half is clearer without its faint ends.
SPOKEN_ABOVE, CORE_ABOVE = 0.05, 0.15


def equally_loud_db(pitch_hz: float, phon: float) -> float:
    """Return the sound pressure at which a tone seems as loud as one of 1 kHz at `phon` dB."""
    hz, exponent, transfer_db, threshold_db = _CONTOUR
    floor = (0.4 * 10 ** ((threshold_db + transfer_db) / 10 - 9)) ** exponent
    factor = 0.00447 * (10 ** (0.025 * phon) - 1.15) + floor
    levels_db = 10 / exponent * np.log10(factor) - transfer_db + 94
    return float(np.interp(np.log(pitch_hz), np.log(hz), levels_db))


def ear_of(signal: Tone | Word, hearing: Ear) -> Ear:
    """Return the ear to play to. A patient who hears with one ear gets everything there."""
    return signal.ear if isinstance(signal, Word) and hearing == "both" else hearing


@lru_cache(32)
def wave_of(signal: Tone | Word, clips: Clips) -> NDArray[np.float64]:
    """Make the stimulus's mono wave, as (frames,) at no particular level."""
    length = round(signal.duration_s * SOUND_RATE_HZ)
    if isinstance(signal, Tone):
        cycles = np.outer(signal.pitches_hz, np.arange(length) / SOUND_RATE_HZ)
        wave = np.sin(2 * np.pi * cycles).sum(axis=0)
    else:
        wave = stretched(clips.frames(signal.prompt), length)
    from_edge_s = np.minimum(np.arange(length), np.arange(length)[::-1]) / SOUND_RATE_HZ
    return np.asarray(wave * np.sin(np.pi / 2 * np.minimum(from_edge_s / RAMP_S, 1)) ** 2)


def frames_of(
    signal: Tone | Word, clips: Clips, level_db: float, hearing: Ear, sound: SoundSettings
) -> NDArray[np.int16]:
    """Make the stimulus's (frames, 2) left and right samples at that level."""
    if isinstance(signal, Tone):
        loudest_phon = min(LOUDEST_DB, sound.full_scale_db - HEADROOM_DB) - LOW_TONE_DB
        level_db = equally_loud_db(float(np.mean(signal.pitches_hz)), min(level_db, loudest_phon))
    mono = at_level(wave_of(signal, clips), patient_dbfs(level_db, sound))
    ear = ear_of(signal, hearing)
    return np.column_stack([mono * (ear != "right"), mono * (ear != "left")])


def stretched(clip: NDArray[np.int16], length: int) -> NDArray[np.float64]:
    """Give a spoken word `length` frames at the same pitch, without the near silence around it.

    Overlapping pieces are taken from along the word, each where it best continues the one before
    (WSOLA: Verhelst and Roelands 1993).
    """
    wave = np.pad(clip.astype(np.float64), 3 * HOP + REACH)
    loudness = np.sqrt(np.convolve(wave**2, np.ones(HOP), "same"))
    first, last = np.flatnonzero(loudness > SPOKEN_ABOVE * loudness.max())[[0, -1]]
    if 2 * length < last - first:
        first, last = np.flatnonzero(loudness > CORE_ABOVE * loudness.max())[[0, -1]]
    pieces = length // HOP + 2
    window = np.sin(np.pi * np.arange(2 * HOP) / (2 * HOP)) ** 2
    result = np.zeros((pieces + 1) * HOP)
    start = first - HOP
    for piece, near in enumerate(np.linspace(first - HOP, last - HOP, pieces).astype(int)):
        if piece:
            sequel = wave[start + HOP : start + 3 * HOP] * window
            fit = np.correlate(wave[near - REACH : near + REACH + 2 * HOP], sequel)
            start = near - REACH + int(fit.argmax())
        result[piece * HOP : (piece + 2) * HOP] += wave[start : start + 2 * HOP] * window
    return result[HOP : HOP + length]
