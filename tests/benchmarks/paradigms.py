"""What each paradigm finds in COUNT simulated people of each kind, by the quick path.

With --full, COUNT followers also go through the emulated devices: that gives the length of a
screen, and shows whether the two paths agree.
"""

import contextlib
import io
import tempfile
from collections import Counter
from pathlib import Path

import click
import numpy as np
from scipy.stats import binom

from appliance.inputs.counting.screens import run_screen
from appliance.paradigms.registry import DEFAULT_PARADIGM, PARADIGMS
from appliance.records.results import Finding
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.result import ATTENTION_LEVEL
from tests.sessions import on_the_bench
from tests.support.quick import analyse_attention, quick_screen

FOLLOWS = Finding.FOLLOWS_INSTRUCTION


def full_screen(patient, person, name=DEFAULT_PARADIGM, *, early=False):
    """The result, and the seconds from the first word until the finding can be told."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(io.StringIO()),
        on_the_bench(Path(folder), patient, toml="", person=person) as (session, _),
    ):
        return run_screen(session, name, early=early).result, session.box.now_s


def findings(name, patient, people, judge):
    return Counter(judge(quick_screen(patient, n, paradigm=name)).finding for n in people)


def quick_figures(name, people):
    count = len(people)
    if PARADIGMS[name].has_rival:
        found = findings(name, "follower", people, analyse_attention)[FOLLOWS]
        others = range(people.stop, people.stop + count)
        false = findings(name, "one-sided", others, analyse_attention)[FOLLOWS]
        allowed = binom.isf(0.05, count, ATTENTION_LEVEL)
        return f"follower {found} of {count}; one-sided {false} (chance allows {allowed:.0f})"
    found = findings(name, "passive", people, lambda recording: analyse([recording]))
    return f"passive: odd-stimulus {found[Finding.ODD_STIMULUS]} of {count}, more {found[FOLLOWS]}"


def both_paths(name, people):
    full, seconds = zip(*(full_screen("follower", n, name) for n in people), strict=True)
    quick = [analyse([quick_screen("follower", n, paradigm=name)]) for n in people]
    best = FOLLOWS if PARADIGMS[name].has_rival else Finding.ODD_STIMULUS
    paths = [
        f"{path}: found {sum(result.finding is best for result in results)} of {len(people)}, "
        f"AUC {np.mean([result.auc for result in results]):.3f}"
        for path, results in (("full", full), ("quick", quick))
    ]
    return "; ".join([f"{max(seconds) / 60:.1f} min at most", *paths])


@click.command(help=__doc__)
@click.argument("count", default=100)
@click.option("--paradigm", "names", type=click.Choice(list(PARADIGMS)), multiple=True)
@click.option("--full", is_flag=True)
@click.option("--seed", default=20_000)
def main(count, names, full, seed):
    for name in names or PARADIGMS:
        first = seed + 2 * count * list(PARADIGMS).index(name)  # no two share a background
        figures = (both_paths if full else quick_figures)(name, range(first, first + count))
        print(f"{name:<15}{figures}", flush=True)


if __name__ == "__main__":
    main()
