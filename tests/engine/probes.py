"""What a logic analyser on the bench would see. These run in the device loop's process."""

import json

import numpy as np

from appliance.readers.read import read_recording
from appliance.simulation.bench import MOTOR_LAG_S
from drivers.amplifier import RATE_HZ


def log_taps(bench):
    bench.felt_s = []

    def log(pin, high, time_s):
        if high and pin in bench.strapped:
            bench.felt_s.append(time_s + MOTOR_LAG_S)

    bench.header.watch(log)


def save_truth(path, bench):
    first_s = bench.board.sample_time_s(0)
    period_s = (bench.board.sample_time_s(10_000) - first_s) / 10_000
    path.write_text(json.dumps({"felt_s": bench.felt_s, "first_s": first_s, "period_s": period_s}))


def felt_s(truth_path):
    return np.array(json.loads(truth_path.read_text())["felt_s"])


def event_errors_s(truth_path, run_path):
    """For each stimulus: the instant that its place in the file shows, less when it was felt."""
    truth = json.loads(truth_path.read_text())
    positions = read_recording(run_path).stimuli.onset_s * RATE_HZ
    return truth["first_s"] + positions * truth["period_s"] - felt_s(truth_path)
