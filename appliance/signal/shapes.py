"""The shapes that a brain response may have, as the filter leaves them.

Each is given as the weights of a few smooth time courses, the `basis`. The screen's tests look for
these shapes, and the decoder prefers them when it estimates a response.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from appliance.core.epochs import cut_epochs
from appliance.signal.front_end import FRONT_END

TIMES_S = np.arange(-4, 46) / FRONT_END.grid_hz
SHAPES = 18
PEAKS_S = np.arange(0.2, 0.66, 0.05)
RIPPLES_S = np.arange(0.08, 0.72, 0.01)
# The later an evoked wave, the broader: an N1 lasts some 50 ms, and a P300 200 ms or more.
RIPPLE_WIDTHS_S = np.maximum(0.02, 0.15 * RIPPLES_S)


@cache
def basis() -> NDArray[np.float64]:
    """Return the (times, SHAPES) orthonormal time courses from which responses are built."""
    return np.linalg.svd(_ripples(), full_matrices=False)[0][:, :SHAPES]


@cache
def peaks(width_s: float) -> NDArray[np.float64]:
    """Return one peak of that width at each plausible latency, as (peaks, SHAPES, 1)."""
    return np.asarray(_bumps(PEAKS_S, width_s).T @ basis())[:, :, None]


@cache
def run_of_waves(around_s: float, spread_s: float, count: int) -> NDArray[np.float64]:
    """Return the main shapes that small waves near that time add up to, as (1, SHAPES, count)."""
    height = np.exp(-0.5 * ((RIPPLES_S - around_s) / spread_s) ** 2)
    axes, sizes, _ = np.linalg.svd(basis().T @ _ripples() * height)
    return np.asarray(axes * sizes)[None, :, :count]


def scalp_patterns(covariance: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return (channels, channels) patterns which, mixed at random, have that covariance."""
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(np.maximum(sizes, 0)))


def _ripples() -> NDArray[np.float64]:
    """(times, ripples) of equal energy."""
    return np.asarray(_bumps(RIPPLES_S, RIPPLE_WIDTHS_S) / np.sqrt(RIPPLE_WIDTHS_S))


def _bumps(peaks_s: NDArray[np.float64], width_s: ArrayLike) -> NDArray[np.float64]:
    """(times, peaks) Gaussian waves, filtered."""
    rate_hz, lead_s = 250, 0.5
    times_s = np.arange(2 * rate_hz) / rate_hz - lead_s
    waves = np.exp(-0.5 * (np.subtract.outer(times_s, peaks_s) / width_s) ** 2)
    filtered = FRONT_END.band_pass(rate_hz, len(peaks_s))(waves)
    return np.asarray(cut_epochs(filtered, rate_hz, np.array([lead_s]), TIMES_S)[0])
