"""Messages between two of this program's own processes, over a socket pair that never blocks."""

import pickle
import select
import socket
import subprocess
import sys
from contextlib import suppress
from typing import Any

_LENGTH_BYTES = 4


class Channel:
    """Raises ConnectionError once the other end is gone."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._socket = end
        self._incoming = bytearray()
        self._outgoing = bytearray()

    @property
    def backlog_bytes(self) -> int:
        return len(self._outgoing)

    def put(self, message: object) -> None:
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        self._outgoing += len(data).to_bytes(_LENGTH_BYTES) + data
        self.push()

    def push(self) -> None:
        """Send as much of the backlog as the socket takes."""
        if self._outgoing:
            with suppress(BlockingIOError):
                del self._outgoing[: self._socket.send(self._outgoing)]

    def wait(self, timeout_s: float) -> None:
        """Wait until there is something to read, or room to send what is waiting."""
        select.select([self._socket], [self._socket] if self._outgoing else [], [], timeout_s)

    def get(self) -> list[Any]:
        """Return the messages that have arrived whole."""
        try:
            data = self._socket.recv(1 << 18)
        except BlockingIOError:
            return []
        if not data:
            raise ConnectionResetError
        self._incoming += data
        messages = []
        while len(self._incoming) >= _LENGTH_BYTES:
            end = _LENGTH_BYTES + int.from_bytes(self._incoming[:_LENGTH_BYTES])
            if len(self._incoming) < end:
                break
            messages.append(pickle.loads(self._incoming[_LENGTH_BYTES:end]))
            del self._incoming[:end]
        return messages

    def close(self) -> None:
        self._socket.close()


def start_child(module: str, **options: Any) -> tuple["subprocess.Popen[bytes]", Channel]:
    """Run a module whose one argument is its end of the channel. `options` are for Popen."""
    ours, theirs = socket.socketpair()
    with theirs:
        command = [sys.executable, "-P", "-m", module, str(theirs.fileno())]
        process = subprocess.Popen(
            command, pass_fds=[theirs.fileno()], stdin=subprocess.DEVNULL, **options
        )
    return process, Channel(ours)
