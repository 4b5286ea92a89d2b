"""The ADS1299's registers, analogue side and converter, after TI's data sheet SBAS499C.

Both emulated boards have this chip. Nothing here is taken from the drivers, so that a wrong
constant there fails a test.
"""

from dataclasses import dataclass
from math import inf
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET = range(6)
BIAS_SENSP, BIAS_SENSN, LOFF_SENSP, LOFF_SENSN, LOFF_FLIP, LOFF_STATP, LOFF_STATN = range(13, 20)
GPIO, MISC1, MISC2, CONFIG4 = range(20, 24)
RESET_VALUES = bytes.fromhex("3E 96 C0 60 00" + " 61" * 8 + " 00" * 7 + " 0F 00 00 00")

CLOCK_HZ = 2_048_000
REFERENCE_UV = 4.5e6
REFERENCE_START_S = 0.15
FULL_SCALE = 2**23
GAINS = np.array([1, 2, 4, 6, 8, 12, 24, 0])
LEAD_OFF_AMPERES = (6e-9, 24e-9, 6e-6, 24e-6)
LEAD_OFF_THRESHOLDS = (0.95, 0.925, 0.9, 0.875, 0.85, 0.8, 0.75, 0.7)  # of the 5 V supply
MUX_ELECTRODE, MUX_TEST = 0, 5
OPEN_OHM = 1e12
LOOSE_BIAS_HUM_UV = 5.0  # that there is hum follows from the circuit; its size is a guess
FLOATING_LEAD_SHARE = 4.5 / 33  # of the others' impedance signal is left, as on one PiEEG

Floats = NDArray[np.float64]


