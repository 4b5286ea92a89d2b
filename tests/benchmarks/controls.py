"""Error rates on real patients' EEG, with labels whose right answer is known.

COUNT is the number of controls of each kind made from each patient run.
"""

import resource
import time
from functools import partial

import click
import numpy as np
from scipy.stats import binom

from appliance.readers.read import read_recording
from appliance.screening.statistics.analyse import analyse
from tests.real_data import patient_runs
from tests.support.controls_maker import passive, shuffled, sided


def rate_line(p_values, level):
    passed, count = int(np.sum(np.array(p_values) <= level)), len(p_values)
    return f"p <= {level}: {passed} of {count} (chance allows {binom.isf(0.05, count, level):.0f})"


def report_runs(paths):
    analyse([read_recording(paths[0])])  # loads the kernels
    for path in paths:
        start = time.process_time()
        result = analyse([read_recording(path)])
        print(
            f"{path.parent.name}/{path.stem:<9} {result.finding:<13}"
            f" odd stimulus p {result.odd_stimulus.p:.4f}, attention p {result.attention.p:.3f},"
            f" AUC {result.auc:.2f}, {time.process_time() - start:.2f} s"
        )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")


@click.command(help=__doc__)
@click.argument("count", default=50)
@click.option("--seed", default=1000)
def main(count, seed):
    paths = patient_runs()
    if not paths:
        raise click.ClickException("set BEDSIDE_TEST_DATA to the folder of public recordings")
    report_runs(paths)
    runs, rng = [read_recording(path) for path in paths], np.random.default_rng(seed)
    few = max(1, count // 5)
    for name, make, test, each in (
        ("shuffled", shuffled, "odd_stimulus", count),
        ("passive", passive, "attention", count),
        (
            "one wrist 10 µV larger, cued 2:2",
            partial(sided, cued_blocks=2, peak_uv=10),
            "attention",
            few,
        ),
        (
            "one wrist 10 µV larger, cued 3:1",
            partial(sided, cued_blocks=3, peak_uv=10),
            "attention",
            few,
        ),
    ):
        results = (analyse([make(run, rng)]) for run in runs for _ in range(each))
        p = [getattr(result, test).p for result in results]
        print(f"{name}: {rate_line(p, 0.05)}; {rate_line(p, 0.01)}", flush=True)


if __name__ == "__main__":
    main()
