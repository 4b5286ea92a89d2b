"""An OpenBCI Cyton behind its USB radio dongle: its packets, their place in time, its commands."""

import errno
import math
import re
from collections import deque
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from drivers.amplifier import FULL_SCALE_CODE, FreezeWatch, Mode, Samples, decode, fault, no_samples
from drivers.clock import Clock
from drivers.drdy import LONGEST_PERIOD_S, PERIOD_S
from drivers.errors import DeviceFault

PACKET_BYTES = 33
HEADER = 0xA0
RUN = 3  # packets in a row that prove a boundary: header and footer bytes also occur in EEG

WRAP = 256  # of the counter
EARLY_S = 0.1
LATE_S = 0.25
CATCH_UP_S = 0.2  # a backlog drains well within this
LONGEST_GAP_S = 8.0  # beyond it, the oscillator's tolerance could hide a wrap

BAUD = 115_200
WIRE_S = PACKET_BYTES * 10 / BAUD  # no packet arrives sooner after its conversion
BETWEEN_CHARACTERS_S = 0.015  # firmware before version 2 needs over 10 ms
BETWEEN_COMMANDS_S = 0.1  # the dongle drops what comes while it is sending, for two polls of 48 ms
TRIES = 3
QUIET_S = 0.1
REPLY_S = 3.0
SILENCE_S = 3.0  # the radio may drop out for a second or two and return

_TEST_COMMANDS = {Mode.TEST_SIGNAL: "-", Mode.SHORTED: "0"}
_NO_BOARD = "The Cyton does not answer: switch it to PC, check its battery and bring it nearer."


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
        """Add a packet, and return those packets whose sample numbers are now certain."""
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
            raise fault("The Cyton's sample counter does not fit the time that passed.")


def open_serial(path: str) -> Any:
    import serial

    try:
        return serial.Serial(path, BAUD, timeout=0, write_timeout=1.0, exclusive=True)
    except (OSError, ValueError) as error:
        causes = {
            errno.ENOENT: f"There is no {path}: plug in the Cyton's dongle.",
            errno.EACCES: f"No permission to use {path}: add this user to the dialout group.",
            errno.EAGAIN: f"{path} is in use by another program.",
        }
        other = f"{path} cannot be opened as a serial port."
        raise fault(causes.get(getattr(error, "errno", 0), other)) from None


