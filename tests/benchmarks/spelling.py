"""How well simulated people spell.

Training is simulated without the devices, and with the noise of other days. Spelling runs on the
emulated devices, speech and all.
"""

import tempfile
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import click
import numpy as np

from appliance.analysis.screening.analyse import analyse
from appliance.analysis.screening.result import Finding
from appliance.analysis.selection.spelling_scores import score_training
from appliance.analysis.selection.training import train
from tests.sessions import on_the_bench
from tests.tasks.spellers import screen_of, spell_at, words_of

WORDS = ("FRIENDSHIP", "WHEELCHAIR", "MOUTHPIECE", "BACKGROUND", "EVERYTHING", "APOLOGIZED")
GATE_TRIES = 4  # people for each one who spells: the screen alone is quick


def opened(patient, person):
    """The decoder and the words' score, or None."""
    screen = screen_of(patient, person)
    if analyse([screen]).finding is not Finding.FOLLOWS_INSTRUCTION:
        return None
    words = words_of(patient, person)
    score = score_training(screen, words)
    return (train([screen, words]), score) if score.confirmed else None


def spelt(patient, person, decoder, goal):
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(StringIO()),
        on_the_bench(Path(folder), patient, toml="", person=person) as (session, bench),
    ):
        return spell_at(session, bench, decoder, goal)


def spellers(patient, people):
    scores, runs, idle = [], [], []
    for person in people:
        if ready := opened(patient, person):
            scores.append(ready[1])
            runs.append(told := spelt(patient, person, ready[0], WORDS[person % len(WORDS)]))
            print(f"  {person}: {told.text!r} in {told.seconds:.0f} s, {told.accuracy}", flush=True)
            if person % 4 == 3:
                idle.append(spelt(patient, person, ready[0], ""))
    print(f"{patient}: spelling opened for {len(runs)} of {len(people)}")
    if not runs:
        return
    letters = sum(a == b for run in runs for a, b in zip(run.text, run.known, strict=False))
    symbols, seconds = sum(run.symbols for run in runs), sum(run.seconds for run in runs)
    right = sum(round((run.accuracy or 0) * run.symbols) for run in runs)
    each_s = [run.seconds / max(len(run.text), 1) for run in runs]
    needed = [score.sequences_to_70 or np.inf for score in scores]
    print(f"  letters right in the end: {letters} of {10 * len(runs)}")
    print(f"  choices right at once: {right} of {symbols}")
    print(
        f"  seconds a letter, with speech, misses, undo and end: {seconds / max(letters, 1):.1f}; "
        f"range {min(each_s):.0f} to {max(each_s):.0f}; {sum(s <= 75 for s in each_s)} within 75"
    )
    print(f"  bits a minute: {np.mean([run.bits_per_minute or 0 for run in runs]):.1f}")
    print(
        f"  training words: {np.mean([score.accuracy for score in scores]):.0%} right, "
        f"median sequences to 70 %: {np.median(needed):g}"
    )
    tries = sum(run.symbols + run.misses for run in idle)
    print(f"  counting nothing: {sum(run.symbols for run in idle)} symbols in {tries} tries")


def others(people):
    for patient in ("passive", "absent"):
        count = sum(bool(opened(patient, person)) for person in people)
        print(f"{patient}: spelling opened for {count} of {len(people)}")


@click.command(help=__doc__)
@click.argument("count", default=12)
@click.argument("patient", required=False)
@click.option("--seed", default=60_000)
def main(count, patient, seed):
    spellers(patient or "follower", range(seed, seed + count))
    if not patient:
        others(range(seed, seed + GATE_TRIES * count))


if __name__ == "__main__":
    main()
