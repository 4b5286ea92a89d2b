"""Finds the Cyton's packets in a stream of bytes, and gives each its place in time."""

from collections import deque
from typing import NamedTuple

from drivers.drdy import LONGEST_PERIOD_S, PERIOD_S
from drivers.errors import Device, DeviceFault

PACKET_BYTES = 33
HEADER = 0xA0
RUN = 3  # packets in a row that prove a boundary: header and footer bytes also occur in EEG

WRAP = 256  # of the counter
EARLY_S = 0.1
LATE_S = 0.25
CATCH_UP_S = 0.2  # a backlog drains well within this
LONGEST_GAP_S = 8.0  # beyond it, the oscillator's tolerance could hide a wrap


class Packet(NamedTuple):
    data: bytes
    seen_s: float  # when its last byte was read


class Splitter:
    """There is no checksum, so a packet counts as whole only once the next one begins."""

    def __init__(self) -> None:
        self._buffer = b""
        self._passed = 0  # bytes before the buffer
        self._arrivals: deque[tuple[int, float]] = deque()  # bytes so far, and when
        self._expected: int | None = None  # the next counter, while in step

    def feed(self, data: bytes, now_s: float) -> list[Packet]:
        self._buffer = buffer = self._buffer + data
        self._arrivals.append((self._passed + len(buffer), now_s))
        packets = []
        at = 0
        while at + PACKET_BYTES < len(buffer):
            run = 1 if buffer[at + 1] == self._expected else RUN
            if at + run * PACKET_BYTES >= len(buffer):
                break
            if _begins_run(buffer, at, run):
                self._expected = (buffer[at + 1] + 1) % WRAP
                at += PACKET_BYTES
                packets.append(Packet(buffer[at - PACKET_BYTES : at], self._arrival_s(at)))
            else:
                self._expected = None
                at += 1
        self._arrival_s(at)
        self._buffer = buffer[at:]
        self._passed += at
        return packets

    def _arrival_s(self, end: int) -> float:
        """When the buffer reached this length. Forgets earlier arrivals."""
        while self._arrivals[0][0] < self._passed + end:
            self._arrivals.popleft()
        return self._arrivals[0][1]


def _begins_run(buffer: bytes, at: int, run: int) -> bool:
    for index in range(run):
        start = at + index * PACKET_BYTES
        if (
            buffer[start] != HEADER
            or buffer[start + 1] != (buffer[at + 1] + index) % WRAP
            or buffer[start + PACKET_BYTES - 1] >> 4 != 0xC
        ):
            return False
    return buffer[at + run * PACKET_BYTES] == HEADER


class Numberer:
    """Numbers packets by their counter, and by the host's clock where that may have wrapped.

    A packet that is a second late may follow a gap of 256, or may only have waited for a busy
    host. So late packets are held until any backlog has drained, and the newest decides.
    """

    def __init__(self, started_s: float) -> None:
        self._number = -1
        self._known = -1, started_s  # a recent number, and when it came at the latest
        self._held: list[tuple[int, Packet]] = []

    def add(self, packet: Packet) -> list[tuple[int, Packet]]:
        """The packets whose numbers are now certain."""
        self._number += (packet.data[1] - self._number - 1) % WRAP + 1
        self._held.append((self._number, packet))
        if not -EARLY_S < self._lateness_s(self._held[-1]) < LATE_S:
            if packet.seen_s - self._held[0][1].seen_s < CATCH_UP_S:
                return []
            self._add_wraps()
        certain, self._held = self._held, []
        known_number, known_s = self._known
        due_s = known_s + (self._number - known_number) * LONGEST_PERIOD_S
        self._known = self._number, min(packet.seen_s, due_s)
        return certain

    def _lateness_s(self, numbered: tuple[int, Packet]) -> float:
        (number, packet), (known_number, known_s) = numbered, self._known
        return packet.seen_s - known_s - (number - known_number) * PERIOD_S

    def _add_wraps(self) -> None:
        newest = self._held[-1]
        wraps = round(self._lateness_s(newest) / (WRAP * PERIOD_S))
        self._number += wraps * WRAP
        # The gap may lie anywhere among the others, so they are given up.
        self._held = [(self._number, newest[1])]
        fits = abs(self._lateness_s(self._held[0])) < LATE_S
        if wraps < 1 or not fits or newest[1].seen_s - self._known[1] > LONGEST_GAP_S:
            raise DeviceFault(
                Device.AMPLIFIER, "The Cyton's sample counter does not fit the time that passed."
            )
