"""The sequential decision, on quick simulations."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.inputs.counting.decoding.likelihood import Likelihood
from appliance.inputs.counting.decoding.stopping import Chooser, Rule, decide
from appliance.inputs.counting.decoding.training import train
from appliance.readers.read import read_recording
from appliance.records.labels import stimulus_label
from appliance.records.recording import NO_OPTION, Event, Role
from appliance.signal.front_end import FRONT_END, EegStream
from tests.inputs.counting.made_up import evidence_of
from tests.support.answers_cases import Person
from tests.support.real_questions import tallies


@pytest.fixture(scope="module")
def means_left(person):
    return person.question(1, ["left"])


@pytest.fixture(scope="module")
def means_nothing(person):
    return person.question(2)


def changed(recording, rows, columns, added_uv):
    eeg_uv = recording.eeg_uv.copy()
    eeg_uv[rows, columns] += added_uv
    return replace(recording, eeg_uv=eeg_uv)


def with_waves(recording, onsets_s, wave_uv):
    """`wave_uv` is (steps, channels), on the decoder's grid."""
    eeg_uv, steps_s = recording.eeg_uv.copy(), np.arange(len(wave_uv)) / FRONT_END.grid_hz
    times_s = np.arange(0, steps_s[-1], 1 / recording.rate_hz)
    wave_uv = np.column_stack([np.interp(times_s, steps_s, column) for column in wave_uv.T])
    for start in (onsets_s * recording.rate_hz).astype(int):
        eeg_uv[start : start + len(wave_uv)] += wave_uv
    return replace(recording, eeg_uv=eeg_uv)


@pytest.mark.parametrize("patient", ["follower", "late", "restless"])
def test_the_counted_side_is_the_answer(patient):
    person = Person(patient, 2, "tactile-3")
    decoder = train([person.cued_blocks()])
    for day, side in enumerate(person.options, start=1):
        assert decide(decoder, person.question(day, [side]), Rule()).option == side


def test_whoever_does_not_single_out_a_side_is_rarely_answered(person, decoder):
    scenes = [
        {},
        {"counts": ["left", "right"]},
        {"patient": "absent"},
        {"patient": "one-sided"},
        {"unfelt": ["left"]},
        {"unfelt": [None]},
        {"counts": ["right"], "unfelt": ["right"]},
    ]
    choices = [
        decide(decoder, person.question(day, **scene), Rule())
        for day, scene in enumerate(scenes * 2, start=3)
    ]
    unanswered = [choice for choice in choices if choice.option is None]
    assert len(unanswered) >= 12  # of 14; at the allowed 5 %, fewer come 3 times in 100
    assert {choice.seconds for choice in unanswered} == {60}


def test_a_side_that_always_evokes_more_is_not_taken_for_the_counted_one(person, screen, decoder):
    def lopsided(recording):
        left = recording.stimuli.onset_s[recording.stimuli.option == 0]
        return with_waves(recording, left, 2 * decoder.attention_uv[1])

    knows_sides = train([lopsided(screen)])
    assert decide(knows_sides, lopsided(person.question(1, ["right"])), Rule()).option == "right"
    assert decide(knows_sides, lopsided(person.question(2)), Rule()).option is None


def test_an_answer_needs_nothing_after_its_last_epoch(decoder, means_left):
    choice = decide(decoder, means_left, Rule())
    end = int((means_left.stimuli.onset_s[0] + choice.seconds) * means_left.rate_hz) + 3
    again = decide(decoder, replace(means_left, eeg_uv=means_left.eeg_uv[:end]), Rule())
    assert (again.option, again.seconds) == ("left", choice.seconds)


@pytest.mark.parametrize("chunk", [1, 7, 100])
def test_the_choice_does_not_depend_on_how_the_eeg_arrives(decoder, means_left, chunk):
    stimuli, rate_hz = means_left.stimuli, means_left.rate_hz
    question, told = Chooser(decoder, rate_hz, Rule()), 0
    for start in range(0, len(means_left.eeg_uv), chunk):
        while stimuli.onset_s[told] + 0.1 < (start + chunk) / rate_hz:
            option = stimuli.option[told]
            name = None if option == NO_OPTION else stimuli.options[option]
            label = stimulus_label(Role(stimuli.role[told]), name)
            question.add_event(Event(stimuli.onset_s[told], 0.1, label))
            told += 1
        question.add_eeg(means_left.eeg_uv[start : start + chunk])
        if question.choice:
            break
    assert question.close() == decide(decoder, means_left, Rule())


