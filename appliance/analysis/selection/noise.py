"""Background EEG as an autoregression over all channels: what it cannot predict is white."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.selection.grid import RESPONSE_STEPS, lagged

LAGS = 9  # the present step, and a quarter of a second before it
SHRINKAGE = 1e-4
SMOOTHING = np.hanning(13)[1:-1] / np.hanning(13).sum()  # noise is judged over 0.3 s
QUIETEST = 0.7  # of the usual power; a still quieter moment earns no more weight


@dataclass(frozen=True)
class Whitener:
    taps: NDArray[np.float64]  # (LAGS * channels, channels)

    @classmethod
    def of(cls, covariance: NDArray[np.float64]) -> Self:
        """From the (LAGS * channels) square covariance of lagged EEG."""
        channels = len(covariance) // LAGS
        ridge = SHRINKAGE * np.trace(covariance) / len(covariance) * np.eye(len(covariance))
        precision = np.linalg.solve(covariance + ridge, np.eye(len(covariance), channels))
        root = np.linalg.cholesky(precision[:channels])
        return cls(precision @ np.linalg.inv(root).T)

    def eeg(self, eeg_uv: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """White (steps, channels), and (steps,) weights: the inverse of its power, 0 at a gap."""
        white = lagged(eeg_uv, LAGS, np.nan) @ self.taps
        known = np.isfinite(white).all(axis=1)
        white[~known] = 0
        power = np.square(white).mean(axis=1)
        nearby = _smooth(power) / np.maximum(_smooth(np.asarray(known, np.float64)), 1e-9)
        return white, known / np.maximum(nearby, QUIETEST)

    def response(self, response_uv: NDArray[np.float64]) -> NDArray[np.float64]:
        """(RESPONSE_STEPS, channels), as it shows in the white signal."""
        return lagged(response_uv, LAGS, 0.0) @ self.taps

    def matrix(self) -> NDArray[np.float64]:
        """What `response` does, as a square matrix for a flattened response."""
        taps = self.taps.reshape(LAGS, -1, self.taps.shape[1])
        delays = (np.eye(RESPONSE_STEPS, k=-lag) for lag in range(LAGS))
        return np.asarray(sum(np.kron(d, tap.T) for d, tap in zip(delays, taps, strict=True)))


def lag_covariance(eeg_uv: NDArray[np.float64]) -> NDArray[np.float64]:
    """(LAGS * channels) square, of (steps, channels) with its artefacts weighted down."""
    rows = lagged(eeg_uv, LAGS, np.nan)
    known = np.isfinite(rows).all(axis=1)
    rows[~known] = 0
    power = np.square(rows).mean(axis=1)
    weights = known / np.maximum(power / (3 * np.median(power[known])), 1)
    for _ in range(2):
        weights = Whitener.of((rows.T * weights) @ rows / known.sum()).eeg(eeg_uv)[1]
        weights /= np.median(weights[known])
    return np.asarray((rows.T * weights) @ rows / known.sum())


def of_channels(covariance: NDArray[np.float64], kept: NDArray[np.bool_]) -> NDArray[np.float64]:
    rows = np.tile(kept, LAGS)
    return covariance[np.ix_(rows, rows)]


def _smooth(series: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.convolve(series, SMOOTHING)[len(SMOOTHING) // 2 :][: len(series)]
