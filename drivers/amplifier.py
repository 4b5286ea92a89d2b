"""What the appliance needs from an EEG amplifier."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 250.0  # nominal; the converter's oscillator may be 2.5 % off
FILTER_DELAY_SAMPLES = 1.5  # a sample shows the input of this long before its DRDY
FULL_SCALE_CODE = 2**23 - 1
MICROVOLTS_PER_CODE = 4.5e6 / (24 * 2**23)  # 4.5 V reference, gain 24


class Mode(StrEnum):
    EEG = "eeg"
    IMPEDANCE = "impedance"  # 6 nA at 31.25 Hz through every electrode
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
    def series_ohm(self) -> float:
        """The board's own resistance in each lead, which an impedance reading includes."""

    def start(self, mode: Mode) -> None:
        """Begin converting, or begin again in another mode."""

    def collect(self, until_s: float) -> None:
        """Fetch each sample as it comes, and return at `until_s`."""

    def take(self) -> Samples:
        """Hand over what was collected since the last call."""

    def stop(self) -> None: ...

    def close(self) -> None: ...
