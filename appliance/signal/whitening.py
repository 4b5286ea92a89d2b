"""Takes out of EEG what its own past predicts, and turns down what is left where it is loud.

The background is modelled as an autoregression over all channels, whose shocks vary in size.
Artefacts are judged after the prediction, so a slow drift costs nothing, and a pop in one
electrode costs little of the others.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from appliance.core.artefacts import median
from appliance.signal.front_end import FRONT_END, FrontEnd


class Whitener:
    """The filter that leaves only what the autoregression cannot predict, at unit variance."""

    def __init__(self, covariance: NDArray[np.float64], front_end: FrontEnd = FRONT_END) -> None:
        """`covariance` is of a step with those before it: square, of (lags + 1) * channels."""
        self._front_end = front_end
        channels, variance = len(covariance) // (front_end.lags + 1), covariance.diagonal()
        own, least = front_end.ridge
        covariance = covariance + np.diag(np.maximum(own * variance, least * variance.mean()))
        now, past = slice(channels), slice(channels, None)
        prediction = np.linalg.solve(covariance[past, past], covariance[past, now])
        # (channels, channels) the covariance of the prediction errors
        self.shocks = covariance[now, now] - covariance[now, past] @ prediction
        sizes, axes = np.linalg.eigh(self.shocks)
        # Of all whitening matrices, the symmetric one keeps each output closest to its electrode.
        taps = np.vstack([np.eye(channels), -prediction]) @ (axes / np.sqrt(sizes)) @ axes.T
        self._taps = taps.reshape(-1, channels, channels)  # by lag

    def eeg(
        self, eeg_uv: NDArray[np.float64], *, by_median: bool = False
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Whiten (steps, channels), and give each value a weight; see `_weights`."""
        white = self.response(eeg_uv)
        white[: self._front_end.lags] = np.nan  # they have no past
        return _weights(white, self._front_end, by_median=by_median)

    def response(self, response_uv: NDArray[np.float64]) -> NDArray[np.float64]:
        """Whiten a response of (..., steps, channels), as the EEG that holds it is whitened."""
        steps, white = response_uv.shape[-2], np.zeros(response_uv.shape)
        for lag, tap in enumerate(self._taps):
            white[..., lag:, :] += response_uv[..., : max(steps - lag, 0), :] @ tap
        return white

    def of_lagged(self, rows: NDArray[np.float64]) -> NDArray[np.float64]:
        """Whiten rows of `lagged` EEG, or weighted sums of such rows."""
        return np.asarray(rows @ self._taps.reshape(rows.shape[1], -1))

    def power(self, covariance: NDArray[np.float64]) -> float:
        """Return the mean power that is left after whitening lagged EEG with that covariance."""
        return float(self.of_lagged(self.of_lagged(covariance).T).diagonal().mean())

    def matched(self, white: NDArray[np.float64]) -> NDArray[np.float64]:
        """Apply the transposed filter, which turns white EEG into inverse covariance times EEG."""
        total = np.zeros(white.shape)
        for lag, tap in enumerate(self._taps):
            total[: max(len(white) - lag, 0)] += white[lag:] @ tap.T
        return total


def lag_covariance(eeg_uv: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Return the covariance for a Whitener, with artefacts weighted down. None without a signal.

    `eeg_uv` is (steps, channels), filtered, with NaN where it is missing.
    """
    rows = lagged(eeg_uv, FRONT_END.lags + 1)
    missing = np.isnan(rows @ np.ones(rows.shape[1]))
    rows[missing] = 0
    if not rows.any():
        return None

    def weighted(rows: NDArray[np.floating], weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """Overwrites the rows, to spare a copy of the largest array."""
        least = weights.min(axis=1)
        rows *= np.sqrt(least / least.sum())[:, None].astype(rows.dtype)
        return np.asarray(rows.T @ rows, np.float64)

    by_size = _weights(np.where(missing[:, None], np.nan, eeg_uv), FRONT_END, by_median=True)[1]
    rough = Whitener(weighted(rows.astype(np.float32), by_size))  # it only finds the artefacts
    return weighted(rows, rough.eeg(eeg_uv, by_median=True)[1])


def lagged(series: NDArray[np.float64], length: int) -> NDArray[np.float64]:
    """Put each row of (steps, columns) beside the rows before it: (steps, length * columns)."""
    steps, columns = series.shape
    backwards = np.full((steps + length - 1, columns), np.nan)
    backwards[:steps] = series[::-1]
    return as_strided(backwards, (steps, length * columns), backwards.strides)[::-1].copy()


def _weights(
    errors: NDArray[np.float64], front_end: FrontEnd, *, by_median: bool
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """(steps, channels) errors with their gaps zeroed, and the weight of each.

    A weight is 1 if it is quiet nearby, less if it is loud, and 0 in a gap. The usual power is 1,
    or else, `by_median`, that of this stretch.
    """
    known = np.asarray(np.isfinite(errors).all(axis=1))
    errors, window = np.where(known[:, None], errors, 0), np.hanning(front_end.power_steps)

    def nearby(series: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.convolve(series, window)[len(window) // 2 :][: len(series)]

    def relative(power: NDArray[np.float64]) -> NDArray[np.float64]:
        return power / max(median(power[known]), 1e-12) if by_median else power

    seen = np.maximum(nearby(known.astype(np.float64)), 1e-9)
    own = np.array([relative(nearby(power) / seen) for power in np.square(errors.T, order="C")])
    power = front_end.own_share * own + (1 - front_end.own_share) * relative(own.mean(axis=0))
    return errors, np.asarray(known / np.maximum(power / front_end.loud_power, 1)).T
