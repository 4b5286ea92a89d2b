"""Wrong answers when the tactors are swapped or dead, or the patient mixes up the sides.

The mishap comes after a good screen, except in `learnt`: there the screen had the sides the wrong
way round, and the figure is how often the check of sides then lets a question begin.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from unittest.mock import patch

import click

from appliance.dialogues.question import answer_of
from appliance.inputs.counting.checks import MOST_CONFIRMING_BLOCKS
from appliance.inputs.counting.decoding.checks import has_the_sides_right
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Decision
from appliance.records.runs import QuestionRun
from appliance.simulation.patients import PATIENTS
from tests.support.answers_cases import LOPSIDED, SIDES, Person, Tally
from tests.support.choosing import as_choice

CASES = ("swapped", "dead", "confused", "habit", "twice", "twice-nothing", "learnt", "checked")
CASES += ("twice-habit",)


def answer(person, model, case, day):
    """The choice and the option that was meant. `habit` counts by side, and ignores the taps."""
    thinks, dead = ("yes", "no")[day % 2], f"dead-{SIDES[day // 2 % 2]}"
    meant = "right" if thinks == "yes" else "left"
    if case == "habit":
        return person.instructed(model, day, thinks, "left", tactors="swapped"), meant
    if case.startswith("twice"):
        return twice(person, model, day, None if "nothing" in case else thinks, "habit" in case)
    scene = {"swapped": {"tactors": case}, "dead": {"tactors": dead}, "confused": {"patient": case}}
    return person.instructed(model, day, thinks, "right", **scene[case]), meant


def twice(person, model, day, thinks, by_habit):
    yes, tactors = ("left", "swapped") if by_habit else ("right", "as-told")
    first = person.instructed(model, day, thinks, yes, tactors=tactors)
    again = first.option and person.instructed(model, day + 500, thinks, "left", tactors=tactors)
    decisions = iter([first, again])
    plan = QuestionRun(twice=True, confirms=True)  # so that no read-back follows
    reply = answer_of(plan, lambda _: as_choice(next(decisions), SIDES[::-1]))
    seconds = first.seconds + (again.seconds if again else 0)
    return Decision(None if reply.reason else reply.answer, seconds), thinks


def blocks_to_pass(person, model):
    """How many blocks the check of sides takes; None if it fails."""
    run = person.cued_blocks(99, shown=True, blocks=MOST_CONFIRMING_BLOCKS)
    for count in range(2, MOST_CONFIRMING_BLOCKS + 1, 2):
        so_far = replace(run, stimuli=run.stimuli.only(run.stimuli.block < count))
        if (holds := has_the_sides_right(model.decoder, so_far)) is not None:
            return count if holds else None
    return None


def model_after(person, screens, tactors="as-told"):
    model = Model.of(person.cued_blocks(tactors=tactors))
    for day in range(1, screens):
        model = model.after(person.cued_blocks(day, tactors=tactors))
    return model


@click.command(help=__doc__)
@click.argument("people", default=50)
@click.option("--patient", type=click.Choice(["follower", "weak", "lopsided"]), default="follower")
@click.option("--screens", default=1)
@click.option("--cases", default="swapped,dead,confused", help=",".join(CASES))
@click.option("--turns", default=10)
@click.option("--seed", default=600_000)
@patch.dict(PATIENTS, lopsided=LOPSIDED)
def main(people, patient, screens, cases, turns, seed):
    tallies, noticed, passes = defaultdict(Tally), Counter(), defaultdict(list)
    for person in (Person(patient, number, "tactile-3") for number in range(seed, seed + people)):
        model = None if cases == "learnt" else model_after(person, screens)
        for case in cases.split(","):
            if case in ("learnt", "checked"):
                held = model if case == "checked" else model_after(person, screens, "swapped")
                passes[case].append(blocks_to_pass(person, held))
                continue
            first_day = 1000 * (1 + CASES.index(case))
            for day in range(first_day, first_day + turns * model.can_answer):
                choice, meant = answer(person, model, case, day)
                tallies[case].add(choice, meant)
                noticed[case] += bool(choice.swapped or choice.silent)
    for case, tally in tallies.items():
        print(f"{case:<14} {tally}; the fault was named in {noticed[case]}")
    for case, blocks in passes.items():
        print(
            f"{case:<14} {sum(map(bool, blocks))} of {people} passed, by blocks: {Counter(blocks)}"
        )


if __name__ == "__main__":
    main()
