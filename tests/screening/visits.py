"""Stored runs with made-up results."""

from itertools import count

from appliance.records.recording import Event
from appliance.records.runs import DETAILS, Outcome, RunDetails, RunInfo
from appliance.records.store import Store
from tests.records.store_runs import begin, codes

STRONG_P = 2 / 924
_seeds = count()


def screen_result(attention_p=0.5, odd_p=0.0001, exact=True, **changes):
    follows = attention_p is not None and attention_p <= 0.01
    finding = "follows-instruction" if follows else "odd-stimulus"
    return {
        "finding": finding if odd_p <= 0.05 else "no-response",
        "odd_stimulus": {"p": odd_p, "exact": True},
        "attention": attention_p and {"p": attention_p, "exact": exact},
        "bad_channels": [],
    } | changes


def visit(
    data,
    result,
    *,
    patient="P01",
    task="screen",
    outcome=Outcome.COMPLETE,
    cause=None,
    labels=("target/left", "ignored/right", "standard"),
    simulated=None,
    seed=None,
    details=(),
):
    """A visit of one run."""
    info = RunInfo(task, "tactile-3", next(_seeds) if seed is None else seed, {}, 1, simulated)
    writer = begin(Store(data, simulated=bool(simulated)), patient, info=info)
    for place, label in enumerate(labels):
        writer.add_event(Event(place / 10, 0.1, label))
    writer.add_samples(codes(250))
    run = writer.finish(outcome, cause, DETAILS.get(task, RunDetails)(**dict(details)))
    if result is not None:
        run.save_result(result)
    return run
