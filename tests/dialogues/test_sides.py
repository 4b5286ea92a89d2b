"""Swapped and dead tactors, patients who mix up the sides, asking twice, and the read-back."""

from contextlib import suppress

import numpy as np
import pytest

from appliance.controller.controller import Ask, Controller, RunScreen
from appliance.controller.repeat import last_result
from appliance.dialogues.needs import offer_board
from appliance.dialogues.question import ask
from appliance.errors import Stopped
from appliance.inputs.counting.choosing import uncued_block
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.screens import run_screen
from appliance.inputs.protocol import NotReady
from appliance.records import documents
from appliance.simulation.mishaps import Mishap
from appliance.simulation.patients import PATIENTS
from tests.compatibility import releases
from tests.compatibility.test_releases import SAMPLES
from tests.dialogues.test_ask import TACTILE, counting, model_for, on_words, pin_changes, put, visit
from tests.sessions import bedside_json, decoded_again, on_the_bench, overheard
from tests.support.answers_cases import LOPSIDED, Person


@pytest.mark.long
def test_a_patient_who_mixed_up_the_sides_in_the_screen_is_learnt_anew(capsys, tmp_path):
    record = ("--data", tmp_path, "--patient", "P1")
    [reply] = bedside_json(capsys, "ask", "--simulate", "confused", "--think", "no", *record)
    [history] = bedside_json(capsys, "history", *record)
    tasks = [run["task"] for run in history["visits"][0]["runs"]]
    assert (reply["answer"], tasks[:3]) == ("no", ["screen", "confirm", "practice"])


def test_a_run_with_shown_cues_settles_which_side_is_which(person, screen):
    shown = person.cued_blocks(1, tactors="swapped", shown=True, blocks=4)
    right = Model.of(screen).after(shown)
    assert (right.knows_sides, right.fits_latest) == (True, True)
    turned = Model.of(person.cued_blocks(tactors="swapped")).after(shown)
    assert (turned.knows_sides, turned.fits_latest) == (True, False)
    for day in (2, 3):  # named cues no longer outweigh it
        right = right.after(person.cued_blocks(day, "confused"))
        assert right.latest_was_swapped
    assert [person.instructed(right, 9, each, "right").option for each in ("yes", "no")] == [
        "right",
        "left",
    ]


def test_swapped_tactors_are_caught_where_one_side_responds_far_more(monkeypatch):
    monkeypatch.setitem(PATIENTS, "lopsided", LOPSIDED)
    person = Person("lopsided", 1, "tactile-3")
    model = Model.of(person.cued_blocks())
    choices = [person.instructed(model, day, None, "right", tactors="swapped") for day in (1, 2)]
    assert [(choice.option, choice.swapped) for choice in choices] == [(None, True)] * 2


@pytest.mark.long
def test_a_screen_that_has_the_sides_the_other_way_round_says_so(screened):
    said = []
    with visit(screened) as (session, bench), overheard(session, lambda _, x: said.append(x)):
        bench.strap("swapped")
        Controller(session, guided=False).run(RunScreen(early=True))
    assert "the other way round from earlier runs" in said[-1]


def test_a_tactor_that_dies_is_named_when_no_answer_comes(screened):
    with visit(screened) as (session, bench):
        bench.strap("dead-right")
        reply = put(session, bench, "yes")
        assert last_result(session)[-2:] == ["finding.tactor_silent", "site.right_wrist"]
    assert (reply.answer, reply.silent_sites) == ("none", ("right",))


def test_a_screen_with_a_dead_tactor_does_not_open_questions(tmp_path):
    """The screen names four in five. The others must fail the check before the first question."""
    for person in range(1, 4):
        (folder := tmp_path / str(person)).mkdir()
        with on_the_bench(folder, toml="", person=person) as (session, bench):
            bench.strap("dead-left")
            if silent := run_screen(session).result.silent_sites:
                assert "finding.questions" not in last_result(session)
                with pytest.raises(NotReady):
                    model_for(session)
                break
            with suppress(NotReady):
                assert model_for(session) is None
    assert silent == ("left",)


