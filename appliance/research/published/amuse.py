"""The oddball's waves as Halder et al. (2013) measure them, after AMUSE has removed the eyes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from appliance.records.recording import Recording
from appliance.research.published.epochs import (
    Epochs,
    Floats,
    LeftOut,
    Mask,
    Recipe,
    band_passed,
    cut,
    require,
)
from appliance.research.published.linear import spatial_filters
from appliance.research.published.places import nearest, place

RECIPE = Recipe(band_hz=(0.5, 20), rate_hz=250, window_s=(-0.1, 0.8))
P300_S = (0.25, 0.7)
FEWEST_ELECTRODES = 3  # one goes to the average reference, and one may go to the eyes
FRONT_ROW = place("Fz")[1]
EYE_KURTOSIS = 5  # Gaussian noise has 3
MOST_EYE_SOURCES = 2  # blinks and sideways glances


@dataclass(frozen=True)
class Peak:
    electrode: str
    amplitude_uv: float
    latency_ms: int


@dataclass(frozen=True)
class Waves:
    removed: int  # sources, in all runs together
    n2: Peak
    p300: Peak
    late_wave: Peak
    times_s: Floats  # (times,)
    mean_uv: dict[str, Floats]  # (times,) the deviants' mean at the electrodes of the peaks
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        peaks = {"n2": self.n2, "p300": self.p300, "late_wave": self.late_wave}
        return {"removed": self.removed} | {name: asdict(peak) for name, peak in peaks.items()}


def measure(runs: Sequence[Recording]) -> Waves:
    epochs, removed = deviant_epochs(runs)
    channels = epochs.channels
    (centre, back), notes = nearest(channels, "Cz", "POz")
    if not _is_front(channels).any():
        notes.append("No good electrode is near the eyes, so their artefacts stay in.")
    p300 = _peak(epochs, centre, epochs.within(*P300_S), 1)
    times_ms = np.rint(1000 * epochs.times_s)
    n2 = _peak(epochs, centre, (times_ms >= 0) & (times_ms < p300.latency_ms), -1)
    late_wave = _peak(epochs, back, times_ms > p300.latency_ms, 1)
    mean_uv = {channels[at]: epochs.eeg_uv[:, :, at].mean(axis=0) for at in (centre, back)}
    return Waves(removed, n2, p300, late_wave, epochs.times_s, mean_uv, notes)


def deviant_epochs(runs: Sequence[Recording]) -> tuple[Epochs, int]:
    """Return the deviants' epochs, cleaned of eye sources, and how many sources were removed."""
    channels = runs[0].channels
    require(len(channels), FEWEST_ELECTRODES, "good electrodes")
    if np.isnan([place(name) for name in channels]).all():
        raise LeftOut("It needs electrodes with names of the 10-20 system.")
    cleaned, removed = [], 0
    for run in runs:
        filtered_uv = band_passed(run, RECIPE).eeg_uv.astype(float)
        eeg_uv, count = without_eyes(filtered_uv, _is_front(channels))
        cleaned.append(replace(run, eeg_uv=eeg_uv - eeg_uv.mean(axis=1, keepdims=True)))
        removed += count
    epochs = cut(cleaned, RECIPE)
    return epochs.only(epochs.targets()), removed


def amuse(eeg_uv: Floats) -> tuple[Floats, Floats]:
    """Filters and scalp patterns, both (channels, sources), slowest first (Tong et al. 1991)."""
    centred_uv = eeg_uv - eeg_uv.mean(axis=0)
    covariance, lagged = centred_uv.T @ centred_uv, centred_uv[1:].T @ centred_uv[:-1]
    filters = spatial_filters(lagged + lagged.T, covariance)
    return filters, covariance @ filters


def without_eyes(eeg_uv: Floats, is_front: Mask) -> tuple[Floats, int]:
    """Less the slowest sources that are strongest in front and come in bursts; and their number."""
    measured_uv = eeg_uv[~np.isnan(eeg_uv).any(axis=1)]
    if len(measured_uv) <= len(is_front):
        return eeg_uv, 0
    filters, patterns = amuse(measured_uv)
    power = ((measured_uv - measured_uv.mean(axis=0)) @ filters) ** 2
    in_bursts = np.mean(power**2, axis=0) / np.mean(power, axis=0) ** 2 > EYE_KURTOSIS
    eyes = np.flatnonzero(in_bursts & is_front[np.abs(patterns).argmax(axis=0)])[:MOST_EYE_SOURCES]
    eyes = eyes[: max(0, filters.shape[1] - 2)]  # an average reference needs two that stay
    return eeg_uv - eeg_uv @ filters[:, eyes] @ patterns[:, eyes].T, len(eyes)


def _is_front(channels: Sequence[str]) -> Mask:
    return np.array([place(name)[1] >= FRONT_ROW for name in channels])


def _peak(epochs: Epochs, column: int, searched: Mask, sign: int) -> Peak:
    mean_uv = epochs.eeg_uv[:, searched, column].mean(axis=0)
    at = np.argmax(sign * mean_uv)
    latency_ms = round(1000 * epochs.times_s[searched][at])
    return Peak(epochs.channels[column], round(float(mean_uv[at]), 2), latency_ms)
