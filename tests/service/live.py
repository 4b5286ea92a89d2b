"""`bedside serve` as a process on the real clock, reached only through pins and real ALSA."""

import os
import queue
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

from appliance.settings.settings import Settings
from drivers.clock import MonotonicClock
from drivers.emulated.header import Header
from tests.sessions import outputs_on, settings_file
from tests.sound_bench import real_time_priority

PINS = Settings().pins
SOUND = '[sound]\npatient_device = "patient"\nroom_device = "room"\n'
PATIENCE_S = 180
PRESS_AGAIN_S = 20


class LiveService:
    def __init__(self, process, header, systemd):
        self.process, self.header, self._systemd = process, header, systemd
        self._lines, self._spoke = queue.SimpleQueue(), threading.Event()
        threading.Thread(target=self._read, daemon=True).start()

    def notification(self):
        return self._systemd.recv(100).decode()

    def until(self, words):
        """Wait for a line that holds these words, and return it."""
        passed = []
        while words not in (line := self._lines.get(timeout=PATIENCE_S)):
            passed.append(line)
            assert line, f"the service ended before it said {words!r}, after {passed[-5:]}"
        return line

    @contextmanager
    def holding(self, button):
        """Gives the time at which the contact closed."""
        with real_time_priority():  # so that a benchmark times the box, not this process
            self.header.pull_low(PINS.buttons[button], True)
            try:
                yield time.monotonic()
            finally:
                self.header.pull_low(PINS.buttons[button], False)
                time.sleep(0.15)

    def press(self, button):
        """Until the box speaks: a crowded machine can sleep through a short press or release."""
        self._spoke.clear()
        for _ in range(PATIENCE_S // PRESS_AGAIN_S):
            with self.holding(button):
                if self._spoke.wait(PRESS_AGAIN_S):
                    return
        raise AssertionError(f"the box never answered {button}")

    def choose(self, words, offered=""):
        while words not in offered.lower():
            self.press("next")
            offered = self.until("[room]")
        self.press("ok")

    @property
    def outputs_on(self):
        return outputs_on(self.header, PINS)

    def wait_for_outputs(self, on):
        end_s = time.monotonic() + PATIENCE_S
        while bool(self.outputs_on) != on:
            assert time.monotonic() < end_s
            time.sleep(0.001)

    def _read(self):
        for line in self.process.stdout:
            self._spoke.set()
            self._lines.put(line)
        self._lines.put("")


@contextmanager
def live_service(folder, sound, toml, *arguments, **environment):
    """Started as systemd would, on a sound bench."""
    command = [sys.executable, "-m", "appliance.cli", "serve", "--simulate", "follower", "--alsa"]
    command += ["--pins", folder / "pins", "--data", folder / "data"]
    command += ["--settings", settings_file(folder, toml + SOUND), *arguments]
    address = sound.folder / "notify"
    environment |= {"NOTIFY_SOCKET": str(address), "RUNTIME_DIRECTORY": str(folder)}
    with ExitStack() as stack:
        systemd = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        systemd.bind(str(address))
        systemd.settimeout(PATIENCE_S)
        stack.callback(address.unlink)
        process = subprocess.Popen(
            command, env=os.environ | environment, stdout=subprocess.PIPE, text=True
        )
        stack.callback(process.wait)
        stack.callback(process.terminate)
        yield LiveService(process, Header(MonotonicClock(), folder / "pins"), systemd)
