"""From filtered EEG to a few numbers for each stimulus, blind to the labels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.core.artefacts import limit_outliers
from appliance.core.epochs import cut_epochs
from appliance.records.recording import Stimuli
from appliance.signal import shapes
from appliance.signal.front_end import FRONT_END
from appliance.signal.health import Signal
from appliance.signal.whitening import Whitener, lag_covariance

GRID_HZ = FRONT_END.grid_hz
EPOCH_S = np.arange(32) / GRID_HZ
MAX_SOURCES = 16
SOURCE_SAMPLES = 20_000  # of each recording, to find its principal components
STRETCH_S = 600  # longer recordings are whitened in parts: EEG changes, and memory stays bounded
MARGIN_S = 2.0
CLEAN_WEIGHT = 0.5


@dataclass(frozen=True)
class Features:
    """One row for each stimulus of a recording."""

    stimuli: Stimuli
    weights: NDArray[np.float64]  # (n,) 1 if quiet, less if noisy, and 0 if a sample was lost
    scores: NDArray[np.float32]  # (n, shapes * sources) matched filters, already weighted
    white: NDArray[np.float32]  # (steps, sources) the whitened recording, at GRID_HZ
    background: NDArray[np.float64]  # (sources, sources) how the EEG spreads over the scalp

    @property
    def clean(self) -> NDArray[np.bool_]:
        return self.weights >= CLEAN_WEIGHT


def sources(signals: Sequence[Signal]) -> NDArray[np.float64]:
    """Return the (channels, sources) mixing: the identity, or principal components if many."""
    channels = len(signals[0].channels)
    if channels <= MAX_SOURCES:
        return np.eye(channels)
    samples = (s.eeg_uv[:: 1 + len(s.eeg_uv) // SOURCE_SAMPLES] for s in signals)
    limited = (np.nan_to_num(limit_outliers(eeg_uv)) for eeg_uv in samples)
    return np.linalg.eigh(sum(eeg_uv.T @ eeg_uv for eeg_uv in limited))[1][:, -MAX_SOURCES:]


def extract(signal: Signal, stimuli: Stimuli, mixing: NDArray[np.float64]) -> Features:
    count = mixing.shape[1]
    weights = np.zeros(len(stimuli))
    scores = np.zeros((len(stimuli), shapes.SHAPES, count), np.float32)
    white = np.zeros((int(len(signal.eeg_uv) / signal.rate_hz * GRID_HZ), count), np.float32)
    background = np.zeros((count, count))
    live = np.flatnonzero(mixing[signal.good].any(axis=0))
    for rows, steps in _stretches(stimuli.onset_s, len(white)) if len(live) else ():
        span_s = steps[0] / GRID_HZ, (steps[-1] + 1) / GRID_HZ
        eeg_uv = FRONT_END.on_grid(signal.eeg_uv, signal.rate_hz, *span_s) @ mixing[:, live]
        if (covariance := lag_covariance(eeg_uv)) is None:
            continue
        whitener, onsets_s = Whitener(covariance), stimuli.onset_s[rows] - span_s[0]
        errors, weight = whitener.eeg(eeg_uv, by_median=True)
        errors *= weight
        weights[rows] = _cut(weight.mean(axis=1)[:, None], onsets_s, EPOCH_S).mean(axis=(1, 2))
        matched = _cut(whitener.matched(errors), onsets_s, shapes.TIMES_S)
        scores[rows, :, live] = shapes.basis().T @ matched
        white[steps[:, None], live] = errors
        background[live[:, None], live] += whitener.shocks
    before, by_end = np.searchsorted(signal.lost_s, stimuli.onset_s + EPOCH_S[[0, -1], None])
    weights[by_end > before], scores[by_end > before] = 0, 0
    flat = scores.reshape(len(stimuli), shapes.SHAPES * count)
    return Features(stimuli, weights, flat, white, background / (np.trace(background) or 1))


def _stretches(
    onsets_s: NDArray[np.float64], steps: int
) -> Iterator[tuple[slice, NDArray[np.intp]]]:
    """Equal parts of the time with stimuli: the rows of each, and the steps that it needs."""
    if not len(onsets_s):
        return
    parts = 1 + int((onsets_s[-1] - onsets_s[0]) // STRETCH_S)
    starts = np.searchsorted(onsets_s, np.linspace(onsets_s[0], onsets_s[-1], parts + 1)[:-1])
    for start, end in zip(starts, [*starts[1:], len(onsets_s)], strict=True):
        if start < end:
            span_s = onsets_s[[start, end - 1]] + np.array([-MARGIN_S, MARGIN_S])
            needed = np.arange(*np.clip(span_s * GRID_HZ, 0, steps).astype(int))
            if len(needed):
                yield slice(start, end), needed


def _cut(
    series: NDArray[np.floating], onsets_s: NDArray[np.float64], times_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    epochs = cut_epochs(series, GRID_HZ, onsets_s, times_s)
    epochs[np.isnan(epochs)] = 0
    return epochs
