"""The voltages under the electrodes: background, plus whatever the brain adds."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.simulation.background import CHANNELS, GRID_HZ, Segments

KEPT_SAMPLES = 250  # of the past
# Without its reference, one PiEEG drifted at about this rate, between these levels.
DRIFT_UV_PER_S, DRIFT_UV = 3000.0, (-84e3, -13e3)

Voltages = Callable[[NDArray[np.float64]], NDArray[np.float64]]


class SimulatedScalp:
    def __init__(
        self, sources: Sequence[Segments], rng: np.random.Generator, mains_hz: float | None
    ) -> None:
        """`mains_hz` is None for a recorded background, which brings its own hum and offsets."""
        self.revision = 0
        self._sources = sources
        self._contact_ohm = rng.uniform(3e3, 12e3, CHANNELS)
        self._impedance_ohm = self._contact_ohm.copy()
        self._mains_hz = mains_hz or 0.0
        self._mains_uv = rng.uniform(2, 15, CHANNELS) * bool(mains_hz)
        self._offset_uv = rng.uniform(-60e3, 60e3, CHANNELS) * bool(mains_hz)
        self._has_reference = True
        self._bridged: list[int] = []
        self._instead: Voltages | None = None
        self._first = 0  # grid index of the first row
        self._eeg_uv = np.zeros((0, CHANNELS))

    def microvolts(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        if self._instead:
            return self._instead(times_s)
        positions = times_s * GRID_HZ
        self._cover(int(positions[0]) - 1, int(positions[-1]) + 2)
        positions = np.maximum(positions - self._first, 0)
        rows = positions.astype(np.intp)
        before_uv = self._eeg_uv[rows]
        eeg_uv = before_uv + (self._eeg_uv[rows + 1] - before_uv) * (positions - rows)[:, None]
        hum_uv = np.sin(2 * np.pi * self._mains_hz * times_s)[:, None] * self._mains_uv
        total_uv: NDArray[np.float64] = eeg_uv + hum_uv + self._offset_uv
        if self._bridged:
            total_uv[:, self._bridged] = total_uv[:, self._bridged].mean(axis=1, keepdims=True)
        if not self._has_reference:
            span_uv = DRIFT_UV[1] - DRIFT_UV[0]
            total_uv += (
                DRIFT_UV[0] + np.abs(times_s * DRIFT_UV_PER_S % (2 * span_uv) - span_uv)[:, None]
            )
        return total_uv

    def impedance_ohm(self) -> NDArray[np.float64]:
        return self._impedance_ohm

    def add(self, start_s: float, wave_uv: NDArray[np.float64]) -> None:
        """Add (samples, channels) at GRID_HZ from the grid point nearest to `start_s`."""
        start = round(start_s * GRID_HZ)
        self._cover(start, start + len(wave_uv))
        row = start - self._first
        self._eeg_uv[max(row, 0) : max(row + len(wave_uv), 0)] += wave_uv[max(-row, 0) :]
        self.revision += 1

    def set_contact(self, channel: int, impedance_ohm: float | None) -> None:
        """Infinite for an electrode that fell off; None puts it back."""
        restored_ohm = self._contact_ohm[channel]
        self._impedance_ohm[channel] = restored_ohm if impedance_ohm is None else impedance_ohm
        self.revision += 1

    def set_reference(self, *, on: bool) -> None:
        self._has_reference = on
        self.revision += 1

    def bridge(self, channels: Sequence[int]) -> None:
        """Join these electrodes, and no others, with gel."""
        self._bridged = list(channels)
        self.revision += 1

    def replace_with(self, voltages: Voltages) -> None:
        """Connect something else to the inputs."""
        self._instead = voltages
        self.revision += 1

    def _cover(self, start: int, end: int) -> None:
        if start - KEPT_SAMPLES > self._first + len(self._eeg_uv):  # no one measured in between
            self._first, self._eeg_uv = start - KEPT_SAMPLES, self._eeg_uv[:0]
        while self._first + len(self._eeg_uv) < end:
            past = int(np.clip(start - KEPT_SAMPLES - self._first, 0, len(self._eeg_uv)))
            segment_uv = np.sum([next(source) for source in self._sources], axis=0)
            self._eeg_uv = np.vstack([self._eeg_uv[past:], segment_uv])
            self._first += past
