"""SIGKILL at random moments of a real-time run: are the outputs off, and what is kept?

Usage: python -m tests.benchmarks.kills [COUNT]
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from appliance.readers.read import read_recording
from appliance.screening.statistics.analyse import analyse
from tests.engine.live_box import LiveBox
from tests.real_time import PATIENCE_S, wait_for

VICTIMS = (("main",), ("realtime",), ("realtime", "main"))


def kill(folder, victims, after_s):
    """Seconds until the outputs were off, seconds of EEG lost, and what the run is called."""
    with LiveBox(folder) as box:
        time.sleep(after_s)
        for victim in victims:
            getattr(box, victim).kill()
        killed_s = time.monotonic()
        if len(victims) == 1:
            wait_for(lambda: not box.outputs_on)
        off_s = time.monotonic() - killed_s
        box.main.wait(PATIENCE_S)
        wait_for(lambda: box.realtime_ended)
        if len(victims) == 2:
            box.stop_step()
        assert not box.outputs_on
        run, kept_s = box.kept()
    result = analyse([read_recording(run.path)])
    return off_s, killed_s - box.recording_since_s - kept_s, f"{result.finding}: {result.reason}"


def main(count):
    rng = np.random.default_rng(0)
    outcomes = []
    for index in range(count):
        with tempfile.TemporaryDirectory() as folder:
            outcomes.append(kill(Path(folder), VICTIMS[index % 3], rng.uniform(2, 5)))
    off_s, lost_s, names = zip(*outcomes, strict=True)
    print(f"{count} kills of the main process, the real-time process or both: all outputs off")
    print(f"where one survived, off within {1000 * max(off_s):.0f} ms")
    print(f"EEG lost: median {np.median(lost_s):.2f} s, at most {max(lost_s):.2f} s")
    for name, times in Counter(names).items():
        print(f"{times:4} {name}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
