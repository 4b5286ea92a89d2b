"""Questions answered against the size of the attention wave, on real EEG and after three screens.

Each recording is the background of every eighth person. `--plot` draws the curve.
"""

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


def curve(seeds):
    percents = []
    for wave_uv in WAVES_UV:
        found = [*outcomes(wave_uv, seeds)]
        right, wrong, due = found.count(True), found.count(False), QUESTIONS * len(seeds)
        percents.append(100 * (right + wrong) / due)
        print(f"{wave_uv} µV: {right} right and {wrong} wrong of {due}", flush=True)
    needed_uv = np.interp(GOAL, np.maximum.accumulate(percents), WAVES_UV, np.nan, np.nan)
    print(f"{GOAL} % answered at {needed_uv:.2f} µV", flush=True)
    return percents


def draw(percents, path):
    figure = Figure(figsize=(5.5, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.axhline(GOAL, color="0.7", linewidth=0.8)
    axes.plot(WAVES_UV, percents, "o-")
    axes.set(xlabel="Attention wave (µV)", ylabel="Questions answered (%)", ylim=(0, 102))
    figure.savefig(path, dpi=110)


@click.command(help=__doc__)
@click.argument("people", default=24)
@click.option("--plot", type=Path)
@click.option("--seed", default=460_000)
def main(people, plot, seed):
    if not patient_runs():
        raise click.ClickException("set BEDSIDE_TEST_DATA to the folder of public recordings")
    seeds = range(seed, seed + people)
    percents = curve(seeds)
    if plot:
        draw(percents, plot)


if __name__ == "__main__":
    main()
