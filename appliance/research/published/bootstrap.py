"""Bootstrap intervals of average waves, and the components that Pokorny et al. (2013) label."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from appliance.records.recording import Recording
from appliance.research.published.contrasts import Contrast, by_contrast, contrasts
from appliance.research.published.epochs import Floats, prepare, stretches
from appliance.research.published.places import nearest
from appliance.research.published.swlda import ELECTRODES, RECIPE

RESAMPLES = 1000
SEARCH_S = (0.2, 0.9)
SIGNIFICANT_S, WEAK_S = 0.06, 0.03


@dataclass(frozen=True)
class Component:
    label: str  # the sign and latency of the largest difference, such as P390
    electrode: str
    start_ms: int
    end_ms: int
    significant: bool  # else weak


@dataclass(frozen=True)
class Comparison:
    contrast: Contrast
    bands_uv: Floats  # (2 sides, 3: lower end, mean and upper end, times, electrodes)
    components: list[Component]


@dataclass(frozen=True)
class Bootstrap:
    electrodes: list[str]
    times_s: Floats
    comparisons: list[Comparison]
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        return by_contrast(
            (found.contrast, {"components": list(map(asdict, found.components))})
            for found in self.comparisons
        )


def measure(runs: Sequence[Recording]) -> Bootstrap:
    epochs = prepare(runs, RECIPE)
    columns, stand_ins = nearest(epochs.channels, *ELECTRODES)
    electrodes, eeg_uv = [epochs.channels[at] for at in columns], epochs.eeg_uv[:, :, columns]
    compared, notes = contrasts(epochs)
    rng = np.random.default_rng(0)
    comparisons = []
    for contrast in compared:
        bands_uv = np.array([band(eeg_uv[side], rng) for side in (contrast.first, contrast.second)])
        found = [
            component
            for at, name in enumerate(electrodes)
            for component in components(bands_uv[..., at], epochs.times_s, name)
        ]
        comparisons.append(Comparison(contrast, bands_uv, found))
    return Bootstrap(electrodes, epochs.times_s, comparisons, stand_ins + notes)


def band(eeg_uv: Floats, rng: np.random.Generator) -> Floats:
    """Bootstrap the mean over the first axis. Return (3, ...): lower 95 % bound, mean, upper."""
    count = len(eeg_uv)
    draws = rng.multinomial(count, np.full(count, 1 / count), RESAMPLES)
    lower, upper = np.quantile(np.tensordot(draws / count, eeg_uv, 1), [0.025, 0.975], axis=0)
    return np.array([lower, eeg_uv.mean(axis=0), upper])


def components(bands_uv: Floats, times_s: Floats, electrode: str) -> list[Component]:
    """Find the spans in which one electrode's two bands do not overlap, in order of time."""
    (lower, mean, upper), (other_lower, other_mean, other_upper) = bands_uv
    searched = (times_s >= SEARCH_S[0]) & (times_s <= SEARCH_S[1])
    found = []
    for sign, apart in (("P", lower > other_upper), ("N", upper < other_lower)):
        for span in stretches(apart & searched):
            times_ms = 1000 * times_s[span]
            duration_s = len(times_ms) * float(times_s[1] - times_s[0])
            if duration_s >= WEAK_S:
                peak_ms = times_ms[np.abs(mean - other_mean)[span].argmax()]
                label = f"{sign}{round(peak_ms, -1):.0f}"
                ends_ms = round(times_ms[0]), round(times_ms[-1])
                found.append(Component(label, electrode, *ends_ms, duration_s >= SIGNIFICANT_S))
    return sorted(found, key=lambda component: component.start_ms)
