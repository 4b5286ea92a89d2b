"""The eye check catches eyes that follow the cue, and leaves a brain response standing."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.messages.reports.published import statements
from appliance.records.recording import NO_OPTION, Role
from appliance.research.published import eye_check, tfce
from appliance.research.published.epochs import LeftOut
from appliance.research.published.eye_check import Component
from tests.research.made_up import (
    BLINK,
    MONTAGE,
    SACCADE,
    WITH_EYES,
    as_two_streams,
    noise,
    with_eyes,
    with_p300,
)

QUIET = noise(sequences=15, channels=WITH_EYES)
IS_TARGET = QUIET.stimuli.role == Role.TARGET
AFTER_TARGETS_S = QUIET.stimuli.onset_s[IS_TARGET] + 0.2
ANY_TIME_S = np.random.default_rng(0).uniform(0, QUIET.stimuli.onset_s[-1], 40)


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    monkeypatch.setattr(tfce, "BATCHES", 3)
    monkeypatch.setattr(eye_check, "FITTED_SAMPLES", 8000)


@pytest.mark.parametrize(
    ("channels", "shares", "peak_uv", "kind"),
    [
        (WITH_EYES, BLINK, 150, "blink"),
        (MONTAGE, BLINK, 150, "blink"),
        (WITH_EYES, SACCADE, 50, "saccade"),
    ],
)
def test_a_score_that_comes_from_the_eyes_falls_without_them(channels, shares, peak_uv, kind):
    run = with_eyes(replace(QUIET, channels=channels), AFTER_TARGETS_S, shares, peak_uv)
    found = eye_check.measure([run])
    assert [component.kind for component in found.components] == [kind]
    assert found.follows_cue
    assert found.auc.with_eyes > 0.9
    assert found.auc.without_eyes < 0.7


@pytest.mark.parametrize("channels", [WITH_EYES, MONTAGE])
def test_a_brain_response_stands_beside_blinks_at_any_time(channels):
    run = with_p300(replace(QUIET, channels=channels), 10, at=["Cz", "CPz", "Pz"])
    found = eye_check.measure([with_eyes(run, ANY_TIME_S, BLINK, 150)])
    assert [component.kind for component in found.components] == ["blink"]
    assert not found.follows_cue
    assert found.auc.without_eyes > max(0.8, found.auc.with_eyes - 0.03)


def test_a_frontal_brain_response_is_not_taken_for_the_eyes():
    found = eye_check.measure([with_p300(QUIET, 10, at=["Fz"])])
    assert (found.components, found.p, found.auc, found.notes) == ([], None, None, [])
    assert "No eye component was found" in statements(found)[0]


def test_glances_towards_the_cued_side_do_not_cancel():
    stimuli = QUIET.stimuli
    side = np.where(IS_TARGET, stimuli.block % 2, 1 - stimuli.block % 2)
    option = np.where(stimuli.role == Role.STANDARD, NO_OPTION, side)
    run = replace(QUIET, stimuli=replace(stimuli, option=option, options=("left", "right")))
    run = with_eyes(run, AFTER_TARGETS_S, SACCADE, np.where(side[IS_TARGET], 50, -50))
    assert eye_check.measure([run]).follows_cue


@pytest.mark.long
def test_with_two_streams_the_accuracy_over_blocks_falls_too():
    run = as_two_streams(noise(sequences=24, channels=WITH_EYES), np.random.default_rng(0))
    onsets_s = run.stimuli.onset_s[run.stimuli.role == Role.TARGET] + 0.2
    found = eye_check.measure([with_eyes(run, onsets_s, SACCADE, 30)])
    assert found.accuracy.with_eyes == 1
    assert found.accuracy.without_eyes < 0.85
    assert statements(found)[-1].startswith("Blocks whose cue was found: 100")


@pytest.mark.parametrize(
    "channels", [MONTAGE[1:], ("Ch1", "Ch2", "Ch3", "Ch4"), ("Fp1", "Fp2", "F7", "F8")]
)
def test_a_montage_that_cannot_show_the_eyes_is_said_to(channels):
    with pytest.raises(LeftOut, match="This montage cannot show eye components"):
        eye_check.measure([noise(channels=channels)])


@pytest.mark.parametrize(
    ("pattern", "kurtosis", "expected"),
    [
        ([-1, -0.9, -0.4, -0.4, -0.4, -0.2, -0.1, 0], 20, Component("blink", "Fp1")),
        ([1, 0.9, 0.4, 0.4, 0.4, 0.2, 0.1, 0], 3, None),  # no bursts
        ([1, 0.9, 0.9, 0.9, 0.9, 0.8, 0.8, 0.7], 20, None),  # a jolt of the reference
        ([0.3, -0.3, 0.8, -1, 0, 0, 0, 0], 3, Component("saccade", "F8")),
        ([0, 0, 0, 1, 0, 0, 0, 0], 3, None),  # one noisy electrode
        ([0, 0, 0, 0, 0.3, 1, 0.3, 0], 20, None),
    ],
)
def test_a_component_is_named_by_its_pattern(pattern, kurtosis, expected):
    assert eye_check.eye_component(np.array(pattern), kurtosis, WITH_EYES) == expected
