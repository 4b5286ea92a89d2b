"""Measures of noise. None of them sees a label."""

import numpy as np
from numpy.typing import NDArray

MEDIAN_TO_DEVIATION = 1.4826  # for normal noise
LIMIT = 3.0  # robust deviations


def robust_deviation(signal: NDArray[np.floating]) -> NDArray[np.float64]:
    """Estimate each channel's noise in high-passed (samples, channels). All-NaN ones give 0."""
    present = (np.abs(column[~np.isnan(column)]) for column in signal.T)
    return np.array([MEDIAN_TO_DEVIATION * median(x) if len(x) else 0.0 for x in present])


def limit_outliers(signal: NDArray[np.floating]) -> NDArray[np.float64]:
    limit = LIMIT * robust_deviation(signal)
    return np.asarray(np.clip(signal, -limit, limit))


def median(values: NDArray[np.floating]) -> float:
    """Return the upper of the two middle values, which is much quicker than averaging both."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
