"""The average waves that a report plots, and the sites that are named as silent."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.records.recording import Role
from appliance.screening.statistics.analyse import analyse
from tests.support.answers_cases import Person


def test_a_wave_keeps_its_size_and_its_time_and_gains_no_trough(screen):
    times_s = np.arange(len(screen.eeg_uv)) / screen.rate_hz
    eeg_uv = np.random.default_rng(0).normal(0, 12, screen.eeg_uv.shape) + 30_000
    eeg_uv += 5 * times_s[:, None]  # an electrode's drift
    for onset_s in screen.stimuli.onset_s[screen.stimuli.role == Role.TARGET]:
        eeg_uv += 10 * np.exp(-0.5 * ((times_s - onset_s - 0.35) / 0.07) ** 2)[:, None]
    wave = analyse([replace(screen, eeg_uv=eeg_uv)]).waves[Role.TARGET]
    mean_uv = wave.mean_uv.mean(axis=1)
    assert mean_uv.max() == pytest.approx(10, abs=0.6)
    assert wave.times_s[mean_uv.argmax()] == pytest.approx(0.35, abs=0.011)
    assert mean_uv.min() > -0.8


@pytest.mark.parametrize(
    ("patient", "tactors", "silent"),
    [("one-sided", "as-told", ()), ("follower", "dead-distractor", ("distractor",))],
)
def test_a_dead_distractor_is_named_and_a_weak_side_is_not(patient, tactors, silent):
    run = Person(patient, 0, "tactile-3").cued_blocks(tactors=tactors)
    assert analyse([run], for_report=False).silent_sites == silent
