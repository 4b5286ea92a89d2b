"""The service runs screens and questions for hours: do memory, file handles and threads stay flat?

Usage: python -m tests.benchmarks.soak [virtual|real HOURS]
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil

from appliance.readers.read import read_eeg

ROUND = "choose screen\n" + "think yes\nchoose ask\nok\nthink no\nchoose ask\nok\n" * 3
SHORTEST_ROUND_H = 1 / 30
PARTS = 4


def usage(service):
    """Megabytes, file handles and threads, over its processes."""
    processes = [service, *service.children()]
    each = [(one.memory_info().rss / 1e6, one.num_fds(), one.num_threads()) for one in processes]
    return np.sum(each, axis=0)


def soak(folder, clock, hours):
    """On the virtual clock only recorded time counts, so the service runs longer than that."""
    script = folder / "script.txt"
    script.write_text(ROUND * int(hours / SHORTEST_ROUND_H + 1))
    command = [sys.executable, "-m", "appliance", "serve", "--simulate", "follower", "--json"]
    command += ["--script", script, "--data", folder, *["--realtime"] * (clock == "real")]
    usages, outcomes, recorded_s, start_s = [], Counter(), 0.0, time.monotonic()
    with psutil.Popen(command, stdout=subprocess.PIPE) as service:
        for line in service.stdout:
            usages.append(usage(service))
            result = json.loads(line)
            outcomes[result.get("finding") or result.get("answer") or result["task"]] += 1
            recording = read_eeg(Path(result["recording"]))
            recorded_s += len(recording.eeg_uv) / recording.rate_hz
            done_h = (time.monotonic() - start_s if clock == "real" else recorded_s) / 3600
            if done_h >= hours:
                service.terminate()
                break
    assert done_h >= hours, f"the service ended after {done_h:.1f} hours"
    print(f"{done_h:.1f} hours on the {clock} clock: {dict(outcomes)}")
    for number, part in enumerate(np.array_split(usages, PARTS), start=1):
        memory_mb, handles, threads = np.median(part, axis=0)
        print(
            f"  part {number}, median after a run: {memory_mb:.0f} MB "
            f"(most {part[:, 0].max():.0f}), {handles:.0f} handles, {threads:.0f} threads"
        )


if __name__ == "__main__":
    for clock, hours in [sys.argv[1:]] if sys.argv[1:] else [("virtual", 24), ("real", 1)]:
        with tempfile.TemporaryDirectory() as temporary:
            soak(Path(temporary), clock, float(hours))
