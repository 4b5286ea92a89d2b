"""The converter's 24-bit codes, as both amplifiers deliver them."""

import numpy as np
from numpy.typing import NDArray

from drivers.amplifier import FULL_SCALE_CODE, RATE_HZ, Samples
from drivers.errors import Device, DeviceFault


def decode(rows: bytes, row_size: int, offset: int, channels: int) -> NDArray[np.int32]:
    """(rows, channels) from the big-endian codes that begin `offset` >= 1 bytes into each row."""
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
            raise DeviceFault(
                Device.AMPLIFIER, "The EEG signal is frozen: switch the amplifier off and on."
            )
