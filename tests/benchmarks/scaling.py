"""How time and memory grow with a recording's length, and with the number of stored runs."""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import click

from appliance.readers.read import read_recording
from appliance.screening.statistics.analyse import analyse
from tests.readers import forms, library_forms
from tests.real_data import patient_runs
from tests.screening.visits import screen_result, visit

FORMS = ("matlab", "matlab-7.3", "edf-annotations", "bdf-status-bits", "brainvision", "csv")
WRITERS = {form: forms.FORMS[form] for form in FORMS} | {"bci2000": forms.bci2000}
WRITERS |= {"eeglab": library_forms.eeglab, "fif": library_forms.fif, "xdf": library_forms.xdf}
WRITERS |= {
    "gdf": lambda run, stem: library_forms.gdf(replace(run, codes=1 + (run.codes == 2)), stem)
}
USUAL_BLOCKS = 12


def command_cost(*arguments):
    """Processor seconds and peak megabytes of the cheapest of three calls."""
    costs = []
    for _ in range(3):
        command = [Path(sys.executable).with_name("bedside"), *arguments]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, command
        costs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000))
    return min(costs)


def analysis_s(path):
    """To read and analyse a file in a process that has done so before."""
    times_s = []
    for _ in range(3):
        start_s = sum(os.times()[:4])  # some formats are read by a child process
        analyse([read_recording(path)])
        times_s.append(sum(os.times()[:4]) - start_s)
    return min(times_s)


def real_runs():
    if not (paths := patient_runs()):
        print("real runs: the public recordings are absent")
        return
    total_s, peak_mb = command_cost("analyse", paths[0])
    slowest_s = max(map(analysis_s, paths))
    print(f"a real run: {slowest_s:.2f} s at most beyond start-up (target: under 0.3 s)")
    print(f"  the whole command: {total_s:.2f} s, {peak_mb:.0f} MB (target: under 300 MB)")


def long_recordings(folder):
    runs = [forms.made_up_run(8, blocks) for blocks in (USUAL_BLOCKS, 10 * USUAL_BLOCKS)]
    for form, write in WRITERS.items():
        usual_s, long_s = (analysis_s(write(run, folder / "run")) for run in runs)
        print(
            f"{form:16} {usual_s:.2f} s; ten times as long, {long_s:.2f} s: "
            f"{long_s / usual_s:.1f} times (target: 10 at most)"
        )


def large_store(data):
    start_up_s, runs, times_s = command_cost("history", "--help")[0], 0, []
    for size in (100, 1000):
        for _ in range(size - runs):
            visit(data, screen_result())
        runs = size
        times_s.append(command_cost("history", "--data", data)[0] - start_up_s)
    print(
        f"history beyond its start-up of {start_up_s:.2f} s: 100 runs {times_s[0]:.2f} s, 1,000 "
        f"runs {times_s[1]:.2f} s (target: under 2 s, and 10 times at most)"
    )


@click.command(help=__doc__)
@click.option("--only", type=click.Choice(["real", "long", "store"]))
def main(only):
    with tempfile.TemporaryDirectory() as name:
        if only in (None, "real"):
            real_runs()
        if only in (None, "store"):
            large_store(Path(name) / "data")
        if only in (None, "long"):
            long_recordings(Path(name))


if __name__ == "__main__":
    main()
