"""Real EEG that holds no response, saved with other people's faults: how often is there a finding?

Each recording is two blocks of a patient run, with its EEG turned round and shifted.
"""

import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from scipy.stats import binom

from appliance.errors import BadInput
from appliance.readers.hints import Hints, parse_events
from appliance.readers.read import read_recording
from appliance.screening.statistics.analyse import analyse
from tests.readers import awkward, forms
from tests.real_data import patient_runs

WRITERS = {
    "clean": lambda run, stem: awkward.edf(run, stem, awkward.marks(run)),
    "overlapping-epochs": awkward.overlapping_epochs,
    "stretches-twice": awkward.stretches_twice,
} | awkward.AWKWARD


def without_response(run, rng):
    shifted = np.roll(run.eeg_uv[::-1], rng.integers(len(run.eeg_uv)), axis=0)
    seconds = run.onsets[len(run.onsets) // 2 - 1] // run.rate_hz + 2
    return awkward.with_rows(replace(run, eeg_uv=shifted), np.arange(seconds * run.rate_hz))


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(WRITERS)))
@click.option("--count", default=200)
@click.option("--seed", default=1)
def main(names, count, seed):
    runs, rng = [*map(forms.real_run, patient_runs())], np.random.default_rng(seed)
    findings, hints = defaultdict(Counter), Hints(parse_events(awkward.FLAG))
    for number in range(count):
        run = without_response(runs[number % len(runs)], rng)
        for name in names or WRITERS:
            with tempfile.TemporaryDirectory() as folder:
                path = WRITERS[name](run, Path(folder) / "run")
                try:
                    finding = analyse([read_recording(path, hints)], for_report=False).finding
                except BadInput:
                    finding = "refused"
            findings[name][str(finding)] += 1
    for name, counts in findings.items():
        print(f"{name:28} {dict(sorted(counts.items()))}")
    allowed = (binom.isf(0.05, count, level) for level in (0.05, 0.01))
    print("Chance allows {:.0f} odd-stimulus and {:.0f} follows-instruction.".format(*allowed))


if __name__ == "__main__":
    main()
