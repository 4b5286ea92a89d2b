"""`bedside ask`."""

import pytest

from appliance.records import documents
from appliance.records.results import parse_result
from appliance.records.run_info import read_run_info
from tests.compatibility.releases import in_a_dataset
from tests.inputs.counting.test_decoder import SAMPLE
from tests.sessions import SHORT, bedside, bedside_json, settings_file


def ask(capsys, folder, *arguments, patient="follower"):
    scene = ("--simulate", patient, "--seed", 1, "--data", folder / "data")
    return bedside_json(capsys, "ask", *scene, *arguments)


@pytest.mark.long
def test_a_screen_runs_first_if_none_is_stored_and_the_question_replays(capsys, tmp_path):
    [reply] = ask(capsys, tmp_path, "--think", "No")
    assert (reply["answer"], reply["simulated"]) == ("no", True)
    assert len(list(tmp_path.rglob("*task-screen*.bdf"))) == 1
    assert bedside_json(capsys, "ask", "--replay", reply["recording"]) == [reply]


def test_a_patient_who_passed_and_then_went_absent_gets_no_answer(capsys, screened):
    who, typed = ("--patient", "follower1"), ("--question", " Are you\n cold? ")
    [reply] = ask(capsys, screened, *who, *typed, "--think", "yes", patient="absent")
    assert (reply["answer"], reply["reason"]) == ("none", "unclear")
    assert reply["seconds"] >= 60  # they might have come back
    assert reply["question"] == "Are you cold?"
    assert bedside_json(capsys, "ask", "--replay", reply["recording"]) == [reply]


def test_a_stored_wording_is_read():
    folder, wording = SAMPLE.with_name("typed-question-format-1"), "Are you warm enough, Zoë?"
    task = read_run_info(folder / "question.bdf").task
    assert parse_result(task, documents.load(folder / "result.json")).question == wording


def test_an_older_question_is_shown_as_it_was_stored_and_says_so(capsys, tmp_path):
    path = in_a_dataset(SAMPLE / "question.bdf", SAMPLE / "result.json", tmp_path)
    status, out, _ = bedside(capsys, "ask", "--replay", path)
    assert (status, "stored result is shown" in out, "Answer: yes" in out) == (0, True, True)


@pytest.mark.long
def test_those_who_fail_the_screen_are_not_asked(capsys, tmp_path):
    short = ("--settings", settings_file(tmp_path, SHORT))
    replies = ask(capsys, tmp_path, "--repeat", 2, *short, patient="passive")
    assert [(each["answer"], each["reason"]) for each in replies] == [
        ("none", "no-passed-screen")
    ] * 2


@pytest.mark.long
def test_known_answers_are_scored(capsys, screened):
    [check] = ask(capsys, screened, "--known", "Yes, no, no, yes, no, yes", "--think", "yes")
    assert (check["asked"], len(check["questions"]), check["beats_guessing"]) == (6, 6, False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--think yes", "--think needs --simulate"),
        ("--simulate follower --paradigm oddball", "tone-streams"),
        ("--simulate follower --known yes,no", "--known needs"),
        ("--simulate follower --known yes,yes,yes,yes,yes,yes", "--known needs"),
        ("--simulate follower --replay x.bdf", "--replay takes"),
        ("--simulate follower --question " + "x" * 201, "200 characters, not 201"),
        ("--simulate follower --question \x1b[2J", "not text"),
        ("--replay missing.bdf", "missing.bdf"),
    ],
)
def test_bad_arguments_get_one_line(capsys, tmp_path, arguments, cause):
    status, out, err = bedside(capsys, "ask", "--data", tmp_path, *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
