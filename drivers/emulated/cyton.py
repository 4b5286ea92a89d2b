"""An OpenBCI Cyton and its dongle, after OpenBCI's "Cyton SDK" and "Cyton Data Format"."""

import re
from math import inf

from drivers.clock import Clock
from drivers.emulated.front_end import (
    BIAS_SENSN,
    BIAS_SENSP,
    CH1SET,
    CONFIG2,
    CONFIG3,
    LOFF,
    LOFF_SENSN,
    LOFF_SENSP,
    Board,
    FrontEnd,
    Scalp,
)
from drivers.emulated.serial import SerialPort

RESET_S = 0.65
COMMAND_S = 1.0  # for all the characters of one
OLD_FIRMWARE_CHARACTER_S = 0.01
POLL_S = 0.048  # the dongle queues its buffer at one poll, and wipes it at the next
BLOCK = 50  # packets worked out at a time

_LENGTHS = {"x": 9, "z": 5, "~": 2}
_TEST_INPUTS = {"0": (1, 0), "-": (5, 0), "=": (5, 1), "[": (5, 4), "]": (5, 5), "p": (5, 7)}


class EmulatedCyton(Board):
    """Electrodes are on the N inputs, against SRB2. `port` is the dongle."""

    def __init__(
        self,
        scalp: Scalp,
        clock: Clock,
        *,
        clock_error: float = 0.005,
        seed: int = 0,
        firmware: int = 3,
        daisy: bool = False,
    ) -> None:
        self._scalp, self._clock = scalp, clock
        self._firmware, self._has_daisy = firmware, daisy
        self._chip = FrontEnd(scalp, clock_error=clock_error, seed=seed, on_n=True, series_ohm=2200)
        self._port = SerialPort(clock, self)
        self._command, self._command_s, self._character_s = "", 0.0, -inf
        self._radio_back_s = self._awake_s = self._queued_s = -inf
        self.garbled_commands = 0  # so many more long commands lose their last character
        self._number = self._revision = 0
        self._next_s, self._daisy_on = inf, daisy
        self._codes: list[bytes] = []  # of the coming packets, the next one last
        self._reset(clock.now() - RESET_S)

    @property
    def port(self) -> SerialPort:
        """Opened again if it was closed, which the board does not notice."""
        self._port.is_open = True
        return self._port

    def unplug(self) -> None:
        """Pull out the dongle."""
        self._port.plugged = False

    def lose_radio(self, duration_s: float) -> None:
        """Drop everything in both directions for that long, without any error."""
        self.advance(self._clock.now())
        self._radio_back_s = self._clock.now() + duration_s

    def brown_out(self) -> None:
        self.advance(self._clock.now())
        self._obey("v", self._clock.now())

    def freeze(self) -> None:
        self._chip.freeze()
        self._codes = []

    def advance(self, now_s: float) -> float:
        timeout_s = self._command_s + COMMAND_S if self._command else inf
        if timeout_s <= now_s:
            self._command = ""
            self._reply("Timeout processing multi byte message", timeout_s)
        while self._next_s <= now_s:
            packet = self._packet()
            if self._next_s >= self._radio_back_s:
                self._port.transmit(packet, self._next_s)
            self._number += 1
            self._next_s = self._chip.first_s + self._number * self._chip.period_s
        return min(self._next_s, timeout_s if self._command else inf)

    def hear(self, character: str, now_s: float) -> None:
        hurried = self._firmware < 2 and now_s - self._character_s <= OLD_FIRMWARE_CHARACTER_S
        if now_s >= self._queued_s + POLL_S:
            self._queued_s = ((now_s + 1e-6) // POLL_S + 1) * POLL_S
        is_wiped = self._firmware >= 2 and now_s >= self._queued_s
        if hurried or is_wiped or now_s < max(self._radio_back_s, self._awake_s):
            return
        if self.garbled_commands and character in "XZ":
            self.garbled_commands -= 1
            return
        self._character_s = now_s
        if not self._command:
            self._command_s = now_s
        self._command += character
        if len(self._command) == _LENGTHS.get(self._command[0], 1):
            command, self._command = self._command, ""
            self._obey(command, now_s)

    def _obey(self, command: str, now_s: float) -> None:
        if command == "b":
            self._start(now_s)
        elif command == "s":
            self._next_s = inf
        elif command == "v":
            self._reset(now_s)
            self._port.transmit(self._banner(), self._awake_s)
        elif command == "c" and self._daisy_on:
            self._daisy_on = False
            self._reply("daisy removed", now_s)
        elif reply := self._configure(command, now_s):
            self._reply(reply, now_s)
            if self._next_s < inf:
                self._start(now_s)

    def _configure(self, command: str, now_s: float) -> str | None:
        registers = self._chip.registers
        if command == "d":
            self._set_defaults()
            return "updating channel settings to default"
        if command in _TEST_INPUTS:
            mux, signal = _TEST_INPUTS[command]
            registers[CONFIG2] = 0xD0 | signal
            for address in range(CH1SET, CH1SET + 8):
                registers[address] = registers[address] & 0xF8 | mux
            return "Success: Configured internal test signal."
        if re.fullmatch("x[1-8][01][0-6][0-7][01]{3}X", command):
            channel, off, gain, mux, bias, srb2, _ = map(int, command[1:-1])
            registers[CH1SET + channel - 1] = off << 7 | gain << 4 | srb2 << 3 | mux
            self._set_bits(channel, {BIAS_SENSP: bias, BIAS_SENSN: bias})
            return f"Success: Channel set for {channel}"
        if re.fullmatch("z[1-8][01]{2}Z", command):
            channel, p_side, n_side = map(int, command[1:-1])
            self._set_bits(channel, {LOFF_SENSP: p_side, LOFF_SENSN: n_side})
            return f"Success: Lead off set for {channel}"
        if command[0] == "~":  # the radio carries 250 samples a second, whatever is asked
            registers[LOFF] = 0
            return "Success: Sample rate is 250Hz"
        return "Failure: invalid command" if command[0] in _LENGTHS else None

    def _set_bits(self, channel: int, bits: dict[int, int]) -> None:
        for address, bit in bits.items():
            self._chip.registers[address] &= ~(1 << channel - 1)
            self._chip.registers[address] |= bit << channel - 1

    def _set_defaults(self) -> None:
        registers = self._chip.registers
        registers[CH1SET : CH1SET + 8] = b"\x68" * 8
        registers[BIAS_SENSP] = registers[BIAS_SENSN] = 0xFF
        registers[LOFF_SENSP] = registers[LOFF_SENSN] = 0

    def _reset(self, now_s: float) -> None:
        self._chip.reset()
        self._chip.write(CONFIG3, 0xEC, now_s)
        self._chip.write(LOFF, 0x02, now_s)
        self._set_defaults()
        self._daisy_on = self._has_daisy
        self._next_s, self._awake_s = inf, now_s + RESET_S

    def _start(self, now_s: float) -> None:
        self._chip.start(now_s)
        self._number, self._next_s, self._codes = 0, self._chip.first_s, []

    def _banner(self) -> bytes:
        lines = ["OpenBCI V3 8-16 channel", "On Board ADS1299 Device ID: 0x3E"]
        lines += ["On Daisy ADS1299 Device ID: 0x3E"] * self._has_daisy
        lines += ["LIS3DH Device ID: 0x33"]
        lines += [f"Firmware: v{self._firmware}.0.0"] * (self._firmware >= 2)
        return "\n".join([*lines, "$$$"]).encode()

    def _reply(self, text: str, now_s: float) -> None:
        if self._firmware >= 2 and self._next_s == inf:
            self._port.transmit(f"{text}$$$".encode(), now_s)

    def _packet(self) -> bytes:
        if not self._codes or self._revision != self._scalp.revision:
            self._revision = self._scalp.revision
            self._codes = [row.tobytes() for row in self._chip.convert(self._number, BLOCK)[::-1]]
        codes = self._codes.pop()
        if self._daisy_on and self._number % 2 == 0:
            codes = b"\x7f\xff\xff" * 8  # nothing is plugged into the Daisy
        lying_flat = b"\x00\xa0\x00\xc0\x1f\x40" if self._number % 10 == 0 else bytes(6)
        return bytes([0xA0, self._number % 256]) + codes + lying_flat + b"\xc0"
