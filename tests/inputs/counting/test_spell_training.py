"""What opens spelling, and what keeps it shut."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.inputs.counting.decoding.spelling_scores import score_training
from appliance.inputs.counting.spellers import decoder_is_stale, open_speller
from appliance.paradigms.speller import SPELLER
from appliance.readers.read import read_recording
from appliance.screening.statistics.analyse import analyse
from tests.sessions import bedside_json, on_the_bench, settings_file
from tests.support.spellers import screen_of, words_of

SHORT = "[paradigms.speller]\nsequences = {}\n"


@pytest.mark.long
def test_a_follower_is_trained_once_and_then_spells(capsys, tmp_path):
    settings = settings_file(tmp_path, SHORT.format(4))
    (told,) = bedside_json(
        capsys,
        *("spell", "--simulate", "follower", "--think", "i", "--no-prior"),
        *("--paradigm", "speller"),
        *("--data", tmp_path / "data", "--settings", settings),
    )
    assert (told["text"], told["known"], told["ended"]) == ("I", "I", "end")
    assert told["bits_per_minute"] > 0
    with on_the_bench(tmp_path, toml=SHORT.format(4)) as (session, _):
        assert open_speller(session, SPELLER)[1].as_json() == told["training"]
        screen, words, spelt = session.store.runs(session.patient)
    assert screen.report_path.exists()
    assert spelt.info.details.with_prior is False
    assert analyse([read_recording(words.path)]).attention.inexact_because


def test_a_passive_patient_gets_no_further_than_the_screen(capsys, tmp_path):
    settings = settings_file(tmp_path, SHORT.format(2))
    arguments = ("--simulate", "passive", "--data", tmp_path, "--settings", settings)
    (told,) = bedside_json(capsys, "spell", "--paradigm", "speller", *arguments)
    assert (told["text"], told["ended"], told["recording"]) == ("", "not-open", None)
    assert ["task-screen" in path.name for path in tmp_path.rglob("*.bdf")] == [True]


@pytest.mark.long
def test_the_words_are_scored_on_eeg_that_the_decoder_has_not_seen():
    screen, words = screen_of("follower", 0), words_of("follower", 0)
    score = score_training(screen, words)
    assert score.confirmed
    assert score.accuracy >= 0.7
    backwards = replace(words, eeg_uv=np.ascontiguousarray(words.eeg_uv[::-1]))
    assert not score_training(screen, backwards).confirmed


def test_two_failed_confirmations_in_a_row_begin_the_training_anew(tmp_path):
    with on_the_bench(tmp_path) as (session, _):
        stale = []
        for confirmed in (False, True, False, False):
            with session.recording("confirm", "speller", 10) as run:
                pass
            run.stored.save_result({"confirmed": confirmed})
            stale.append(decoder_is_stale(session, SPELLER))
    assert stale == [False, False, False, True]
