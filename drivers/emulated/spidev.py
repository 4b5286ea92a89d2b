"""A twin of an opened spidev.SpiDev."""

import errno
import os
from collections.abc import Callable, Sequence

BUFFER_BYTES = 4096

# (bytes out, SPI mode, clock rate in Hz, µs before CS rises) -> bytes in
Transfer = Callable[[Sequence[int], int, int, int], Sequence[int]]


class SpiDev:
    def __init__(self, transfer: Transfer) -> None:
        self._transfer = transfer
        self.is_open = True
        self.mode = 0  # both are inherited from whoever used the bus last
        self.max_speed_hz = 125_000_000

    def xfer2(self, values: Sequence[int], speed_hz: int = 0, delay_us: int = 0) -> Sequence[int]:
        """Transfer bytes. As in spidev, a list is overwritten with the reply; a tuple is not."""
        if not self.is_open:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        if len(values) > BUFFER_BYTES:
            raise OverflowError(f"Argument list size exceeds {BUFFER_BYTES} bytes.")
        reply = self._transfer(values, self.mode, speed_hz or self.max_speed_hz, delay_us)
        if type(values) is list:
            values[:] = reply
            return values
        return tuple(reply)

    def close(self) -> None:
        self.is_open = False
