"""The filter and the time grid through which the screen's tests and the decoder see the EEG."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from appliance.core.epochs import cut_epochs
from appliance.core.filter import BandPass
from appliance.records.recording import Recording


@dataclass(frozen=True)
class FrontEnd:
    """The numbers of the front end. A decoder is stored with those that it was made with."""

    band_hz: tuple[float, float] = (0.5, 16.0)
    grid_hz: int = 40
    lags: int = 12  # steps of the past from which the whitener predicts
    ridge: tuple[float, float] = (2e-3, 4e-6)  # of a channel's variance; at least this of the mean
    power_steps: int = 33  # the length of the window in which noise is judged
    loud_power: float = 1.5  # times the usual; beyond it, weight falls as 1 / power
    own_share: float = 0.5  # how far a channel is weighted by its own noise, not by that of all
    bridged_s: float = 0.009  # a gap up to so long is filled with the value before it

    def __post_init__(self) -> None:
        (low_hz, high_hz), counts = self.band_hz, (self.grid_hz, self.lags, self.power_steps)
        shares = (*self.ridge, self.own_share, self.loud_power / 10, self.bridged_s)
        in_range = all(2 < n <= 64 for n in counts) and all(0 <= n <= 1 for n in shares)
        if not (in_range and 0 < low_hz < high_hz <= self.grid_hz / 2 and self.loud_power):
            raise ValueError("no front end has such numbers")

    def band_pass(self, rate_hz: float, channels: int) -> BandPass:
        return BandPass(*self.band_hz, rate_hz, channels, self.bridged_samples(rate_hz))

    def bridged_samples(self, rate_hz: float) -> int:
        return int(self.bridged_s * rate_hz)

    def on_grid(
        self, filtered_uv: NDArray[np.floating], rate_hz: float, start_s: float, end_s: float
    ) -> NDArray[np.float64]:
        """Resample (samples, channels) to (steps, channels), with NaN where there is no EEG."""
        times_s = np.arange(int((end_s - start_s) * self.grid_hz + 1e-6)) / self.grid_hz
        return np.asarray(cut_epochs(filtered_uv, rate_hz, np.array([start_s]), times_s)[0])


FRONT_END = FrontEnd()


class EegStream:
    """EEG that arrives in chunks from `first_sample` on. It is filtered when it is asked for."""

    def __init__(self, front_end: FrontEnd, rate_hz: float, first_sample: int = 0) -> None:
        self._front_end, self._rate_hz, self._first = front_end, rate_hz, first_sample
        self._chunks: list[NDArray[np.floating]] = []
        self._samples = self._chunks_done = 0
        self._blanks: list[slice] = []

    @classmethod
    def of(cls, recording: Recording, front_end: FrontEnd) -> Self:
        stream = cls(front_end, recording.rate_hz)
        stream.add(recording.eeg_uv)
        return stream

    @property
    def end_s(self) -> float:
        return (self._first + self._samples - 1) / self._rate_hz

    def add(self, eeg_uv: NDArray[np.floating]) -> None:
        """Take the next (samples, channels)."""
        self._chunks.append(eeg_uv)
        self._samples += len(eeg_uv)

    def blank(self, start_s: float, end_s: float) -> None:
        """Leave out a span, as a reader of the file will, even if it has been filtered."""
        edges = (max(0, round(at_s * self._rate_hz) - self._first) for at_s in (start_s, end_s))
        self._blanks.append(slice(*edges))
        self._chunks_done = 0

    def between(self, start_s: float, end_s: float) -> NDArray[np.float64]:
        """Return the filtered EEG of that span as (steps, channels), on the time grid."""
        if not self._chunks_done:
            self._filter = self._front_end.band_pass(self._rate_hz, self._chunks[0].shape[1])
            self._filtered_uv = np.empty((0, self._chunks[0].shape[1]))
        if self._chunks_done < len(self._chunks):
            done, fresh_uv = len(self._filtered_uv), np.vstack(self._chunks[self._chunks_done :])
            for span in self._blanks:
                fresh_uv[max(0, span.start - done) : max(0, span.stop - done)] = np.nan
            self._filtered_uv = np.vstack([self._filtered_uv, self._filter(fresh_uv)])
            self._chunks_done = len(self._chunks)
        origin_s = self._first / self._rate_hz
        span_s = start_s - origin_s, end_s - origin_s
        return self._front_end.on_grid(self._filtered_uv, self._rate_hz, *span_s)
