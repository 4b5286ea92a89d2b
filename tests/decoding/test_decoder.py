"""Learning a decoder, storing it, and checking it against a known truth."""

import json
import lzma
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import fisher_exact

from appliance.dialogues.question import Asking, replay
from appliance.errors import BadInput
from appliance.inputs.counting.decoding.checks import confirms
from appliance.inputs.counting.decoding.decoder import FORMAT, Decoder
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Rule, decide
from appliance.inputs.counting.decoding.training import train
from appliance.readers.read import read_recording
from appliance.records import documents
from appliance.records.index import read_learnt_runs
from appliance.records.known_answers import score
from appliance.records.run_info import read_run_info
from appliance.screening.statistics.earlier import EarlierRuns

SAMPLE = Path(__file__).parents[1] / "samples/answers-format-1"
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=5,
)


def test_a_channel_that_was_bad_in_the_screen_is_never_used(person, screen):
    eeg_uv = screen.eeg_uv.copy()
    eeg_uv[:, 0] = 0
    decoder = train([replace(screen, eeg_uv=eeg_uv)])
    assert decoder.used.tolist() == [False] + [True] * 7
    assert decide(decoder, person.question(1, ["right"]), Rule()).option == "right"


def test_screens_add_up(person, screen, decoder):
    assert train([screen, person.cued_blocks(day=1)]).examples == pytest.approx(
        2 * decoder.examples, rel=0.01
    )


def test_nothing_is_learnt_without_cues(person):
    with pytest.raises(BadInput, match="no cued blocks"):
        train([person.question(1)])


def test_a_stored_decoder_comes_back_unchanged(decoder):
    stored = json.loads(json.dumps(decoder.as_json()))
    assert Decoder.from_json(stored).as_json() == decoder.as_json()


@given(data=st.data(), value=JSON_VALUES)
def test_a_damaged_decoder_is_refused_or_harmless(decoder, data, value):
    stored = decoder.as_json()
    stored[data.draw(st.sampled_from(sorted(stored)))] = value
    try:
        parsed = Decoder.from_json(stored)
    except BadInput:
        return
    np.testing.assert_array_equal(parsed.attention_uv, decoder.attention_uv)
    assert 0 < parsed.examples < np.inf


def test_a_decoder_of_a_newer_format_is_refused(decoder):
    with pytest.raises(BadInput, match="newer Bedside"):
        Decoder.from_json(decoder.as_json() | {"format": FORMAT + 1})


def test_the_first_format_still_opens_and_replays_to_what_was_spoken():
    spoken, stored = (documents.load(SAMPLE / f"{name}.json") for name in ("result", "decoder"))
    reply = replay(SAMPLE / "question.bdf")
    assert (reply.answer, reply.seconds) == (spoken["answer"], spoken["seconds"])
    assert Decoder.from_json(stored["decoder"]).options == ("left", "right")


def test_the_second_format_replays_too_and_its_model_and_screen_still_open():
    sample = SAMPLE.with_name("answers-format-2")
    spoken, reply = documents.load(sample / "result.json"), replay(sample / "question.bdf")
    assert (reply.answer, reply.seconds) == (spoken["answer"], spoken["seconds"])
    stored = json.loads(lzma.decompress((sample / "model.json.xz").read_bytes()))["content"]
    model, lessons = Model.from_json(stored["model"]), read_learnt_runs(stored)
    assert model.answer_s == pytest.approx(lessons[-1].answer_s, abs=0.1)
    screen = replace(
        read_recording(sample / "question.bdf"), run=read_run_info(sample / "screen.bdf")
    )
    assert EarlierRuns.stored_with(screen).channels == model.decoder.channels


def test_the_first_format_keeps_its_own_limit_for_a_flat_channel():
    recording = read_recording(SAMPLE / "question.bdf")
    asking = Asking.from_json(recording.run.details)
    usual_uv = np.linalg.norm(asking.decoder.noise_root[0])
    eeg_uv = recording.eeg_uv.copy()
    eeg_uv[:, 0] = np.sqrt(2) * np.sin(2 * np.pi * 5 * np.arange(len(eeg_uv)) / 250)
    eeg_uv[:, 0] *= (0.25 + 0.02 * usual_uv) / 2  # between that limit and today's
    choice = decide(asking.decoder, replace(recording, eeg_uv=eeg_uv), asking.rule)
    assert bool(choice.dropped) == (0.02 * usual_uv > 0.25)


@pytest.mark.parametrize(
    ("patient", "holds"), [("follower", True), ("passive", False), ("absent", False)]
)
def test_only_a_patient_who_still_follows_confirms_the_decoder(person, decoder, patient, holds):
    assert confirms(decoder, person.cued_blocks(1, patient, blocks=4)) is holds


@given(st.lists(st.tuples(st.sampled_from(["yes", "no"]), st.sampled_from(["yes", "no", "none"]))))
def test_the_score_is_fishers_exact_test(pairs):
    table = [[pairs.count((truth, said)) for said in ("yes", "no")] for truth in ("yes", "no")]
    result = score([truth for truth, _ in pairs], [said for _, said in pairs])
    assert result.p == pytest.approx(fisher_exact(table, alternative="greater").pvalue)
    assert (result.right, result.answered) == (np.trace(table), np.sum(table))


def test_saying_yes_to_everything_does_not_beat_guessing():
    assert not score(["yes"] * 9 + ["no"], ["yes"] * 10).beats_guessing
