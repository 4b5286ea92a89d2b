"""Learning a decoder, storing it, and checking it against a known truth."""

import json
import lzma
from dataclasses import replace
from math import comb
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.dialogues.replay import replay
from appliance.errors import BadInput
from appliance.inputs.counting.decoding.checks import confirms
from appliance.inputs.counting.decoding.decoder import FORMAT, Decoder
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Rule, decide
from appliance.inputs.counting.decoding.training import train
from appliance.inputs.counting.log import with_true_answer
from appliance.readers.read import read_recording
from appliance.records import documents, upgrade
from appliance.records.index import read_learnt_runs
from appliance.records.known_answers import score
from appliance.records.run_info import read_run_info
from appliance.records.runs import Task
from appliance.screening.statistics.earlier import EarlierRuns
from tests.compatibility.releases import in_a_dataset

SAMPLE = Path(__file__).parents[2] / "samples/answers-format-1"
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


@pytest.mark.parametrize("name", ["answers-format-1", "answers-format-2"])
def test_a_question_of_an_older_format_opens_and_gives_what_was_spoken(tmp_path, name):
    question, result = (SAMPLE.with_name(name) / each for each in ("question.bdf", "result.json"))
    reply, is_decoded = replay(in_a_dataset(question, result, tmp_path), Task.QUESTION)
    spoken = documents.load(result)
    assert (reply.answer, reply.seconds, is_decoded) == (spoken["answer"], spoken["seconds"], False)
    assert len(read_recording(question).stimuli)
    with pytest.raises(BadInput, match="only be read in its data folder"):
        replay(question, Task.QUESTION)


def test_a_known_answer_of_an_older_format_still_says_which_side_was_counted():
    recording = read_recording(SAMPLE / "question.bdf")
    details = recording.run.details.model_copy(update={"truth": "no"})
    stimuli = with_true_answer(replace(recording, run=replace(recording.run, details=details)))
    assert set(stimuli.named_cues.values()) == {"left"}


def test_a_decoder_of_the_first_format_is_not_used():
    with pytest.raises(BadInput):
        Decoder.from_json(documents.load(SAMPLE / "decoder.json")["decoder"])


def test_the_model_and_the_screen_of_the_second_format_still_open():
    sample = SAMPLE.with_name("answers-format-2")
    stored = json.loads(lzma.decompress((sample / "model.json.xz").read_bytes()))["content"]
    model, lessons = Model.from_json(upgrade.model(stored["model"])), read_learnt_runs(stored)
    assert model.answer_s == pytest.approx(lessons[-1].answer_s, abs=0.1)
    screen = replace(
        read_recording(sample / "question.bdf"), run=read_run_info(sample / "screen.bdf")
    )
    assert EarlierRuns.stored_with(screen).channels == model.decoder.channels


@pytest.mark.parametrize(
    ("patient", "holds"), [("follower", True), ("passive", False), ("absent", False)]
)
def test_only_a_patient_who_still_follows_confirms_the_decoder(person, decoder, patient, holds):
    assert confirms(decoder, person.cued_blocks(1, patient, blocks=4)) is holds


@given(st.lists(st.tuples(st.sampled_from(["yes", "no"]), st.sampled_from(["yes", "no", "none"]))))
def test_the_score_is_fishers_exact_test(pairs):
    table = [[pairs.count((truth, said)) for said in ("yes", "no")] for truth in ("yes", "no")]
    result = score([truth for truth, _ in pairs], [said for _, said in pairs])
    (true_yes, true_no), said_yes = np.sum(table, axis=1), table[0][0] + table[1][0]
    as_good = range(table[0][0], said_yes + 1)
    ways = sum(comb(true_yes, hits) * comb(true_no, said_yes - hits) for hits in as_good)
    assert result.p == pytest.approx(ways / comb(true_yes + true_no, said_yes))
    assert (result.right, result.answered) == (np.trace(table), np.sum(table))


def test_saying_yes_to_everything_does_not_beat_guessing():
    assert not score(["yes"] * 9 + ["no"], ["yes"] * 10).beats_guessing
