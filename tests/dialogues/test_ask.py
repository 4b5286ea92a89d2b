"""Questions on the bench: through the pins, the sound card and the emulated converter."""

from contextlib import contextmanager
from datetime import timedelta

import pytest

from appliance.controller.controller import (
    Ask,
    Controller,
)
from appliance.controller.repeat import last_result
from appliance.dialogues.interview import KEYED_IN
from appliance.dialogues.question import ask
from appliance.engine import realtime
from appliance.engine.link import LocalLink
from appliance.errors import BadInput, Stopped
from appliance.inputs.counting.checks import (
    answering_paradigm,
    confirmed_model,
    open_model,
)
from appliance.inputs.counting.choosing import LEAD_IN_TAPS
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.input import Counting
from appliance.inputs.counting.screens import run_screen
from appliance.inputs.protocol import NotReady
from appliance.paradigms.registry import ANSWERING
from appliance.records import dates
from appliance.records.runs import Outcome
from appliance.simulation.patients import PATIENTS
from tests.screening.visits import screen_result
from tests.screening.visits import visit as stored_visit
from tests.sessions import decoded_again, on_the_bench, outputs_on, overheard
from tests.support.answer_delay import answer_delay_s, log_bench

TACTILE = ANSWERING["tactile-3"]


@contextmanager
def visit(folder, patient="follower", day=None, **profile):
    scene = {} if day is None else {"day": day}
    with on_the_bench(folder, patient, toml="", person=1, **scene) as (session, bench):
        session.choose_patient("follower1")
        session.profile = session.profile.model_copy(update=profile)
        yield session, bench


def model_for(session, paradigm=TACTILE):
    return confirmed_model(session, paradigm, open_model(session, paradigm))


def counting(session, paradigm=TACTILE):
    return Counting(session, paradigm, model_for(session, paradigm))


def put(session, bench, thought, truth=None):
    way = counting(session)
    bench.body.brain.thinks = thought
    return ask(session, way, truth_of=truth and (lambda: truth))


def ask_question(session):
    """False if asking is not open, so that the controller suggests another step."""
    return Controller(session, guided=True).run(Ask()) is None


def tasks(session):
    return [run.info.task for run in session.store.runs(session.patient)]


def added_tasks(session):
    """Those after the screen and the check of sides that the fixture brings."""
    return tasks(session)[2:]


def pin_changes(bench, wanted):
    times_s = []
    bench.header.watch(lambda pin, _high, time_s: pin == wanted and times_s.append(time_s))
    return times_s


def on_words(session, words, action):
    return overheard(session, lambda _, said: words in said and action())


def press_after(session, bench, words, button="ok"):
    return on_words(session, words, lambda: bench.after(4, lambda: bench.press(button)))


@pytest.fixture
def tomorrow(monkeypatch):
    now = dates.now
    monkeypatch.setattr(dates, "now", lambda: now() + timedelta(days=1))


@pytest.mark.parametrize(("thought", "yes_side"), [("yes", "left"), ("no", "right")])
def test_the_answer_is_what_was_meant_and_replays_alike(screened, thought, yes_side):
    said = []
    with visit(screened, yes_side=yes_side) as (session, bench):
        relay = pin_changes(bench, session.settings.pins.relay)
        taps = []
        bench.header.watch(lambda pin, *_: taps.append(pin))
        with overheard(session, lambda _, words: said.append(words)):
            reply = put(session, bench, thought)
        assert added_tasks(session) == ["question"]
    assert (reply.answer, relay) == (thought, [])
    assert taps[0] == session.settings.pins.tactors[yes_side]
    assert said[2].startswith(f"{thought.capitalize()}, is what I understood. To confirm,")
    assert said[4].startswith(f"The answer is {thought}.")
    assert said[4].endswith("The patient confirmed it.")
    assert decoded_again(reply.recording) == reply


def test_the_taps_end_and_the_answer_starts_within_200_ms(screened, monkeypatch):
    monkeypatch.setattr(LocalLink, "REPORT_S", realtime.REPORT_S)  # simulations report less often
    with visit(screened) as (session, bench):
        log = log_bench(bench)
        reply = put(session, bench, "yes")
    assert 0 < answer_delay_s(log, reply) < 0.2
    assert log.felt_s[-1] < log.felt_s[LEAD_IN_TAPS] + reply.seconds + 0.3


