"""A causal band-pass filter that gives the same output however its input is cut into chunks."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from appliance.core.compiled import kernel


@lru_cache
def _design(low_hz: float, high_hz: float, rate_hz: float) -> NDArray[np.float64]:
    from scipy.signal import butter  # too slow to import before the box says "ready"

    high_pass = butter(2, low_hz, "highpass", fs=rate_hz, output="sos")
    return np.vstack([high_pass, butter(4, high_hz, "lowpass", fs=rate_hz, output="sos")])


class BandPass:
    """Filters EEG with a second-order high-pass and a fourth-order low-pass, both Butterworth.

    Up to `bridged` samples in a row that are not finite take the value before them, and any more
    come out as NaN. At the start and after such a gap, the channel
    carries on from the level it had, so an electrode's offset never rings through the filter.
    """

    def __init__(
        self, low_hz: float, high_hz: float, rate_hz: float, channels: int, bridged: int = 0
    ) -> None:
        self.sections = _design(low_hz, high_hz, rate_hz)
        self._state = np.zeros((len(self.sections), 2, channels))
        self._offset = np.full(channels, np.nan)  # NaN until the next sample sets it
        self._level = np.zeros(channels)
        self._bridged = bridged
        self._missing = np.full(channels, bridged, np.int64)  # in a row; nothing to hold at first

    def __call__(self, chunk: NDArray[np.floating]) -> NDArray[np.float64]:
        """Filter the next (samples, channels)."""
        signal = np.array(chunk, dtype=np.float64, order="C")
        if signal.ndim != 2 or signal.shape[1] != len(self._level):
            raise ValueError(f"expected (samples, {len(self._level)}), got {signal.shape}")
        _filter_in_place(
            signal,
            self.sections,
            self._state,
            self._offset,
            self._level,
            self._missing,
            self._bridged,
        )
        return signal


@kernel
def _filter_in_place(
    signal: NDArray[np.float64],
    sections: NDArray[np.float64],
    state: NDArray[np.float64],
    offset: NDArray[np.float64],
    level: NDArray[np.float64],
    missing: NDArray[np.int64],
    bridged: int,
) -> None:
    samples, channels = signal.shape
    for t in range(samples):
        for c in range(channels):
            raw = signal[t, c]
            missing[c] = 0 if np.isfinite(raw) else missing[c] + 1
            present = missing[c] <= bridged
            if missing[c]:
                offset[c] = offset[c] if present else np.nan
            elif np.isnan(offset[c]):
                offset[c] = raw - level[c]
            else:
                level[c] = raw - offset[c]
            x = level[c]
            for s in range(len(sections)):
                y = sections[s, 0] * x + state[s, 0, c]
                state[s, 0, c] = sections[s, 1] * x - sections[s, 4] * y + state[s, 1, c]
                state[s, 1, c] = sections[s, 2] * x - sections[s, 5] * y
                x = y
            signal[t, c] = x if present else np.nan
