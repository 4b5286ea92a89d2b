"""Yes or no in simulation. Each seed is another person, who is screened and then asked.

People are taken as they come, and one who does not pass the screen counts as not answered.
The figures so far are printed after every 50 people.
The emulated devices are left out; `answers_path` compares that with the whole path.
"""

from collections import defaultdict
from pathlib import Path

import click

from appliance.analysis.screening.result import Finding
from appliance.analysis.selection.checks import is_confirmed
from appliance.analysis.selection.stopping import Choice, Rule, decide
from appliance.analysis.selection.training import train
from appliance.readers.read import read_eeg
from appliance.simulation.background import on_grid
from appliance.simulation.patients import PATIENTS
from appliance.tasks.ask import ANSWERING
from appliance.tasks.shared.decoders import CONFIRMING_BLOCKS
from tests.benchmarks.answers_cases import Person, Tally
from tests.benchmarks.quick import analyse_attention

NOT_ASKED = Choice(None, Rule().longest_s)
CASES = ("answers", "neither", "absent", "fallen", "both", "one-sided", "confirm")


def ask(person, decoder, case):
    """The choice, and the option that was meant."""
    day, options = 1 + CASES.index(case), person.options
    meant = options[person.seed % 2] if case == "answers" else None
    fallible = (*options, None) if "left" in options else options
    scene = {
        "answers": {"counts": (meant,)},
        "neither": {},
        "absent": {"patient": "absent"},
        "fallen": {"unfelt": (fallible[person.seed % len(fallible)],)},
        "both": {"counts": options},
        "one-sided": {"patient": "one-sided"},
    }[case]
    return decide(decoder, person.question(day, **scene), Rule()), meant


def confirmations(person, decoder):
    for patient in (person.patient, "passive"):
        blocks = person.cued_blocks(len(CASES), patient, blocks=CONFIRMING_BLOCKS)
        yield patient, is_confirmed(decoder, blocks)


class Figures:
    def __init__(self, cases):
        self.people = self._passed = 0
        self._cases = cases
        self._tallies, self._confirmed = defaultdict(Tally), defaultdict(int)

    def add(self, person, screen):
        self.people += 1
        if analyse_attention(screen).finding is not Finding.FOLLOWS_INSTRUCTION:
            self._tallies["answers"].add(NOT_ASKED, None)
            return
        self._passed += 1
        decoder = train([screen])
        for case in self._cases:
            if case == "confirm":
                for patient, holds in confirmations(person, decoder):
                    self._confirmed[patient] += holds
            else:
                self._tallies[case].add(*ask(person, decoder, case))

    def show(self):
        print(f"{self._passed} of {self.people} passed the screen")
        for case in filter(self._tallies.__contains__, self._cases):
            print(f"{case:<10} {self._tallies[case]}")
        for patient, count in self._confirmed.items():
            print(f"confirmed on a later day as {patient}: {count} of {self._passed}")
        print(flush=True)


@click.command(help=__doc__)
@click.argument("people", default=500)
@click.option("--patient", type=click.Choice(list(PATIENTS)), default="follower")
@click.option("--paradigm", type=click.Choice(list(ANSWERING)), default="tactile-3")
@click.option("--cases", default="answers,neither,absent,fallen", help=",".join(CASES))
@click.option("--sequences", type=int, help="In each block of the screen.")
@click.option("--background", type=Path, multiple=True, help="Real noise; several take turns.")
@click.option("--seed", default=100_000)
def main(people, patient, paradigm, cases, sequences, background, seed):
    noises = [on_grid(each.eeg_uv, each.rate_hz) for each in map(read_eeg, background)] or [None]
    figures = Figures(cases.split(","))
    for number in range(seed, seed + people):
        person = Person(patient, number, paradigm, noises[number // 2 % len(noises)])
        figures.add(person, person.cued_blocks(**({"sequences": sequences} if sequences else {})))
        if figures.people % 50 == 0 or figures.people == people:
            figures.show()


if __name__ == "__main__":
    main()
