"""The verdict over many visits: how often it is false, and how soon it finds weak followers."""

import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np
from scipy.stats import binom

from appliance.analysis.course.e_values import COURSE_LEVEL
from appliance.analysis.course.verdict import load_course
from appliance.analysis.screening.analyse import analyse
from appliance.analysis.screening.result import Finding
from appliance.simulation.patients import ATTENTION_UV, PATIENTS
from appliance.store.store import Store
from tests.analysis.course.visits import visit
from tests.benchmarks.quick import quick_screen

BATCH = 20


# These are slow, and no part of a finding.
@patch("appliance.analysis.screening.analyse.held_out_auc", lambda _: None)
@patch("appliance.analysis.screening.analyse.silent_sites", lambda _: ())
@patch("appliance.analysis.screening.analyse.average_waves", lambda *_: {})
def called(patient, people, visits):
    """Two arrays (people, visits): whether that screen, and the verdict after it, said follows."""
    findings = []
    for person in people:
        with tempfile.TemporaryDirectory() as name:
            for day in range(visits):
                result = analyse([quick_screen(patient, person, day)])
                visit(Path(name), result.as_json(), simulated=patient)
                course = load_course(Store(Path(name), simulated=True), "P01")
                findings.append((result.finding, course.verdict))
    follows = np.array(findings) == Finding.FOLLOWS_INSTRUCTION
    return follows.T.reshape(2, len(people), visits)


def false_findings(people, seed):
    """A line after each batch, since it takes minutes."""
    batches = []
    for first in range(0, people, BATCH):
        done = min(first + BATCH, people)
        batches.append(called("one-sided", range(seed + first, seed + done), visits=10))
        single, verdict = np.concatenate(batches, axis=1)
        print(
            f"one-sided, 10 visits: {verdict.any(axis=1).sum()} of {done} ever called followers "
            f"(target: {binom.ppf(0.95, done, COURSE_LEVEL):.0f} or fewer); by any single "
            f"screen, {single.any(axis=1).sum()}; single screens {single.mean():.1%}",
            flush=True,
        )


def weak_follower(people, share, seed):
    weak = replace(PATIENTS["follower"], attention_uv=share * ATTENTION_UV)
    with patch.dict(PATIENTS, weak=weak):
        single, verdict = called("weak", range(seed, seed + people), visits=5)
    by_visit = " ".join(f"{share:.0%}" for share in verdict.mean(axis=0))
    print(
        f"{people} followers at {share:.0%} of the wave: found in {single.mean():.0%} of single "
        f"screens (must be under 50%); by visit {by_visit} (target: 90% by the fifth)"
    )


@click.command(help=__doc__)
@click.option("--only", type=click.Choice(["false", "weak"]))
@click.option("--people", default=200)
@click.option("--share", default=0.4, help="The weak follower's wave, against a follower's.")
@click.option("--seed", default=50_000)
def main(only, people, share, seed):
    if only in (None, "weak"):
        weak_follower(people, share, seed)
    if only in (None, "false"):
        false_findings(people, seed)


if __name__ == "__main__":
    main()
