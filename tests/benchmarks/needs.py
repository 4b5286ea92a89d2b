"""The board of needs in simulation. Each seed is another person, who is screened first.

One for whom asking stays closed counts as not heard. Nobody practises. With `--full`, the board
runs on the emulated devices, speech and all; only then are the times those of the box.
"""

import tempfile
from collections import defaultdict
from contextlib import redirect_stdout
from pathlib import Path

import click
import numpy as np

from appliance.dialogues.needs import offer_board
from appliance.inputs.counting.input import Counting
from appliance.paradigms.needs import NEEDS, PAIN
from appliance.paradigms.registry import WITH_SPELLER
from appliance.simulation.intent import mean_need
from tests.benchmarks.answers import FIRST_DAY
from tests.sessions import on_the_bench
from tests.support.choosing import QuickLive, meaning, nothing
from tests.support.quick import quick_screen
from tests.support.visits import Visits

CASES = ("pain", "others", "nothing", "one-sided", "habit", "both")


def opened(patient, seed, paradigm, screens):
    visits = Visits()
    for day in range(screens):
        visits.add(quick_screen(patient, seed, day, paradigm))
    return visits.model if visits.follows and visits.model.can_answer else None


def quick(patient, seed, day, paradigm, model, case, need):
    run = QuickLive("one-sided" if case == "one-sided" else patient, seed, day, paradigm=paradigm)
    odd = {"habit": lambda _: [0], "both": lambda _: [0, 1]}
    return next(run.needs(model, meaning(need) if need else odd.get(case, nothing)))


def full(patient, seed, day, paradigm, model, _case, need):
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(None),
        on_the_bench(Path(folder), patient, toml="", person=seed, day=day) as (session, bench),
    ):
        mean_need([need, "head", "mild"] if need else [], NEEDS, bench)
        return offer_board(session, Counting(session, WITH_SPELLER[paradigm], model))


@click.command(help=__doc__)
@click.argument("people", default=50)
@click.option("--patient", default="follower")
@click.option("--paradigm", default="tactile-3")
@click.option("--screens", default=1)
@click.option("--turns", default=1)
@click.option("--cases", default="pain,others,nothing", help=f"Of {', '.join(CASES)}.")
@click.option("--seed", default=700_000)
@click.option("--full", "is_full", is_flag=True)
def main(people, patient, paradigm, screens, turns, cases, seed, is_full):
    results = defaultdict(list)
    for person in range(seed, seed + people):
        model = opened(patient, person, paradigm, screens)
        for turn, case in enumerate(cases.split(",") * turns):
            other = NEEDS[1 + (person + turn) % (len(NEEDS) - 1)]
            need = {"pain": PAIN, "others": other}.get(case)
            scene = patient, person, FIRST_DAY + turn, paradigm, model, case, need
            if wish := model and (full if is_full else quick)(*scene):
                results[case].append((need, wish.need, wish.seconds))
            elif need:
                results[case].append((need, None, np.inf))
    for case, rows in results.items():
        right = sum(meant == said is not None for meant, said, _ in rows)
        wrong = sum(said not in (meant, None) for meant, said, _ in rows)
        times_s = [seconds if said or not meant else np.inf for meant, said, seconds in rows]
        print(f"{case:<10} {len(rows)} boards, {right} right, {wrong} wrong,", end=" ")
        print(f"median {np.median(times_s):.1f} s")


if __name__ == "__main__":
    main()
