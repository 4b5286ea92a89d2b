"""Event timing, lost samples, memory and load on the real clock, beside a bare sleeping loop.

Usage: python -m tests.benchmarks.timing [MINUTES]
"""

import multiprocessing
import os
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

import numpy as np
import psutil

from appliance.engine.realtime import PRIORITY
from appliance.inputs.counting.screens import run_screen
from appliance.interfaces.cli.session_setup import Setup
from appliance.readers.read import read_recording
from appliance.screening.statistics.analyse import analyse
from drivers.drdy import FRESH_S, PERIOD_S
from tests.engine import probes
from tests.engine.tapping import SOA_S, record_taps
from tests.sessions import on_the_bench

CLOCK_ERROR = 0.025
ANALYSIS_EVERY_S = 5


def bare_loop(seconds):
    """How late each wake-up was, once a sample, at the acquisition's priority."""
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))
    late_s = np.zeros(int(seconds / PERIOD_S))
    start_s = time.monotonic()
    for index in range(len(late_s)):
        due_s = start_s + index * PERIOD_S
        time.sleep(max(0.0, due_s - time.monotonic()))  # clock_nanosleep
        late_s[index] = time.monotonic() - due_s
    return late_s


@contextmanager
def analysing(recording):
    """A thread that analyses a whole screen again and again."""
    done = threading.Event()

    def work():
        while not done.wait(ANALYSIS_EVERY_S):
            analyse([recording])

    thread = threading.Thread(target=work)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def cpu_s(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def spread_ms(values_s):
    median, p99, worst = 1000 * np.percentile(np.abs(values_s), [50, 99, 100])
    return f"median {median:.2f} ms, 99th percentile {p99:.2f} ms, worst {worst:.2f} ms"


def on_the_virtual_clock(folder):
    for error in (-CLOCK_ERROR, CLOCK_ERROR):
        with on_the_bench(folder, clock_error=error) as (session, _):
            run = record_taps(session, 1000, folder / "truth")
        errors_s = probes.event_errors_s(folder / "truth", run.path)
        print(f"virtual clock, converter {error:+.1%}: event error {spread_ms(errors_s)}")


def on_the_real_clock(folder, seconds):
    with on_the_bench(folder, toml="") as (session, _), redirect_stdout(None):
        screen = read_recording(run_screen(session).run.path)
    setup = Setup(folder / "data", "follower", "P1", realtime=True, as_json=True)
    with setup.session(clock_error=CLOCK_ERROR) as session:
        session.speaker.say("screen.starting")  # the sound card stays open and fed
        processes = [psutil.Process(), *psutil.Process().children()]
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            floor = pool.submit(bare_loop, seconds)
            before_s, start_s = cpu_s(processes), time.monotonic()
            with analysing(screen):
                run = record_taps(session, int(seconds / SOA_S), folder / "truth")
            load = (cpu_s(processes) - before_s) / (time.monotonic() - start_s)
        memory_mb = sum(peak_memory_kb(process) for process in processes) / 1000
    recording, late_s = read_recording(run.path), floor.result()
    errors_s = probes.event_errors_s(folder / "truth", run.path)
    behind_s = probes.felt_s(folder / "truth") - SOA_S * np.arange(len(errors_s))
    print(f"real clock, converter {CLOCK_ERROR:+.1%}, {len(errors_s)} taps in {seconds:.0f} s")
    print(f"  event error:  {spread_ms(errors_s)}")
    print(f"  onset jitter: {spread_ms(behind_s - behind_s.min())}")
    print(f"  bare loop:    {spread_ms(late_s)}")
    print(f"  lost samples: {recording.lost_samples} of {len(recording.eeg_uv)}")
    print(f"  the bare loop woke too late for {np.sum(late_s > FRESH_S)} of {len(late_s)}")
    print(f"  both processes, with the emulators: {memory_mb:.0f} MB at peak, {load:.0%} of a core")


def peak_memory_kb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        on_the_virtual_clock(Path(temporary))
        on_the_real_clock(Path(temporary), 60 * float(sys.argv[1] if sys.argv[1:] else 10))
