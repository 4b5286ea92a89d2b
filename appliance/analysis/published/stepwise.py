"""Stepwise regression, for many training sets at once: one cross-validation has 10,000."""

import numpy as np
from scipy.special import fdtrc

from appliance.analysis.published.epochs import Floats, Mask

ENTER_P, REMOVE_P = 0.10, 0.15
_COLLINEAR = 1e-9  # share of a feature's variance that must be left for it to enter


def stepwise(features: Floats, labels: Floats, training: Mask, steps: int) -> tuple[Floats, Floats]:
    """Weights (sets, features) and intercepts (sets,) for `training` of shape (sets, epochs).

    A step enters the best feature or, if none may enter, removes the worst.
    """
    sweeps = _Sweeps(np.column_stack([features, labels]), training, steps)
    sets = np.arange(len(training))
    whole = sweeps.diagonal.copy()
    chosen = np.zeros((len(training), features.shape[1]), bool)
    for _ in range(steps):
        left, unexplained = sweeps.diagonal[:, :-1], sweeps.diagonal[:, -1]
        movable = chosen | (left > _COLLINEAR * whole[:, :-1])
        change = sweeps.last[:, :-1] ** 2 / np.where(movable, np.abs(left), np.inf)
        best = np.where(chosen, -1, change).argmax(axis=1)
        worst = np.where(chosen, change, np.inf).argmin(axis=1)
        gain, loss = change[sets, best], change[sets, worst]
        freedom = sweeps.counts - chosen.sum(axis=1) - 1
        enter = ~chosen[sets, best] & (_p(gain, unexplained - gain, freedom - 1) < ENTER_P)
        remove = chosen[sets, worst] & (_p(loss, unexplained, freedom) > REMOVE_P)
        moving = (enter | remove) & (unexplained > _COLLINEAR * whole[:, -1])
        if not moving.any():
            break
        pivot = np.where(enter, best, worst)
        sweeps.sweep(pivot, np.where(enter, 1, -1) * moving)
        chosen[sets, pivot] ^= moving
    weights = np.where(chosen, sweeps.last[:, :-1], 0)
    return weights, sweeps.means[:, -1] - np.vecdot(weights, sweeps.means[:, :-1])


def _p(change: Floats, unexplained: Floats, freedom: Floats) -> Floats:
    """Of the partial F test; NaN without a degree of freedom."""
    p: Floats = fdtrc(1, freedom, change * freedom / np.maximum(unexplained, 1e-100))
    return p


class _Sweeps:
    """The sweep operator on each set's scatter matrix, of which only the needed parts are formed.

    After sweeps, `last` holds the weights of the swept features, and for the others what they
    still share with the labels.
    """

    def __init__(self, table: Floats, training: Mask, steps: int) -> None:
        self._table, self._training = table, training.astype(float)
        self.counts = self._training.sum(axis=1)
        self.means = self._training @ table / self.counts[:, None]
        # Each sweep takes a matrix of rank one from the scatter, and so does the centring.
        self._vectors = np.zeros((len(training), steps + 1, table.shape[1]))
        self._scales = np.zeros((len(training), steps + 1))
        self._vectors[:, 0], self._scales[:, 0], self._done = self.means, self.counts, 1
        self.diagonal = self._training @ table**2 - self.counts[:, None] * self.means**2
        self.last = self._column(np.full(len(training), -1))

    def sweep(self, pivot: np.ndarray, direction: np.ndarray) -> None:
        """In each set, `direction` 1 enters the pivot, -1 removes it and 0 does nothing."""
        at = np.arange(len(pivot)), pivot
        vector = self._column(pivot)
        vector[at] = self.diagonal[at] - direction
        scale = 1 / np.where(direction, self.diagonal[at], np.inf)
        self.diagonal -= scale[:, None] * vector**2
        self.diagonal[at] -= 2 * direction
        self.last -= (scale * vector[:, -1])[:, None] * vector
        self._vectors[:, self._done], self._scales[:, self._done] = vector, scale
        self._done += 1

    def _column(self, pivot: np.ndarray) -> Floats:
        vectors = self._vectors[:, : self._done]
        shares = self._scales[:, : self._done] * vectors[np.arange(len(pivot)), :, pivot]
        products = (self._training * self._table.T[pivot]) @ self._table
        column: Floats = products - (shares[:, None] @ vectors)[:, 0]
        return column
