"""Stepwise LDA, cross-validated as by Pokorny et al. (2013)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import fdtrc

from appliance.records.recording import Recording
from appliance.research.published.contrasts import Contrast, by_contrast, contrasts
from appliance.research.published.epochs import Floats, Mask, Recipe, binned, prepare
from appliance.research.published.places import nearest

# The study states a low-pass alone, which would leave the drift of a DC amplifier in.
RECIPE = Recipe(band_hz=(0.5, 10), rate_hz=64, window_s=(0, 1.2), order=3)
ELECTRODES = ("Fz", "Cz", "Pz")
FEATURES_S = (0.2, 0.8)
STEPS = 10
SUBSAMPLES, REPEATS, FOLDS = 100, 10, 10
AVERAGED, FEWEST_MEANS = 10, 5
PASS_MARK = 0.7  # the usual floor for communication

ENTER_P, REMOVE_P = 0.10, 0.15
_COLLINEAR = 1e-9  # share of a feature's variance that must be left for it to enter


@dataclass(frozen=True)
class Accuracy:
    contrast: Contrast
    single: float
    averaged: float | None  # None if there are too few epochs


@dataclass(frozen=True)
class Swlda:
    accuracies: list[Accuracy]
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        return by_contrast(
            (found.contrast, {"single": found.single, "averaged": found.averaged})
            for found in self.accuracies
        )


def measure(runs: Sequence[Recording]) -> Swlda:
    epochs = prepare(runs, RECIPE)
    columns, stand_ins = nearest(epochs.channels, *ELECTRODES)
    features = epochs.eeg_uv[:, epochs.within(*FEATURES_S)][:, :, columns]
    features = features.reshape(len(features), -1)
    compared, notes = contrasts(epochs)
    rng = np.random.default_rng(0)
    accuracies = []
    for contrast in compared:
        first, second = features[contrast.first], features[contrast.second]
        means = [binned(side[None], AVERAGED)[0] for side in (first, second)]
        enough = min(map(len, means)) >= FEWEST_MEANS
        averaged = cross_validated(means[0], means[1], rng) if enough else None
        accuracies.append(Accuracy(contrast, cross_validated(first, second, rng), averaged))
    if any(found.averaged is None for found in accuracies):
        notes.append(f"Means of {AVERAGED} need {AVERAGED * FEWEST_MEANS} epochs of each kind.")
    return Swlda(accuracies, stand_ins + notes)


def cross_validated(first: Floats, second: Floats, rng: np.random.Generator) -> float:
    """Return the share of held-out epochs classed rightly. Both arrays are (epochs, features)."""
    count = min(len(first), len(second))
    folds = min(FOLDS, count)
    labels = np.repeat([1.0, -1.0], count)
    in_order = np.tile(np.arange(count) % folds, (REPEATS, 2, 1))
    shares = []
    for _ in range(SUBSAMPLES):
        features = np.vstack([rng.choice(side, count, replace=False) for side in (first, second)])
        fold = rng.permuted(in_order, axis=2).reshape(REPEATS, 1, -1)
        held_out = (fold == np.arange(folds)[:, None]).reshape(REPEATS * folds, -1)
        weights, intercepts = stepwise(features, labels, ~held_out, STEPS)
        margins = (weights @ features.T + intercepts[:, None]) * labels
        shares.append(np.heaviside(margins[held_out], 0.5).mean())  # an empty model guesses
    return round(float(np.mean(shares)), 4)


def stepwise(features: Floats, labels: Floats, training: Mask, steps: int) -> tuple[Floats, Floats]:
    """Weights (sets, features) and intercepts (sets,) for `training` of shape (sets, epochs).

    It fits many training sets at once, since one cross-validation has 10,000.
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
        """Update each set: `direction` 1 enters the pivot, -1 removes it and 0 does nothing."""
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
