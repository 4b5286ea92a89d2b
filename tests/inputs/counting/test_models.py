"""Which runs a patient's stored model learns from, and practice."""

import pytest

from appliance.controller.controller import Ask, Controller, Practise
from appliance.inputs.counting import models as stored_models
from appliance.inputs.counting.decoding import model as models
from appliance.inputs.counting.models import model_of
from appliance.inputs.counting.screens import run_screen
from appliance.messages.spoken import time_prompt
from appliance.readers.read import read_recording
from appliance.screening.statistics.analyse import analyse
from tests.dialogues.test_ask import TACTILE, added_tasks, on_words, put, tasks, visit
from tests.sessions import bedside, bedside_json, last_said

DOCUMENT = "follower1", "model-tactile-3"


def lessons(session):
    model_of(session, TACTILE)
    return [lesson["run"] for lesson in session.store.load_document(*DOCUMENT)["lessons"]]


def test_it_learns_from_known_answers_but_never_from_its_own(screened):
    with visit(screened) as (session, bench):
        assert put(session, bench, "yes").answer == "yes"
        assert lessons(session) == [1, 2]
        put(session, bench, "no", truth="no")
        assert lessons(session) == [1, 2, 4]
        assert model_of(session, TACTILE).fits_latest


def test_a_known_answer_that_was_keyed_in_wrongly_is_kept_apart(screened):
    with visit(screened) as (session, bench):
        before = model_of(session, TACTILE)
        put(session, bench, "yes", truth="no")
        after = model_of(session, TACTILE)
    assert after.decoder.as_json() == before.decoder.as_json()


@pytest.mark.long
def test_a_screen_that_was_not_passed_teaches_too_and_is_analysed_as_it_was_spoken(screened):
    with visit(screened, "passive") as (session, _):
        screen = run_screen(session, early=True)
        assert screen.result.finding != "follows-instruction"
        assert lessons(session) == [1, 2, 3]
    assert read_recording(screen.run.path).run.details.earlier_runs
    assert analyse([read_recording(screen.run.path)]).as_json() == screen.result.as_json()


def test_an_update_reads_only_the_new_run(screened, monkeypatch):
    with visit(screened) as (session, bench):
        put(session, bench, "no", truth="no")
        read = []
        monkeypatch.setattr(
            stored_models, "read_recording", lambda x: read.append(x) or read_recording(x)
        )
        assert lessons(session) == [1, 2, 3]
        assert read == [session.store.runs(session.patient)[-1].path]


@pytest.mark.parametrize("key", ["model", "lessons", "format", "set_up"])
def test_a_damaged_model_is_learnt_again(screened, key):
    with visit(screened) as (session, _):
        first = model_of(session, TACTILE).as_json()
        session.store.save_document(*DOCUMENT, session.store.load_document(*DOCUMENT) | {key: "?"})
        assert model_of(session, TACTILE).as_json() == first


def test_the_model_of_a_deleted_run_is_not_used_for_the_run_that_gets_its_number(screened):
    with visit(screened) as (session, _):
        first = model_of(session, TACTILE).as_json()
        stored = session.store.load_document(*DOCUMENT)
        stored["lessons"][-1]["seed"] += 1
        stored["model"]["sums"]["seconds"] = 1.0
        session.store.save_document(*DOCUMENT, stored)
        assert model_of(session, TACTILE).as_json() == first


@pytest.mark.parametrize(
    ("answer_s", "cap_s", "name"), [(50, 240, "one"), (300, 240, "more"), (130, 60, "too_long")]
)
def test_the_spoken_time_is_the_expected_one_and_not_the_limit(answer_s, cap_s, name):
    assert time_prompt(answer_s, cap_s) == f"takes.{name}"


def test_a_model_that_is_too_weak_leads_to_practice_and_not_to_a_question(screened, monkeypatch):
    monkeypatch.setattr(models, "SLOWEST_ANSWER_S", 1.0)
    with visit(screened) as (session, bench):
        said = last_said(session)
        Controller(session, guided=True).run(Ask())
        assert (added_tasks(session), said) == ([], ["ask.too_weak"])
        with on_words(
            session, "To practise now", lambda: bench.after(3, lambda: bench.press("ok"))
        ):
            Controller(session, guided=True).run(Ask())
        assert added_tasks(session) == ["practice"]
        assert said[-1] == "practice.closer"
        assert lessons(session) == [1, 2, 3]


def test_practice_says_when_questions_can_start_and_the_course_shows_it(capsys, screened):
    record = ("--data", screened / "data", "--patient", "follower1")
    [practice] = bedside_json(capsys, "practice", *record, "--simulate", "follower", "--seed", 1)
    [history] = bedside_json(capsys, "history", *record)
    first, _, second = history["models"]["tactile-3"]
    assert practice["ready"]
    assert (first["run"], second["run"]) == (1, 3)
    assert second["answer_seconds"] == pytest.approx(practice["answer_seconds"], abs=0.6)
    assert "an answer should take about" in bedside(capsys, "history", *record)[1]


def test_there_is_no_practice_without_the_verdict(capsys, tmp_path):
    status, _, err = bedside(capsys, "practice", "--data", tmp_path, "--simulate", "weak")
    assert (status, "bedside screen" in err) == (2, True)
    with visit(tmp_path) as (session, _):
        Controller(session, guided=True).run(Practise())
        assert tasks(session) == []
