"""Stretches of signal around stimuli, on a time grid that does not depend on the sampling rate."""

import numpy as np
from numba import njit
from numpy.typing import NDArray


def cut_epochs(
    signal: NDArray[np.floating],
    rate_hz: float,
    onsets_s: NDArray[np.float64],
    times_s: NDArray[np.float64],
) -> NDArray[np.float64]:
    """(onsets, times, channels), interpolated from a low-passed (samples, channels).

    Times outside the signal give NaN.
    """
    epochs = np.empty((len(onsets_s), len(times_s), signal.shape[1]))
    positions = np.add.outer(onsets_s, times_s, dtype=np.float64) * rate_hz
    _interpolate(np.require(signal, np.float64, ["C", "W"]), positions, epochs)
    return epochs


def overlaps(
    marked: NDArray[np.bool_],
    rate_hz: float,
    onsets_s: NDArray[np.float64],
    span_s: tuple[float, float],
) -> NDArray[np.bool_]:
    """(onsets,) whether the span around each onset holds any of the marked (samples,)."""
    before = np.concatenate([[0], np.cumsum(marked)])
    first = np.clip(np.floor((onsets_s + span_s[0]) * rate_hz), 0, len(marked)).astype(int)
    end = np.clip(np.ceil((onsets_s + span_s[1]) * rate_hz) + 1, 0, len(marked)).astype(int)
    return np.asarray(before[end] > before[first])


@njit(cache=True, nogil=True)
def _interpolate(
    signal: NDArray[np.float64], positions: NDArray[np.float64], epochs: NDArray[np.float64]
) -> None:
    samples, channels = signal.shape
    for e in range(positions.shape[0]):
        for t in range(positions.shape[1]):
            position = positions[e, t]
            inside = 0 <= position < samples - 1
            left = int(position) if inside else 0
            part = position - left
            for c in range(channels):
                if inside:
                    epochs[e, t, c] = (1 - part) * signal[left, c] + part * signal[left + 1, c]
                else:
                    epochs[e, t, c] = np.nan
