"""Linear discriminant analysis with a block-Toeplitz covariance."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular

from appliance.core.covariance import block_toeplitz, shrunk

SHRINKAGE = 0.02
SMOOTHING = 0.2  # the share of each neighbouring time


@dataclass(frozen=True)
class Moments:
    """All that a fit needs of its epochs. Subtracting a block's moments leaves that block out."""

    weight: NDArray[np.float64]  # (2,) of the others and of the targets
    total: NDArray[np.float64]  # (2, times, channels)
    scatter: NDArray[np.float64]  # (times * channels, times * channels)

    @classmethod
    def of(
        cls, epochs: NDArray[np.float64], is_target: NDArray[np.bool_], weights: NDArray[np.float64]
    ) -> Self:
        count, times, channels = epochs.shape
        flat = epochs.reshape(count, times * channels)
        by_class = np.stack([~is_target, is_target]) * weights
        scaled = flat * np.sqrt(weights)[:, None]
        total = (by_class @ flat).reshape(2, times, channels)
        return cls(by_class.sum(axis=1), total, scaled.T @ scaled)

    def __add__(self, part: Self) -> Self:
        return type(self)(
            self.weight + part.weight, self.total + part.total, self.scatter + part.scatter
        )

    def __sub__(self, part: Self) -> Self:
        return type(self)(
            self.weight - part.weight, self.total - part.total, self.scatter - part.scatter
        )


@dataclass(frozen=True)
class Discriminant:
    coefficients: NDArray[np.float64]  # (times, channels)
    intercept: float

    def score(self, epochs: NDArray[np.float64]) -> NDArray[np.float64]:
        """(epochs,) above zero where an epoch is more like a target than like the others."""
        return np.asarray(np.tensordot(epochs, self.coefficients, 2) + self.intercept)


def fit(moments: Moments, *, denoise: bool = True) -> Discriminant:
    """Both classes need some weight. Without `denoise`, this is the published method."""
    _, times, channels = moments.total.shape
    totals = moments.total.reshape(2, -1)
    means = totals / moments.weight[:, None]
    within = (moments.scatter - means.T @ totals) / moments.weight.sum()
    covariance = shrunk(block_toeplitz(within, channels), SHRINKAGE)
    root = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    response = solve_triangular(root, means[1] - means[0], lower=True, check_finite=False)
    if denoise:
        response = _denoised(response.reshape(times, channels), (1 / moments.weight).sum()).ravel()
    coefficients = solve_triangular(root, response, trans="T", lower=True, check_finite=False)
    return Discriminant(coefficients.reshape(times, channels), -coefficients @ means.mean(axis=0))


def _denoised(response: NDArray[np.float64], variance: float) -> NDArray[np.float64]:
    """A response is smooth and has few sources; white noise of that variance has neither trait."""
    courses, sizes, patterns = np.linalg.svd(response, full_matrices=False)
    noise = variance * np.sqrt(response.shape).sum() ** 2  # the largest squared size by chance
    kept = np.pad(courses * sizes**3 / (sizes**2 + noise) @ patterns, ((1, 1), (0, 0)), "edge")
    return np.asarray((1 - 2 * SMOOTHING) * kept[1:-1] + SMOOTHING * (kept[:-2] + kept[2:]))


def area_under_curve(scores: NDArray[np.float64], is_target: NDArray[np.bool_]) -> float:
    """The chance that a target outscores another epoch; ties count half."""
    others, targets = np.sort(scores[~is_target]), scores[is_target]
    beaten = np.searchsorted(others, targets, "left") + np.searchsorted(others, targets, "right")
    return float(beaten.mean() / (2 * len(others)))
