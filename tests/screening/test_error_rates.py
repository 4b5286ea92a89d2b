"""Where there is nothing to find, p-values must be uniform."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from appliance.core import redraw
from appliance.records.recording import Role
from appliance.screening.statistics.attention import attention_evidence
from appliance.screening.statistics.features import extract
from appliance.screening.statistics.hypotheses import Prior
from appliance.screening.statistics.odd_stimulus import odd_stimulus_evidence
from appliance.signal.health import filter_and_judge
from tests.screening.screens import from_elsewhere, noise_screen, with_wave

SEEDS = range(60)


@pytest.fixture(autouse=True)
def _fewer_redraws(monkeypatch):
    monkeypatch.setattr(redraw, "REDRAWS", 200)


def prepared(recording):
    run = extract(filter_and_judge(recording, [0, 1, 2]), recording.stimuli, np.eye(3))
    return [recording], [run], Prior(run.background, np.ones(3))


def assert_uniform(evidence):
    p = np.array([each.p for each in evidence])
    assert stats.kstest(p, "uniform").pvalue > 0.001
    assert (p <= 0.05).sum() <= stats.binom.isf(0.001, len(p), 0.05)


@pytest.mark.parametrize("paradigm", ["tactile-3", "tone-streams", "tone-single", "words"])
def test_odd_stimulus_with_a_response_that_follows_only_the_rhythm(paradigm):
    def evidence(seed):
        screen = noise_screen(seed, paradigm)
        stimuli = screen.stimuli
        place = np.arange(len(stimuli)) - np.searchsorted(stimuli.block, stimuli.block)
        recordings, runs, prior = prepared(with_wave(screen, 8 * np.cos(place * np.pi / 6)))
        return odd_stimulus_evidence(recordings, runs, prior.odd_stimulus())

    assert_uniform(map(evidence, SEEDS))


@pytest.mark.parametrize("paradigm", ["tactile-3", "words"])
def test_attention_with_unequal_sides_that_drift(paradigm):
    def evidence(seed):
        screen = noise_screen(seed, paradigm)
        stimuli = screen.stimuli
        size_uv = np.where(stimuli.role == Role.STANDARD, 3, 10) * (1 + 2 * (stimuli.option == 0))
        drift = 1 + np.sin(stimuli.onset_s / 20 + 2 * stimuli.option)
        return attention_evidence(*prepared(with_wave(screen, size_uv * drift)))

    assert_uniform(map(evidence, SEEDS))


def test_attention_by_stimulus_with_a_large_response_to_both_sides():
    def evidence(seed):
        screen = noise_screen(seed, blocks=4, sequences=8)
        screen = with_wave(screen, 15 * (screen.stimuli.role != Role.STANDARD))
        return attention_evidence(*prepared(from_elsewhere(screen)))

    assert_uniform(map(evidence, SEEDS))


def test_odd_stimulus_in_a_file_with_a_spacing_rule_of_its_own():
    def evidence(seed):
        screen = from_elsewhere(noise_screen(seed, blocks=4, sequences=10))
        role = np.zeros_like(screen.stimuli.role)
        places = np.cumsum(np.random.default_rng([seed, 1]).integers(3, 9, len(role)))
        role[places[places < len(role)]] = Role.TARGET
        recordings, runs, prior = prepared(
            replace(screen, stimuli=replace(screen.stimuli, role=role))
        )
        return odd_stimulus_evidence(recordings, runs, prior.odd_stimulus())

    each = list(map(evidence, SEEDS))
    assert all(one.inexact_because for one in each)
    assert_uniform(each)
