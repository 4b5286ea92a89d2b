"""A box that taps in real time in processes of its own, seen from outside through its pins."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from appliance.readers.read import read_eeg
from appliance.records.store import Store
from appliance.settings.settings import Settings
from drivers.clock import MonotonicClock
from drivers.emulated.header import Header
from tests.real_time import wait_for
from tests.sessions import outputs_on


class LiveBox:
    def __init__(self, folder):
        self._folder = folder
        self._header = Header(MonotonicClock(), folder / "pins")

    def __enter__(self):
        command = [sys.executable, "-m", "tests.engine.tapping", self._folder]
        self.main = psutil.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[2])
        assert self.main.stdout.readline()
        self.recording_since_s = time.monotonic()
        (self.realtime,) = self.main.children()
        return self

    def __exit__(self, *_):
        for process in (self.realtime, self.main):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.main.communicate()

    @property
    def outputs_on(self):
        return outputs_on(self._header, Settings().pins)

    @property
    def realtime_ended(self):
        with suppress(psutil.NoSuchProcess):
            return self.realtime.status() == psutil.STATUS_ZOMBIE
        return True

    def wait_for_a_tap_to_start(self):
        wait_for(lambda: not self.outputs_on)
        wait_for(lambda: self.outputs_on)

    def stop_step(self):
        """What systemd runs once every process is gone."""
        self._header.pins().outputs(Settings().pins.outputs).close()

    def kept(self):
        """The stored run after the next start, and its seconds of EEG."""
        store = Store(self._folder / "data", simulated=True)
        store.recover()
        (run,) = store.runs("P1")
        recording = read_eeg(run.path)
        return run, len(recording.eeg_uv) / recording.rate_hz
