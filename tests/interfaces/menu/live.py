"""`bedside serve` as a process on the real clock, reached only through pins and real ALSA."""

import os
import queue
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import psutil

from appliance.engine import realtime
from appliance.engine.device_loop import TICK_S
from appliance.engine.panel import RELEASE_S
from appliance.interfaces.cli.session_setup import Setup
from appliance.settings.settings import Settings
from drivers.clock import MonotonicClock
from drivers.emulated.header import Header
from tests.real_time import real_time_priority, wait_for
from tests.sessions import approve_earphones, outputs_on, settings_file

PINS = Settings().pins
SOUND = '[sound]\npatient_device = "patient"\nroom_device = "room"\n'
PATIENCE_S = 180
DEBOUNCE_READS = round(RELEASE_S / TICK_S) + 3  # one may be under way, and one starts the count


class LiveService:
    def __init__(self, process, header, systemd):
        self.process, self.header, self._systemd = process, header, systemd
        self._lines = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def close(self):
        self.process.terminate()
        self.process.wait()
        self._reader.join()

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
        self._wait_until_debounced()

    def press(self, button):
        with self.holding(button):
            self._wait_until_debounced()

    def choose(self, words, offered=""):
        while words not in offered.lower():
            self.press("next")
            offered = self.until("[room]")
        self.press("ok")

    def put_the_question(self):
        """A press that cuts the invitation short has it said again."""
        self.until("Ask your question")
        for wait_s in (4.5, 9, 18):
            time.sleep(wait_s)
            self.press("ok")
            if "For yes" in (line := self.until("[")):
                return
        raise AssertionError(f"no question began, after {line!r}")

    @property
    def outputs_on(self):
        return outputs_on(self.header, PINS)

    def wait_for_outputs(self, on):
        wait_for(lambda: bool(self.outputs_on) == on, patience_s=PATIENCE_S)

    def real_time_pid(self):
        def found():
            children = psutil.Process(self.process.pid).children()
            return [each.pid for each in children if realtime.__name__ in each.cmdline()]

        wait_for(found, "the real-time process never started", PATIENCE_S)
        return found()[0]

    def _wait_until_debounced(self):
        """By the box's reads of its buttons: a stalled box sleeps through any span of time."""
        before = self.header.reads

        def seen():
            ended = self.process.poll() is not None
            return ended or (self.header.reads - before) % 256 >= DEBOUNCE_READS

        wait_for(seen, "the box stopped reading its buttons")

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                self._lines.put(line)
        self._lines.put("")


@contextmanager
def live_service(folder, sound, toml, *arguments, **environment):
    """Started as systemd would, on a sound bench."""
    command = [sys.executable, "-m", "appliance", "serve", "--simulate", "follower", "--alsa"]
    command += ["--pins", folder / "pins", "--data", folder / "data"]
    settings = settings_file(folder, toml + SOUND)
    command += ["--settings", settings, *arguments]
    setup = Setup(folder / "data", "follower", settings_path=settings)
    with setup.session(real_sound=True) as session:
        approve_earphones(session)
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
        box = LiveService(process, Header(MonotonicClock(), folder / "pins"), systemd)
        stack.callback(box.close)
        with sound.on_the_real_clock(box.real_time_pid()):
            yield box