class Cyton:
    """An Amplifier. It owns `port`, and closes it also if it finds no board."""

    channels = 8
    has_test_modes = True
    series_kohm, excitation_na = 2.2, 6.0

    def __init__(self, port: Any, clock: Clock) -> None:
        self._port, self._clock = port, clock
        self._streaming = self._acknowledges = False
        self._written_s = -math.inf
        self._packets: list[tuple[int, Packet]] = []
        with suppress(ValueError, NotImplementedError, AttributeError):  # Linux and FTDI only
            port.set_low_latency_mode(True)  # or packets come in bunches, 16 ms apart
        try:
            self._reset()
        except DeviceFault:
            port.close()
            raise

    def start(self, mode: Mode, leads: int = 0xFF) -> None:
        self._streaming = False
        self._reset()
        for command in _commands_for(mode, leads):
            self._configure(command)  # never during the stream, whose counter would restart
        self._packets = []
        self._splitter, self._freeze_watch = Splitter(), FreezeWatch()
        self._write("b")
        self._heard_s = self._clock.now()
        self._numberer = Numberer(self._heard_s)
        self._streaming = True
        while not self._packets:
            self.collect(self._clock.now() + QUIET_S)

    def collect(self, until_s: float, latest_s: float = 0.0) -> None:
        if not self._streaming:
            self._clock.sleep_until(until_s)
            return
        while True:
            data = self._read(until_s)
            now_s = self._clock.now()
            for packet in self._splitter.feed(data, now_s) if data else ():
                self._packets += self._numberer.add(packet)
                self._heard_s = now_s
            if now_s >= until_s:
                break
        if now_s - self._heard_s > SILENCE_S:
            raise fault("The Cyton stopped sending: check its battery and bring it nearer.")

    def take(self) -> Samples:
        if not self._packets:
            return no_samples(self.channels)
        numbers, packets = zip(*self._packets, strict=True)
        self._packets = []
        codes = decode(b"".join(packet.data for packet in packets), PACKET_BYTES, 2, self.channels)
        # The reference is on SRB2, the P side, so the board measures reference minus electrode.
        codes = np.minimum(-codes, FULL_SCALE_CODE)
        self._freeze_watch.check(codes)
        time_s = np.array([packet.seen_s for packet in packets]) - WIRE_S
        return Samples(np.array(numbers, np.int64), time_s, codes, np.zeros(codes.shape, np.bool_))

    def stop(self) -> None:
        self._streaming = False
        self._silence()
        # No current through the patient while idle. A dead board must not hold up its fault.
        self._write("d")

    def close(self) -> None:
        with suppress(DeviceFault):
            self.stop()
        self._port.close()

    def _reset(self) -> None:
        """Undo whatever an earlier program set: packets do not tell their gain or rate."""
        self._silence()
        banner = self._ask("v")
        chip = re.search(r"ADS1299 Device ID: (0x[0-9A-Fa-f]+)", banner)
        if not chip:
            raise fault(_NO_BOARD)
        if int(chip[1], 16) & 0x1F != 0x1E:
            raise fault(f"The Cyton cannot find its ADS1299 (ID {chip[1]}): check its battery.")
        version = re.search(r"Firmware: (v[0-9.]+)", banner)
        self._acknowledges = version is not None
        firmware = version[1] if version else "v1"
        self.description = f"OpenBCI Cyton, firmware {firmware}, 8 channels, ID {chip[1]}"
        if "Daisy" in banner:
            self._configure("c", "daisy removed")  # or every other packet would come from the Daisy

    def _silence(self) -> None:
        """Opening the port does not reset the board, and the radio may lose a command."""
        for _ in range(5):
            self._write("s")
            self._skip(QUIET_S)
            if not self._skip(QUIET_S):
                return
        raise fault("The Cyton does not stop sending: switch it off and on.")

    def _configure(self, command: str, success: str = "Success") -> None:
        if not self._acknowledges:
            self._write(command)
            self._skip(QUIET_S)
        # A command that came in part is answered with "Timeout", and never with "Failure".
        elif not any(success in self._ask(command) for _ in range(TRIES)):
            raise fault(f"The Cyton refuses the command {command}: switch it off and on.")

    def _ask(self, command: str) -> str:
        self._write(command)
        reply, until_s = b"", self._clock.now() + REPLY_S
        while b"$$$" not in reply:
            if self._clock.now() >= until_s:
                raise fault(_NO_BOARD)
            reply += self._read(until_s)
        return reply.decode("ascii", "replace")

    def _skip(self, duration_s: float) -> bool:
        """Throw away what comes for a while. Returns whether anything did."""
        until_s, heard = self._clock.now() + duration_s, False
        while True:
            heard |= bool(self._read(until_s))
            if self._clock.now() >= until_s:
                return heard

    def _write(self, command: str) -> None:
        """Whole, or a character at a time for the first firmware."""
        self._clock.sleep_until(self._written_s + BETWEEN_COMMANDS_S)
        try:
            for part in [command] if self._acknowledges else command:
                self._clock.sleep_until(self._written_s + BETWEEN_CHARACTERS_S)
                self._port.write(part.encode())
                self._written_s = self._clock.now()
        except OSError:
            raise _port_gone() from None

    def _read(self, until_s: float) -> bytes:
        """Wait for the first byte, then take all that is there."""
        try:
            self._port.timeout = max(0.0, until_s - self._clock.now())
            data: bytes = self._port.read(1)
            if data:
                data += self._port.read(self._port.in_waiting)
        except OSError:
            raise _port_gone() from None
        return data


def _commands_for(mode: Mode, leads: int) -> list[str]:
    if mode in _TEST_COMMANDS:
        return [_TEST_COMMANDS[mode]]
    attached = [channel for channel in range(1, 9) if leads >> (channel - 1) & 1]
    out_of_bias = [f"x{channel}060010X" for channel in range(1, 9) if channel not in attached]
    excited = [f"z{channel}01Z" for channel in attached]  # electrodes are on N
    return out_of_bias + excited * (mode is Mode.IMPEDANCE)


def _port_gone() -> DeviceFault:
    return fault("The Cyton's serial port is gone: plug its dongle back in.")
