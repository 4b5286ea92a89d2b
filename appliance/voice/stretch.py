"""Gives a spoken word another length at the same pitch.

Overlapping pieces are taken from along the word, each where it best continues the one before
(WSOLA: Verhelst and Roelands 1993).
"""

import numpy as np
from numpy.typing import NDArray

HOP = 330  # frames; a piece is twice as long, which holds three periods of a woman's voice
REACH = 150  # how far a piece may move to fit: over half such a period
# Of the loudest piece. A word that must shrink by half is clearer without its faint ends.
SPOKEN_ABOVE, CORE_ABOVE = 0.05, 0.15


def stretched(clip: NDArray[np.int16], length: int) -> NDArray[np.float64]:
    """(length,) from a mono clip, without the near silence around the word."""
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
