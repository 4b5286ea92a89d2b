"""A patient's model, as it learns run by run."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from appliance.inputs.counting.decoding import model as models
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Rule, decide
from appliance.inputs.counting.rules import rule_for
from tests.support.answers_cases import Person, swapped


@pytest.fixture(scope="module")
def first(screen):
    return Model.of(screen)


@pytest.fixture(scope="module")
def second_screen(person):
    return person.cued_blocks(day=1)


@pytest.fixture(scope="module")
def second(first, second_screen):
    return first.after(second_screen)


def without(recording, channel):
    eeg_uv = recording.eeg_uv.copy()
    eeg_uv[:, channel] = 0
    return replace(recording, eeg_uv=eeg_uv)


def likeness(model, other):
    return np.corrcoef(*(each.decoder.attention_uv[1].ravel() for each in (model, other)))[0, 1]


def test_it_grows_surer_with_each_run_but_no_larger(first, second):
    assert second.clarity > 1.6 * first.clarity
    assert len(json.dumps(second.as_json())) == pytest.approx(
        len(json.dumps(first.as_json())), 0.01
    )


def test_a_stored_model_learns_on_as_if_it_had_never_been_stored(first, second, second_screen):
    stored = Model.from_json(json.loads(json.dumps(first.as_json())))
    again = stored.after(second_screen).decoder
    np.testing.assert_allclose(again.attention_uv, second.decoder.attention_uv, atol=1e-3)


@pytest.mark.parametrize(("earlier", "later"), [([], [2]), ([2], []), ([2], [5])])
def test_a_lost_channel_costs_little(person, screen, second_screen, second, earlier, later):
    model = Model.of(without(screen, earlier)).after(without(second_screen, later))
    assert model.decoder.used.sum() == 8 - bool(earlier and later)
    assert model.answer_s < 1.5 * second.answer_s
    assert decide(model.decoder, person.question(2, ["right"]), Rule()).option == "right"


def test_a_noisy_run_counts_for_less(first, second, second_screen):
    noise_uv = np.cumsum(np.random.default_rng(0).normal(0, 8, second_screen.eeg_uv.shape), axis=0)
    model = first.after(replace(second_screen, eeg_uv=second_screen.eeg_uv + noise_uv))
    assert model.clarity > 0.8 * first.clarity
    assert likeness(model, second) > 0.9


def test_a_swapped_run_is_kept_apart(person, second):
    model = second.after(swapped(person.cued_blocks(day=2)))
    assert model.decoder is second.decoder
    assert not model.fits_latest


def test_a_first_screen_that_was_swapped_gives_way_to_two_later_ones(
    person, screen, second_screen, first
):
    model = Model.of(swapped(screen)).after(second_screen)
    assert (likeness(model, first) < -0.9, model.fits_latest) == (True, False)
    model = model.after(person.cued_blocks(day=2))
    assert (likeness(model, first) > 0.8, model.fits_latest) == (True, False)


def test_a_model_of_swapped_sides_needs_strong_odds_against_counting_both(screen, first):
    late = Model.of(Person("late", 1, "tactile-3").cued_blocks())
    odds = [rule_for(each, 240).over_several for each in (first, late, Model.of(swapped(screen)))]
    assert odds[0] == odds[1] == odds[2] / 4


def test_a_confirmation_that_the_other_side_leads_is_not_learnt_from(first):
    blocks = Person("follower", 1, "tactile-3", wave_uv=11).cued_blocks(1, blocks=4)
    model = first.after(swapped(replace(blocks, run=replace(blocks.run, task="confirm"))))
    assert (model.decoder is first.decoder, model.fits_latest) == (True, False)


def test_a_day_without_attention_is_not_taken_for_a_swap(person, first):
    for day in range(1, 4):
        assert first.after(person.cued_blocks(day, "passive", blocks=4)).swapped is None


def test_it_follows_a_wave_that_changes(first, monkeypatch):
    monkeypatch.setattr(models, "MEMORY_S", 200.0)
    other = Person("follower", 1, "tactile-3", wave_uv=12)
    model = first.after(other.cued_blocks(1)).after(other.cued_blocks(2))
    assert model.wave_uv == pytest.approx(first.wave_uv * 12 / 23, rel=0.3)


def test_a_brain_that_ignores_the_cues_cannot_be_asked():
    assert not Model.of(Person("passive", 1, "tactile-3").cued_blocks()).can_answer


@pytest.mark.parametrize(
    ("answer_s", "cap_s", "limit_s"),
    [(10, 240, 60), (20, 240, 120), (np.inf, 240, 240), (99, 90, 90)],
)
def test_the_limit_follows_from_the_model_and_keeps_to_the_cap(decoder, answer_s, cap_s, limit_s):
    model = SimpleNamespace(decoder=decoder, answer_s=answer_s, may_be_swapped=False)
    assert rule_for(model, cap_s).longest_s == limit_s
