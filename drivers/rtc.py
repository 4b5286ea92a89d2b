"""The battery clock: a DS3231 on the header's I2C pins, or whichever one the kernel has."""

import fcntl
import os
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path

ADDRESS = 0x68
_YEAR, _STATUS = 0x06, 0x0F  # registers
_OSCILLATOR_STOPPED = 0x80
_HEADER_BUS = "bus/platform/devices/fe804000.i2c"  # GPIO 2 and 3 of a Pi 4
_I2C_SLAVE, _RTC_SET_TIME = 0x0703, 0x4024700A  # ioctls


def attach_ds3231(sysfs: Path = Path("/sys")) -> None:
    """Hand a DS3231, if there is one, to the kernel, which then sets its time from it.

    This needs nothing in the device tree, so it works on every card. A chip whose oscillator has
    stopped may hold a time that looks right, and some kernels take it; so it is put back to 2000.
    """
    for bus in (sysfs / _HEADER_BUS).glob("i2c-*"):
        with suppress(OSError), _opened(bus.name) as chip:  # no chip answers
            chip.write(bytes([_STATUS]))
            (status,) = chip.read(1)
            if status & _OSCILLATOR_STOPPED:
                chip.write(bytes([_YEAR, 0]))
                chip.write(bytes([_STATUS, status & ~_OSCILLATOR_STOPPED]))
            (bus / "new_device").write_text(f"ds3231 {ADDRESS:#x}\n")


def set_rtc(device: Path, epoch_s: float) -> None:
    """Set the kernel's battery clock, which runs in UTC. Raises OSError if there is none."""
    at = time.gmtime(round(epoch_s))
    fields = at.tm_sec, at.tm_min, at.tm_hour, at.tm_mday, at.tm_mon - 1, at.tm_year - 1900
    weekday = (at.tm_wday + 1) % 7  # from Sunday
    with device.open("rb", buffering=0) as clock:
        fcntl.ioctl(clock, _RTC_SET_TIME, struct.pack("9i", *fields, weekday, at.tm_yday - 1, 0))


@contextmanager
def _opened(bus: str) -> Iterator[FileIO]:
    with FileIO(os.open(f"/dev/{bus}", os.O_RDWR), "r+") as chip:
        fcntl.ioctl(chip, _I2C_SLAVE, ADDRESS)
        yield chip
