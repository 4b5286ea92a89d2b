"""The controller, used as any front end would: by commands and events alone."""

import pytest

from appliance.controller.controller import (
    Ask,
    ChooseParadigm,
    ChoosePatient,
    Controller,
    Do,
    Finished,
    RunScreen,
    Spell,
)
from appliance.errors import Stopped
from appliance.inputs.protocol import NotReady
from appliance.session.events import Progress, Prompt, QuestionDue
from tests.sessions import on_the_bench, outputs_on, overheard


def listen(session, kind=object):
    events = []
    session.events.listen(kind, events.append)
    return events


def test_a_screen_emits_prompts_and_progress_and_then_its_result(tmp_path):
    with on_the_bench(tmp_path) as (session, _):
        events = listen(session)
        Controller(session, guided=False).run(RunScreen())
    *earlier, last = events
    progress = [event.blocks_done for event in earlier if isinstance(event, Progress)]
    assert progress == list(range(len(progress)))
    assert len(progress) > 12
    assert not any("Checking the electrodes" in e.words for e in earlier if isinstance(e, Prompt))
    (saved,) = last.saved
    assert saved.content == last.result.run.result == last.result.result.as_json()


@pytest.mark.parametrize("command", [RunScreen(), Do.FIRST_VISIT, Do.APTITUDE, Spell()])
def test_a_guided_test_names_the_patient_and_checks_the_electrodes(tmp_path, command):
    with on_the_bench(tmp_path) as (session, bench):
        controller = Controller(session, guided=True)
        controller.run(Do.HISTORY)
        said, finished = listen(session, Prompt), listen(session, Finished)
        with (
            overheard(session, lambda _, x: "Checking" in x and bench.press("stop")),
            pytest.raises(Stopped),
        ):
            controller.run(command)
        assert finished == [Finished(None, ())]
        assert not outputs_on(bench.header, session.settings.pins)
        controller.run(Do.REPEAT)
    assert "This is for patient" in said[0].words
    assert "Checking the electrodes" in said[1].words
    assert "no result to repeat" in said[-1].words


def test_closed_asking_is_spoken_to_a_caregiver_and_raised_to_anyone_else(tmp_path):
    with on_the_bench(tmp_path) as (session, _):
        finished = listen(session, Finished)
        assert Controller(session, guided=True).run(Ask()) == "screen"
        assert finished[0].result.reason == "no-passed-screen"
        session.simulated = None  # a simulated patient would be screened first
        with pytest.raises(NotReady):
            Controller(session, guided=False).run(Ask())


def test_known_answers_give_one_result_for_each_run_with_the_score_on_the_last(screened):
    with on_the_bench(screened, toml="", person=1) as (session, bench):
        finished = listen(session, Finished)
        session.events.listen(QuestionDue, lambda e: setattr(bench.body.brain, "thinks", e.truth))
        assert Controller(session, guided=False).run(Ask(truths=("yes", "no"))) is None
    (last,) = finished
    assert last.result.score.right == 2
    answers = [(saved.content["answer"], bool(saved.content["check"])) for saved in last.saved]
    assert answers == [("yes", False), ("no", True)]


def test_a_result_that_stop_cut_short_is_still_given_as_saved(tmp_path):
    with on_the_bench(tmp_path) as (session, bench):
        finished = listen(session, Finished)
        stop = overheard(session, lambda _, words: "last one" in words and bench.press("stop"))
        with stop, pytest.raises(Stopped):
            Controller(session, guided=False).run(RunScreen())
    assert (finished[0].result, len(finished[0].saved)) == (None, 1)


def test_choices_take_effect_and_suggest_the_next_step(tmp_path):
    with on_the_bench(tmp_path) as (session, _):
        run = Controller(session, guided=True).run
        commands = (Do.HISTORY, ChoosePatient("7"), ChooseParadigm("words"), Do.CHECK)
        assert [run(command) for command in commands] == [None, "check", "screen", "screen"]
    assert (session.patient, session.profile.paradigm) == ("7", "words")


def test_a_listener_hears_nothing_after_its_block(tmp_path):
    with on_the_bench(tmp_path) as (session, _):
        said, controller = [], Controller(session, guided=True)
        with session.events.listen(Prompt, said.append):
            controller.run(Do.REPEAT)
        controller.run(Do.REPEAT)
    assert len(said) == 1
