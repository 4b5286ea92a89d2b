"""Start to ready, press to click, and STOP to stillness, on emulated pins and real ALSA.

python -m tests.benchmarks.service [COUNT]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from tests.interfaces.menu.live import live_service
from tests.real_time import wait_for
from tests.sound_bench import RATE_HZ, sound_bench
from tests.voice.languages import brief_english


def start_to_ready_s(folder, sound):
    """On the wall clock, and as CPU time. With no compiled kernels, to show that none is needed."""
    with tempfile.TemporaryDirectory() as empty:
        start_s = time.monotonic()
        with live_service(folder, sound, "", NUMBA_CACHE_DIR=empty) as box:
            box.until("Bedside is ready")
            wall_s, main = time.monotonic() - start_s, psutil.Process(box.process.pid)
            return wall_s, sum(sum(each.cpu_times()[:2]) for each in (main, *main.children()))


def press_to_click_s(box, sound):
    """Too long by the lag of the bench's pipe."""
    time.sleep(4)  # until the menu is silent
    frame = sound.played_frames
    box.press("next")
    wait_for(lambda: sound.recorded(sound.room)[frame:].any())
    after = sound.recorded(sound.room)[frame:, 0]
    assert not after[0]
    return np.flatnonzero(after)[0] / RATE_HZ


def stop_to_still_s(box):
    """STOP is pressed as a tap of 150 ms begins."""
    box.press("ok")
    box.wait_for_outputs(on=True)
    with box.holding("stop") as pressed_s:
        box.wait_for_outputs(on=False)
        latency_s = time.monotonic() - pressed_s
    time.sleep(1.5)
    return latency_s


def show(name, values_s, target_s):
    median_ms, most_ms = 1000 * np.median(values_s), 1000 * max(values_s)
    print(f"{name}: median {median_ms:.0f} ms, most {most_ms:.0f} (target {1000 * target_s:.0f})")


def main(count):
    with tempfile.TemporaryDirectory() as name, sound_bench() as sound:
        folder = Path(name)
        wall_s, cpu_s = zip(*(start_to_ready_s(folder, sound) for _ in range(3)), strict=True)
        show("start to ready", wall_s, 5)
        show("start to ready, CPU time", cpu_s, 5)
        toml = f'language = "{brief_english(folder / "brief")}"\n'
        with live_service(folder, sound, toml) as box:
            box.until("Press OK to")
            box.press("next")
            show("STOP to tactor off", [stop_to_still_s(box) for _ in range(count)], 0.1)
            show("press to click", [press_to_click_s(box, sound) for _ in range(count)], 0.1)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
