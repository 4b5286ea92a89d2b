import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.errors import BadInput
from appliance.records.recording import Role
from appliance.records.results import Finding
from appliance.records.runs import Outcome
from appliance.screening.statistics.analyse import analyse
from appliance.signal.health import ChannelState
from tests.screening.screens import noise_screen, with_wave

pytestmark = pytest.mark.filterwarnings("error")


def follower(seed=0, **design):
    screen = noise_screen(seed, **design)
    return with_wave(screen, 15 * (screen.stimuli.role == Role.TARGET))


def assert_unusable(recording, words):
    found = analyse([recording]).as_json()
    assert (found["finding"], found["odd_stimulus"], found["attention"]) == ("unusable", None, None)
    assert words in found["reason"]


@pytest.mark.parametrize(
    ("spoil", "state"),
    [
        (lambda uv: 0 * uv, ChannelState.FLAT),
        (lambda uv: uv / 1000, ChannelState.FLAT),
        (lambda uv: 0 * uv + 187_500, ChannelState.RAILED),
        (lambda uv: uv * np.nan, ChannelState.MISSING),
        (lambda uv: uv * 100, ChannelState.NOISY),
    ],
)
def test_a_bad_channel_is_named_and_left_out_and_all_bad_is_unusable(spoil, state):
    screen = follower()
    assert_unusable(replace(screen, eeg_uv=spoil(screen.eeg_uv)), f"all are {state}")
    screen.eeg_uv[:, 1] = spoil(screen.eeg_uv[:, 1])
    result = analyse([screen])
    assert (result.bad_channels, result.channels[1].state) == (["E1"], state)
    assert result.finding == Finding.FOLLOWS_INSTRUCTION


def test_gaps_and_spasms_cost_only_their_own_epochs():
    screen = follower()
    screen.eeg_uv[1000:1200] = np.nan
    screen.eeg_uv[5000:5200] *= 200
    result = analyse([screen])
    assert (result.finding, result.bad_channels) == (Finding.FOLLOWS_INSTRUCTION, [])
    assert 10 <= len(screen.stimuli) - result.clean_epochs <= 35


def test_one_lost_sample_costs_the_epochs_that_hold_it():
    screen = follower()
    whole = analyse([screen]).clean_epochs
    screen.eeg_uv[1000] = np.nan
    since_s = 1000 / screen.rate_hz - screen.stimuli.onset_s
    holding = np.sum((since_s >= 0) & (since_s < 0.775))
    assert whole - analyse([screen]).clean_epochs == holding > 0


def test_too_little_signal_is_unusable():
    screen = follower()
    assert_unusable(replace(screen, eeg_uv=screen.eeg_uv[:1000]), "of 288 epochs")
    screen.eeg_uv[1500:] = np.nan
    assert_unusable(screen, "of 288 epochs")


def test_too_few_of_one_kind_is_unusable():
    assert_unusable(follower(blocks=2), "Only 6 ignored epochs")


@pytest.mark.parametrize("role", [Role.STANDARD, Role.TARGET])
def test_stimuli_of_one_kind_are_unusable(role):
    screen = follower()
    stimuli = replace(screen.stimuli, role=np.full_like(screen.stimuli.role, role))
    assert_unusable(replace(screen, stimuli=stimuli), "all of one kind")


@pytest.mark.parametrize(
    ("outcome", "cause", "words"),
    [
        (Outcome.FAULT, "The amplifier stopped.", "The amplifier stopped"),
        (Outcome.STOPPED, None, "it was stopped"),
        (Outcome.UNFINISHED, None, "the power"),
    ],
)
def test_a_run_that_did_not_finish_is_unusable_however_clear(outcome, cause, words):
    screen = follower()
    assert_unusable(replace(screen, run=replace(screen.run, outcome=outcome, cause=cause)), words)


def test_an_unusable_run_is_left_out_of_a_pool_and_named():
    dead = replace(follower(1), name="dead.bdf", eeg_uv=0 * follower(1).eeg_uv)
    pooled = analyse([dead, follower()])
    assert pooled.attention.p == analyse([follower()]).attention.p
    assert pooled.notes[0].startswith("dead.bdf was left out. No channel")


def test_pooling_matches_channels_by_name():
    first, second = follower(0), follower(1)
    turned = replace(second, eeg_uv=second.eeg_uv[:, ::-1], channels=("e2", "e1", "e0"))
    assert analyse([first, turned]).as_json() == analyse([first, second]).as_json()
    with pytest.raises(BadInput, match="different channels"):
        analyse([first, replace(second, channels=("E0", "E1", "Pz"))])


@pytest.mark.parametrize("columns", [[0], [0, 0, 1], list(range(24))], ids=["one", "bridged", "24"])
def test_any_montage_serves(columns):
    screen = follower(channels=24)
    names = tuple(f"C{n}" for n in range(len(columns)))
    result = analyse([replace(screen, eeg_uv=screen.eeg_uv[:, columns], channels=names)])
    assert result.finding == Finding.FOLLOWS_INSTRUCTION


SPANS = st.tuples(
    st.integers(0, 9000),
    st.integers(1, 9000),
    st.sampled_from([0, 2, slice(None)]),
    st.sampled_from([0, np.nan, np.inf, 1e7, -1e300]),
)


@settings(max_examples=30)
@given(spans=st.lists(SPANS, max_size=4), samples=st.sampled_from([1, 30, 3000, None, None]))
def test_any_damage_gives_a_result_without_nan(spans, samples):
    screen = follower()
    for start, length, columns, value in spans:
        screen.eeg_uv[start : start + length, columns] = value
    found = analyse([replace(screen, eeg_uv=screen.eeg_uv[:samples])]).as_json()
    assert "NaN" not in json.dumps(found)
    assert (found["finding"] == "unusable") == bool(found["reason"]) == (not found["odd_stimulus"])
