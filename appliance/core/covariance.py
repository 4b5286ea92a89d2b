"""Covariance of epochs, on the assumption that background EEG is stationary.

Sosulski and Tangermann 2022, "Introducing block-Toeplitz covariance matrices to remaster linear
discriminant analysis for event-related potential brain-computer interfaces".
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve


def block_toeplitz(covariance: NDArray[np.float64], channels: int) -> NDArray[np.float64]:
    """Average a (times * channels) square matrix over each lag, and taper it linearly with lag."""
    result = np.empty(covariance.shape)
    _average_lags(np.require(covariance, np.float64, ["C", "W"]), channels, result)
    return result


def solve_shrunk(
    covariance: NDArray[np.float64], right: NDArray[np.float64], shrinkage: float
) -> NDArray[np.float64]:
    """Solve covariance @ x = right, after adding `shrinkage` times the mean variance to each."""
    ridge = shrinkage * np.trace(covariance) / len(covariance) or 1.0
    shrunk = covariance.copy()
    shrunk.flat[:: len(shrunk) + 1] += ridge
    factor = cho_factor(shrunk.T, overwrite_a=True, check_finite=False)
    return np.asarray(cho_solve(factor, right, check_finite=False))


@njit(cache=True, nogil=True)
def _average_lags(
    covariance: NDArray[np.float64], channels: int, result: NDArray[np.float64]
) -> None:
    times = len(covariance) // channels
    for lag in range(times):
        for a in range(channels):
            for b in range(channels):
                total = 0.0
                for t in range(times - lag):
                    total += covariance[t * channels + a, (t + lag) * channels + b]
                tapered = total / times  # the mean, times (1 - lag / times)
                for t in range(times - lag):
                    result[t * channels + a, (t + lag) * channels + b] = tapered
                    result[(t + lag) * channels + b, t * channels + a] = tapered
