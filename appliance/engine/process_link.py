"""Starts the real-time process and stands guard over it.

Each process covers for the other: that one switches the outputs off when this one dies or hangs,
and a thread here does so when that one does.
"""

import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from appliance.engine.hardware import Hardware
from appliance.engine.messages import Command, Report
from drivers.channel import start_child
from drivers.errors import Device, DeviceFault

START_S = 60.0
HANG_S = 1.0
HEARTBEAT_S = 0.25


class ProcessLink:
    def __init__(self, open_hardware: Callable[[], Hardware]) -> None:
        """`open_hardware` is called in the other process, so it must pickle."""
        self.copies: deque[Report] | None = None
        self._open_hardware = open_hardware
        self._process, self._channel = start_child(
            "appliance.engine.realtime", env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        )
        self._sending = threading.Lock()
        self._reports: queue.SimpleQueue[Report] = queue.SimpleQueue()
        self._fault: DeviceFault | None = None  # set once the process is gone
        self._reported_fault: DeviceFault | None = None
        self._heartbeat_s = 0.0
        self._put(open_hardware)
        self._guard = threading.Thread(target=self._watch_process, name="guard", daemon=True)
        self._guard.start()

    def send(self, command: Command) -> None:
        self._put(command)

    def post(self, command: Command) -> None:
        self._put(command)

    def receive(self) -> Report:
        # Sent from here, not from the guard: it must show that the application itself is alive.
        if time.monotonic() >= self._heartbeat_s:
            self._heartbeat_s = time.monotonic() + HEARTBEAT_S
            self._put(None)
        if self._fault and self._reports.empty():
            raise self._fault
        return self._reports.get()

    def has_report(self) -> bool:
        return not self._reports.empty()

    def close(self) -> None:
        self._process.terminate()
        self._guard.join()
        self._channel.close()

    def _put(self, message: object) -> None:
        with self._sending, suppress(ConnectionError):  # the guard reports a dead process
            self._channel.put(message)

    def _watch_process(self) -> None:
        try:
            self._relay_reports()
            cause = "the real-time process hung"
        except ConnectionError:
            cause = "the real-time process ended"
        self._process.kill()
        self._process.wait()
        # Its pins are free now, but they keep their levels until someone drives them low.
        with suppress(DeviceFault):
            self._open_hardware().outputs().close()
        self._fault = self._reported_fault or DeviceFault(Device.TIMING, cause)
        self._reports.put(Report(time.monotonic(), fault=self._fault))

    def _relay_reports(self) -> None:
        """Return when the process has been silent for too long."""
        deadline_s = time.monotonic() + START_S
        while True:
            self._channel.wait(0.05)
            with self._sending, suppress(ConnectionError):  # its last words are still to be read
                self._channel.push()
            checked_s = time.monotonic()
            for report in self._channel.get():
                deadline_s = time.monotonic() + HANG_S + report.quiet_for_s
                self._reported_fault = report.fault
                if (copies := self.copies) is not None:
                    copies.append(report)
                self._reports.put(report)
            if checked_s > deadline_s:
                return
