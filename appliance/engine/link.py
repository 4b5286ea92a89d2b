"""How the application reaches the device loop."""

from collections import deque
from typing import Protocol

from appliance.engine.device_loop import DeviceLoop
from appliance.engine.hardware import Hardware
from appliance.engine.messages import Command, Report


class Link(Protocol):
    copies: deque[Report] | None  # if set, it gets each report too, even while nobody receives

    def send(self, command: Command) -> None: ...

    def post(self, command: Command) -> None:
        """Send a command from another thread."""

    def receive(self) -> Report:
        """Wait for the next report. One comes several times a second."""

    def has_report(self) -> bool:
        """Tell whether `receive` would return at once."""

    def close(self) -> None:
        """Leave every output off."""


class LocalLink:
    """Runs the loop in this process, only while the application waits: for a virtual clock."""

    REPORT_S = 0.2  # fewer, larger reports than in real time make simulations quicker

    def __init__(self, hardware: Hardware) -> None:
        self.copies: deque[Report] | None = None
        self._reports: deque[Report] = deque()
        self._posted: deque[Command] = deque()
        self._loop = DeviceLoop(hardware, self._reports.append, self.REPORT_S)

    def send(self, command: Command) -> None:
        self._loop.handle(command)

    def post(self, command: Command) -> None:
        self._posted.append(command)

    def receive(self) -> Report:
        while self._posted:
            self.send(self._posted.popleft())
        while not self._reports:
            self._loop.step()
        if self.copies is not None:
            self.copies.append(self._reports[0])
        return self._reports.popleft()

    def has_report(self) -> bool:
        return bool(self._reports)

    def close(self) -> None:
        self._loop.close()
