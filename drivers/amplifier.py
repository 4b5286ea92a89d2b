"""What the appliance needs from an EEG amplifier, and what the drivers of both boards share."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.errors import Device, DeviceFault

RATE_HZ = 250.0  # nominal; the converter's oscillator may be 2.5 % off
FILTER_DELAY_SAMPLES = 1.5  # a sample shows the input of this long before its DRDY
FULL_SCALE_CODE = 2**23 - 1
MICROVOLTS_PER_CODE = 4.5e6 / (24 * 2**23)  # 4.5 V reference, gain 24


class Mode(StrEnum):
    EEG = "eeg"
    IMPEDANCE = "impedance"  # a few nA at 31.25 Hz through each electrode
    TEST_SIGNAL = "test-signal"  # the chip's own square wave of ±1875 µV
    SHORTED = "shorted"


@dataclass(frozen=True)
class Samples:
    """Conversions in order. A jump in `number` is a loss."""

    number: NDArray[np.int64]  # (n,) counted from 0 at each start
    time_s: NDArray[np.float64]  # (n,) when each was seen: never before its DRDY, maybe after
    codes: NDArray[np.int32]  # (n, channels) electrode minus reference
    lead_off: NDArray[np.bool_]  # (n, channels) all False where the board does not tell


class Amplifier(Protocol):
    """Opened and identified by its constructor. Every method may raise DeviceFault."""

    @property
    def channels(self) -> int: ...

    @property
    def description(self) -> str:
        """Board and chip ID, for the self-test and the record."""

    @property
    def has_test_modes(self) -> bool:
        """False if it knows only Mode.EEG."""

    @property
    def series_kohm(self) -> float:
        """The board's own resistance in each lead, which an impedance reading includes."""

    @property
    def excitation_na(self) -> float:
        """The current of Mode.IMPEDANCE."""

    def start(self, mode: Mode, leads: int = 0xFF) -> None:
        """Begin converting, or begin again in another mode.

        `leads` has a bit for each input with an electrode. The others get no current, and do not
        feed the bias drive: either would spoil the readings of the rest.
        """

    def collect(self, until_s: float, latest_s: float = 0.0) -> None:
        """Fetch each sample as it comes, and return at `until_s`.

        A board that holds only one sample waits on for the next, until `latest_s` at most. The
        caller then has nearly two periods for its own work.
        """

    def take(self) -> Samples:
        """Hand over what was collected since the last call."""

    def stop(self) -> None: ...

    def close(self) -> None: ...


def fault(cause: str) -> DeviceFault:
    return DeviceFault(Device.AMPLIFIER, cause)


def decode(rows: bytes, row_size: int, offset: int, channels: int) -> NDArray[np.int32]:
    """Decode (rows, channels) of big-endian codes that begin `offset` >= 1 bytes into a row."""
    # Overlapping 32-bit words, each ending with one code; the shifts drop the byte before it.
    shape = (len(rows) // row_size, channels)
    words: NDArray[np.int32] = np.ndarray(shape, ">i4", rows, offset - 1, (row_size, 3))
    codes = words.astype(np.int32)
    codes <<= 8
    codes >>= 8
    return codes


def no_samples(channels: int) -> Samples:
    shape = (0, channels)
    return Samples(
        np.empty(0, np.int64), np.empty(0), np.empty(shape, np.int32), np.empty(shape, np.bool_)
    )


class FreezeWatch:
    """A working converter's own noise moves its codes, unless every input is railed."""

    def __init__(self) -> None:
        self._last_row = b""
        self._repeats = 0

    def check(self, codes: NDArray[np.int32]) -> None:
        """Look at the next (samples, channels), of which there is at least one."""
        last_row = codes[-1].tobytes()
        if len(codes) > 1 and codes[-2].tobytes() != last_row:
            self._last_row, self._repeats = last_row, 1
            return
        different = np.flatnonzero((codes != codes[-1]).any(axis=1))
        if different.size:
            self._repeats = len(codes) - 1 - int(different[-1])
        else:
            self._repeats = len(codes) + (self._repeats if last_row == self._last_row else 0)
        self._last_row = last_row
        if self._repeats >= RATE_HZ and (np.abs(codes[-1]) < FULL_SCALE_CODE).any():
            raise fault("The EEG signal is frozen: switch the amplifier off and on.")
