"""How well simulated people spell everyday sentences, on the path of `bedside spell`.

Each person is screened and trained on the emulated devices, spells their sentences, and then means
nothing for one run. A sentence that they have ended is on offer in their later ones.
"""

import tempfile
from contextlib import redirect_stdout
from io import StringIO
from itertools import cycle, islice
from pathlib import Path

import click
import numpy as np

from appliance.dialogues.spelling import spell
from appliance.inputs.counting.decoding.spelling_scores import score_training
from appliance.paradigms.letter_table import in_table_letters
from appliance.paradigms.registry import SPELLERS
from appliance.records.results import Finding
from appliance.screening.statistics.analyse import analyse
from appliance.simulation.intent import mean_text
from tests.sessions import on_the_bench
from tests.support.sentences import SENTENCES
from tests.support.spellers import screen_of, words_of

# Written by a language model. Nothing was tuned on them.
GATE_TRIES = 4  # people for each one who spells: the screen alone is quick


def visit(patient, person, paradigm, goals):
    """The transcript of each goal; none if spelling does not open."""
    with (
        tempfile.TemporaryDirectory() as folder,
        on_the_bench(Path(folder), patient, toml="", person=person) as (session, bench),
    ):
        for goal in goals:
            mean_text(goal, bench)
            with redirect_stdout(StringIO()):
                told = spell(session, goal or None, paradigm)
            if not told.recording:
                return
            print(
                f"  {person}: {goal!r} gave {told.text!r} in {told.seconds:.0f} s, by "
                f"{told.symbols} choices ({told.accuracy} right) and {told.misses} misses",
                flush=True,
            )
            yield told


def spellers(patient, people, paradigm, sentences, each):
    goals = cycle(sentences)
    visits = [list(visit(patient, one, paradigm, [*islice(goals, each), ""])) for one in people]
    opened = [runs for runs in visits if runs]
    print(f"{patient}, {paradigm}: spelling opened for {len(opened)} of {len(people)}")
    if not opened:
        return
    runs = [run for runs in opened for run in runs if run.known]
    idle = [run for runs in opened for run in runs if not run.known]
    symbols, seconds = sum(run.symbols for run in runs), sum(run.seconds for run in runs)
    characters = max(sum(len(run.text) for run in runs), 1)
    right = sum(round((run.accuracy or 0) * run.symbols) for run in runs)
    each_s = [run.seconds / max(len(run.text), 1) for run in runs]
    whole = sum(run.text.strip() == run.known for run in runs)
    print(f"  sentences without an error: {whole} of {len(runs)}")
    print(f"  choices right at once: {right} of {symbols}; {symbols / characters:.2f} a character")
    print(
        f"  seconds a character, with speech, misses, undo and end: {seconds / characters:.1f}; "
        f"range {min(each_s):.1f} to {max(each_s):.1f}"
    )
    print(f"  bits a minute: {np.mean([run.bits_per_minute or 0 for run in runs]):.1f}")
    words = [runs[0].training for runs in opened]
    print(
        f"  training words: {np.mean([each.accuracy for each in words]):.0%} right, median "
        f"sequences to 70 %: {np.median([each.sequences_to_70 or np.inf for each in words]):g}"
    )
    tries = sum(run.symbols + run.misses for run in idle)
    print(f"  meaning nothing: {sum(run.symbols for run in idle)} symbols in {tries} tries")


def opens(patient, person, paradigm):
    """Whether the screen and the words are passed, simulated without the devices."""
    screen = screen_of(patient, person, paradigm)
    if analyse([screen], for_report=False).finding is not Finding.FOLLOWS_INSTRUCTION:
        return False
    return score_training(screen, words_of(patient, person, paradigm)).confirmed


def others(people, paradigm):
    for patient in ("passive", "absent"):
        count = sum(opens(patient, person, SPELLERS[paradigm]) for person in people)
        print(f"{patient}: spelling opened for {count} of {len(people)}")


@click.command(help=__doc__)
@click.argument("count", default=6)
@click.argument("patient", required=False)
@click.option("--seed", default=60_000)
@click.option("--paradigm", "paradigms", type=click.Choice(list(SPELLERS)), multiple=True)
@click.option("--sentence", "sentences", multiple=True, help="In place of the built-in ones.")
@click.option("--each", default=2, help="Sentences for each person.")
def main(count, patient, seed, paradigms, sentences, each):
    sentences = [*map(in_table_letters, sentences)] or SENTENCES
    for paradigm in paradigms or ("speller-fast", "visual"):
        spellers(patient or "follower", range(seed, seed + count), paradigm, sentences, each)
        if not patient:
            others(range(seed, seed + GATE_TRIES * count), paradigm)


if __name__ == "__main__":
    main()