class Scalp(Protocol):
    """What an emulated amplifier's electrodes touch."""

    revision: int  # rises whenever what was foretold below no longer holds

    def microvolts(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Electrode minus reference, (times, 8), for rising times up to a second from now."""

    def impedance_ohm(self) -> NDArray[np.float64]:
        """Return the (8,) impedances of the electrodes; infinite where one is off."""


@dataclass(frozen=True)
class _Path:
    """What registers and contacts make of each input. Arrays are (8,), in codes."""

    per_scalp_uv: Floats
    offset: Floats
    noise: Floats
    squares: list[tuple[int, Floats]]  # the period in samples, and the amplitude
    hum: Floats | None


class FrontEnd:
    """Electrodes go to the P inputs against SRB1 or, `on_n`, to the N inputs against SRB2."""

    def __init__(
        self,
        scalp: Scalp,
        *,
        clock_error: float,
        seed: int,
        channels: int = 8,
        on_n: bool = False,
        series_ohm: float = 0.0,
        current_share: float = 1.0,
    ) -> None:
        self._scalp, self._channels = scalp, channels
        self._on_n, self._series_ohm, self._current_share = on_n, series_ohm, current_share
        self._rng = np.random.default_rng([seed, 1299])
        self._offset_uv = self._rng.uniform(-60.0, 60.0, 8)
        self._path_key = b""
        self._last_codes = np.zeros(8, np.int32)
        self._frozen = False
        self.tick_s = 1 / (CLOCK_HZ * (1 + clock_error))
        self.first_s = inf  # when sample 0 is ready
        self.period_s = 8192 * self.tick_s
        self.reset()

    def reset(self) -> None:
        self.registers = bytearray(RESET_VALUES)
        self.registers[ID] = 0x3C + (self._channels - 4) // 2
        self.registers[CH1SET + self._channels : CH1SET + 8] = bytes(8 - self._channels)
        self._reference_ready_s = inf

    def write(self, address: int, value: int, now_s: float) -> None:
        absent = CH1SET + self._channels <= address < CH1SET + 8
        if absent or address in (ID, LOFF_STATP, LOFF_STATN) or address > CONFIG4:
            return
        if BIAS_SENSP <= address <= LOFF_FLIP:
            value &= (1 << self._channels) - 1
        if address == CONFIG3:
            value &= 0xFE
            ready_s = min(self._reference_ready_s, now_s + REFERENCE_START_S)
            self._reference_ready_s = ready_s if value & 0x80 else inf
        self.registers[address] = value

    def start(self, now_s: float) -> None:
        ticks = 128 << (self.registers[CONFIG1] & 7)
        self.period_s = ticks * self.tick_s
        self.first_s = now_s + (4 * ticks + 9) * self.tick_s

    def freeze(self) -> None:
        self._frozen = True

    def sample_time_s(self, number: int) -> float:
        return self.first_s + (number - 1.5) * self.period_s

    def convert(self, first: int, count: int) -> NDArray[np.uint8]:
        """Return (count, 24) bytes of samples from number `first` on, and update lead-off."""
        path = self._current_path()
        numbers = np.arange(first - 1.0, first + count + 1.0)
        times_s = numbers * self.period_s + self.sample_time_s(0)
        scalp_uv = self._scalp.microvolts(times_s)
        # Three taps match the sinc3 filter's gain to 1 % up to 50 Hz; the path divides by 8.
        level = scalp_uv[1:-1] * 6.0
        level += scalp_uv[:-2]
        level += scalp_uv[2:]
        level *= path.per_scalp_uv
        level += self._rng.standard_normal((count, 8)) * path.noise
        level += path.offset
        for period, amplitude in path.squares:
            square = np.where(numbers % period < period / 2, 1.0, -1.0)
            level += np.outer(np.convolve(square, [1 / 6, 4 / 6, 1 / 6], "valid"), amplitude)
        if path.hum is not None:
            level += np.outer(np.sin(2 * np.pi * 50.0 * times_s[1:-1]), path.hum)
        if times_s[1] < self._reference_ready_s:
            level[times_s[1:-1] < self._reference_ready_s] *= FULL_SCALE  # any input overflows
        np.minimum(level, FULL_SCALE - 1.0, out=level)
        np.maximum(level, -float(FULL_SCALE), out=level)
        codes = np.rint(level, out=level).astype(">i4", order="C")
        if self._frozen:
            codes[:] = self._last_codes
        self._last_codes = codes[0]
        return codes.view(np.uint8).take(_CODE_BYTES, axis=1)

    def _current_path(self) -> _Path:
        contact_ohm = self._scalp.impedance_ohm()
        if contact_ohm.tobytes() + self.registers != self._path_key:
            self._path = self._trace(np.minimum(contact_ohm, OPEN_OHM) + self._series_ohm)
            self._path_key = contact_ohm.tobytes() + self.registers
        return self._path

    def _trace(self, lead_ohm: Floats) -> _Path:
        registers, side = self.registers, int(self._on_n)
        setting = np.array(registers[CH1SET : CH1SET + 8], np.int64)
        gain = GAINS[setting >> 4 & 7]
        powered = (setting < 0x80) & (np.arange(8) < self._channels)
        per_uv = powered * gain * FULL_SCALE / REFERENCE_UV
        polarity = -1.0 if self._on_n else 1.0
        electrode = powered & (setting & 7 == MUX_ELECTRODE)
        referenced = setting & 0x08 > 0 if self._on_n else np.full(8, registers[MISC1] & 0x20 > 0)
        loose = electrode & (lead_ohm >= OPEN_OHM)
        floating = loose | (electrode & ~referenced)

        # A floating input drifts to the rail, whatever else is on it.
        steady_uv = self._offset_uv + floating * polarity * 2 * REFERENCE_UV
        squares = []
        drop_uv = 1e6 * LEAD_OFF_AMPERES[registers[LOFF] >> 2 & 3] * lead_ohm
        excited = electrode & _bits(registers[LOFF_SENSP + side])
        drop_uv *= excited * self._current_share
        push_uv = drop_uv * ~floating * np.where(_bits(registers[LOFF_FLIP]), -1.0, 1.0)
        samples_per_tick = self.tick_s / self.period_s
        if frequency := registers[LOFF] & 3:
            period = (2**18 * samples_per_tick, 2**16 * samples_per_tick, 4)[frequency - 1]
            left = FLOATING_LEAD_SHARE if (excited & floating).any() else 1.0
            squares.append((round(period), push_uv * per_uv * left))
        else:
            steady_uv += push_uv
        tripped = drop_uv > (LEAD_OFF_THRESHOLDS[registers[LOFF] >> 5] - 0.5) * 5e6
        flags = int(np.packbits(tripped, bitorder="little")[0])
        registers[LOFF_STATN] = (
            registers[LOFF_SENSN] if registers[CONFIG4] & 0x02 else 0
        )  # always off
        registers[LOFF_STATP + side] = flags if registers[CONFIG4] & 0x02 else 0

        if registers[CONFIG2] & 0x10:
            test_uv = (setting & 7 == MUX_TEST) * REFERENCE_UV / 2400
            test_uv *= 2 if registers[CONFIG2] & 0x04 else 1
            if registers[CONFIG2] & 0x02:
                steady_uv += test_uv
            else:
                ticks = 2**21 >> (registers[CONFIG2] & 1)
                squares.append((round(ticks * samples_per_tick), test_uv * per_uv))

        # Fits the data sheet's 0.14, 0.16 and 1.08 µV at gains 24, 12 and 1.
        noise_uv = np.hypot(0.133, 1.07 / np.maximum(gain, 1)) * (8192 * samples_per_tick) ** 0.5
        is_lopsided = registers[BIAS_SENSP] != registers[BIAS_SENSN]
        has_loose = (loose & _bits(registers[BIAS_SENSP + side])).any()
        hums = registers[CONFIG3] & 0x04 and (is_lopsided or has_loose)
        return _Path(
            per_scalp_uv=per_uv * polarity * (electrode & ~floating) / 8,
            offset=per_uv * steady_uv,
            noise=per_uv * noise_uv,
            squares=squares,
            hum=per_uv * electrode * LOOSE_BIAS_HUM_UV if hums else None,
        )


_CODE_BYTES = np.flatnonzero(np.arange(32) % 4)  # the low three of each four


def _bits(register: int) -> NDArray[np.bool_]:
    return register >> np.arange(8) & 1 > 0


class Board:
    """What a bench can learn from either emulated amplifier, behind its driver's back."""

    _chip: FrontEnd

    @property
    def registers(self) -> bytes:
        return bytes(self._chip.registers)

    def sample_time_s(self, number: int) -> float:
        """Return the instant that sample `number`, counted from the last start, shows."""
        return self._chip.sample_time_s(number)
