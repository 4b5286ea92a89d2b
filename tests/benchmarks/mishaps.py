"""How often something is said that the patient did not mean, when things go wrong after training.

Each seed is another person, by taps on the quick path. `follower` people have one screen, and all
others three screens and two practices. Someone for whom asking stays closed counts as not answered.
In turn they mean the first thing, the second, and nothing. A call is checked as after a sign, for
someone who does not want to call. Times include the instructions.
"""

from collections import defaultdict
from multiprocessing import Pool

import click
import numpy as np

from appliance.paradigms.needs import NEEDS
from appliance.simulation.bench import AS_TOLD
from appliance.simulation.mishaps import Mishap
from tests.support.answers_cases import Person
from tests.support.told import Told
from tests.support.visits import Visits

SCENES = {
    "none": (AS_TOLD, None),
    "sore-wrist": (AS_TOLD, Mishap.SORE_WRIST),
    "jerk": (AS_TOLD, Mishap.JERK),
    "habit": (AS_TOLD, Mishap.HABIT),
    "habit-swapped": ("swapped", Mishap.HABIT),
    "counts-both": (AS_TOLD, Mishap.COUNTS_BOTH),
}
WORK = ("question", "board", "call")


def trained(patient, seed):
    person, visits = Person(patient, seed, "tactile-3"), Visits()
    screens, practices = (1, 0) if patient == "follower" else (3, 2)
    for day in range(screens):
        visits.add(person.cued_blocks(day))
    model = visits.model if visits.follows else None
    for day in range(screens, screens + practices) if model else ():
        model = model.after(person.cued_blocks(day, shown=True, blocks=8))
    return model if model and model.can_answer else None


def turn_of(run, model, work, turn, seed):
    """Give what was meant, what was said, and how long it took."""
    if work == "question":
        meant = ("yes", "no", None)[turn % 3]
        said = model and run.answer(model, meant).answer.replace("none", "")
    elif work == "board":
        meant = (NEEDS[0], NEEDS[1 + (seed + turn) % (len(NEEDS) - 1)], None)[turn % 3]
        said = model and run.need(model, meant).need
    else:
        meant, said = None, model and run.need(model, None, after_sign=True).called
    return meant, said or None, run.now_s


def visit(case):
    patient, seed, scenes, works, turns = case
    model, rows = trained(patient, seed), []
    for work, scene, turn in ((w, s, t) for w in works for s in scenes for t in range(turns)):
        tactors, mishap = SCENES[scene]
        day = 1000 * (1 + WORK.index(work)) + 100 * [*SCENES].index(scene) + turn
        run = Told(patient, seed, day, tactors=tactors, mishap=mishap)
        rows.append(((work, scene), bool(model), *turn_of(run, model, work, turn, seed)))
    return rows


@click.command(help=__doc__)
@click.argument("people", default=100)
@click.option("--patient", default="weak")
@click.option("--scene", "scenes", multiple=True, default=[*SCENES], type=click.Choice([*SCENES]))
@click.option("--work", "works", multiple=True, default=WORK, type=click.Choice(WORK))
@click.option("--turns", default=3)
@click.option("--seed", default=2_600_000)
def main(people, patient, scenes, works, turns, seed):
    table = defaultdict(list)
    with Pool() as pool:
        cases = [(patient, seed + n, scenes, works, turns) for n in range(people)]
        for name, *row in (row for rows in pool.imap(visit, cases) for row in rows):
            table[name].append(row)
    for name, rows in table.items():
        false = sum(said not in (meant, None) for _, meant, said, _ in rows)
        meant = [(said == meant, seconds) for _, meant, said, seconds in rows if meant]
        median_s = np.median([seconds for is_right, seconds in meant if is_right] or [np.nan])
        print(
            f"{', '.join(name)}: {false} of {len(rows)} wrong or invented "
            f"({sum(row[0] for row in rows)} were asked); "
            f"{sum(row[0] for row in meant)} of {len(meant)} heard, in a median of {median_s:.0f} s"
        )


if __name__ == "__main__":
    main()
