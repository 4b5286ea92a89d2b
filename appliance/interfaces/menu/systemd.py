"""What the service tells systemd. Started in any other way, it tells no one."""

import os
import socket
import time
from contextlib import suppress
from pathlib import Path

from appliance.records.atomic import write_text

HEARTBEAT_S = 1.0


class Systemd:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._heartbeat_due_s = 0.0

    @property
    def listening(self) -> bool:
        return bool(self._address)

    def ready(self) -> None:
        self._notify(b"READY=1")

    def ready_without_store(self) -> None:
        """Report a start without the store. The card rolls an update back on these words."""
        self._notify(b"READY=1\nSTATUS=No store")

    def report(self, status: str) -> None:
        self._notify(f"STATUS={status}".encode())

    def heartbeat(self) -> None:
        if time.monotonic() >= self._heartbeat_due_s:
            self._heartbeat_due_s = time.monotonic() + HEARTBEAT_S
            self._notify(b"WATCHDOG=1")

    def ask_for_poweroff(self) -> None:
        """Leave a file that tells systemd to switch off, since the service itself may not."""
        if folder := os.environ.get("RUNTIME_DIRECTORY"):
            write_text(Path(folder, "poweroff"), "", durable=False)

    def _notify(self, message: bytes) -> None:
        if self.listening:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message, socket.MSG_DONTWAIT, self._address)
