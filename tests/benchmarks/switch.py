"""How simulated people fare with a switch, through the controller and the emulated devices.

Each person takes the check, and then gives answers, a need and a sentence, and means nothing for as
many turns. A time runs from the first word to the patient until the result is told.
"""

import tempfile
from collections import defaultdict
from contextlib import redirect_stdout
from multiprocessing import Pool
from pathlib import Path

import click
import numpy as np

from appliance.controller.controller import Ask, Controller, OfferNeeds, RunScreen, Spell
from appliance.engine.messages import Listener
from appliance.paradigms.needs import NEEDS, PAIN, SPELL
from appliance.session.events import Prompt, ResultSaved
from appliance.simulation.intent import mean_need, mean_text, think
from tests.sessions import on_the_bench
from tests.support.sentences import SENTENCES

WORK = ("questions", "needs", "spelling")


class Sitting:
    def __init__(self, session, bench):
        self.bench, self._box = bench, session.box
        self._controller = Controller(session, guided=False)
        self._start_s, self._saved_s = 0.0, []
        session.events.listen(Prompt, self._hear)
        session.events.listen(ResultSaved, lambda _: self._saved_s.append(self._box.now_s))

    def _hear(self, prompt):
        if prompt.listener is Listener.PATIENT and self._start_s is None:
            self._start_s = self._box.now_s

    def timed(self, command):
        results = []
        self._start_s, self._saved_s = None, []
        with self._controller.session.events.listen(ResultSaved, lambda e: results.append(e.found)):
            self._controller.run(command)
        return results[0], self._saved_s[0] - self._start_s


def questions(sitting, _seed):
    for thought in ("yes", "no", None, "no", "yes", None):
        think(thought, sitting.bench)
        found, seconds = sitting.timed(Ask("switch"))
        said = found.answer if found.is_clear else None
        yield "yes or no" if thought else "question, meaning nothing", thought, said, seconds


def needs(sitting, seed):
    wishes = [need for need in NEEDS if need != SPELL]
    for need in (wishes[seed % len(wishes)], wishes[(seed + 3) % len(wishes)], None):
        mean_need([need, "head", "mild"][: 3 if need == PAIN else bool(need)], NEEDS, sitting.bench)
        found, seconds = sitting.timed(OfferNeeds("switch"))
        yield "need" if need else "board, meaning nothing", need, found.need, seconds


def spelling(sitting, seed):
    for goal in (SENTENCES[seed % len(SENTENCES)], ""):
        mean_text(goal, sitting.bench)
        found, seconds = sitting.timed(Spell(paradigm="switch"))
        name = "sentence, per character" if goal else "spelling, meaning nothing"
        yield name, goal or None, found.text.strip() or None, seconds / (len(goal) or 1)


def visit(case):
    patient, seed, work = case
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(None),
        on_the_bench(Path(folder), patient, toml="", person=seed) as (session, bench),
    ):
        sitting = Sitting(session, bench)
        check, seconds = sitting.timed(RunScreen("switch"))
        rows = [("check", True, check.confirmed or None, seconds)]
        for name in work if check.confirmed else ():
            rows += globals()[name](sitting, seed)
    return rows


@click.command(help=__doc__)
@click.argument("people", default=100)
@click.option("--patient", default="twitcher")
@click.option("--seed", default=2_500_000)
@click.option("--work", multiple=True, default=WORK, type=click.Choice(WORK))
def main(people, patient, seed, work):
    table = defaultdict(list)
    with Pool() as pool:
        for rows in pool.imap(visit, [(patient, seed + n, work) for n in range(people)]):
            for name, *row in rows:
                table[name].append(row)
    for name, rows in table.items():
        right = sum(said == meant for meant, said, _ in rows)
        wrong = [(meant, said) for meant, said, _ in rows if said not in (meant, None)]
        print(
            f"{name}: {right} of {len(rows)} as meant, {len(wrong)} wrong or invented, "
            f"median {np.median([seconds for *_, seconds in rows]):.1f} s",
            *wrong[:5],
        )


if __name__ == "__main__":
    main()
