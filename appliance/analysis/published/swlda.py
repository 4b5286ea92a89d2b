"""Stepwise LDA, cross-validated as by Pokorny et al. (2013)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from appliance.analysis.published.contrasts import Contrast, contrasts
from appliance.analysis.published.epochs import Floats, Recipe, binned, prepare
from appliance.analysis.published.places import nearest
from appliance.analysis.published.stepwise import stepwise
from appliance.recording import Recording

# The study states a low-pass alone, which would leave the drift of a DC amplifier in.
RECIPE = Recipe(band_hz=(0.5, 10), rate_hz=64, window_s=(0, 1.2), order=3)
ELECTRODES = ("Fz", "Cz", "Pz")
FEATURES_S = (0.2, 0.8)
STEPS = 10
SUBSAMPLES, REPEATS, FOLDS = 100, 10, 10
AVERAGED, FEWEST_MEANS = 10, 5
PASS_MARK = 0.7  # the usual floor for communication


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
        return {
            "contrasts": [
                found.contrast.as_json() | {"single": found.single, "averaged": found.averaged}
                for found in self.accuracies
            ]
        }


def measure(runs: Sequence[Recording]) -> Swlda:
    epochs = prepare(runs, RECIPE)
    columns, simulated = nearest(epochs.channels, *ELECTRODES)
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
    return Swlda(accuracies, simulated + notes)


def cross_validated(first: Floats, second: Floats, rng: np.random.Generator) -> float:
    """The share of held-out epochs classed rightly. Both arrays are (epochs, features)."""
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