@pytest.mark.parametrize(("then", "answer"), [("yes", "yes"), ("no", "none")])
def test_asked_twice_an_answer_needs_both_to_agree(screened, then, answer):
    said = []
    with visit(screened, switch=True) as (session, bench):
        relay, brain = pin_changes(bench, session.settings.pins.relay), bench.body.brain
        brain.thinks = "yes"
        with (
            on_words(session, "same question again", lambda: setattr(brain, "thinks", then)),
            overheard(session, lambda _, words: said.append(words)),
        ):
            reply = ask(session, counting(session), twice=True)
    assert (reply.answer, len(relay)) == (answer, 2 * (answer == "yes"))
    assert reply.reason == (None if answer == "yes" else "disagreed")
    assert sum("The answer is" in words for words in said) == (answer == "yes")
    assert decoded_again(reply.recording) == reply


def test_an_answer_that_is_taken_back_never_reaches_the_room_or_the_relay(screened):
    said = []
    with visit(screened, switch=True) as (session, bench):
        relay = pin_changes(bench, session.settings.pins.relay)
        with (
            on_words(session, "understood", lambda: setattr(bench.body.brain, "thinks", "no")),
            overheard(session, lambda *heard: said.append(heard)),
        ):
            reply = put(session, bench, "yes")
    assert (reply.answer, reply.reason, relay) == ("none", "taken-back", [])
    assert [words[:25] for listener, words in said if listener == "room"] == [
        "There was no clear answer"
    ]
    assert decoded_again(reply.recording) == reply


@pytest.mark.parametrize(
    ("mishap", "thought", "tactors"),
    [
        ("sore-wrist", "nothing", "as-told"),
        ("jerk", "nothing", "as-told"),
        ("habit", "yes", "swapped"),
        ("counts-both", "yes", "as-told"),
    ],
)
def test_a_mishap_gives_no_answer_and_no_need(screened, capsys, mishap, thought, tactors):
    scene = "--simulate", "follower", "--seed", 1, "--mishap", mishap, "--tactors", tactors
    record = "--patient", "follower1", "--data", screened / "data"
    assert bedside_json(capsys, "ask", *scene, *record, "--think", thought)[0]["answer"] == "none"
    assert bedside_json(capsys, "needs", *scene, *record, "--think", "nothing")[0]["need"] is None


def test_a_sore_wrist_confirms_no_call(screened):
    with visit(screened) as (session, bench):
        bench.body.brain.trouble.coming = Mishap.SORE_WRIST
        session.profile = session.profile.model_copy(update={"yes_side": "left"})
        assert offer_board(session, counting(session), after_sign=True).called is False


def test_after_stop_the_patient_still_hears_the_answer(screened):
    said = []
    with visit(screened) as (session, bench):
        bench.body.brain.thinks = "yes"
        with (
            on_words(session, "The answer is", lambda: bench.press("stop")),
            overheard(session, lambda _, words: said.append(words)),
            pytest.raises(Stopped),
        ):
            Controller(session, guided=False).run(Ask())
    assert said[-1].startswith("I told them that you said yes. We have stopped.")


def test_a_stored_question_that_was_asked_twice_replays_as_it_was_spoken(tmp_path, capsys):
    releases.unpack(SAMPLES / "twice-format-2", tmp_path)
    spoken = documents.load(tmp_path / "twice-result.json")
    path = releases.in_a_dataset(tmp_path / "twice.bdf", tmp_path / "twice-result.json", tmp_path)
    (replayed,) = bedside_json(capsys, "ask", "--replay", path)
    assert releases.changes(spoken | {"recording": str(path)}, replayed) == []
    assert (spoken["twice"], spoken["disputed"]) == (True, False)


def test_the_first_tap_after_the_instruction_is_never_one_that_could_be_counted():
    for seed in range(20):
        block = uncued_block(TACTILE, TACTILE.design, np.random.default_rng(seed))
        assert {each.signal.tactor for each in block.lead_in} == {"distractor"}
        assert block.lead_in[-1].onset_s < block.stimuli[0].onset_s
