"""Screens that are sharpened by what earlier runs have taught."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.errors import BadInput
from appliance.inputs.counting.decoding.training import for_next_screen, sum_up
from appliance.records.recording import Role
from appliance.records.runs import CuedRun
from appliance.screening.play import shares_at
from appliance.screening.statistics.analyse import analyse
from tests.support.answers_cases import Person
from tests.support.quick import analyse_attention


@pytest.fixture(scope="module")
def earlier(screen):
    return {"earlier_runs": for_next_screen(sum_up(screen)).as_json()}


def with_details(recording, details):
    return replace(recording, run=replace(recording.run, details=CuedRun(**details)))


def recued(recording, cues):
    """The same EEG, as if its blocks had been given those cues."""
    stimuli = recording.stimuli
    role = np.where(stimuli.option == np.array(cues)[stimuli.block], Role.TARGET, Role.IGNORED)
    role = np.where(stimuli.role == Role.STANDARD, Role.STANDARD, role).astype(np.int8)
    return replace(recording, stimuli=replace(stimuli, role=role))


@pytest.mark.parametrize("lost", [[], [2]])
def test_a_small_wave_like_the_earlier_one_gives_more_evidence(earlier, lost):
    gains = []
    for day in range(1, 5):
        screen = Person("follower", 1, "tactile-3", wave_uv=12).cued_blocks(day, sequences=4)
        screen.eeg_uv[:, lost] = 0
        alone, sharp = (analyse_attention(with_details(screen, each)) for each in ({}, earlier))
        gains.append(np.log(alone.attention.p / sharp.attention.p))
    assert np.mean(gains) > 0.5


def test_the_statistic_is_the_same_whichever_order_was_played(person, earlier):
    """So the test is exact, and the e-values of all orders have a mean of 1."""
    screen = with_details(person.cued_blocks(1, "one-sided", sequences=3), earlier)
    found = [
        analyse_attention(recued(screen, cues)).attention for cues in ([0, 1] * 6, [1, 1, 0, 0] * 3)
    ]
    logs = [np.sort([each.statistic, *each.redraws]) for each in found]
    np.testing.assert_allclose(*logs, atol=1e-2)
    assert found[0].e_value == pytest.approx(np.exp(found[0].statistic) / np.exp(logs[0]).mean())


def test_each_stage_multiplies_the_e_value_of_those_before(person):
    screen = person.cued_blocks(1, "passive", blocks=24, sequences=2)
    screen = recued(screen, [0, 1] * 12)
    first = analyse_attention(screen)
    results = [replace(first, attention=replace(first.attention, e_value=e)) for e in (1.0, 3.0)]
    staged = ({"look": shares_at(1, len(screen.eeg_uv), before)} for before in results)
    one, three = (analyse_attention(with_details(screen, each)).attention for each in staged)
    assert three.e_value == pytest.approx(3 * one.e_value)
    assert one.e_value <= 924


def test_pooled_runs_do_not_use_it_since_it_holds_their_labels(person, screen, earlier):
    later = person.cued_blocks(1, "passive", sequences=2)
    plain, sharp = (analyse([screen, with_details(later, each)]) for each in ({}, earlier))
    assert sharp.attention.statistic == plain.attention.statistic
    assert sharp.attention.e_value is None


@pytest.mark.parametrize("key", ["channels", "contrast", "noise"])
def test_damage_gets_one_line(screen, earlier, key):
    damaged = {"earlier_runs": earlier["earlier_runs"] | {key: "AAAA"}}
    with pytest.raises(BadInput, match="damaged"):
        analyse_attention(with_details(screen, damaged))
