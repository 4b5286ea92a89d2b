"""Measures of noise, and ways to tame it. None of them sees a label."""

import numpy as np
from numpy.typing import NDArray

MEDIAN_TO_DEVIATION = 1.4826  # for normal noise
LIMIT = 3.0  # robust deviations


def robust_deviation(signal: NDArray[np.floating]) -> NDArray[np.float64]:
    """(channels,) of a high-passed (samples, channels), passing over NaN; 0 if that is all."""
    present = (np.abs(column[~np.isnan(column)]) for column in signal.T)
    return MEDIAN_TO_DEVIATION * np.array([np.median(x) if len(x) else 0.0 for x in present])


def limit_outliers(signal: NDArray[np.float64]) -> NDArray[np.float64]:
    limit = LIMIT * robust_deviation(signal)
    return np.clip(signal, -limit, limit)


def noise_weights(epochs: NDArray[np.float64]) -> NDArray[np.float64]:
    """(epochs,) the inverse of each epoch's power, relative to the typical one."""
    power = np.square(epochs).mean(axis=(1, 2))
    return np.asarray(1 / np.maximum(power / np.median(power), 0.5))
