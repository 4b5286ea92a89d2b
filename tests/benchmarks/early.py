"""The screen that may finish early: at which stage COUNT simulated people of each kind end.

By the quick path; with --full through the emulated devices, which also gives the times.
"""

from collections import Counter
from dataclasses import replace

import click

from appliance.paradigms.schedule import draw_screen
from appliance.records.results import Finding
from appliance.records.runs import CuedRun
from appliance.screening.play import SHARES, STAGE_BLOCKS, goes_on, shares_at, stage_design
from appliance.simulation.patients import PATIENTS
from tests.benchmarks.paradigms import full_screen
from tests.support.quick import QuickRun, analyse_attention


def quick_early(patient, person):
    """The last result. More blocks are always accepted."""
    run = QuickRun(patient, person)
    design = stage_design(run.paradigm.design)
    result = None
    for stage in range(len(SHARES)):
        for block in draw_screen(run.paradigm, design, run.rng):
            run.play(block)
        recording = run.recording(run.paradigm.name)
        details = CuedRun(look=shares_at(stage, len(recording.eeg_uv), result))
        result = analyse_attention(replace(recording, run=replace(recording.run, details=details)))
        if not goes_on(stage, result):
            break
    return result


@click.command(help=__doc__)
@click.argument("count", default=100)
@click.option("--patient", "patients", type=click.Choice(list(PATIENTS)), multiple=True)
@click.option("--full", is_flag=True)
@click.option("--seed", default=30_000)
def main(count, patients, full, seed):
    for patient in patients or ("follower", "drowsy", "one-sided"):
        ended, found, longest_s = Counter(), Counter(), Counter()
        first = seed + 1000 * list(PATIENTS).index(patient)
        for person in range(first, first + count):
            if full:
                result, seconds = full_screen(patient, person, early=True)
            else:
                result, seconds = quick_early(patient, person), 0
            stage = result.blocks // STAGE_BLOCKS
            ended[stage] += 1
            found[stage] += result.finding is Finding.FOLLOWS_INSTRUCTION
            longest_s[stage] = max(longest_s[stage], seconds)
        print(f"{patient:<10}follows {found.total()} of {count}")
        for stage in sorted(ended):
            time = f", in {longest_s[stage]:.0f} s at most" if full else ""
            print(f"  stage {stage}: {ended[stage]} ended, {found[stage]} found{time}", flush=True)


if __name__ == "__main__":
    main()
