"""Samples lost in a whole screen and ten questions on the real clock, with all their speech.

The floor is a bare sleeping loop at the same priority, counted while a run was being recorded.
"""

import multiprocessing
import os
import tempfile
import time
from contextlib import redirect_stdout, suppress
from pathlib import Path

import click
import numpy as np

from appliance.controller.controller import Ask, Controller, RunScreen
from appliance.engine.realtime import PRIORITY
from appliance.interfaces.cli.session_setup import Setup
from appliance.readers.read import read_eeg
from appliance.simulation.caregiver import think
from drivers.drdy import FRESH_S, PERIOD_S


def count_late_wake_ups(is_recording, late):
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))
    due_s = time.monotonic()
    while True:
        due_s += PERIOD_S
        time.sleep(max(0.0, due_s - time.monotonic()))
        late.value += is_recording.value and time.monotonic() - due_s > FRESH_S


def lost_in_each_second(recording):
    is_lost = np.isnan(recording.eeg_uv).all(axis=1)
    return np.add.reduceat(is_lost.astype(int), np.arange(0, len(is_lost), int(recording.rate_hz)))


@click.command(help=__doc__)
@click.argument("questions", default=10)
def main(questions):
    is_recording, late = multiprocessing.RawValue("i"), multiprocessing.RawValue("i")
    multiprocessing.Process(
        target=count_late_wake_ups, args=(is_recording, late), daemon=True
    ).start()

    def note(report):
        is_recording.value = report.samples is not None

    with tempfile.TemporaryDirectory() as name:
        setup = Setup(Path(name), "follower", "P1", realtime=True)
        with redirect_stdout(None), setup.session() as session, session.box.observed_by(note):
            controller = Controller(session, guided=False)
            controller.run(RunScreen())
            for number in range(questions):
                think(session.box, ("yes", "no")[number % 2])
                controller.run(Ask())
        runs = setup.store().runs("P1")
        recordings = [read_eeg(run.path) for run in runs]
        print("results:", [run.result.get("finding") or run.result.get("answer") for run in runs])
    lost, samples = np.sum([(each.lost_samples, len(each.eeg_uv)) for each in recordings], axis=0)
    print(f"{lost} of {samples} samples lost; the bare loop woke too late for {late.value}")
    by_second = np.concatenate([lost_in_each_second(each) for each in recordings])
    print(f"lost in each second that lost any, of {len(by_second)}: {by_second[by_second > 0]}")


if __name__ == "__main__":
    main()
