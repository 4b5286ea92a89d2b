"""The coarse time grid on which EEG and stimuli meet."""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from appliance.core.epochs import cut_epochs
from appliance.core.filter import BandPass

BAND_HZ = (0.5, 13.0)
GRID_HZ = 32
RESPONSE_STEPS = 30  # how long a response may last


def band_pass(rate_hz: float, channels: int) -> BandPass:
    return BandPass(*BAND_HZ, rate_hz, channels)


def on_grid(
    filtered_uv: NDArray[np.float64], rate_hz: float, start_s: float, end_s: float
) -> NDArray[np.float64]:
    """(steps, channels) from (samples, channels); NaN where there is none."""
    times_s = np.arange(int((end_s - start_s) * GRID_HZ + 1e-6)) / GRID_HZ
    return np.asarray(cut_epochs(filtered_uv, rate_hz, np.array([start_s]), times_s)[0])


class GrowingEeg:
    """The used channels of a recording from one sample on, filtered when they are asked for."""

    def __init__(self, rate_hz: float, used: NDArray[np.bool_], first_sample: int = 0) -> None:
        self._rate_hz, self._used, self._first = rate_hz, used, first_sample
        self._chunks: list[NDArray[np.floating]] = []
        self._samples = 0
        self._blanks: list[slice] = []
        self._start_filter()

    def _start_filter(self) -> None:
        self._filter = band_pass(self._rate_hz, int(self._used.sum()))
        self._filtered_uv: NDArray[np.float64] = np.empty((0, self._used.sum()))
        self._chunks_done = 0

    @property
    def end_s(self) -> float:
        return (self._first + self._samples - 1) / self._rate_hz

    def add(self, eeg_uv: NDArray[np.floating]) -> None:
        """The next (samples, channels)."""
        self._chunks.append(eeg_uv)
        self._samples += len(eeg_uv)

    def blank(self, start_s: float, end_s: float) -> None:
        """Leave out a span, as a reader of the file will, even if it has been filtered."""
        edges = (max(0, round(at_s * self._rate_hz) - self._first) for at_s in (start_s, end_s))
        self._blanks.append(slice(*edges))
        self._start_filter()

    def between(self, start_s: float, end_s: float) -> NDArray[np.float64]:
        """(steps, used channels) on the grid."""
        if self._chunks_done < len(self._chunks):
            done = len(self._filtered_uv)
            fresh_uv = np.vstack(self._chunks[self._chunks_done :])[:, self._used]
            for span in self._blanks:
                fresh_uv[max(0, span.start - done) : max(0, span.stop - done)] = np.nan
            self._filtered_uv = np.vstack([self._filtered_uv, self._filter(fresh_uv)])
            self._chunks_done = len(self._chunks)
        origin_s = self._first / self._rate_hz
        return on_grid(self._filtered_uv, self._rate_hz, start_s - origin_s, end_s - origin_s)


def lagged(series: NDArray[np.float64], lags: int, fill: float) -> NDArray[np.float64]:
    """(steps, lags * columns): each row of (steps, columns), then the rows that came before it."""
    steps, columns = series.shape
    backwards = np.full((steps + lags - 1, columns), fill)
    backwards[:steps] = series[::-1]
    return as_strided(backwards, (steps, lags * columns), backwards.strides)[::-1].copy()


def onset_design(onsets_s: NDArray[np.float64], steps: int) -> NDArray[np.float64]:
    """(steps, RESPONSE_STEPS): times a response, it gives the sum of that response to each onset.

    An onset between two steps is shared between them.
    """
    before, part = np.divmod(onsets_s * GRID_HZ, 1)
    places = np.concatenate([before, before + 1]).astype(int)
    pulses = np.bincount(places, np.concatenate([1 - part, part]), steps)[:steps]
    return lagged(pulses[:, None].astype(np.float64), RESPONSE_STEPS, 0.0)
