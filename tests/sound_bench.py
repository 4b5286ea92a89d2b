"""Real ALSA without a sound card: two PulseAudio pipe sinks, and what was played on them.

A virtual machine stalls now and then for longer than a card's buffer, at any priority, and a card
that played on meanwhile would run dry. These play only as fast as the bench empties their pipes.
"""

import fcntl
import os
import shutil
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from appliance.engine.realtime import PRIORITY
from tests.real_time import raise_priority, wait_for

RATE_HZ = 44100
SINKS = ("patient", "room")
# A sink writes a page at a time. Samples of 32 bits make that about a real card's period.
PAGE_BYTES = 4096
PERIOD_FRAMES = PAGE_BYTES // 8
PERIOD_S = PERIOD_FRAMES / RATE_HZ
CARD_PRIORITY = PRIORITY + 1  # hardware does not wait for the box


class SoundBench:
    """`patient` and `room` are ALSA device names, valid in any process that has `env`.

    It is also a virtual Clock, for players in this process: the cards play while it is slept on.
    """

    patient, room = SINKS

    def __init__(self, folder):
        self.folder = folder
        self.env = {
            "ALSA_CONFIG_PATH": str(folder / "asound.conf"),
            "PULSE_SERVER": f"unix:{folder}/native",
            "PULSE_COOKIE": str(folder / "cookie"),
        }
        self.server = None
        self.pipes = {}
        self._pages = {sink: [] for sink in SINKS}
        self._now_s = 0.0
        self._core = max(os.sched_getaffinity(0))

    def now(self):
        return self._now_s

    def sleep_until(self, until_s):
        while self.pipes and self.played_frames + PERIOD_FRAMES <= until_s * RATE_HZ:
            self._settle()
            self._play_a_period()
        self._settle()
        self._now_s = max(self._now_s, until_s)

    @contextmanager
    def on_the_real_clock(self, player_pid):
        """For a player in another process, which joins the cards' core: cores stall one by one."""
        for thread in _threads(player_pid) + _threads(self.server.pid):
            os.sched_setaffinity(int(thread.name), {self._core})
        for thread in _threads(self.server.pid):
            raise_priority(int(thread.name), CARD_PRIORITY)
        done = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            playing = pool.submit(self._play_until, done)
            try:
                yield
            finally:
                done.set()
                playing.result()

    @property
    def played_frames(self):
        return len(self._pages[self.room]) * PERIOD_FRAMES

    def recorded(self, device):
        """Everything played on the device until now, silence included: int16 (n, 2)."""
        samples = np.frombuffer(b"".join(self._pages[device]), "<i4").reshape(-1, 2)
        return (samples >> 16).astype(np.int16)

    def unplug(self):
        """Both cards vanish."""
        self.server.kill()
        self.server.wait()
        self.pipes = {}

    def _play_a_period(self):
        for sink, pipe in self.pipes.items():
            page = b""
            while missing := PAGE_BYTES - len(page):  # a sink may write less than a page
                if not (part := pipe.read(missing)):
                    os.sched_yield()  # on the cards' core that is enough, and far cheaper
                if not (part := part or pipe.read(missing)):
                    self._settle()
                    part = pipe.read(missing) or bytes(missing)  # an idle sink writes nothing
                page += part
            self._pages[sink].append(page)

    def _play_until(self, done):
        os.sched_setaffinity(0, {self._core})
        raise_priority(0, CARD_PRIORITY)
        due_s = time.monotonic()
        while not done.wait(due_s - time.monotonic()):
            self._play_a_period()
            due_s = max(due_s + PERIOD_S, time.monotonic() - PERIOD_S)  # a stall is not made up

    def _settle(self):
        """Wait until the server and ALSA's threads here have nothing more to tell each other."""
        threads = [each for each in _threads("self") if _status(each, "Name") == ["threaded-ml"]]
        threads += _threads(self.server.pid) if self.pipes else []

        def activity():
            return [_status(each, "State", "voluntary_ctxt_switches") for each in threads]

        def all_sleep_on():
            first, second = activity(), activity()  # one may wake another between two looks
            return first == second and all(each[:1] in ([], ["S"]) for each in first)

        wait_for(all_sleep_on, "PulseAudio never came to rest")


@contextmanager
def sound_bench():
    """Start the sinks and put their `env` into this process. Skips the test if they are absent."""
    _skip_if_absent()
    with ExitStack() as stack:
        # pytest's own folders can be too long for a socket's name.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sound-")))
        bench = SoundBench(folder)
        (folder / "asound.conf").write_text(
            "".join(
                f'pcm.{sink} {{ type pulse; server "unix:{folder}/native"; device "{sink}" }}\n'
                for sink in SINKS
            )
        )
        for sink in SINKS:
            os.mkfifo(folder / sink)
            bench.pipes[sink] = stack.enter_context((folder / sink).open("r+b", buffering=0))
            fcntl.fcntl(bench.pipes[sink], fcntl.F_SETPIPE_SZ, PAGE_BYTES)
            os.set_blocking(bench.pipes[sink].fileno(), False)
        stack.enter_context(patch.dict(os.environ, bench.env))
        env = os.environ | {"HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)}
        bench.server = subprocess.Popen(_server_command(folder), env=env, stderr=subprocess.DEVNULL)
        stack.callback(bench.unplug)
        wait_for((folder / "native").exists, "PulseAudio did not start")
        bench.sleep_until(PERIOD_S)  # its socket has a name before it listens
        yield bench


def _threads(pid):
    return list(Path(f"/proc/{pid}/task").iterdir())


def _status(thread, *keys):
    """Nothing if the thread has ended."""
    with suppress(FileNotFoundError, ProcessLookupError):
        lines = (thread / "status").read_text().splitlines()
        return [line.split()[1] for line in lines if line.startswith(keys)]
    return []


def _skip_if_absent():
    plugin = any(Path("/usr/lib").glob("*/alsa-lib/libasound_module_pcm_pulse.so"))
    if not (plugin and shutil.which("pulseaudio")):
        pytest.skip("needs pulseaudio and libasound2-plugins")
    if find_spec("alsaaudio") is None:
        pytest.skip("needs pyalsaaudio")


def _server_command(folder):
    command = ["pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"]
    command += ["--disable-shm=yes", "--realtime=no", "--high-priority=no"]
    for sink in SINKS:
        form = f"rate={RATE_HZ} channels=2 format=s32le"
        command += ["-L", f"module-pipe-sink sink_name={sink} file={folder / sink} {form}"]
    return [*command, "-L", f"module-native-protocol-unix socket={folder}/native auth-anonymous=1"]
