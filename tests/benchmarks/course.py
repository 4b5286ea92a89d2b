"""The verdict over many visits: false findings, weak followers, and the time for a large store."""

import resource
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np
from scipy.stats import binom

from appliance.analysis.accumulate import COURSE_LEVEL
from appliance.analysis.course import load_course
from appliance.analysis.result import Finding
from appliance.analysis.screen import analyse
from appliance.records.store import Store
from appliance.simulation.patients import ATTENTION_UV, PATIENTS
from tests.benchmarks.quick import quick_screen
from tests.course.visits import screen_result, visit


def called(patient, people, visits):
    """Two arrays (people, visits): whether that screen alone, and the verdict then, said follows."""
    findings = []
    for person in range(people):
        with tempfile.TemporaryDirectory() as name:
            for day in range(visits):
                result = analyse([quick_screen(patient, person, day)])
                visit(Path(name), result.as_json(), simulated=patient)
                course = load_course(Store(Path(name), simulated=True), "P01")
                findings.append((result.finding, course.verdict))
    follows = np.array(findings) == Finding.FOLLOWS_INSTRUCTION
    return follows.T.reshape(2, people, visits)


def false_findings(people):
    single, verdict = called("one-sided", people, visits=10)
    print(
        f"one-sided, 10 visits: {verdict.any(axis=1).sum()} of {people} ever called followers "
        f"(target: {binom.ppf(0.95, people, COURSE_LEVEL):.0f} or fewer); "
        f"by any single screen, {single.any(axis=1).sum()}; single screens {single.mean():.1%}"
    )


def weak_follower(people, share):
    weak = replace(PATIENTS["follower"], attention_uv=share * ATTENTION_UV)
    with patch.dict(PATIENTS, weak=weak):
        single, verdict = called("weak", people, visits=5)
    print(
        f"{people} followers at {share:.0%} of the wave: found in {single.mean():.0%} of single "
        f"screens (must be under 50%); by visit {' '.join(f'{v:.0%}' for v in verdict.mean(axis=0))}"
        " (target: 90% by the fifth)"
    )


def cpu_s(*arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [Path(sys.executable).with_name("bedside"), *arguments]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])


def large_store():
    start_up_s, runs = cpu_s("history", "--help"), 0
    with tempfile.TemporaryDirectory() as name:
        for size in (100, 1000):
            for _ in range(size - runs):
                visit(Path(name), screen_result())
            runs, beyond_s = size, cpu_s("history", "--data", name) - start_up_s
            print(f"history of {runs} runs: {beyond_s:.2f} s beyond start-up (target: under 2 s)")
    print(f"start-up: {start_up_s:.2f} s")


@click.command(help=__doc__)
@click.option("--only", type=click.Choice(["false", "weak", "store"]))
@click.option("--people", default=200)
@click.option("--share", default=0.5, help="The weak follower's wave, against a follower's.")
def main(only, people, share):
    if only in (None, "store"):
        large_store()
    if only in (None, "weak"):
        weak_follower(people, share)
    if only in (None, "false"):
        false_findings(people)


if __name__ == "__main__":
    main()
