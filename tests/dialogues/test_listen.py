"""Listening for a call, on the bench."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.controller.controller import Controller, Finished, Listen
from appliance.dialogues import calling as listen
from appliance.inputs.counting import input as counting
from appliance.inputs.counting.decoding import calling
from appliance.paradigms.calling import draw_pattern
from appliance.paradigms.registry import ANSWERING
from appliance.records.store import Store
from appliance.simulation.intent import mean_need
from drivers import power
from drivers.errors import DeviceFault
from tests.interfaces.menu.caregiver import serve
from tests.interfaces.menu.test_dialogue import in_order
from tests.sessions import bedside_json, on_the_bench, outputs_on, overheard


def listened(folder, minutes, wish=(), when_listening=lambda _bench: None, **profile):
    """The result, the runs that were added, and when each pin went high."""
    with on_the_bench(folder, toml="", person=1) as (session, bench):
        session.change_profile(profile)
        mean_need(wish, session.profile.needs, bench)
        before, ended, rises = len(session.store.runs(session.patient)), [], []
        session.events.listen(Finished, ended.append)
        bench.header.watch(lambda pin, high, time_s: high and rises.append((pin, time_s)))
        with overheard(session, lambda _, words: "To call" in words and when_listening(bench)):
            Controller(session, guided=False).run(Listen(minutes=minutes))
        assert outputs_on(bench.header, session.settings.pins) == []
        return ended[0].result, session.store.runs(session.patient)[before:], rises


@given(st.sampled_from(list(ANSWERING.values())), st.integers(0, 2**32), st.booleans())
def test_the_pattern_is_slow_and_only_one_option_is_rare(paradigm, seed, second):
    option, rng = paradigm.options[second], np.random.default_rng(seed)
    stimuli = draw_pattern(paradigm, paradigm.design, option, 23, rng).stimuli
    assert [each.option for each in stimuli if each.rare] == [option] * 10
    assert np.diff([each.onset_s for each in stimuli]).tolist() == pytest.approx([0.6] * 39)


def test_a_call_rings_closes_the_relay_and_rest_ends_it(screened, capsys):
    told, (run,), rises = listened(screened, 10, ["rest"], switch=True, needs="rest, pain")
    assert (told.ended, [wish.need for wish in told.calls]) == ("rest", ["rest"])
    assert [pin for pin, _ in rises].count(24) == 1
    said = capsys.readouterr().out
    in_order(said, "no alarm for a life", "To call", "A chime", "is calling", "asked to rest")
    assert bedside_json(capsys, "needs", "--replay", run.path) == [run.result]


def test_without_a_call_the_skin_rests_nothing_is_stored_and_the_time_ends_it(
    screened, capsys, monkeypatch
):
    monkeypatch.setattr(counting, "PATTERN_S", 20)
    monkeypatch.setattr(calling, "SIGN_ODDS", math.inf)
    told, runs, rises = listened(screened, 1.6)
    assert (told.ended, told.calls, runs) == ("time", [], [])
    taps_s = [time_s for pin, time_s in rises if pin != 23]
    assert max(later - earlier for earlier, later in pairwise(taps_s)) >= counting.Counting.break_s
    in_order(capsys.readouterr().out, "you cannot call with me now", "A chime", "time is up")


def test_the_break_waits_while_someone_may_be_calling(screened, monkeypatch):
    monkeypatch.setattr(counting, "PATTERN_S", 20)
    monkeypatch.setattr(calling, "SIGN_ODDS", math.inf)
    monkeypatch.setattr(calling, "HINT_ODDS", 1.0)
    _, _, rises = listened(screened, 1.3)
    taps_s = [time_s for pin, time_s in rises if pin != 23]
    assert len(taps_s) > 60
    assert max(later - earlier for earlier, later in pairwise(taps_s)) < 5


def test_a_sign_alone_never_rings_and_too_many_end_the_listening(screened, capsys, monkeypatch):
    monkeypatch.setattr(calling, "SIGN_ODDS", 1.0)
    monkeypatch.setattr(listen, "MOST_IN_VAIN", 2)
    told, runs, rises = listened(screened, 30, switch=True)
    assert (told.ended, told.calls) == ("unsure", [])
    assert [run.result["called"] for run in runs] == [False, False]
    assert 24 not in dict(rises)
    assert "The patient is calling" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("cause", "ended", "words"),
    [
        ("reference", "electrodes", "check the electrodes"),
        ("leads", "electrodes", "check the electrodes"),
        ("battery", "battery", "Battery low"),
    ],
)
def test_it_says_when_it_can_no_longer_listen(screened, capsys, monkeypatch, cause, ended, words):
    def fail(bench):
        if cause == "reference":
            bench.body.scalp.set_reference(on=False)
        for channel in range(5 * (cause == "leads")):
            bench.body.scalp.set_contact(channel, math.inf)
        monkeypatch.setattr(power, "under_voltage", lambda: cause == "battery")

    told, _, _ = listened(screened, 10, when_listening=fail)
    assert (told.ended, told.seconds < 90) == (ended, True)
    in_order(capsys.readouterr().out, "you cannot call", "A chime", "stopped listening", words)


def test_a_fault_rings_too(screened, capsys):
    with pytest.raises(DeviceFault):
        listened(screened, 10, when_listening=lambda bench: bench.after(15, bench.board.unplug))
    in_order(capsys.readouterr().out, "A chime", "stopped listening", "box has a problem")


def test_a_call_that_nobody_heard_is_said_again_at_stop_and_the_patient_is_told(screened, capsys):
    record = ("--patient", "follower1")
    bedside_json(
        capsys, "patient", "--data", screened / "data", *record, "--set", "needs=toilet,rest"
    )
    script = "need toilet; choose more; choose listen; until nobody has answered; stop"
    out = serve(capsys, screened, script, *record, "--seed", "1", toml="")
    told = "stopped listening for calls. The patient chose: the toilet"
    in_order(out, "Nobody has answered", told, "[patient] I have stopped listening")
    assert "A chime" not in serve(capsys, screened, "", *record)


def test_after_a_power_cut_it_rings_once_at_the_next_start(tmp_path, capsys):
    Store(tmp_path / "data", simulated=True).save_document("1", "listening", {"listening": True})
    in_order(serve(capsys, tmp_path, ""), "A chime", "stopped listening", "you cannot call")
    assert "A chime" not in serve(capsys, tmp_path, "")


@pytest.mark.long
def test_a_visit_goes_from_a_call_to_pain_to_a_sentence_by_the_buttons_alone(capsys, tmp_path):
    script = (
        "choose screen; choose more; choose listen; until I am listening; wait 60; "
        "need pain left leg severe; until if you have heard; ok; until I am listening; stop; "
        "write my leg is stuck; stop; choose more; choose spelling; until count your row; "
        "until The patient confirmed it; hold stop"
    )
    out = serve(capsys, tmp_path, script, "--seed", "2", toml="")
    in_order(out, "The patient is calling", "chose: pain, left leg", "text. MY LEG IS STUCK.")
