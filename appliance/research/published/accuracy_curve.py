"""The accuracy curve of g.tec's mindBEAGLE, and its ERP plot with Kruskal-Wallis shading."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, stats

from appliance.records.recording import Recording, Role
from appliance.research.published.epochs import (
    FEWEST_EPOCHS,
    Floats,
    Mask,
    Recipe,
    binned,
    prepare,
    require,
    stretches,
)
from appliance.research.published.linear import two_classes
from appliance.research.published.places import nearest

RECIPE = Recipe(band_hz=(0.1, 30), rate_hz=256, window_s=(-0.1, 0.6))
REJECT_UV = 100
BIN_SAMPLES = 12
SPLITS, MOST_AVERAGED, RIVALS = 10, 30, 7
CHANCE = 1 / (1 + RIVALS)
PASS_MARK = 0.6  # from here on, communication is tried
LEVEL = 0.05


@dataclass(frozen=True)
class AccuracyCurve:
    curve: Floats  # (averaged,) the share of wins with 1, 2, ... epochs in each candidate
    electrode: str
    times_s: Floats  # (times,)
    mean_uv: Floats  # (2, times) of the targets and of all others
    error_uv: Floats  # (2, times) standard errors
    p: Floats  # (times,) Kruskal-Wallis
    notes: list[str]

    @property
    def accuracy(self) -> float:
        return float(self.curve[-1])

    @property
    def shaded_ms(self) -> list[list[int]]:
        spans_ms = (1000 * self.times_s[span] for span in stretches(self.p < LEVEL))
        return [[round(span[0]), round(span[-1])] for span in spans_ms]

    def as_json(self) -> dict[str, Any]:
        return {
            "accuracy": round(self.accuracy, 4),
            "curve": self.curve.round(4).tolist(),
            "electrode": self.electrode,
            "shaded_ms": self.shaded_ms,
        }


def measure(runs: Sequence[Recording]) -> AccuracyCurve:
    whole = prepare(runs, RECIPE)
    epochs = whole.only(np.abs(whole.eeg_uv).max(axis=(1, 2)) <= REJECT_UV)
    is_target = epochs.role == Role.TARGET
    require(int(is_target.sum()), FEWEST_EPOCHS, f"target epochs within {REJECT_UV} µV")
    require(int((~is_target).sum()), RIVALS * FEWEST_EPOCHS, f"other epochs within {REJECT_UV} µV")
    features = binned(epochs.eeg_uv[:, epochs.times_s >= 0], BIN_SAMPLES)
    curve = curve_of(features.reshape(len(features), -1), is_target, np.random.default_rng(0))
    (column,), notes = nearest(epochs.channels, "Cz")
    if rejected := len(whole.role) - len(epochs.role):
        notes.append(
            f"{rejected} of {len(whole.role)} epochs were dropped for exceeding {REJECT_UV} µV."
        )
    groups = [epochs.eeg_uv[rows, :, column] for rows in (is_target, ~is_target)]
    return AccuracyCurve(
        curve=curve,
        electrode=epochs.channels[column],
        times_s=epochs.times_s,
        mean_uv=np.array([group.mean(axis=0) for group in groups]),
        error_uv=np.array([stats.sem(group) for group in groups]),
        p=stats.kruskal(*groups).pvalue,
        notes=notes,
    )


def curve_of(features: Floats, is_target: Mask, rng: np.random.Generator) -> Floats:
    """Compute accuracy by the number of epochs averaged. A short run's curve ends early."""
    curves = []
    for _ in range(SPLITS):
        targets, others = (rng.permutation(np.flatnonzero(r)) for r in (is_target, ~is_target))
        training = np.concatenate([targets[::2], others[::2]])
        classes = two_classes(features[training], is_target[training], shrink=False)
        scores = features @ linalg.pinvh(classes.covariance) @ classes.difference
        curves.append(_wins(scores[targets[1::2]], scores[others[1::2]]))
    curve: Floats = np.mean(curves, axis=0)
    return curve


def _wins(targets: Floats, others: Floats) -> list[float]:
    """LDA is linear: the mean of the scores is the score of the mean epoch."""
    rounds = min(len(targets), len(others) // RIVALS)
    candidates = np.column_stack([targets[:rounds], others[: rounds * RIVALS].reshape(-1, RIVALS)])
    means = (binned(candidates[None], n)[0] for n in range(1, min(rounds, MOST_AVERAGED) + 1))
    return [float(np.mean(mean[:, 0] > mean[:, 1:].max(axis=1))) for mean in means]
