"""The battery clock, against the DS3231's registers as its data sheet gives them."""

import errno
import struct
from contextlib import nullcontext
from datetime import UTC, datetime

import pytest

from drivers import rtc

RUNNING = bytes.fromhex("30 05 09 03 01 07 26  00 00 00 00 00 00 00  1c 08")  # 1 July 2026


class Ds3231:
    """The first byte of a write sets the register pointer, and each access moves it on."""

    def __init__(self, registers):
        self.registers, self._pointer = bytearray(registers), 0

    def write(self, content):
        if not self.registers:
            raise OSError(errno.EREMOTEIO, "no acknowledge")
        self._pointer, *values = content
        for value in values:
            self.registers[self._pointer] = value
            self._pointer += 1

    def read(self, count):
        self._pointer += count
        return bytes(self.registers[self._pointer - count : self._pointer])


@pytest.fixture
def attach(tmp_path, monkeypatch):
    """Gives the registers afterwards, and what the kernel was told."""

    def run(registers):
        chip, told = Ds3231(registers), tmp_path / "bus/platform/devices/fe804000.i2c/i2c-3"
        told.mkdir(parents=True)
        (told / "new_device").touch()
        monkeypatch.setattr(rtc, "_opened", lambda bus: nullcontext({"i2c-3": chip}[bus]))
        rtc.attach_ds3231(tmp_path)
        return bytes(chip.registers), (told / "new_device").read_text()

    return run


def test_a_running_chip_is_handed_over_as_it_is(attach):
    assert attach(RUNNING) == (RUNNING, "ds3231 0x68\n")


def test_a_chip_that_once_stopped_loses_its_plausible_year(attach):
    registers, told = attach(RUNNING[:-1] + b"\x88")
    assert (registers[0x06], registers[0x0F], told) == (0x00, 0x08, "ds3231 0x68\n")


def test_a_box_without_one_starts_all_the_same(attach):
    assert attach(b"") == (b"", "")


def test_the_time_is_set_as_the_kernel_counts_it(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(rtc.fcntl, "ioctl", lambda _, _request, fields: calls.append(fields))
    (tmp_path / "rtc0").touch()
    rtc.set_rtc(tmp_path / "rtc0", datetime(2026, 2, 1, 9, 5, 30, tzinfo=UTC).timestamp())
    assert struct.unpack("9i", calls[0]) == (30, 5, 9, 1, 1, 126, 0, 31, 0)  # a Sunday
