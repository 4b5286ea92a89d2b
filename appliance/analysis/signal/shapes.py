"""What a response may look like: smooth, of either sign, at any plausible latency.

The prior decides only how sensitive a test is. Its error rate comes from the redraws.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from appliance.analysis.signal.health import BAND_HZ
from appliance.core.epochs import cut_epochs
from appliance.core.filter import BandPass

Hypotheses = list[NDArray[np.float64]]  # families, as `core.detector.Detector` takes them

GRID_HZ = 40
TIMES_S = np.arange(-4, 46) / GRID_HZ
SHAPES = 18
PEAKS_S = np.arange(0.2, 0.66, 0.05)
RIPPLES_S = np.arange(0.08, 0.72, 0.01)
# The later an evoked wave, the broader: an N1 lasts some 50 ms, and a P300 200 ms or more.
RIPPLE_WIDTHS_S = np.maximum(0.02, 0.15 * RIPPLES_S)
EARLY = (0.16, 0.08, 8)  # the N1, the mismatch negativity, the P2; as `_run_of_waves` takes it
ANY_TIME = (0.35, 0.2, 12)
UNEVENNESS = 0.2  # of a wave that reaches every electrode


@cache
def shapes() -> NDArray[np.float64]:
    """(times, SHAPES) an orthonormal basis of the time courses looked for."""
    return np.linalg.svd(_ripples(), full_matrices=False)[0][:, :SHAPES]


@dataclass(frozen=True)
class Prior:
    """The hypotheses of each test.

    A response crosses the same skull as the background EEG, so it is taken to spread over the
    scalp as that does, whatever the montage and the reference.
    """

    background: NDArray[np.float64]  # (sources, sources) covariance of the EEG
    everywhere: NDArray[np.float64]  # (sources,) what they show of 1 µV at every electrode

    def odd_stimulus(self) -> Hypotheses:
        """A run of waves, early or at any time; or one peak such as a P300."""
        return self._spread(_run_of_waves(*EARLY), _run_of_waves(*ANY_TIME), _peaks(0.07))

    def attention_to_rare(self) -> Hypotheses:
        """One peak, spread evenly or as the background is; or else a run of waves."""
        even = np.outer(self.everywhere, self.everywhere)
        even += UNEVENNESS**2 * np.eye(len(even))
        peaks = np.kron(np.vstack([_peaks(0.05), _peaks(0.09)]), _root(even))
        return [
            np.asarray(peaks, np.float64),
            *self._spread(_peaks(0.07), _run_of_waves(*ANY_TIME)),
        ]

    def attention_to_frequent(self) -> Hypotheses:
        """Attention may also enlarge a stream's early waves."""
        return [*self.attention_to_rare(), *self._spread(_run_of_waves(*EARLY))]

    def _spread(self, *families: NDArray[np.float64]) -> Hypotheses:
        pattern = _root(self.background)
        return [np.asarray(np.kron(courses, pattern), np.float64) for courses in families]


@cache
def _peaks(width_s: float) -> NDArray[np.float64]:
    """(peaks, SHAPES, 1)"""
    return np.asarray(_bumps(PEAKS_S, width_s).T @ shapes())[:, :, None]


@cache
def _run_of_waves(around_s: float, spread_s: float, count: int) -> NDArray[np.float64]:
    """(1, SHAPES, count) the main ways in which small waves near that time add up."""
    height = np.exp(-0.5 * ((RIPPLES_S - around_s) / spread_s) ** 2)
    axes, sizes, _ = np.linalg.svd(shapes().T @ _ripples() * height)
    return np.asarray(axes * sizes)[None, :, :count]


def _ripples() -> NDArray[np.float64]:
    """(times, ripples) of equal energy."""
    return np.asarray(_bumps(RIPPLES_S, RIPPLE_WIDTHS_S) / np.sqrt(RIPPLE_WIDTHS_S))


def _bumps(peaks_s: NDArray[np.float64], width_s: ArrayLike) -> NDArray[np.float64]:
    """(times, peaks) Gaussian waves, as the band-pass filter leaves them."""
    rate_hz, lead_s = 250, 0.5
    times_s = np.arange(2 * rate_hz) / rate_hz - lead_s
    waves = np.exp(-0.5 * (np.subtract.outer(times_s, peaks_s) / width_s) ** 2)
    filtered = BandPass(*BAND_HZ, rate_hz, len(peaks_s))(waves)
    return np.asarray(cut_epochs(filtered, rate_hz, np.array([lead_s]), TIMES_S)[0])


def _root(covariance: NDArray[np.float64]) -> NDArray[np.float64]:
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(np.maximum(sizes, 0)))
