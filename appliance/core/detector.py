"""How much a sum of whitened epochs looks like a brain response, as a log Bayes factor."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

# The size of response looked for, as its squared z-score: one that can just be detected.
# Larger ones are found whatever is assumed.
STRENGTH = 16.0


class Detector:
    """Weighs a mixture of hypotheses about a response against noise alone.

    A hypothesis is a basis (features, k) whose coefficients are independent, normal and centred
    on zero, so it favours neither sign. The families of hypotheses are equally likely, and so
    are the members of a family.
    """

    def __init__(self, families: Sequence[NDArray[np.float64]], noise: NDArray[np.float64]) -> None:
        """`families`: each (hypotheses, features, k). `noise`: covariance of a sum by chance."""
        projections, offsets, sizes = [], [], []
        for bases in families:
            information, axes = np.linalg.eigh(bases.mT @ noise @ bases)
            information = np.maximum(information, 0)
            gain = STRENGTH / np.maximum(information.sum(axis=1, keepdims=True), 1e-30)
            scale = np.sqrt(gain / (1 + gain * information) / 2)
            projections.append(np.hstack(list(bases @ axes * scale[:, None, :])))
            prior = -np.log(len(families) * len(bases))
            offsets.append(prior - np.log1p(gain * information).sum(axis=1) / 2)
            sizes += [bases.shape[2]] * len(bases)
        self._projection = np.hstack(projections).astype(np.float32)
        self._offsets = np.concatenate(offsets)
        self._members = np.repeat(np.eye(len(sizes), dtype=np.float32), sizes, axis=0)

    def __call__(self, sums: NDArray[np.floating]) -> NDArray[np.float64]:
        """(orders,) from (orders, features)."""
        projected = sums.astype(np.float32, copy=False) @ self._projection
        each = np.square(projected, out=projected) @ self._members + self._offsets
        best = each.max(axis=1)
        return np.asarray(best + np.log(np.exp(each - best[:, None]).sum(axis=1)))
