"""An ADS1299 on SPI, with its reference electrode on SRB1, as on the PiEEG-8.

Frames are fetched with RDATA, never in continuous mode: such a read cannot be torn by the next
conversion, and the registers stay readable during a run.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from drivers.amplifier import FreezeWatch, Mode, Samples, decode, fault, no_samples
from drivers.clock import Clock
from drivers.drdy import FRESH_S, EdgeCounter
from drivers.errors import DeviceFault
from drivers.pins import FallingEdges

RESET, START, STOP, SDATAC, RDATA, RREG, WREG = 0x06, 0x08, 0x0A, 0x11, 0x12, 0x20, 0x40
FASTEST_HZ = 4_000_000  # beyond it the chip cannot decode one byte before the next arrives
REGISTER_HZ = 500_000  # on one PiEEG, registers were unreliable from 2 MHz on
CS_HOLD_US = 3
POWER_UP_S = 0.15
RESET_S, RESET_TRIES = 0.05, 5  # the ID may read as zeros for a while
REFERENCE_START_S = 0.15
SILENCE_S = 0.5
AUDIT_EVERY_S = 0.4  # two audits in a row must fail, so that one garbled read ends no run

_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little") > 0

# The registers (TI data sheet SBAS499C, section 9.6).
ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET = range(6)
BIAS_SENSP, BIAS_SENSN, LOFF_SENSP, LOFF_SENSN, LOFF_FLIP = range(0x0D, 0x12)
GPIO, MISC1, MISC2, CONFIG4 = range(0x14, 0x18)
REGISTER_COUNT = 0x18

CHANNELS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}
ID_MASK = 0x1F  # the rest is the revision
REFERENCE_ON = 0x80  # in CONFIG3

_LED_ON = 0x80  # in GPIO; the PiEEG's manual reads a dark LED as a power fault
_GAIN_24 = 0x60
_INPUT = {Mode.EEG: 0, Mode.IMPEDANCE: 0, Mode.SHORTED: 1, Mode.TEST_SIGNAL: 5}


def open_spidev(bus: int, device: int) -> Any:
    try:
        import spidev
    except ImportError:
        raise fault("The spidev library is missing: install bedside[hardware].") from None
    path = f"/dev/spidev{bus}.{device}"
    spi = spidev.SpiDev()
    try:
        spi.open(bus, device)
    except FileNotFoundError:
        raise fault(f"There is no {path}: put dtparam=spi=on in the Pi's config.txt.") from None
    except PermissionError:
        raise fault(f"No permission to use {path}: add this user to the spi group.") from None
    except OSError as error:
        raise fault(f"{path} cannot be opened: {error.strerror}.") from None
    return spi


class Ads1299:
    """An Amplifier. It owns `spi` and `drdy`, and closes them also if it finds no chip."""

    has_test_modes = True
    series_kohm, excitation_na = 5.4, 4.85  # as measured on one PiEEG-8; the chip's nominal is 6 nA

    def __init__(
        self,
        spi: Any,
        drdy: FallingEdges,
        clock: Clock,
        *,
        speed_hz: int = REGISTER_HZ,
        has_led: bool = True,
    ) -> None:
        """`speed_hz` is for the frames."""
        self._spi, self._drdy, self._clock, self._speed_hz = spi, drdy, clock, speed_hz
        self._has_led = has_led
        self._counter: EdgeCounter | None = None  # None while stopped
        self._edges = 0
        try:
            chip_id = self._identify()
        except DeviceFault:
            self.close()
            raise
        self.channels = CHANNELS_BY_ID[chip_id & ID_MASK]
        self.description = f"ADS1299 on SPI, {self.channels} channels, ID 0x{chip_id:02X}"
        self._read_frame = (RDATA,) + (0,) * (3 + 3 * self.channels)
        self._forget_samples()

    def start(self, mode: Mode, leads: int = 0xFF) -> None:
        self.stop()
        self._configure(mode, leads)
        self._forget_samples()
        self._freeze_watch = FreezeWatch()
        self._loose = 0  # a bit for each electrode that was off since the last audit
        self._failed_audit = False
        if stale := self._drdy.wait(0.0):
            self._edges = stale[0]
        self._send(START)
        started_s = self._clock.now()
        edge = self._drdy.wait(SILENCE_S)
        if edge is None:
            raise self._diagnose("The ADS1299 answers but its DRDY line is silent: check that pin.")
        self._counter = EdgeCounter(started_s, self._edges, *edge)
        self._audited_s = self._valid_s = self._fetch(self._counter)

    def collect(self, until_s: float, latest_s: float = 0.0) -> None:
        counter = self._counter
        if counter is None:
            self._clock.sleep_until(until_s)
            return
        now_s, latest_s = self._clock.now(), max(until_s, latest_s)
        while edge := self._drdy.wait(latest_s - now_s):
            now_s = self._fetch(counter) if counter.count(edge[0], edge[1]) else self._clock.now()
            if now_s >= until_s:
                return
        if now_s - self._fetched_s > SILENCE_S:
            raise self._diagnose("The ADS1299 stopped converting, or its DRDY line came loose.")

    def take(self) -> Samples:
        if not self._numbers:
            return no_samples(self.channels)
        frames, size = bytes(self._frames), len(self._read_frame)
        number, time_s = np.array(self._numbers, np.int64), np.array(self._times_s)
        self._forget_samples()
        codes = decode(frames, size, 4, self.channels)
        # The status word is 1100, then a lead-off bit for each P input.
        status = np.ndarray(len(number), ">u2", frames, 1, size) >> 4
        seen = set(status.tolist())
        if any(word >> 8 != 0xC for word in seen):
            valid = status >> 8 == 0xC
            number, time_s = number[valid], time_s[valid]
            codes, status = codes[valid], status[valid]
            seen = set(status.tolist())
        if seen:
            self._valid_s = self._fetched_s
            self._freeze_watch.check(codes)
        elif self._fetched_s - self._valid_s > SILENCE_S:
            raise self._diagnose("The ADS1299 sends garbled frames: check its wiring.")
        for word in seen:
            self._loose |= word & 0xFF
        if self._counter and self._fetched_s - self._audited_s > AUDIT_EVERY_S:
            self._audit()
        return Samples(number, time_s, codes, _BITS[:, : self.channels].take(status & 0xFF, axis=0))

    def stop(self) -> None:
        if self._counter:
            self._edges, self._counter = self._counter.edges, None
        self._send(SDATAC)  # the chip may have reset since
        self._send(STOP)
        self._write(LOFF_SENSP, 0)  # no current through the patient while idle

    def close(self) -> None:
        with suppress(DeviceFault):
            self.stop()
        self._spi.close()
        self._drdy.close()

    def _fetch(self, counter: EdgeCounter) -> float:
        """Read a frame and keep it if no newer one can have replaced it. Returns the time."""
        frame = self._send(*self._read_frame, speed_hz=self._speed_hz)
        self._fetched_s = now_s = self._clock.now()
        if now_s - counter.ready_s < FRESH_S:
            self._frames.extend(frame)
            self._numbers.append(counter.number)
            self._times_s.append(counter.ready_s)
        return now_s

    def _forget_samples(self) -> None:
        self._frames = bytearray()
        self._numbers: list[int] = []
        self._times_s: list[float] = []

    def _identify(self) -> int:
        if not 0 < self._speed_hz <= FASTEST_HZ:
            raise fault(f"The SPI speed is {self._speed_hz} Hz; the limit is {FASTEST_HZ} Hz.")
        try:
            self._spi.mode = 1
            self._spi.max_speed_hz = self._speed_hz
        except OSError as error:
            raise _bus_failed(error) from None
        self._pause(POWER_UP_S)
        for _ in range(RESET_TRIES):
            self._send(RESET)
            self._pause(RESET_S)
            self._send(SDATAC)
            if (chip_id := self._read_registers()[ID]) & ID_MASK in CHANNELS_BY_ID:
                return chip_id
        raise fault(
            f"No ADS1299 answers on SPI (ID 0x{chip_id:02X}): check the board and its battery."
        )

    def _configure(self, mode: Mode, leads: int) -> None:
        self._wanted = _settings(mode, self.channels, leads)
        if self._has_led:
            self._write(GPIO, _LED_ON)
        if not self._read_registers()[CONFIG3] & REFERENCE_ON:
            self._write(CONFIG3, self._wanted[CONFIG3])
            self._pause(REFERENCE_START_S)
        for address, value in self._wanted.items():
            self._write(address, value)
        if difference := _first_difference(self._wanted, self._read_registers()):
            raise self._diagnose(f"The ADS1299 does not take its settings: {difference}.")

    def _audit(self) -> None:
        """Read the settings back, and keep loose electrodes from feeding hum to the bias drive."""
        self._audited_s = self._fetched_s
        difference = _first_difference(self._wanted, self._read_registers())
        if difference and self._failed_audit:
            raise self._diagnose(f"The ADS1299 lost its settings: {difference}.")
        self._failed_audit = difference is not None
        in_loop = self._wanted[LOFF_SENSP] & ~self._loose
        if in_loop != self._wanted[BIAS_SENSP]:
            for side in (BIAS_SENSP, BIAS_SENSN):
                self._wanted[side] = in_loop
                self._write(side, in_loop)
        self._loose = 0

    def _diagnose(self, symptom: str) -> DeviceFault:
        """Ask the chip for the cause behind a symptom."""
        self._send(SDATAC)
        found = self._read_registers()
        if not any(found):
            return fault("The ADS1299 sends only zeros: it is unplugged or has lost power.")
        if min(found) == 0xFF:
            return fault("The ADS1299 sends only ones: it is unplugged or has lost power.")
        if found[ID] & ID_MASK not in CHANNELS_BY_ID:
            return fault("The ADS1299 sends garbled frames: check its wiring.")
        if not found[CONFIG3] & REFERENCE_ON:
            return fault("The ADS1299 reset itself: check its battery.")
        return fault(symptom)

    def _read_registers(self) -> bytes:
        count = REGISTER_COUNT
        return bytes(self._send(RREG, count - 1, *bytes(count))[2:])

    def _write(self, address: int, value: int) -> None:
        self._send(WREG | address, 0, value)

    def _send(self, *command: int, speed_hz: int = REGISTER_HZ) -> Sequence[int]:
        """The command is a tuple: spidev overwrites a list with EEG that the chip would obey."""
        try:
            reply: Sequence[int] = self._spi.xfer2(command, speed_hz, CS_HOLD_US)
        except OSError as error:
            raise _bus_failed(error) from None
        return reply

    def _pause(self, seconds: float) -> None:
        self._clock.sleep_until(self._clock.now() + seconds)


def _bus_failed(error: OSError) -> DeviceFault:
    return fault(f"The SPI bus failed: {error.strerror}.")


def _settings(mode: Mode, channels: int, leads: int) -> dict[int, int]:
    """What the registers hold in that mode, by address, for a chip with so many channels."""
    on_scalp = mode in (Mode.EEG, Mode.IMPEDANCE)
    electrodes = leads & ((1 << channels) - 1) if on_scalp else 0
    values = {
        CONFIG1: 0x96,  # 250 samples a second
        CONFIG2: 0xD0 if mode is Mode.TEST_SIGNAL else 0xC0,
        CONFIG3: 0xEC,  # reference and bias drive on
        LOFF: 0x02 if mode is Mode.IMPEDANCE else 0x00,  # 6 nA, at 31.25 Hz or steady
        BIAS_SENSP: electrodes,
        BIAS_SENSN: electrodes,  # with P alone, the loop would feed back the EEG itself
        LOFF_SENSP: electrodes,
        LOFF_SENSN: 0,
        LOFF_FLIP: 0,
        MISC1: 0x20 if on_scalp else 0x00,  # one reference for all, on SRB1
        CONFIG4: 0x02 if mode is Mode.EEG else 0x00,  # lead-off flags need the steady current
    }
    for channel in range(channels):
        values[CH1SET + channel] = _GAIN_24 | _INPUT[mode]
    return values


def _first_difference(wanted: dict[int, int], found: bytes) -> str | None:
    for address, value in wanted.items():
        status_bit = 0x01 if address == CONFIG3 else 0x00
        if found[address] & ~status_bit != value:
            return f"register {address:02X} holds {found[address]:02X}, not {value:02X}"
    return None
