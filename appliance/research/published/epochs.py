"""Filtering and epochs to each study's own recipe, apart from those that decide the finding."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from appliance.records.recording import Recording, Role
from appliance.records.runs import Outcome
from appliance.signal.montage import matching_columns

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

FEWEST_EPOCHS = 10  # on each side of a comparison
MOST_TRACES = 100_000  # stimuli times channels; it keeps the epochs under 200 MB
_IMPOSSIBLE_UV = 1e8
_STILL_S = 0.5  # a channel that does not move for this long is not measuring


class LeftOut(Exception):
    """A method cannot be applied. The message is a sentence that says why."""


@dataclass(frozen=True)
class Recipe:
    band_hz: tuple[float, float]
    rate_hz: float
    window_s: tuple[float, float]  # what lies before 0 is the baseline, and its mean is removed
    order: int = 4  # of the Butterworth filter


@dataclass(frozen=True)
class Epochs:
    eeg_uv: Floats  # (epochs, times, channels)
    times_s: Floats  # (times,)
    channels: tuple[str, ...]
    role: NDArray[np.int8]  # (epochs,)
    option: NDArray[np.str_]  # (epochs,) its name; empty for a filler or if unknown
    block: NDArray[np.int64]  # (epochs,) never the same in two runs

    def only(self, rows: Mask) -> "Epochs":
        labels = self.role[rows], self.option[rows], self.block[rows]
        return Epochs(self.eeg_uv[rows], self.times_s, self.channels, *labels)

    def within(self, start_s: float, end_s: float) -> Mask:
        return (self.times_s >= start_s) & (self.times_s <= end_s)

    def targets(self) -> Mask:
        """Mark the target epochs. Raises LeftOut if there are too few of them or of the others."""
        is_target: Mask = self.role == Role.TARGET
        require(int(is_target.sum()), FEWEST_EPOCHS, "usable target epochs")
        require(int((~is_target).sum()), FEWEST_EPOCHS, "usable epochs besides the targets")
        return is_target


def require(count: int, needed: int, what: str) -> None:
    if count < needed:
        raise LeftOut(f"It needs {needed} {what}, and has {count}.")


def usable_runs(recordings: Sequence[Recording], bad_channels: Collection[str]) -> list[Recording]:
    """Return the runs that finished, with their good channels in one order."""
    finished = [r for r in recordings if not r.run or r.run.outcome == Outcome.COMPLETE]
    require(len(finished), 1, "finished run")
    bad = {name.casefold() for name in bad_channels}
    good = [at for at, name in enumerate(finished[0].channels) if name.casefold() not in bad]
    require(len(good), 1, "good electrode")
    stimuli = sum(len(run.stimuli) for run in finished)
    if stimuli * len(good) > MOST_TRACES:
        raise LeftOut(
            f"{stimuli:,} stimuli are too many: with {len(good)} electrodes, the limit is "
            f"{MOST_TRACES // len(good):,}."
        )
    names = tuple(finished[0].channels[at] for at in good)
    return [
        replace(run, eeg_uv=run.eeg_uv[:, np.array(columns)[good]], channels=names)
        for run, columns in zip(finished, matching_columns(finished), strict=True)
    ]


def prepare(runs: Sequence[Recording], recipe: Recipe) -> Epochs:
    return cut([band_passed(run, recipe) for run in runs], recipe)


def band_passed(run: Recording, recipe: Recipe) -> Recording:
    """Filtered forwards and backwards, so that no latency moves. NaN where nothing was measured."""
    low_hz, high_hz = recipe.band_hz
    band_hz = low_hz, min(high_hz, 0.45 * run.rate_hz)
    sections = signal.butter(recipe.order, band_hz, "bandpass", fs=run.rate_hz, output="sos")
    samples = np.arange(len(run.eeg_uv))
    padding = min(len(samples) - 1, round(2 * run.rate_hz / low_hz))
    eeg_uv = np.full(run.eeg_uv.shape, np.nan, np.float32)
    for column, raw_uv in enumerate(run.eeg_uv.T):
        measured = _measured(raw_uv, run.rate_hz)
        if measured.any():
            bridged_uv = np.interp(samples, samples[measured], raw_uv[measured])
            filtered_uv = signal.sosfiltfilt(sections, bridged_uv, padtype="even", padlen=padding)
            eeg_uv[measured, column] = filtered_uv[measured]
    return replace(run, eeg_uv=eeg_uv)


def cut(runs: Sequence[Recording], recipe: Recipe) -> Epochs:
    """Cut the runs into epochs, and drop any that touches a gap or an end of its run."""
    first, last = np.rint(np.multiply(recipe.window_s, recipe.rate_hz))
    times_s = np.arange(first, last + 1) / recipe.rate_hz
    parts, blocks = [], 0
    for run in runs:
        stimuli = run.stimuli
        at = (stimuli.onset_s[:, None] + times_s) * run.rate_hz
        whole = _is_whole(run, at[:, 0], at[:, -1])
        samples = np.arange(len(run.eeg_uv))
        eeg_uv = np.stack([np.interp(at[whole], samples, trace) for trace in run.eeg_uv.T], axis=2)
        if first < 0:
            eeg_uv -= eeg_uv[:, times_s < 0].mean(axis=1, keepdims=True)
        option = np.array([*stimuli.options, ""])[stimuli.option[whole]]
        parts.append((eeg_uv, stimuli.role[whole], option, stimuli.block[whole] + np.int64(blocks)))
        blocks += int(stimuli.block.max(initial=0)) + 1
    eeg_uv, role, option, block = map(np.concatenate, zip(*parts, strict=True))
    require(len(role), FEWEST_EPOCHS, "epochs without missing samples")
    return Epochs(eeg_uv, times_s, runs[0].channels, role, option, block)


def binned(eeg_uv: Floats, width: int) -> Floats:
    """Average each `width` samples into (epochs, bins, channels). A remainder is dropped."""
    epochs, times, channels = eeg_uv.shape
    bins = times // width
    means: Floats = eeg_uv[:, : bins * width].reshape(epochs, bins, width, channels).mean(axis=2)
    return means


def stretches(marked: Mask) -> list[slice]:
    return [found[0] for found in ndimage.find_objects(ndimage.label(marked)[0])]


def _measured(raw_uv: NDArray[np.floating], rate_hz: float) -> Mask:
    unmoved = np.append(False, raw_uv[1:] == raw_uv[:-1])
    still = ndimage.grey_opening(unmoved, round(_STILL_S * rate_hz), mode="constant")
    measured: Mask = (np.abs(raw_uv) < _IMPOSSIBLE_UV) & ~still
    return measured


def _is_whole(run: Recording, starts: Floats, ends: Floats) -> Mask:
    gaps = np.flatnonzero(np.isnan(run.eeg_uv).any(axis=1))
    no_gap = np.searchsorted(gaps, starts - 1) == np.searchsorted(gaps, ends + 1, side="right")
    whole: Mask = no_gap & (starts >= 0) & (ends <= len(run.eeg_uv) - 1)
    return whole
