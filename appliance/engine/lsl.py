"""Lab Streaming Layer outlets: the EEG and the events of each run, for lab software."""

import socket
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.records.recording import Event
from drivers.amplifier import RATE_HZ

_LEAST_STEP_S = 1e-5


class Outlets:
    """Open for as long as the object lives, so that a receiver can connect before a run begins."""

    def __init__(self, channels: Sequence[str], *, simulated: bool) -> None:
        try:
            import pylsl
        except (ImportError, RuntimeError, OSError):  # the last two: pylsl is there, liblsl is not
            raise BadInput(
                "lsl.enabled needs pylsl and liblsl: install bedside[lsl], or turn the setting off"
            ) from None

        def describe(kind: str, count: int, rate_hz: float, values: str) -> Any:
            name = f"Bedside {'SIMULATED ' if simulated else ''}{kind}"
            source_id = f"{name} on {socket.gethostname()}"
            return pylsl.StreamInfo(name, kind, count, rate_hz, values, source_id)

        eeg = describe("EEG", len(channels), RATE_HZ, "float32")
        eeg.set_channel_labels(list(channels))
        eeg.set_channel_types("EEG")
        eeg.set_channel_units("microvolts")
        try:
            self.eeg = pylsl.StreamOutlet(eeg)
            self.markers = pylsl.StreamOutlet(describe("Markers", 1, 0, "string"))
        except RuntimeError:
            raise BadInput("lsl.enabled is on, but no network port could be opened") from None
        # Two readings can be far apart on a busy machine; the closest pair is the true one.
        self.clock_offset_s: float = max(pylsl.local_clock() - time.monotonic() for _ in range(9))


class Sender:
    """Follows one run's recorder. Stamps are the times at the scalp and skin, not of sending."""

    def __init__(self, outlets: Outlets, host_time_s: Callable[[float], float]) -> None:
        """`host_time_s` turns seconds into the recording into the host's time."""
        self._outlets, self._host_time_s = outlets, host_time_s
        self._samples = 0
        self._last_stamp_s = -np.inf

    def add_eeg(self, eeg_uv: NDArray[np.float64]) -> None:
        first, count = self._samples, len(eeg_uv)
        self._samples += count
        edges_s = self._stamp_s(first / RATE_HZ), self._stamp_s(self._samples / RATE_HZ)
        # The fit of the converter's clock moves as it learns, but stamps must never run backwards.
        earliest_s = self._last_stamp_s + _LEAST_STEP_S * np.arange(1, count + 1)
        stamps_s = np.maximum(np.linspace(*edges_s, count, endpoint=False), earliest_s)
        self._last_stamp_s = stamps_s[-1]
        self._outlets.eeg.push_chunk(eeg_uv.astype(np.float32), stamps_s.tolist())

    def add_event(self, event: Event) -> None:
        self._outlets.markers.push_sample([event.label], self._stamp_s(event.onset_s))

    def _stamp_s(self, position_s: float) -> float:
        return self._host_time_s(position_s) + self._outlets.clock_offset_s
