"""Follows the switch's contact: it turns edges into presses, and stores them with a run."""

import math

import numpy as np

from appliance.engine.messages import Report
from appliance.engine.recorder import Writer
from appliance.records.bdf import Signals
from appliance.records.recording import Event
from drivers.errors import Device, DeviceFault

SHORTEST_S = 0.015  # a spike on the wire is no press
BOUNCE_S = 0.3  # a tremor that closes the contact again so soon belongs to the same press
BURST_S = 1.0  # towards a sign, such a run of quick presses counts once in so long
STUCK_S = 10.0
RATE_HZ = 100  # of the stored contact, which the device loop reads as often
SIGNALS = Signals(("Switch",), RATE_HZ, 1.0, is_eeg=False)


class Contact:
    """Lists the presses, as an observer of the box. Raises DeviceFault if the switch is stuck."""

    def __init__(self, hold_s: float) -> None:
        """A press counts once the contact has been closed for `hold_s`."""
        self.presses_s: list[float] = []  # on the host's clock
        self.sign_presses_s: list[float] = []  # those, and more while a quick run goes on
        self.is_closed = False
        self._hold_s = max(hold_s, SHORTEST_S)
        self._closed_s = self._released_s = -math.inf
        self._is_counted = self._is_bounce = False

    def on_report(self, report: Report) -> None:
        for time_s, is_closed in report.switch:
            self._count_if_held(time_s)
            if is_closed and not self.is_closed:
                self._closed_s, self._is_counted = time_s, False
                self._is_bounce = time_s - self._released_s < BOUNCE_S
            elif self.is_closed and not is_closed and (self._is_counted or self._is_bounce):
                self._released_s = time_s
            self.is_closed = is_closed
        self._count_if_held(report.time_s)
        if self.is_closed and report.time_s - self._closed_s > STUCK_S:
            self.is_closed = False  # so that the fault can be told
            raise DeviceFault(Device.SWITCH, "the patient's switch is stuck closed; free it")

    def _count_if_held(self, now_s: float) -> None:
        if self.is_closed and not self._is_counted and now_s - self._closed_s >= self._hold_s:
            self._is_counted, press_s = True, self._closed_s + self._hold_s
            if not self._is_bounce:
                self.presses_s.append(press_s)
            if not self._is_bounce or press_s - self.sign_presses_s[-1] >= BURST_S:
                self.sign_presses_s.append(press_s)


class ContactRecorder:
    """Writes the contact as the one channel of a run, which is 1 while it is closed."""

    def __init__(self, writer: Writer, start_s: float) -> None:
        self.samples, self.start_s = 0, start_s
        self._writer, self._level = writer, 0

    def on_report(self, report: Report) -> None:
        for time_s, is_closed in report.switch:
            self._write_until(time_s)
            self._level = int(is_closed)
        self._write_until(report.time_s)

    def mark(self, label: str, start_s: float, end_s: float | None = None) -> None:
        """Add an event at times on the host's clock."""
        onset_s, duration_s = max(0.0, start_s - self.start_s), (end_s or start_s) - start_s
        self._writer.add_event(Event(round(onset_s, 3), round(duration_s, 3), label))

    def _write_until(self, time_s: float) -> None:
        if (count := round((time_s - self.start_s) * RATE_HZ) - self.samples) > 0:
            self._writer.add_samples(np.full((count, 1), self._level, np.int32))
            self.samples += count
