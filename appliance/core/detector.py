"""How much a sum of whitened epochs looks like a brain response, as a log Bayes factor."""

from collections.abc import Sequence
from math import log

import numpy as np
from numpy.typing import NDArray

# The size of response looked for, as its squared z-score: one that can just be detected.
# Larger ones are found whatever is assumed.
STRENGTH = 16.0
TRUST = 0.3  # what a hint is worth, if the sum itself is worth 1


class Detector:
    """Weighs a mixture of hypotheses about a response against noise alone.

    A hypothesis is a basis (features, k) whose coefficients are independent, normal and centred
    on zero, so it favours neither sign. The families of hypotheses are equally likely, and so
    are the members of a family.

    A hint is a guess at the sum, made without the labels under test. Half of the prior is then
    moved towards it, and the other half stays as it was, in case the guess is wrong.
    """

    def __init__(
        self,
        families: Sequence[NDArray[np.float64]],
        noise: NDArray[np.float64],
        hint: NDArray[np.float64] | None = None,
    ) -> None:
        """`families`: each (hypotheses, features, k). `noise`: covariance of a sum by chance."""
        axes, signal, sizes, prior = _diagonalise(families, noise)
        members = np.repeat(np.eye(len(sizes)), sizes, axis=0)
        self._members = members.astype(np.float32)
        self._projection = (axes / np.sqrt(2 + 2 * signal)).astype(np.float32)
        self._offsets = (prior - np.log1p(signal) @ members / 2).astype(np.float32)
        self._hinted = None
        if hint is not None:
            seen = TRUST * hint @ axes
            expected = seen / (1 + TRUST * signal)
            belief = prior + (seen * expected - np.log1p(TRUST * signal)) @ members / 2
            shift = belief - np.logaddexp.reduce(belief) - prior
            shift -= (expected**2 * signal / (1 + signal)) @ members / 2
            slopes = (axes * expected / (1 + signal)) @ members
            self._hinted = slopes.astype(np.float32), shift.astype(np.float32)

    def __call__(self, sums: NDArray[np.floating]) -> NDArray[np.float64]:
        """(orders,) from (orders, features)."""
        columns = sums.astype(np.float32, copy=False).T
        projected = self._projection.T @ columns
        each = self._members.T @ np.square(projected, out=projected) + self._offsets[:, None]
        if self._hinted:
            slopes, shift = self._hinted
            each = np.vstack([each, each + slopes.T @ columns + shift[:, None]]) - log(2)
        best = each.max(axis=0)
        return np.asarray(best + np.log(np.exp(each - best).sum(axis=0)), np.float64)


def _diagonalise(
    families: Sequence[NDArray[np.float64]], noise: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64], list[int], NDArray[np.float64]]:
    """All bases side by side, scaled to STRENGTH and turned so that their noise is independent.

    Also each column's ratio of signal to noise, and each hypothesis's width and log prior.
    """
    axes, signal, sizes, prior = [], [], [], []
    for bases in families:
        information, turn = np.linalg.eigh(bases.mT @ noise @ bases)
        information = np.maximum(information, 0)
        total = information.sum(axis=1, keepdims=True)
        gain = np.divide(STRENGTH, total, out=np.zeros_like(total), where=total > 0)
        axes += list(bases @ turn * np.sqrt(gain)[:, None])
        signal += list(gain * information)
        sizes += [bases.shape[2]] * len(bases)
        prior += [-np.log(len(families) * len(bases))] * len(bases)
    return np.hstack(axes), np.concatenate(signal), sizes, np.array(prior)
