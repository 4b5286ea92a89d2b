"""Watches the signal during a run. It sees no cue and no stimulus, so it cannot bias a test."""

from collections import deque
from statistics import median_high

import numpy as np
from numpy.typing import NDArray

from appliance.engine.messages import Report
from appliance.signal.health import at_limit, bridged, drifts_together
from drivers.amplifier import MICROVOLTS_PER_CODE, RATE_HZ

_TENTH = round(RATE_HZ / 10)  # a mean over 100 ms cancels mains of 50 and of 60 Hz
_SECOND = 10 * _TENTH
LASTING_S = 3  # a movement can look like a lost reference for a moment
MOVEMENT_UV = 150.0  # a second's swing must pass this, and
MOVEMENT_RATIO = 4.0  # this many times the patient's usual swing


class SignalWatch:
    def __init__(self, channels: int) -> None:
        self.loose: set[int] = set()  # channels that were off for most of the last second
        self.bridged: set[int] = set()  # those of them that show another's signal
        self.reference_is_off = False  # then all are loose
        self._drifting_s = 0
        self._bridged_s = np.zeros(channels, int)
        self.moving_s = 0  # seconds with movement so far
        self.still_s = 0  # seconds since the last of them
        self._channels = channels
        self._codes: list[NDArray[np.int32]] = []
        self._lead_off: list[NDArray[np.bool_]] = []
        self._swings_uv: deque[float] = deque(maxlen=60)

    def on_report(self, report: Report) -> None:
        if report.samples is None:
            return
        self._codes.append(report.samples.codes[:, : self._channels])
        self._lead_off.append(report.samples.lead_off[:, : self._channels])
        if sum(map(len, self._codes)) >= _SECOND - _TENTH:
            self._judge(np.concatenate(self._codes), np.concatenate(self._lead_off))
            self._codes, self._lead_off = [], []

    def _judge_contacts(self, eeg_uv: NDArray[np.floating], off: NDArray[np.bool_]) -> None:
        drifts = drifts_together(eeg_uv[None][..., ~off], RATE_HZ)[0]
        self._drifting_s = (self._drifting_s + 1) * bool(drifts)
        self._bridged_s = (self._bridged_s + 1) * bridged(eeg_uv - eeg_uv.mean(axis=0))
        self.reference_is_off = self._drifting_s >= LASTING_S
        self.bridged = set(np.flatnonzero(self._bridged_s >= LASTING_S).tolist())
        self.loose = self.bridged | set(np.flatnonzero(off | self.reference_is_off).tolist())

    def _judge(self, codes: NDArray[np.int32], lead_off: NDArray[np.bool_]) -> None:
        off = lead_off | at_limit(codes * MICROVOLTS_PER_CODE)
        self._judge_contacts(codes * MICROVOLTS_PER_CODE, off.mean(axis=0) > 0.5)
        attached = codes[: len(codes) // _TENTH * _TENTH, ~off.any(axis=0)]
        if not attached.size:
            return
        slow_uv = attached.reshape(-1, _TENTH, attached.shape[1]).mean(axis=1) * MICROVOLTS_PER_CODE
        swing_uv = median_high(np.ptp(slow_uv, axis=0).tolist())
        self._swings_uv.append(swing_uv)
        moving = swing_uv > max(MOVEMENT_UV, MOVEMENT_RATIO * median_high(self._swings_uv))
        self.moving_s += moving
        self.still_s = 0 if moving else self.still_s + 1
