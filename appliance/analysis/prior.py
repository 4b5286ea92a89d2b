"""What a response may look like: smooth, of either sign, at any plausible latency.

The prior decides only how sensitive a test is. Its error rate comes from the redraws.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.quality import BAND_HZ
from appliance.core.epochs import cut_epochs
from appliance.core.filter import BandPass

Hypotheses = list[NDArray[np.float64]]  # families, as `core.detector.Detector` takes them

GRID_HZ = 40
TIMES_S = np.arange(-4, 46) / GRID_HZ
SHAPES = 16
PEAKS_S = np.arange(0.2, 0.66, 0.05)
RIPPLES_S = np.arange(0.08, 0.72, 0.02)
RIPPLE_WIDTH_S = 0.04
UNEVENNESS = 0.2  # of a wave that reaches every electrode


@cache
def shapes() -> NDArray[np.float64]:
    """(times, SHAPES) an orthonormal basis of the time courses looked for."""
    waves = np.hstack([_bumps(RIPPLES_S, RIPPLE_WIDTH_S), _bumps(PEAKS_S, 0.09)])
    return np.linalg.svd(waves, full_matrices=False)[0][:, :SHAPES]


def for_odd_stimulus(background: NDArray[np.float64]) -> Hypotheses:
    """A run of waves, either early (the N1, the mismatch negativity, the P2) or at any time.

    `background` is the covariance (sources, sources) of the EEG. A response crosses the same
    skull, so it spreads in the same way, whatever the montage and the reference.
    """
    scalp = _root(background)
    return [np.kron(_ripples(*when), scalp)[None] for when in ((0.2, 0.12, 8), (0.35, 0.25, 12))]


def for_attention(background: NDArray[np.float64], everywhere: NDArray[np.float64]) -> Hypotheses:
    """One peak such as a P300, spread evenly or as the background is; or else a run of waves.

    `everywhere` is what the sources show of 1 µV at every electrode.
    """
    scalp = _root(background)
    even = _root(np.outer(everywhere, everywhere) + UNEVENNESS**2 * np.eye(len(everywhere)))
    return [
        np.kron(np.vstack([_peaks(0.05), _peaks(0.09)]), even),
        np.kron(_peaks(0.07), scalp),
        np.kron(_ripples(0.35, 0.25, 12), scalp)[None],
    ]


@cache
def _peaks(width_s: float) -> NDArray[np.float64]:
    """(peaks, SHAPES, 1)"""
    return np.asarray(_bumps(PEAKS_S, width_s).T @ shapes())[:, :, None]


@cache
def _ripples(around_s: float, spread_s: float, count: int) -> NDArray[np.float64]:
    """(SHAPES, count) the main ways in which small waves near that time add up."""
    height = np.exp(-0.5 * ((RIPPLES_S - around_s) / spread_s) ** 2)
    axes, sizes, _ = np.linalg.svd(shapes().T @ _bumps(RIPPLES_S, RIPPLE_WIDTH_S) * height)
    return np.asarray(axes * sizes)[:, :count]


def _bumps(peaks_s: NDArray[np.float64], width_s: float) -> NDArray[np.float64]:
    """(times, peaks) Gaussian waves, as the band-pass filter leaves them."""
    rate_hz, lead_s = 250, 0.5
    times_s = np.arange(2 * rate_hz) / rate_hz - lead_s
    waves = np.exp(-0.5 * (np.subtract.outer(times_s, peaks_s) / width_s) ** 2)
    filtered = BandPass(*BAND_HZ, rate_hz, len(peaks_s))(waves)
    return np.asarray(cut_epochs(filtered, rate_hz, np.array([lead_s]), TIMES_S)[0])


def _root(covariance: NDArray[np.float64]) -> NDArray[np.float64]:
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(np.maximum(sizes, 0)))
