"""What a response may look like: smooth, of either sign, at any plausible latency."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.quality import BAND_HZ
from appliance.core.epochs import cut_epochs
from appliance.core.filter import BandPass

TIMES_S = np.arange(-8, 36) / 32
PEAKS_S = np.arange(0.2, 0.66, 0.04)
PEAK_WIDTHS_S = (0.05, 0.09)
RIPPLES_S = np.arange(0.08, 0.72, 0.04)
RIPPLE_WIDTH_S = 0.035
SHAPES = 14
LOCAL_SIZE = 0.3


def _bumps(peaks_s: NDArray[np.float64], width_s: float) -> NDArray[np.float64]:
    """(times, peaks) Gaussian waves, as the band-pass filter leaves them."""
    rate_hz, lead_s = 250, 1.0
    times_s = np.arange(3 * rate_hz) / rate_hz - lead_s
    waves = np.exp(-0.5 * (np.subtract.outer(times_s, peaks_s) / width_s) ** 2)
    filtered = BandPass(*BAND_HZ, rate_hz, len(peaks_s))(waves)
    return np.asarray(cut_epochs(filtered, rate_hz, np.array([lead_s]), TIMES_S)[0])


@cache
def _time_courses() -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    peaks = np.hstack([_bumps(PEAKS_S, width_s) for width_s in PEAK_WIDTHS_S])
    ripples = _bumps(RIPPLES_S, RIPPLE_WIDTH_S) * np.exp(-0.5 * ((RIPPLES_S - 0.35) / 0.25) ** 2)
    axes, sizes, _ = np.linalg.svd(ripples, full_matrices=False)
    shapes = np.linalg.svd(np.hstack([peaks, ripples]), full_matrices=False)[0][:, :SHAPES]
    return shapes, shapes.T @ peaks, shapes.T @ (axes * sizes)[:, :SHAPES]


def shapes() -> NDArray[np.float64]:
    """(times, SHAPES) an orthonormal basis of the time courses looked for."""
    return _time_courses()[0]


def hypotheses(everywhere: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    _, peaks, ripples = _time_courses()
    spatial = np.outer(everywhere, everywhere) + LOCAL_SIZE**2 * np.eye(len(everywhere))
    scalp = np.linalg.cholesky(spatial)
    one_peak = np.stack([np.kron(peak[:, None], scalp) for peak in peaks.T])
    return [one_peak, np.kron(ripples, scalp)[None]]
