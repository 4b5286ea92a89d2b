"""An OpenBCI Cyton behind its USB radio dongle."""

import errno
import re
from contextlib import suppress
from typing import Any

import numpy as np

from drivers.amplifier import FULL_SCALE_CODE, Mode, Samples
from drivers.clock import Clock
from drivers.codes import FreezeWatch, decode, no_samples
from drivers.cyton_packets import PACKET_BYTES, Numberer, Packet, Splitter
from drivers.errors import Device, DeviceFault

BAUD = 115_200
WIRE_S = PACKET_BYTES * 10 / BAUD  # no packet arrives sooner after its conversion
BETWEEN_CHARACTERS_S = 0.015  # firmware before version 2 needs over 10 ms
QUIET_S = 0.1
REPLY_S = 3.0
SILENCE_S = 3.0  # the radio may drop out for a second or two and return

_MODE_COMMANDS = {
    Mode.EEG: [],
    Mode.IMPEDANCE: [f"z{channel}01Z" for channel in range(1, 9)],  # electrodes are on N
    Mode.TEST_SIGNAL: ["-"],
    Mode.SHORTED: ["0"],
}
_NO_BOARD = "The Cyton does not answer: switch it to PC, check its battery and bring it nearer."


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
        raise _fault(causes.get(getattr(error, "errno", 0), other)) from None


class Cyton:
    """An Amplifier. It owns `port`, and closes it also if it finds no board."""

    channels = 8
    series_ohm = 2200.0

    def __init__(self, port: Any, clock: Clock) -> None:
        self._port, self._clock = port, clock
        self._streaming = False
        self._packets: list[tuple[int, Packet]] = []
        with suppress(ValueError, NotImplementedError, AttributeError):  # Linux and FTDI only
            port.set_low_latency_mode(True)  # or packets come in bunches, 16 ms apart
        try:
            self._reset()
        except DeviceFault:
            port.close()
            raise

    def start(self, mode: Mode) -> None:
        self._streaming = False
        self._reset()
        for command in _MODE_COMMANDS[mode]:
            self._configure(command)  # never during the stream, whose counter would restart
        self._packets = []
        self._splitter, self._freeze_watch = Splitter(), FreezeWatch()
        self._write("b")
        self._heard_s = self._clock.now()
        self._numberer = Numberer(self._heard_s)
        self._streaming = True
        while not self._packets:
            self.collect(self._clock.now() + QUIET_S)

    def collect(self, until_s: float) -> None:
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
            raise _fault("The Cyton stopped sending: check its battery and bring it nearer.")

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
            raise _fault(_NO_BOARD)
        if int(chip[1], 16) & 0x1F != 0x1E:
            raise _fault(f"The Cyton cannot find its ADS1299 (ID {chip[1]}): check its battery.")
        version = re.search(r"Firmware: (v[0-9.]+)", banner)
        self._acknowledges = version is not None
        firmware = version[1] if version else "v1"
        self.description = f"OpenBCI Cyton, firmware {firmware}, 8 channels, ID {chip[1]}"
        if "Daisy" in banner:
            self._configure("c")  # or every other packet would come from the Daisy

    def _silence(self) -> None:
        """Opening the port does not reset the board, and the radio may lose a command."""
        for _ in range(5):
            self._write("s")
            self._skip(QUIET_S)
            if not self._skip(QUIET_S):
                return
        raise _fault("The Cyton does not stop sending: switch it off and on.")

    def _configure(self, command: str) -> None:
        if not self._acknowledges:
            self._write(command)
            self._skip(QUIET_S)
        elif "Failure" in self._ask(command):
            raise _fault(f"The Cyton refuses the command {command}: switch it off and on.")

    def _ask(self, command: str) -> str:
        self._write(command)
        reply, until_s = b"", self._clock.now() + REPLY_S
        while b"$$$" not in reply:
            if self._clock.now() >= until_s:
                raise _fault(_NO_BOARD)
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
        try:
            for character in command.encode():
                self._clock.sleep_until(self._clock.now() + BETWEEN_CHARACTERS_S)
                self._port.write(bytes([character]))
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


def _fault(cause: str) -> DeviceFault:
    return DeviceFault(Device.AMPLIFIER, cause)


def _port_gone() -> DeviceFault:
    return _fault("The Cyton's serial port is gone: plug its dongle back in.")
