"""Covariance of epochs, on the assumption that background EEG is stationary.

Sosulski and Tangermann 2022, "Introducing block-Toeplitz covariance matrices to remaster linear
discriminant analysis for event-related potential brain-computer interfaces".
"""

import numpy as np
from numpy.typing import NDArray

from appliance.core.compiled import kernel, plain


def block_toeplitz(covariance: NDArray[np.float64], channels: int) -> NDArray[np.float64]:
    """Average a (times * channels) square matrix over each lag, and taper it linearly with lag."""
    result = np.empty(covariance.shape)
    _average_lags(plain(covariance, np.float64), int(channels), result)
    return result


def shrunk(covariance: NDArray[np.float64], shrinkage: float) -> NDArray[np.float64]:
    """A copy with `shrinkage` times the mean variance added to each variance."""
    result = covariance.copy()
    result.flat[:: len(result) + 1] += shrinkage * np.trace(result) / len(result) or 1.0
    return result


@kernel
def _average_lags(
    covariance: NDArray[np.float64], channels: int, result: NDArray[np.float64]
) -> None:
    size = len(covariance)
    times = size // channels
    # A channel's covariance with all that follows it. Whole rows are added, which vectorises.
    following = np.zeros((channels, size))
    for row in range(size):
        start = row - row % channels
        total, part = following[row % channels], covariance[row, start:]
        for i in range(len(part)):
            total[i] += part[i]
    following /= times  # the mean at each lag, times (1 - lag / times)
    for row in range(size):
        start = row - row % channels
        for i in range(size - start):
            result[row, start + i] = result[start + i, row] = following[row % channels, i]
