"""Linear discriminant analysis, with a covariance that takes background EEG to be stationary.

Sosulski and Tangermann 2022, "Introducing block-Toeplitz covariance matrices to remaster linear
discriminant analysis for event-related potential brain-computer interfaces".
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular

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


SHRINKAGE = 0.1
SMOOTHING = 0.2  # the share of each neighbouring time
OTHER, RIVAL, TARGET = KINDS = range(3)  # a rival is no target, but may evoke much the same


@dataclass(frozen=True)
class Moments:
    """All that a fit needs of its epochs. Subtracting a block's moments leaves that block out."""

    count: NDArray[np.float64]  # (kinds,)
    total: NDArray[np.float64]  # (kinds, times, channels)
    scatter: NDArray[np.float64]  # (times * channels, times * channels)

    @classmethod
    def of(cls, epochs: NDArray[np.float64], kind: NDArray[np.integer]) -> Self:
        """From (epochs, times, channels), and which of KINDS each is."""
        count, times, channels = epochs.shape
        flat = epochs.reshape(count, times * channels)
        members = np.eye(len(KINDS))[kind].T
        single = flat.astype(np.float32)  # twice as quick, and far finer than the shrinkage
        scatter = (single.T @ single).astype(np.float64)
        return cls(members.sum(axis=1), (members @ flat).reshape(-1, times, channels), scatter)

    @property
    def has_both_classes(self) -> bool:
        return bool(self.count[TARGET] and self.count[:TARGET].any())

    def __add__(self, part: Self) -> Self:
        return type(self)(
            self.count + part.count, self.total + part.total, self.scatter + part.scatter
        )

    def __sub__(self, part: Self) -> Self:
        return type(self)(
            self.count - part.count, self.total - part.total, self.scatter - part.scatter
        )


@dataclass(frozen=True)
class Discriminant:
    coefficients: NDArray[np.float64]  # (times, channels)
    intercept: float

    def score(self, epochs: NDArray[np.float64]) -> NDArray[np.float64]:
        """(epochs,) above zero where an epoch is more like a target than like the others."""
        return np.asarray(np.tensordot(epochs, self.coefficients, 2) + self.intercept)


def fit(moments: Moments, *, denoise: bool = True) -> Discriminant:
    """Targets against all else. Without `denoise`, this is the published method."""
    count, (_, times, channels) = moments.count, moments.total.shape
    totals = moments.total.reshape(len(KINDS), -1)
    within = moments.scatter - totals.T @ (totals / np.maximum(count, 1)[:, None])
    covariance = shrunk(block_toeplitz(within, channels) / count.sum(), SHRINKAGE)
    root = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)

    def mean(kinds: list[int]) -> NDArray[np.float64]:
        return np.asarray(totals[kinds].sum(axis=0) / count[kinds].sum())

    def whitened(these: list[int], those: list[int]) -> NDArray[np.float64]:
        response = solve_triangular(root, mean(these) - mean(those), lower=True, check_finite=False)
        variance = 1 / count[these].sum() + 1 / count[those].sum()
        return _denoised(response.reshape(times, channels), variance) if denoise else response

    if count.all():
        # The same difference in two parts, so that rivals teach what they share with targets.
        _, rivals, targets = count
        shared = count[OTHER] / (count[OTHER] + rivals)
        own = 1 - shared * targets / (targets + rivals)
        response = shared * whitened([RIVAL, TARGET], [OTHER]) + own * whitened([TARGET], [RIVAL])
    else:
        response = whitened([TARGET], [OTHER, RIVAL])
    weights = solve_triangular(root, response.ravel(), trans="T", lower=True, check_finite=False)
    middle = (mean([TARGET]) + mean([OTHER, RIVAL])) / 2
    return Discriminant(weights.reshape(times, channels), -weights @ middle)


def _denoised(response: NDArray[np.float64], variance: float) -> NDArray[np.float64]:
    """A response is smooth and has few sources; white noise of that variance has neither trait."""
    courses, sizes, patterns = np.linalg.svd(response, full_matrices=False)
    by_chance = np.sqrt(variance) * np.sqrt(response.shape).sum()  # the largest size
    trust = sizes**3 / (sizes**3 + by_chance**3)
    kept = np.pad(courses * sizes * trust @ patterns, ((1, 1), (0, 0)), "edge")
    return np.asarray((1 - 2 * SMOOTHING) * kept[1:-1] + SMOOTHING * (kept[:-2] + kept[2:]))


def area_under_curve(scores: NDArray[np.float64], is_target: NDArray[np.bool_]) -> float:
    """The chance that a target outscores another epoch; ties count half."""
    others, targets = np.sort(scores[~is_target]), scores[is_target]
    beaten = np.searchsorted(others, targets, "left") + np.searchsorted(others, targets, "right")
    return float(beaten.mean() / (2 * len(others)))
