"""How often someone who never follows is called a follower, over ten visits with learning.

`absent` with a background is real EEG with made-up cues. `answers` gives the verdicts of followers.
"""

from pathlib import Path
from unittest.mock import patch

import click
import numpy as np
from scipy.stats import binom

from appliance.inputs.counting.decoding import model
from appliance.readers.read import read_eeg
from appliance.records.results import Finding
from appliance.screening.e_values import COURSE_LEVEL
from appliance.screening.statistics.result import ATTENTION_LEVEL
from appliance.simulation.background import on_grid
from tests.support.answers_cases import Person
from tests.support.visits import Visits

VISITS = 10


@patch.object(model, "confirms", lambda *_: None)  # it has no part in a finding
def called(person):
    """(visits, 2): whether that screen, and the verdict after it, said follows."""
    visits, rows = Visits(), []
    for day in range(VISITS):
        visits.add(person.cued_blocks(day))
        rows.append((visits.result.finding is Finding.FOLLOWS_INSTRUCTION, visits.follows))
    return rows


@click.command(help=__doc__)
@click.argument("people", default=100)
@click.option(
    "--patient", type=click.Choice(["one-sided", "passive", "absent"]), default="one-sided"
)
@click.option("--background", type=Path, multiple=True, help="Real noise; several take turns.")
@click.option("--seed", default=50_000)
def main(people, patient, background, seed):
    noises = [on_grid(each.eeg_uv, each.rate_hz) for each in map(read_eeg, background)] or [None]
    found = []
    for done, number in enumerate(range(seed, seed + people), start=1):
        found.append(called(Person(patient, number, "tactile-3", noises[number % len(noises)])))
        if done % 10 == 0 or done == people:
            single, verdict = np.transpose(found, (2, 0, 1))
            print(
                f"{patient}: {verdict.any(axis=1).sum()} of {done} ever called followers "
                f"(chance allows {binom.isf(0.05, done, COURSE_LEVEL):.0f}); "
                f"{single.sum()} of {single.size} screens "
                f"(chance allows {binom.isf(0.05, single.size, ATTENTION_LEVEL):.0f})",
                flush=True,
            )


if __name__ == "__main__":
    main()
