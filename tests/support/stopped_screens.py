"""Count the verdicts that chance gives when screens with nothing to find are stopped early."""

from types import SimpleNamespace

import numpy as np

from appliance.records.results import Finding
from appliance.screening.play import SHARES, goes_on
from appliance.screening.statistics.result import Evidence, finding_of
from appliance.screening.verdict import Counted, Course, Entry

ORDERS, SCREENS, SPREAD = 924, 30, 2.5
# Each says whether STOP is pressed before this stage ends. It may know the stages before.
WAYS = {
    "never": lambda rng, stage, e_value: False,
    "at random": lambda rng, stage, e_value: rng.random() < 0.4,
    "after any first stage": lambda rng, stage, e_value: stage > 0,
    "when it looks bad": lambda rng, stage, e_value: e_value < 1,
    "when it looks good": lambda rng, stage, e_value: e_value > 1,
}


def screen(rng, stops):
    """The p and e-value of the last stage that was judged, and whether STOP came."""
    logs, e_value, judged = np.zeros(ORDERS), 1.0, None
    for stage, share in enumerate(SHARES):
        if stops(rng, stage, e_value):
            return judged, True
        own = rng.normal(0, SPREAD, ORDERS)  # the first was played
        logs, e_value = logs + own, e_value * np.exp(own[0]) / np.exp(own).mean()
        judged = p, _ = min(np.mean(logs >= logs[0]) / share, 1), e_value
        attention = Evidence(p, 0, logs)
        result = SimpleNamespace(finding=finding_of(None, attention), attention=attention)
        if not goes_on(stage, result):
            break
    return judged, False


def called(rng, stops, *, forget_stopped):
    """Whether someone who plainly notices rare stimuli is ever called a follower."""
    screens = (screen(rng, stops) for _ in range(SCREENS))
    kept = (judged for judged, stopped in screens if judged and not (stopped and forget_stopped))
    entries = [Entry(n, None, Counted.YES, 1e-4, *each) for n, each in enumerate(kept, start=1)]
    return Course("P01", True, entries, (), ()).verdict is Finding.FOLLOWS_INSTRUCTION


def rate(people, way, *, forget_stopped=False, seed=0):
    rng = np.random.default_rng(seed)
    return np.mean([called(rng, WAYS[way], forget_stopped=forget_stopped) for _ in range(people)])
