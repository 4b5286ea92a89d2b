"""How often each published criterion, and Bedside's own, is met on controls made from real runs.

    python -m tests.benchmarks.false_alarms [COUNT [METHOD...]]

COUNT controls of each kind are made from each patient run; every method gets the same ones.
Nothing is there in `shuffled` controls. `passive` ones keep the real response to rare stimuli,
so a criterion that claims no more than that is not wrong there, and its figure is in brackets.
"""

import sys
from collections import defaultdict

import numpy as np
from scipy.stats import binomtest

from appliance.readers.read import Hints, read_recording
from appliance.records.results import Finding
from appliance.research.published import accuracy_curve, cluster_test, swlda, tfce
from appliance.research.published.contrasts import Kind
from appliance.research.published.epochs import LeftOut, usable_runs
from appliance.research.published.methods import METHODS
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.result import ODD_STIMULUS_LEVEL
from tests.real_data import patient_runs
from tests.research.made_up import as_two_streams
from tests.support.controls_maker import passive, shuffled

RARE, CUED = Kind.RARE, Kind.CUED
JUDGED = ("accuracy_curve", "moving_anova", "swlda", "bootstrap", "cluster_test", "xdawn_fusion")
JUDGED += ("tfce", "eye_check")


def bedside_calls(control):
    result = analyse([control])
    if result.finding != Finding.UNUSABLE:
        yield "odd stimulus, p <= 0.05", RARE, result.odd_stimulus.p <= ODD_STIMULUS_LEVEL
        yield "follows-instruction", CUED, result.finding == Finding.FOLLOWS_INSTRUCTION


def published_calls(method, found):
    """The criterion, what it is taken to show, and whether it is met."""
    match method:
        case "accuracy_curve":
            yield "60 % or more", CUED, found.accuracy >= accuracy_curve.PASS_MARK
            yield "any Kruskal-Wallis shading", RARE, bool(found.shaded_ms)
        case "moving_anova":
            yield "P300 present", RARE, found.p300
        case "xdawn_fusion":
            yield "70 % or more of 12 blocks", CUED, found.accuracy >= swlda.PASS_MARK
        case "swlda":
            yield from swlda_calls(found)
        case "bootstrap":
            for each in found.comparisons:
                met = any(component.significant for component in each.components)
                yield f"{each.contrast}, a significant component", each.contrast.kind, met
        case "cluster_test" | "tfce":
            yield from cluster_calls(method, found)
        case "eye_check":
            yield "eye components differ with the cue, p < 0.05", CUED, found.follows_cue


def cluster_calls(method, found):
    level = f"p < {tfce.LEVEL}" if method == "tfce" else f"p <= {cluster_test.LEVEL}"
    for each in found.comparisons:
        yield f"{each.contrast}, {level}", each.contrast.kind, bool(each.clusters)


def swlda_calls(found):
    for each in found.accuracies:
        for name, accuracy in (("single", each.single), ("means of 10", each.averaged)):
            if accuracy is not None:
                met = accuracy >= swlda.PASS_MARK
                yield f"{each.contrast}, {name}, 70 % or more", each.contrast.kind, met


def calls(method, control, bad_channels, seed):
    if method == "bedside":
        return bedside_calls(control)
    if method == "xdawn_fusion":
        control = as_two_streams(control, np.random.default_rng([*seed, 1]))
    try:
        return published_calls(
            method, METHODS[method].measure(usable_runs([control], bad_channels))
        )
    except LeftOut:
        return ()


def rate(met):
    if not met:
        return "never applied"
    low, high = binomtest(sum(met), len(met)).proportion_ci()
    return f"{100 * np.mean(met):.1f} % of {len(met)}, {100 * low:.0f}-{100 * high:.0f}"


def main(count=25, *methods):
    tally = defaultdict(lambda: ([], []))
    for number, path in enumerate(patient_runs()):
        recording = read_recording(path, Hints())
        bad_channels = analyse([recording]).bad_channels
        for kind, copy in np.ndindex(2, int(count)):
            seed = [number, kind, copy]
            control = (shuffled, passive)[kind](recording, np.random.default_rng(seed))
            for method in methods or ("bedside", *JUDGED):
                for criterion, claim, met in calls(method, control, bad_channels, seed):
                    tally[method, criterion, claim][kind].append(bool(met))
    print("| Method | Criterion | Shuffled, with 95 % interval | Passive |\n|---|---|---|---|")
    for (method, criterion, claim), (on_shuffled, on_passive) in sorted(tally.items()):
        second = f"({rate(on_passive)})" if claim == RARE else rate(on_passive)
        print(f"| {method} | {criterion} | {rate(on_shuffled)} | {second} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
