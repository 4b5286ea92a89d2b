"""The Cyton's driver through real pyserial, on a pseudo-terminal with the twin at its far end."""

import os
import select
import threading
from contextlib import closing

import numpy as np
import pytest

from drivers.amplifier import Mode
from drivers.clock import MonotonicClock
from drivers.cyton import Cyton, open_serial
from drivers.emulated.cyton import EmulatedCyton
from drivers.errors import DeviceFault
from tests.drivers.rigs import RampScalp, joined, lost, microvolts, record
from tests.real_time import real_time_priority


class Dongle(threading.Thread):
    def __init__(self):
        super().__init__()
        self.clock, scalp = MonotonicClock(), RampScalp()
        self.zero_s = self.clock.now()
        scalp.microvolts = lambda times_s: np.outer(times_s - self.zero_s, scalp.uv_per_s)
        self.board = EmulatedCyton(scalp, self.clock, clock_error=0.025)
        self.lock = threading.Lock()
        self._far, self._near = os.openpty()
        self.path = os.ttyname(self._near)
        self._plugged = True

    def run(self):
        port = self.board.port
        while self._plugged:
            readable = select.select([self._far], [], [], 0.002)[0]
            with self.lock:
                if readable:
                    port.write(os.read(self._far, 64))
                os.write(self._far, port.read(port.in_waiting))
        os.close(self._far)
        os.close(self._near)

    def unplug(self):
        self._plugged = False
        self.join()


@pytest.fixture
def dongle():
    with real_time_priority():
        dongle = Dongle()
        dongle.start()
        yield dongle
        dongle.unplug()


def test_a_streaming_board_is_taken_over_a_long_gap_sized_and_unplugging_named(dongle):
    port = open_serial(dongle.path)
    port.write(b"-b")
    with closing(Cyton(port, dongle.clock)) as cyton:
        cyton.start(Mode.EEG)
        before = record(cyton, dongle.clock, 0.5)
        with dongle.lock:
            dongle.board.lose_radio(1.2)
        samples = joined(before, record(cyton, dongle.clock, 2.0))
        dongle.unplug()
        with pytest.raises(DeviceFault, match="port is gone"):
            record(cyton, dongle.clock, 1.0)
    assert lost(before) == 0
    assert 307 <= lost(samples) < 400
    shown_s = microvolts(samples)[:, 7] / 8000 + dongle.zero_s
    assert np.ptp(shown_s - dongle.board.sample_time_s(samples.number)) < 0.001


def test_a_port_in_use_is_named(dongle):
    with open_serial(dongle.path), pytest.raises(DeviceFault, match="in use by another program"):
        open_serial(dongle.path)


def test_a_path_that_is_absent_or_no_port_is_named(tmp_path):
    path = tmp_path / "ttyUSB0"
    with pytest.raises(DeviceFault, match="plug in the Cyton's dongle"):
        open_serial(str(path))
    path.touch()
    with pytest.raises(DeviceFault, match="cannot be opened as a serial port"):
        open_serial(str(path))
