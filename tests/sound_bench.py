"""Real ALSA without a sound card: two paced PulseAudio null sinks, and what was played on them."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

RATE_HZ = 44100
SINKS = ("patient", "room")
# A virtual machine now and then stalls for longer than the card's buffer, at any priority.
AGAIN_AFTER_A_STALL = pytest.mark.flaky(reruns=1)


class SoundBench:
    """`patient` and `room` are ALSA device names, valid in any process that has `env`."""

    patient, room = SINKS

    def __init__(self, folder):
        self.folder = folder
        self.env = {
            "ALSA_CONFIG_PATH": str(folder / "asound.conf"),
            "PULSE_SERVER": f"unix:{folder}/native",
            "PULSE_COOKIE": str(folder / "cookie"),
        }
        self.server = None

    def recorded(self, device):
        """Everything played on the device until now, silence included: int16 (n, 2)."""
        path = self.folder / f"{device}.raw"
        if self.server.poll() is None:
            wanted = path.stat().st_size + RATE_HZ * 4 // 10  # the recorder runs a little behind
            _wait_for(lambda: path.stat().st_size >= wanted, "the recorder stopped")
        data = path.read_bytes()
        return np.frombuffer(data, "<i2", len(data) // 4 * 2).reshape(-1, 2)

    def unplug(self):
        """Both cards vanish."""
        self.server.kill()
        self.server.wait()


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
        stack.enter_context(patch.dict(os.environ, bench.env))
        bench.server = _start(stack, _server_command(folder), folder, "server.out")
        _wait_for((folder / "native").exists, "PulseAudio did not start")
        _keep_on_time(bench.server.pid)
        for sink in SINKS:
            _start(stack, _recorder_command(sink), folder, f"{sink}.raw")
        for sink in SINKS:
            bench.recorded(sink)
        yield bench


@contextmanager
def real_time_priority():
    """Keep this thread, and processes started meanwhile, on time on a loaded machine."""
    before = os.sched_getscheduler(0), os.sched_getparam(0)
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))
    try:
        yield
    finally:
        os.sched_setscheduler(0, *before)


def _keep_on_time(pid):
    """PulseAudio drops the priority that it was started with, and its clients wait for it."""
    for thread in Path(f"/proc/{pid}/task").iterdir():
        with suppress(PermissionError):
            os.sched_setscheduler(int(thread.name), os.SCHED_FIFO, os.sched_param(10))


def _skip_if_absent():
    plugin = any(Path("/usr/lib").glob("*/alsa-lib/libasound_module_pcm_pulse.so"))
    if not (plugin and shutil.which("pulseaudio") and shutil.which("parec")):
        pytest.skip("needs pulseaudio, pulseaudio-utils and libasound2-plugins")
    if find_spec("alsaaudio") is None:
        pytest.skip("needs pyalsaaudio")


def _server_command(folder):
    command = ["pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"]
    command += ["--disable-shm=yes", "--realtime=no", "--high-priority=no"]
    for sink in SINKS:  # without norewinds a sink stalls for up to 2 s at each start
        form = f"rate={RATE_HZ} channels=2 format=s16le norewinds=1"
        command += ["-L", f"module-null-sink sink_name={sink} {form}"]
    return [*command, "-L", f"module-native-protocol-unix socket={folder}/native auth-anonymous=1"]


def _recorder_command(sink):
    form = ["--format=s16le", f"--rate={RATE_HZ}", "--channels=2", "--latency-msec=10", "--raw"]
    return ["parec", "-d", f"{sink}.monitor", *form]


def _start(stack, command, folder, output_name):
    env = os.environ | {"HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)}
    output = stack.enter_context((folder / output_name).open("wb"))
    with real_time_priority():
        process = subprocess.Popen(command, env=env, stdout=output, stderr=subprocess.DEVNULL)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


def _wait_for(condition, failure):
    deadline_s = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline_s, failure
        time.sleep(0.01)
