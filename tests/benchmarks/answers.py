"""Yes or no in simulation. Each seed is another person, who is screened and then asked.

People are taken as they come: one for whom asking stays closed counts as not answered. Each screen
and each question is on another day, and nobody practises. The figures so far are printed after
every 25 people. The emulated devices are left out; `answers_path` has the whole path.
"""

from collections import Counter, defaultdict
from pathlib import Path

import click
import numpy as np

from appliance.inputs.counting.decoding.stopping import Decision
from appliance.paradigms.registry import ANSWERING
from appliance.readers.read import read_eeg
from appliance.settings.limits import LONGEST_QUESTION_S
from appliance.simulation.background import on_grid
from appliance.simulation.patients import PATIENTS
from tests.support.answers_cases import Person, Tally, swapped
from tests.support.visits import Visits

NOT_ASKED = Decision(None, LONGEST_QUESTION_S)
CASES = ("answers", "neither", "absent", "fallen", "both", "one-sided")
FIRST_DAY = 100  # of the questions


def ask(person, model, case, turn):
    """The choice, and the option that was meant."""
    day, options = FIRST_DAY + turn * len(CASES) + CASES.index(case), person.options
    meant = options[(person.seed + turn) % 2] if case == "answers" else None
    fallible = (*options, None) if "left" in options else options
    scene = {
        "answers": {"counts": (meant,)},
        "neither": {},
        "absent": {"patient": "absent"},
        "fallen": {"unfelt": (fallible[(person.seed + turn) % len(fallible)],)},
        "both": {"counts": options},
        "one-sided": {"patient": "one-sided"},
    }[case]
    return person.asked(model, day, **scene), meant


class Figures:
    def __init__(self, cases):
        self._cases, self._tallies = cases, defaultdict(Tally)
        self._people, self._found, self._verdicts = 0, Counter(), Counter()
        self._expected_s = []

    def add(self, person, screens, as_played):
        self._people, visits = self._people + 1, Visits()
        for day in range(screens):
            visits.add(as_played(person.cued_blocks(day)))
            self._found[day + 1] += visits.result.finding == "follows-instruction"
            self._verdicts[day + 1] += visits.follows
        is_open = visits.follows and visits.model.can_answer
        self._expected_s += [visits.model.answer_s] if is_open else []
        for case, turn in ((case, n) for case, count in self._cases.items() for n in range(count)):
            if is_open:
                self._tallies[case].add(*ask(person, visits.model, case, turn))
            elif case == "answers":
                self._tallies[case].add(NOT_ASKED, None)

    def show(self):
        print(f"{self._people} people; by screen, found", *self._found.values(), end="; ")
        print("verdict", *self._verdicts.values(), end="; ")
        expected_s = np.median(self._expected_s or [np.nan])
        print(f"asking open for {len(self._expected_s)}, who were told {expected_s:.0f} s (median)")
        for case in filter(self._tallies.__contains__, self._cases):
            print(f"{case:<10} {self._tallies[case]}")
        print(flush=True)


@click.command(help=__doc__)
@click.argument("people", default=100)
@click.option("--patient", type=click.Choice(list(PATIENTS)), default="follower")
@click.option("--paradigm", type=click.Choice(list(ANSWERING)), default="tactile-3")
@click.option("--screens", default=1)
@click.option("--cases", default="answers,neither,absent,fallen", help=",".join(CASES))
@click.option("--turns", default=1, help="How often each case is asked.")
@click.option("--swapped", "swap", is_flag=True, help="Screen with swapped tactors.")
@click.option("--wave-uv", type=float)
@click.option("--background", type=Path, multiple=True, help="Real noise; several take turns.")
@click.option("--seed", default=400_000)
def main(people, patient, paradigm, screens, cases, turns, swap, wave_uv, background, seed):
    noises = [on_grid(each.eeg_uv, each.rate_hz) for each in map(read_eeg, background)] or [None]
    figures = Figures(dict.fromkeys(cases.split(","), turns))
    for done, number in enumerate(range(seed, seed + people), start=1):
        noise_uv = noises[number // 2 % len(noises)]
        figures.add(
            Person(patient, number, paradigm, noise_uv, wave_uv),
            screens,
            swapped if swap else lambda run: run,
        )
        if done % 25 == 0 or done == people:
            figures.show()


if __name__ == "__main__":
    main()
