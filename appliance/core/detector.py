"""Judge how much a sum of whitened epochs looks like a brain response, as a log Bayes factor."""

from collections.abc import Sequence
from math import log

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# The size of response looked for, as its squared z-score: one that can just be detected.
# Larger ones are found whatever is assumed.
STRENGTH = 16.0
TRUST = 0.3  # what a hint is worth, if the sum itself is worth 1
BATCH = 500  # sums whose projections stay in the processor's cache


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
        families: Sequence[Floats],
        noise: Floats,
        hint: Floats | None = None,
        sized_for: Floats | None = None,
    ) -> None:
        """Each family is (hypotheses, features, k). `noise` is the covariance of a chance sum.

        The responses have STRENGTH against that noise, or else against the noise `sized_for`.
        """
        axes, offsets, hinted = [], [], []
        for family in families:
            bases, signal = _scaled(family, noise if sized_for is None else sized_for)
            signal = signal if sized_for is None else bases.mT @ noise @ bases
            prior = -np.log(len(families) * len(family))
            whitener = np.linalg.inv(np.linalg.cholesky(np.eye(family.shape[2]) + signal))
            axes.append(np.vstack(whitener @ bases.mT / np.sqrt(2)))
            offsets.append(prior + np.log(whitener.diagonal(axis1=1, axis2=2)).sum(axis=1))
            if hint is not None:
                hinted.append(_hint_terms(hint, bases, signal, whitener.mT @ whitener, prior))
        self._shapes = [(len(family), family.shape[2]) for family in families]
        self._offsets = np.concatenate(offsets).astype(np.float32)[:, None]
        self._shifts = None
        if hinted:
            slopes, shifts, beliefs = map(np.concatenate, zip(*hinted, strict=True))
            self._shifts = (shifts - np.logaddexp.reduce(beliefs)).astype(np.float32)[:, None]
            axes.append(slopes)
        self._axes = np.vstack(axes).astype(np.float32)

    def __call__(
        self, sums: NDArray[np.floating], basis: NDArray[np.float32] | None = None
    ) -> Floats:
        """The log Bayes factor of each of (orders, features), or of each row of `sums @ basis`."""
        axes = self._axes if basis is None else self._axes @ basis.T
        batches = np.split(sums.astype(np.float32, copy=False), range(BATCH, len(sums), BATCH))
        return np.concatenate([self._weigh(axes @ batch.T) for batch in batches], dtype=np.float64)

    def _weigh(self, projected: NDArray[np.float32]) -> NDArray[np.float32]:
        energies = []
        for hypotheses, k in self._shapes:
            own, projected = projected[: hypotheses * k], projected[hypotheses * k :]
            own = own.reshape(hypotheses, k, -1)
            energies.append(np.einsum("hko,hko->ho", own, own))
        each = np.concatenate(energies) + self._offsets
        if self._shifts is not None:  # the rows that remain are the hint's
            each = np.concatenate([each, each + projected + self._shifts]) - log(2)
        best = each.max(axis=0)
        each -= best
        return np.asarray(best + np.log(np.exp(each, out=each).sum(axis=0)))


def _scaled(bases: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Scale the bases to STRENGTH. Also give each one's (k, k) ratio of signal to noise."""
    information = bases.mT @ (noise @ bases)
    total = np.trace(information, axis1=1, axis2=2)[:, None, None]
    gain = np.divide(STRENGTH, total, out=np.zeros_like(total), where=total > 0)
    return bases * np.sqrt(gain), information * gain


def _hint_terms(
    hint: Floats, bases: Floats, signal: Floats, posterior: Floats, prior: float
) -> tuple[Floats, Floats, Floats]:
    """The slope and shift that a hint adds to each log Bayes factor, and the log belief in each."""
    seen, spread = TRUST * hint @ bases, np.eye(bases.shape[2]) + TRUST * signal
    expected = np.linalg.solve(spread, seen[..., None])
    pull = posterior @ expected
    support = (np.vecdot(seen, expected[..., 0]) - np.linalg.slogdet(spread)[1]) / 2
    shift = support - (expected.mT @ signal @ pull).ravel() / 2
    return (bases @ pull)[..., 0], shift, support + prior