@pytest.mark.parametrize(
    ("thought", "truth", "closes"),
    [("yes", None, True), ("no", None, False), (None, None, False), ("yes", "yes", False)],
)
def test_only_a_yes_to_a_real_question_works_the_switch(screened, thought, truth, closes):
    with visit(screened, switch=True) as (session, bench):
        relay = pin_changes(bench, session.settings.pins.relay)
        with on_words(session, "The answer is yes", lambda: bench.press("ok")):
            reply = put(session, bench, thought, truth)
    assert (reply.answer, reply.switched, len(relay)) == (thought or "none", closes, 2 * closes)
    if closes:
        assert relay[1] - relay[0] == pytest.approx(0.25, abs=0.005)
    assert decoded_again(reply.recording) == reply


@pytest.mark.parametrize(
    "paradigm",
    [
        "words",
        *(pytest.param(name, marks=pytest.mark.long) for name in ("tactile-fast", "tone-streams")),
    ],
)
@pytest.mark.long
def test_the_other_paradigms_answer_and_work_the_switch(tmp_path, paradigm):
    with visit(tmp_path, switch=True) as (session, bench):
        relay = pin_changes(bench, session.settings.pins.relay)
        run_screen(session, paradigm, early=True)
        chosen = answering_paradigm(session, None)
        way = counting(session, chosen)
        for thought in ("no", "yes"):
            bench.body.brain.thinks = thought
            reply = ask(session, way)
            assert (reply.answer, len(relay)) == (thought, 2 * (thought == "yes"))
            assert decoded_again(reply.recording) == reply
    assert chosen.name == paradigm


def test_stop_ends_a_question_with_no_answer_and_keeps_its_recording(screened):
    with visit(screened, switch=True) as (session, bench):
        with (
            on_words(session, "For yes", lambda: bench.after(8, lambda: bench.press("stop"))),
            pytest.raises(Stopped),
        ):
            put(session, bench, None)
        assert not outputs_on(bench.header, session.settings.pins)
        run = session.store.runs(session.patient)[-1]
    assert (run.info.outcome, run.result) == (Outcome.STOPPED, None)
    with pytest.raises(BadInput, match="did not finish"):
        decoded_again(run.path)


def test_stop_while_the_answer_is_spoken_keeps_the_answer(screened):
    with visit(screened) as (session, bench):
        with on_words(session, "The answer", lambda: bench.press("stop")), pytest.raises(Stopped):
            put(session, bench, "no")
        assert session.store.runs(session.patient)[-1].result["answer"] == "no"


@pytest.mark.parametrize("change", [{"left_site": "left ankle"}, {"pace": 0.8}])
def test_another_set_up_needs_another_screen(screened, change):
    with visit(screened, **change) as (session, _), pytest.raises(NotReady):
        model_for(session)


def test_one_patients_screen_opens_nothing_for_another(screened):
    with visit(screened) as (session, _):
        session.choose_patient("other")
        assert ask_question(session) is False
        assert tasks(session) == []


@pytest.mark.usefixtures("tomorrow")
def test_on_a_later_day_the_decoder_is_confirmed_once(screened):
    for _ in range(2):
        with visit(screened) as (session, _):
            assert model_for(session)
            assert added_tasks(session) == ["confirm"]


def test_without_a_clock_to_trust_it_is_confirmed_after_each_start(screened, monkeypatch):
    monkeypatch.setattr(dates, "EARLIEST", dates.now() + timedelta(days=1))
    for confirmations in (1, 2):
        with visit(screened) as (session, _):
            assert model_for(session)
            assert model_for(session)
            assert added_tasks(session).count("confirm") == confirmations


def test_the_first_question_waits_for_a_check_of_the_sides(screened):
    with visit(screened) as (session, _):
        for path in (screened / "data").rglob("*task-confirm*"):
            path.unlink()
        for _ in range(2):
            assert model_for(session).knows_sides
            assert tasks(session) == ["screen", "confirm"]


def test_one_lucky_screen_among_many_opens_nothing_and_the_box_says_what_is_needed(tmp_path):
    for p in (0.6, 0.4, 0.9, 0.5, 0.008):
        stored_visit(tmp_path / "data", screen_result(p), patient="follower1", simulated="follower")
    said = []
    with visit(tmp_path) as (session, _), overheard(session, lambda _, words: said.append(words)):
        assert ask_question(session) is False
        assert tasks(session) == ["screen"] * 5
    assert "all visits together do not show it yet" in said[-1]


