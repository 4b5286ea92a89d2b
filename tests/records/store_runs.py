"""Short runs for tests of the store."""

import numpy as np

from appliance.records.bdf import Signals
from appliance.records.recording import Event
from appliance.records.runs import CuedRun, Outcome, RunInfo

RATE_HZ = 250
UV_PER_CODE = 4.5e6 / 24 / 2**23
CHANNELS = ("Fz", "Cz", "Pz")
EVENTS = [Event(0.1, 0, "block/left"), Event(0.5, 0.1, "target/left"), Event(1.2, 0.1, "standard")]


def codes(samples, channels=3):
    return np.random.default_rng(0).integers(-(2**23), 2**23, (samples, channels), dtype=np.int32)


def begin(store, patient="P01", simulated=None, channels=CHANNELS, rate_hz=RATE_HZ, **changes):
    info = RunInfo("screen", "tactile-3", 7, {"blocks": 12}, 1, simulated, CuedRun(aptitude=True))
    arguments = {
        "info": info,
        "signals": Signals(channels, rate_hz, UV_PER_CODE),
        "mains_hz": 50,
        "longest_s": 60,
        "durable": False,
    }
    return store.begin_run(patient, **arguments | changes)


def record(store, patient="P01", simulated=None, **changes):
    writer = begin(store, patient, simulated, **changes)
    for event in EVENTS:
        writer.add_event(event)
    writer.add_samples(codes(400))
    return writer.finish(Outcome.COMPLETE)
