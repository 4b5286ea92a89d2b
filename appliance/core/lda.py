"""Linear discriminant analysis (LDA), which tells single target epochs from the others.

The covariance takes background EEG to be stationary, after Sosulski and Tangermann 2022,
"Introducing block-Toeplitz covariance matrices to remaster linear discriminant analysis for
event-related potential brain-computer interfaces". The mean response is denoised with a prior.

Epochs come already multiplied by their weights: 1 if quiet, and less if noisy.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular

Floats = NDArray[np.float64]

OTHER, RIVAL, TARGET = KINDS = range(3)  # a rival is no target, but may evoke much the same
SHRINKAGE = 0.1  # the share of the mean variance that is added to each variance
# The prior of a response:
RISE_S, PEAK_S, SPREAD_S = 0.1, 0.35, 0.4  # when it is likely to be large
SMOOTH_S, BROADENING = 0.01, 0.05  # it is smooth over this long, plus this share of its latency
FAINTEST = 0.2  # the least power of a spatial pattern, as a share of the noise


@dataclass(frozen=True)
class Discriminant:
    """A fitted decoder."""

    coefficients: Floats  # (times, channels)
    intercept: float

    def score(self, epochs: Floats, weights: Floats) -> Floats:
        """Score (epochs, times, channels): above zero where one is more like a target than not.

        The intercept is weighted as the epoch was, so a noisy epoch scores near zero.
        """
        return np.asarray(np.tensordot(epochs, self.coefficients, 2) + weights * self.intercept)


class Trainer:
    """Fits decoders that share one covariance, which is estimated once and without labels."""

    def __init__(self, batches: Iterable[Floats], times_s: Floats) -> None:
        """Each batch is (epochs, times, channels), sampled at `times_s` after the stimuli."""
        covariance = _covariance(batches)
        self._root = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        self._powers, self._courses = np.linalg.eigh(_prior_over_time(times_s))

    def fit(self, totals: Floats, weights: Floats) -> Discriminant:
        """Fit targets against all else, from the sums that `sum_by_kind` gives."""

        def mean(kinds: list[int]) -> Floats:
            return np.asarray(totals[kinds].sum(axis=0) / weights[kinds].sum()).ravel()

        def difference(these: list[int], those: list[int]) -> Floats:
            white = self._solve(mean(these) - mean(those), "N").reshape(totals.shape[1:])
            return self._denoised(white, 1 / weights[these].sum() + 1 / weights[those].sum())

        if weights.all():
            # The same difference in two parts, so that rivals teach what they share with targets.
            shared = weights[OTHER] / (weights[OTHER] + weights[RIVAL])
            own = 1 - shared * weights[TARGET] / (weights[TARGET] + weights[RIVAL])
            response = shared * difference([RIVAL, TARGET], [OTHER])
            response += own * difference([TARGET], [RIVAL])
        else:
            response = difference([TARGET], [OTHER, RIVAL])
        coefficients = self._solve(response.ravel(), "T")
        middle = (mean([TARGET]) + mean([OTHER, RIVAL])) / 2
        return Discriminant(coefficients.reshape(response.shape), -float(coefficients @ middle))

    def _solve(self, x: Floats, trans: Literal["N", "T"]) -> Floats:
        return np.asarray(solve_triangular(self._root, x, trans, lower=True, check_finite=False))

    def _denoised(self, response: Floats, noise: float) -> Floats:
        """Wiener-filter a (times, channels) response that holds white noise of that variance.

        The prior gives the power of each time course, and the response that of each pattern.
        """
        powers, parts = self._powers, self._courses.T @ response
        seen, patterns = np.linalg.eigh(parts.T * powers @ parts)
        signal = np.outer(powers, np.maximum(seen - noise, FAINTEST * noise)) / (powers @ powers)
        kept = parts @ patterns * signal / (signal + noise)
        return np.asarray(self._courses @ kept @ patterns.T)


def sum_by_kind(
    epochs: Floats, weights: Floats, kind: NDArray[np.integer]
) -> tuple[Floats, Floats]:
    """Sum the epochs (kinds, times, channels) and the weights (kinds,) of each of KINDS."""
    members = np.eye(len(KINDS))[kind].T
    return np.tensordot(members, epochs, 1), members @ weights


def _prior_over_time(times_s: Floats) -> Floats:
    """The covariance (times, times) of likely time courses, scaled to a trace of 1."""
    height = np.minimum(times_s / RISE_S, 1) * np.exp(-0.5 * ((times_s - PEAK_S) / SPREAD_S) ** 2)
    warped = np.log(SMOOTH_S + BROADENING * times_s) / BROADENING
    likeness = np.exp(-0.5 * np.subtract.outer(warped, warped) ** 2)
    return np.asarray(likeness * np.outer(height, height) / (height @ height))


def _covariance(batches: Iterable[Floats]) -> Floats:
    """The shrunk block-Toeplitz covariance of epochs about the mean of their batch."""
    scatter, freedom = np.zeros((), np.float32), 0
    for epochs in batches:
        count, _, channels = epochs.shape
        flat = epochs.reshape(count, -1).astype(np.float32)  # quicker, and fine enough
        flat -= flat.mean(axis=0)
        scatter, freedom = scatter + flat.T @ flat, freedom + count - 1
    covariance = block_toeplitz(scatter / max(freedom, 1), channels)
    covariance.flat[:: len(covariance) + 1] += SHRINKAGE * covariance.diagonal().mean() or 1.0
    return covariance


def block_toeplitz(covariance: Floats, channels: int) -> Floats:
    """Average a (times * channels) square matrix over each lag, and taper it linearly with lag."""
    times = len(covariance) // channels
    blocks = covariance.reshape(times, channels, times, channels)
    later = np.array([blocks.trace(lag, 0, 2) for lag in range(times)], np.float64) / times
    by_lag = np.hstack([*later[:0:-1].mT, *later])  # (channels, lags * channels), earliest first
    return np.vstack([by_lag[:, t * channels :][:, : len(covariance)] for t in range(times)][::-1])


def area_under_curve(scores: Floats, is_target: NDArray[np.bool_]) -> float:
    """Return the chance that a target outscores another epoch; ties count half."""
    others, targets = np.sort(scores[~is_target]), scores[is_target]
    beaten = np.searchsorted(others, targets, "left") + np.searchsorted(others, targets, "right")
    return float(beaten.mean() / (2 * len(others)))