def test_the_caregiver_hears_how_long_an_answer_takes_before_asking(screened):
    said = []
    with visit(screened) as (session, bench), overheard(session, lambda _, x: said.append(x)):
        bench.body.brain.thinks = "yes"
        with press_after(session, bench, "Ask your question"):
            assert ask_question(session)
    assert said[1] == "An answer should take about a minute."


def test_a_long_question_has_rests_and_reminders_and_finds_a_late_answer(screened, monkeypatch):
    monkeypatch.setattr(Model, "answer_s", 60.0)
    said, day = [], 6  # on about one day in five, the noise hides so late an answer
    with (
        visit(screened, day=day) as (session, bench),
        overheard(session, lambda _, x: said.append(x)),
    ):
        brain = bench.body.brain
        awake, brain.traits = brain.traits, PATIENTS["absent"]
        with on_words(session, "short rest", lambda: setattr(brain, "traits", awake)):
            reply = put(session, bench, "no")
    assert reply.answer == "no"
    assert reply.seconds > 70
    assert [words[:8] for words in said[1:4]] == ["For no, ", "Time for", "For yes,"]
    assert decoded_again(reply.recording) == reply


def test_a_question_ends_early_if_nobody_counts_and_never_passes_the_clinicians_cap(screened):
    with visit(screened) as (session, bench):
        idle = put(session, bench, None)
    assert (idle.answer, 30 <= idle.seconds < 60) == ("none", True)
    assert decoded_again(idle.recording) == idle
    with visit(screened, "absent", longest_question_s=45) as (session, bench):
        assert put(session, bench, None).seconds == 45


def test_hours_later_on_the_same_day_it_is_confirmed_too(screened, monkeypatch):
    with visit(screened) as (session, _):
        started = session.store.runs(session.patient)[-1].started
        monkeypatch.setattr(dates, "today", started.astimezone().date)
        monkeypatch.setattr(dates, "now", lambda: started + timedelta(hours=4))
        assert model_for(session)
        assert added_tasks(session) == ["confirm"]


def test_known_answers_that_failed_call_for_a_confirmation(screened):
    with visit(screened) as (session, bench):
        put(session, bench, "yes", truth="no")
        for _ in range(2):
            assert model_for(session)
            assert added_tasks(session) == ["question", "confirm"]


def test_a_press_made_while_the_box_was_computing_starts_no_question(screened, monkeypatch):
    with visit(screened) as (session, bench):
        bench.press("ok")
        queued = iter([True] * 5)  # the simulation's own link never holds a report back
        monkeypatch.setattr(session.box.link, "has_report", lambda: next(queued, False))
        bench.after(10, lambda: bench.press("stop"))
        with pytest.raises(Stopped):
            ask_question(session)
        assert added_tasks(session) == []


@pytest.mark.long
def test_a_failed_screen_since_calls_for_a_confirmation(screened):
    with visit(screened, "passive") as (session, _):
        run_screen(session, early=True)
        assert model_for(session) is None


def test_the_caregiver_keys_in_the_known_answers_and_stop_keeps_the_score(screened):
    truths = ["yes", "no", "no", "yes", "no", "yes"]
    to_come, answers = iter(truths), []
    day = 6  # one on which all six are clear
    with visit(screened, day=day) as (session, bench):

        def key_in():
            presses = 1 if bench.body.brain.thinks == "yes" else 4  # a slip, and its correction
            for count in range(presses):
                bench.after(0.3 * count, lambda: bench.press("next"))

        def ask_aloud():
            bench.body.brain.thinks = next(to_come)
            bench.after(4, lambda: bench.press("ok"))

        def stop_at_the_last():
            answers.append(None)
            if len(answers) == len(truths):
                bench.press("stop")

        with (
            on_words(session, "Ask your question", ask_aloud),
            on_words(session, "choose the true answer", key_in),
            on_words(session, "Press OK to go on", lambda: bench.press("ok")),
            on_words(session, "The answer is", stop_at_the_last),
            pytest.raises(Stopped),
        ):
            Controller(session, guided=True).run(Ask(truths=KEYED_IN[: len(truths)]))
        results = [run.result for run in session.store.runs(session.patient)[2:]]
        assert last_result(session)[-1] == "known.beats_guessing"
    assert [result["truth"] for result in results] == truths
