"""Estimates a response from few stimuli, by averaging over what a response may look like.

Each hypothesis is one broad peak, of any sign, latency and size, on top of smooth ripples of any
size. The estimate is the posterior mean, so it holds only what should come again in new EEG.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.selection.grid import GRID_HZ, RESPONSE_STEPS, band_pass, on_grid
from appliance.analysis.selection.noise import Whitener

PEAKS_S = np.arange(0.2, 0.66, 0.025)
PEAK_WIDTHS_S = (0.05, 0.08)
RIPPLES_S = np.arange(0.06, 0.76, 0.04)
RIPPLE_WIDTH_S = 0.025
SIZES = np.geomspace(0.003, 10, 8)  # the squared z-score of one response
LOCAL_SHARE = 0.01  # of a scalp pattern's power: what may differ from one electrode to the next


class Shapes:
    def __init__(self, whitener: Whitener, eeg_covariance: NDArray[np.float64]) -> None:
        """Scalp patterns are expected to resemble the (channels, channels) background's."""
        channels = len(eeg_covariance)
        spatial = eeg_covariance / np.trace(eeg_covariance) * channels
        scalp = np.linalg.cholesky(spatial + LOCAL_SHARE * np.eye(channels))
        ripples, peaks = _time_courses()
        self._microvolts = np.kron(ripples, scalp)  # (steps * channels, terms)
        self._white = whitener.matrix() @ self._microvolts
        self._ripple_power = np.square(self._white).sum()
        bases = np.stack([np.kron(peak[:, None], np.eye(channels)) for peak in peaks.T])
        sizes = np.linalg.norm(self._white @ bases, axis=(1, 2), keepdims=True)
        self._peaks = bases / sizes  # (peaks, terms, channels)

    def estimate(
        self, gram: NDArray[np.float64], cross: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """(steps, channels) in µV, from a design's products with itself and with white EEG."""
        weighted = (gram @ self._white.reshape(RESPONSE_STEPS, -1)).reshape(self._white.shape)
        information, axes = np.linalg.eigh(self._white.T @ weighted)
        score, peaks = cross.ravel() @ self._white @ axes, axes.T @ self._peaks
        fits = [
            _given_ripples(size / self._ripple_power, np.maximum(information, 0), score, peaks)
            for size in SIZES
        ]
        log_evidence, means = (np.array(part) for part in zip(*fits, strict=True))
        mean = _normalised(log_evidence)[1] @ means
        return np.asarray(self._microvolts @ (axes @ mean)).reshape(cross.shape)


def _given_ripples(
    variance: float,
    information: NDArray[np.float64],
    score: NDArray[np.float64],
    peaks: NDArray[np.float64],
) -> tuple[float, NDArray[np.float64]]:
    """The log evidence and the posterior mean over all peaks, for ripples of one size."""
    left = 1 / (1 + variance * information)  # the share that the ripples do not explain
    of_ripples = (variance * left @ score**2 + np.log(left).sum()) / 2
    strength, axes = np.linalg.eigh(peaks.mT @ (peaks * (left * information)[:, None]))
    bases = peaks @ axes
    seen = (left * score) @ bases  # (peaks, channels)
    sizes = SIZES[:, None, None]
    shrunk = sizes * seen / (1 + sizes * strength)
    of_peaks, chances = _normalised((shrunk * seen - np.log1p(sizes * strength)).sum(axis=2) / 2)
    peak = np.einsum("ptc,pc->t", bases, (chances[:, :, None] * shrunk).sum(axis=0))
    return of_ripples + of_peaks, peak + variance * left * (score - information * peak)


def _normalised(logs: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    """The log of the sum, and each one's share of it."""
    total = float(np.logaddexp.reduce(logs.ravel()))
    return total, np.exp(logs - total)


@cache
def _time_courses() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """(steps, ripples) as the filter leaves them, and (ripples, peaks): each peak made of those."""
    rate_hz = 250
    times_s = np.arange(rate_hz + 1) / rate_hz

    def bumps(peaks_s: NDArray[np.float64], width_s: float) -> NDArray[np.float64]:
        return np.exp(-0.5 * (np.subtract.outer(times_s, peaks_s) / width_s) ** 2)

    ripples = bumps(RIPPLES_S, RIPPLE_WIDTH_S) * np.exp(-0.5 * ((RIPPLES_S - 0.3) / 0.3) ** 2)
    peaks = np.hstack([bumps(PEAKS_S, width_s) for width_s in PEAK_WIDTHS_S])
    filtered = band_pass(rate_hz, len(RIPPLES_S))(ripples)
    steps = on_grid(filtered, rate_hz, 0, RESPONSE_STEPS / GRID_HZ)
    return steps, np.asarray(np.linalg.lstsq(ripples, peaks)[0], np.float64)