def test_the_evidence_of_two_spans_adds_up_to_that_of_the_whole(decoder, means_left):
    eeg, stimuli = EegStream.of(means_left, FRONT_END), means_left.stimuli
    first, second, whole = (
        Likelihood(decoder).between(eeg, stimuli, *span) for span in ((4, 19), (19, 40), (4, 40))
    )
    np.testing.assert_allclose((first + second).gram, whole.gram, atol=0.2)
    np.testing.assert_allclose((first + second).cross, whole.cross, atol=0.5)
    assert (first + second).noise == pytest.approx(whole.noise, rel=0.2)


@pytest.mark.parametrize("fault", ["flat", "noisy"])
def test_an_electrode_that_fails_late_in_a_long_question_is_named(decoder, means_nothing, fault):
    eeg_uv, late = means_nothing.eeg_uv.copy(), slice(40 * 250, None)
    noise_uv = np.random.default_rng(0).normal(0, 500, len(eeg_uv[late]))
    eeg_uv[late, 1] = eeg_uv[late.start, 1] + noise_uv * (fault == "noisy")
    assert decide(decoder, replace(means_nothing, eeg_uv=eeg_uv), Rule()).dropped == ("C3",)


def test_a_loose_electrode_is_left_out_and_named(decoder, means_left):
    noise_uv = np.random.default_rng(0).normal(0, 500, len(means_left.eeg_uv))
    choice = decide(decoder, changed(means_left, slice(None), 1, noise_uv), Rule())
    assert (choice.option, choice.dropped) == ("left", ("C3",))


def test_an_electrode_with_scattered_gaps_is_left_out_and_named(decoder, means_left):
    too_long_to_bridge = np.arange(len(means_left.eeg_uv)) % 50 < 9
    choice = decide(decoder, changed(means_left, too_long_to_bridge, 1, np.nan), Rule())
    assert (choice.option, choice.dropped) == ("left", ("C3",))


def test_lost_samples_do_not_prevent_an_answer(decoder, means_left):
    lost = np.arange(len(means_left.eeg_uv)) % 1000 < 20
    assert decide(decoder, changed(means_left, lost, slice(None), np.nan), Rule()).option == "left"


@pytest.mark.parametrize("value_uv", [0.0, 187_500.0, np.nan])
def test_a_dead_signal_gives_no_answer(decoder, means_left, value_uv):
    dead = replace(means_left, eeg_uv=np.full_like(means_left.eeg_uv, value_uv))
    assert decide(decoder, dead, Rule()).option is None


def test_a_jolt_that_looks_like_a_huge_response_is_no_answer(decoder, means_nothing):
    left = means_nothing.stimuli.onset_s[means_nothing.stimuli.option == 0]
    jolted = with_waves(means_nothing, left[3:4], 30 * decoder.attention_uv[1])
    assert decide(decoder, jolted, Rule()).option is None


def test_a_prior_tips_a_close_call_but_never_answers_by_itself():
    close, silent = evidence_of([4, -3, -3]), evidence_of([0, 0, 0])
    assert Rule().option_chosen(close, 60) is None
    assert Rule(prior=(0.8, 0.1, 0.1)).option_chosen(close, 60) == 0
    assert Rule(prior=(1, 0, 0)).option_chosen(silent, 60) is None


def test_the_first_seconds_need_stronger_evidence_than_later_ones():
    fair, overwhelming = evidence_of([5, -5]), evidence_of([20, -20])
    assert Rule().option_chosen(fair, 1) is None
    assert Rule().option_chosen(fair, 20) == 0
    assert Rule().option_chosen(overwhelming, 1) == 0


def test_real_eeg_is_answered_rightly_and_not_when_neither_is_attended(data):
    recording = read_recording(data / "speller/S3.mat")
    attended, neither = tallies(recording, 2, np.random.default_rng(1))
    assert attended.right == 10
    assert neither.wrong <= 1
