"""Questions answered against the size of the attention wave, on real EEG and after three screens.

Each recording is the background of every eighth person. `--earlier` gives the same people to a
checkout of release 76a3e52, and `--plot` draws the curves.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure

from appliance.readers.read import read_eeg
from appliance.simulation.background import on_grid
from tests.benchmarks.answers import FIRST_DAY
from tests.real_data import patient_runs
from tests.support.answers_cases import Person
from tests.support.visits import Visits

WAVES_UV = (4.0, 6.5, 9.0, 12.5, 18.0)
SCREENS, QUESTIONS, GOAL = 3, 4, 75
# That release opened asking on any passed screen, and learnt from the passed ones.
EARLIER = f"""
import json, sys
from dataclasses import replace
from tests.benchmarks.answers import *

wave_uv, seeds, paths = json.loads(sys.argv[1])
PATIENTS["follower"] = replace(PATIENTS["follower"], attention_uv=wave_uv)
noises = [on_grid(each.eeg_uv, each.rate_hz) for each in map(read_eeg, map(Path, paths))]
for seed in seeds:
    person = Person("follower", seed, "tactile-3", noises[seed % len(noises)])
    screens = map(person.cued_blocks, range({SCREENS}))
    passed = [run for run in screens if analyse([run]).finding is Finding.FOLLOWS_INSTRUCTION]
    decoder = passed and train(passed)
    for turn in range({QUESTIONS} if passed else 0):
        meant = person.options[turn % 2]
        choice = decide(decoder, person.question({FIRST_DAY} + turn, (meant,)), Rule())
        print(choice.option and choice.option == meant)
"""


def outcomes(wave_uv, seeds):
    """Of each question that was asked: True if rightly answered, False if wrongly, else None."""
    noises = [on_grid(each.eeg_uv, each.rate_hz) for each in map(read_eeg, patient_runs())]
    for seed in seeds:
        person = Person("follower", seed, "tactile-3", noises[seed % len(noises)], wave_uv)
        visits = Visits()
        for day in range(SCREENS):
            visits.add(person.cued_blocks(day))
        for turn in range(QUESTIONS if visits.follows and visits.model.can_answer else 0):
            meant = person.options[turn % 2]
            choice = person.asked(visits.model, FIRST_DAY + turn, (meant,))
            yield choice.option and choice.option == meant


def earlier_outcomes(checkout, wave_uv, seeds):
    task = json.dumps([wave_uv, [*seeds], [str(path.resolve()) for path in patient_runs()]])
    env = os.environ | {"PYTHONPATH": str(checkout)}
    printed = subprocess.check_output([sys.executable, "-c", EARLIER, task], cwd=checkout, env=env)
    return [{b"True": True, b"False": False}.get(word) for word in printed.split()]


def curve(name, outcomes_at, seeds):
    percents = []
    for wave_uv in WAVES_UV:
        found = [*outcomes_at(wave_uv, seeds)]
        right, wrong, due = found.count(True), found.count(False), QUESTIONS * len(seeds)
        percents.append(100 * (right + wrong) / due)
        print(f"{name}, {wave_uv} µV: {right} right and {wrong} wrong of {due}", flush=True)
    needed_uv = np.interp(GOAL, np.maximum.accumulate(percents), WAVES_UV, np.nan, np.nan)
    print(f"{name}: {GOAL} % answered at {needed_uv:.2f} µV", flush=True)
    return percents


def draw(curves, path):
    figure = Figure(figsize=(5.5, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.axhline(GOAL, color="0.7", linewidth=0.8)
    for (name, percents), style in zip(curves.items(), ("o-", "s--"), strict=False):
        axes.plot(WAVES_UV, percents, style, label=name)
    axes.set(xlabel="Attention wave (µV)", ylabel="Questions answered (%)", ylim=(0, 102))
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


@click.command(help=__doc__)
@click.argument("people", default=24)
@click.option("--earlier", type=click.Path(exists=True, resolve_path=True, path_type=Path))
@click.option("--plot", type=Path)
@click.option("--seed", default=460_000)
def main(people, earlier, plot, seed):
    if not patient_runs():
        raise click.ClickException("set BEDSIDE_TEST_DATA to the folder of public recordings")
    seeds = range(seed, seed + people)
    curves = {"This release": curve("now", outcomes, seeds)}
    if earlier:
        then = curve("earlier", lambda *scene: earlier_outcomes(earlier, *scene), seeds)
        curves["Release 76a3e52"] = then
    if plot:
        draw(curves, plot)


if __name__ == "__main__":
    main()
