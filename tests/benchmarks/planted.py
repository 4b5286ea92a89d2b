"""What TFCE and the eye check find where a brain wave, a blink or a glance follows the cue.

    python -m tests.benchmarks.planted [COUNT [SEED]]

COUNT controls of each kind are made from each patient run, and 8 x COUNT people are simulated.
The patient runs have no electrode at the temples, so glances are added to made-up noise.
"""

import sys
from collections import defaultdict

import numpy as np

from appliance.readers.read import Hints, read_recording
from appliance.records.recording import Role
from appliance.research.published import eye_check, tfce
from appliance.research.published.epochs import LeftOut, usable_runs
from appliance.screening.statistics.analyse import analyse
from tests.real_data import patient_runs
from tests.research.made_up import BLINK, SACCADE, WITH_EYES, noise, with_eyes
from tests.support.controls_maker import attending, passive
from tests.support.quick import quick_screen


def after_half_the_targets(run, rng):
    onsets_s = run.stimuli.onset_s[run.stimuli.role == Role.TARGET]
    return (onsets_s + rng.normal(0.25, 0.05, len(onsets_s)))[rng.random(len(onsets_s)) < 0.5]


def cases(count, seed):
    for number, path in enumerate(patient_runs()):
        recording = read_recording(path, Hints())
        (run,) = usable_runs([recording], analyse([recording]).bad_channels)
        for copy in range(count):
            rng = np.random.default_rng([seed, number, copy])
            yield "real, 15 µV brain wave", attending(run, rng, 15)
            control = passive(run, rng)
            onsets_s = after_half_the_targets(control, rng)
            yield "real, blinks of 60 µV at Fz", with_eyes(control, onsets_s, BLINK, 150)
    for person in range(seed, seed + 8 * count):
        rng, run = (
            np.random.default_rng(person),
            noise(channels=WITH_EYES, sequences=15, seed=person),
        )
        onsets_s = after_half_the_targets(run, rng)
        yield "noise, glances of 40 µV at F8", with_eyes(run, onsets_s, SACCADE, 40, 0.5)
        for patient in ("follower", "one-sided"):
            yield f"simulated {patient}", quick_screen(patient, person)


def row(found):
    checks = [check for _, check in found if check]
    aucs = [(check.auc.with_eyes, check.auc.without_eyes) for check in checks if check.auc]
    return (
        len(found),
        sum(passed for passed, _ in found),
        len(checks),
        len(aucs),
        sum(check.follows_cue for check in checks),
        "{:.2f}, {:.2f}".format(*np.mean(aucs, axis=0)) if aucs else "",
    )


def main(count=3, seed=900_000):
    tally = defaultdict(list)
    for name, run in cases(int(count), int(seed)):
        try:
            check = eye_check.measure([run])
        except LeftOut:
            check = None
        passed = any(each.clusters for each in tfce.measure([run]).comparisons)
        tally[name].append((passed, check))
    print("| Case | Runs | TFCE p < 0.01 | Eyes checked | Found | p < 0.05 | AUC with, without |")
    print("|---" * 7 + "|")
    for name, found in tally.items():
        print(f"| {name}", *row(found), sep=" | ", end=" |\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
