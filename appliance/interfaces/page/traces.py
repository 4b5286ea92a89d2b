"""Keeps the last second or two of EEG for the viewers, with a mark for each stimulus.

A mark does not say which stimulus it was, so nothing here depends on a run's labels.
"""

import json
from collections import deque

import numpy as np
from numpy.typing import NDArray

from appliance.engine.box import Box
from appliance.engine.messages import Report
from appliance.engine.recorder import Recorder, Unrecorded
from appliance.records.recording import Event
from appliance.session.signal_watch import SignalWatch
from drivers.amplifier import RATE_HZ, Mode

SHOWN_FROM_S = 1.5  # the electrode check takes shorter stretches, which would only flicker
KEPT_PIECES = 40
_STIMULUS = "stimulus"


class Traces:
    """One thread at a time adds pieces, and any thread reads them."""

    def __init__(self, box: Box) -> None:
        self.last_s = -np.inf  # when the newest piece came, on the box's clock
        self.watch = SignalWatch(len(box.settings.amplifier.channels))
        self._box = box
        self._recorder: Recorder | None = None
        self._pieces: deque[tuple[int, str]] = deque([(0, "")], KEPT_PIECES)  # serial, JSON
        self._stretch = 0  # counts the starts of the amplifier
        self._eeg_uv: NDArray[np.float64] | None = None
        self._marks: list[int] = []

    @property
    def newest(self) -> int:
        return self._pieces[-1][0]

    def after(self, serial: int) -> list[tuple[int, str]]:
        return [piece for piece in self._pieces.copy() if piece[0] > serial]

    def on_report(self, report: Report) -> None:
        amplifier = self._box.settings.amplifier
        if report.started:
            self._stretch, self._recorder, self._marks = self._stretch + 1, None, []
            if report.started.mode is Mode.EEG:
                self._recorder = Recorder(Unrecorded(), amplifier)
                self._recorder.followers.append(self)
                self.watch = SignalWatch(len(amplifier.channels))
        if not (recorder := self._recorder):
            return
        recorder.on_report(report)
        self.watch.on_report(report)
        for played in report.played:
            if played.tag in self._box.block_tags and recorder.samples:
                recorder.mark(_STIMULUS, played.onset_s)
        eeg_uv, self._eeg_uv = self._eeg_uv, None
        if eeg_uv is not None and recorder.samples >= SHOWN_FROM_S * RATE_HZ:
            self._publish(eeg_uv, recorder.samples, report.time_s)

    def add_eeg(self, eeg_uv: NDArray[np.float64]) -> None:
        self._eeg_uv = eeg_uv

    def add_event(self, event: Event) -> None:
        if event.label == _STIMULUS:
            self._marks.append(round(event.onset_s * RATE_HZ))

    def _publish(self, eeg_uv: NDArray[np.float64], end: int, time_s: float) -> None:
        """Publish (samples, channels) that end at that sample. A lost one becomes null."""
        rows = zip(eeg_uv.round(1).tolist(), np.isnan(eeg_uv[:, 0]), strict=True)
        piece = {
            "stretch": self._stretch,
            "first": end - len(eeg_uv),
            "time_s": time_s,
            "eeg_uv": [None if is_lost else row for row, is_lost in rows],
            "marks": self._marks,
        }
        self._pieces.append((self.newest + 1, json.dumps(piece, separators=(",", ":"))))
        self._marks, self.last_s = [], time_s
