"""Take out of EEG what its own past predicts, and turn down what is left where it is loud.

The background is modelled as an autoregression over all channels, whose shocks vary in size.
Artefacts are judged after the prediction, so a slow drift costs nothing, and a pop in one
electrode costs little of the others.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from appliance.core.artefacts import median

LAGS = 12  # steps of the past
RIDGE = 2e-3  # of each channel's variance
LOUD = 1.5  # times the usual power; beyond it, weight falls as 1 / power
WINDOW = np.hanning(33)  # steps over which power is judged
ROUNDS = 2  # of fitting, each with the weights of the one before


@dataclass(frozen=True)
class Whitened:
    white: NDArray[np.float64]  # (steps, channels) prediction errors, times their weights
    matched: NDArray[np.float64]  # (steps, channels) the inverse covariance times the signal
    weights: NDArray[np.float64]  # (steps,) 1 if quiet, less if loud, 0 in and just after a gap
    shocks: NDArray[np.float64]  # (channels, channels) covariance of the prediction errors


def whiten(signal: NDArray[np.float64]) -> Whitened:
    """`signal` is (steps, channels), high-passed, with NaN where it is missing."""
    steps, channels = signal.shape
    rows = _with_past(np.nan_to_num(signal), 0.0)
    missing = np.asarray(np.isnan(signal).any(axis=1, keepdims=True))
    known = np.asarray(~_with_past(missing, True).any(axis=1))
    if not rows[known, -channels:].any():
        nothing = np.zeros_like(signal)
        return Whitened(nothing, nothing, np.zeros(steps), np.zeros((channels, channels)))
    errors = rows[:, -channels:]
    for _ in range(ROUNDS):
        taps, shocks = _fit(rows, _weights(errors, known).min(axis=1))
        errors = rows @ taps
    weights = _weights(errors, known)
    white = errors * weights
    return Whitened(white, _backwards(white, taps), weights.mean(axis=1), shocks)


def _with_past(signal: NDArray[np.generic], before_start: float) -> NDArray[np.float64]:
    """(steps, (LAGS + 1) * channels): the steps before each one, and then the step itself."""
    channels = signal.shape[1]
    padded = np.vstack([np.full((LAGS, channels), before_start, signal.dtype), signal])
    return np.array(sliding_window_view(padded.ravel(), (LAGS + 1) * channels)[::channels])


def _fit(
    rows: NDArray[np.float64], weights: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The taps that turn rows into errors of unit variance, and the errors' covariance before."""
    channels = rows.shape[1] // (LAGS + 1)
    scaled = rows * np.sqrt(weights / weights.sum())[:, None]
    covariance = scaled.T @ scaled
    variance = covariance.diagonal()
    covariance += np.diag(RIDGE * np.maximum(variance, RIDGE * variance.mean()))
    past, now = slice(-channels), slice(-channels, None)
    prediction = np.linalg.solve(covariance[past, past], covariance[past, now])
    shocks = covariance[now, now] - covariance[now, past] @ prediction
    sizes, axes = np.linalg.eigh(shocks)
    # Of all whitening matrices, the symmetric one keeps each output closest to its own electrode.
    return np.vstack([-prediction, np.eye(channels)]) @ (axes / np.sqrt(sizes)) @ axes.T, shocks


def _weights(errors: NDArray[np.float64], known: NDArray[np.bool_]) -> NDArray[np.float64]:
    """(steps, channels), from each channel's power nearby and from that of all, half and half."""
    seen = np.maximum(_nearby(known.astype(np.float64)), 1e-9)
    own = np.array([_relative(_nearby(error**2 * known) / seen, known) for error in errors.T])
    power = (own + _relative(own.mean(axis=0), known)) / 2
    return np.asarray(known / np.maximum(power / LOUD, 1)).T


def _nearby(series: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.convolve(series, WINDOW)[len(WINDOW) // 2 :][: len(series)]


def _relative(power: NDArray[np.float64], known: NDArray[np.bool_]) -> NDArray[np.float64]:
    return power / max(median(power[known]), 1e-12)


def _backwards(white: NDArray[np.float64], taps: NDArray[np.float64]) -> NDArray[np.float64]:
    """The transpose of the whitening filter: each error is handed back to the steps it used."""
    steps, channels = white.shape
    total = np.zeros((LAGS + steps, channels))
    for lag, tap in enumerate(taps.reshape(LAGS + 1, channels, channels)):
        total[lag : lag + steps] += white @ tap.T
    return total[LAGS:]
