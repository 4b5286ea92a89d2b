"""Linear discriminant analysis with a block-Toeplitz covariance."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from appliance.core.covariance import block_toeplitz, solve_shrunk

SHRINKAGE = 1e-3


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


def fit(moments: Moments) -> Discriminant:
    _, times, channels = moments.total.shape
    totals = moments.total.reshape(2, -1)
    means = totals / moments.weight[:, None]
    within = (moments.scatter - means.T @ totals) / moments.weight.sum()
    coefficients = solve_shrunk(block_toeplitz(within, channels), means[1] - means[0], SHRINKAGE)
    return Discriminant(coefficients.reshape(times, channels), -coefficients @ means.mean(axis=0))


def area_under_curve(scores: NDArray[np.float64], is_target: NDArray[np.bool_]) -> float:
    """The chance that a target outscores another epoch; ties count half."""
    others, targets = np.sort(scores[~is_target]), scores[is_target]
    beaten = np.searchsorted(others, targets, "left") + np.searchsorted(others, targets, "right")
    return float(beaten.mean() / (2 * len(others)))
