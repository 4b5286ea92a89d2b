"""The patient's switch: its contact, its check, and the dialogues through it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.controller.controller import Ask, Controller, RunScreen
from appliance.dialogues.calling import run_listening
from appliance.engine.keyboard import laptop_keys
from appliance.engine.messages import Listener, Report
from appliance.inputs.switch.check import ROUNDS, SLOT_S, Slot, judge
from appliance.inputs.switch.contact import Contact
from appliance.inputs.switch.input import presses_for_a_sign
from appliance.inputs.switch.log import PREFACE, LoggedChoice, Window
from appliance.readers.read import read_recording
from appliance.records.results import SwitchTiming, parse_result
from appliance.session.events import Prompt, ResultSaved
from appliance.simulation import twitcher
from appliance.simulation.intent import think
from drivers.errors import DeviceFault
from tests.interfaces.menu.caregiver import visit
from tests.sessions import bedside, bedside_json, on_the_bench, overheard

SAMPLE = Path(__file__).parents[1] / "samples" / "switch-format-1"
TIMING = SwitchTiming(
    earliest_s=0.3, usual_s=0.8, latest_s=1.3, hit_rate=0.9, accidents_per_minute=1, reflex_rate=0
)


def presses(edges, hold_s=0.0, until_s=5.0):
    contact = Contact(hold_s)
    closing = [(time_s, number % 2 == 0) for number, time_s in enumerate(edges)]
    contact.on_report(Report(time_s=until_s, switch=closing))
    return contact.presses_s


def test_a_tremor_is_one_press_and_a_spike_is_none():
    assert presses([1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 3.0, 3.005, 4.0, 4.1]) == [1.015, 4.015]


def test_a_press_must_be_held_as_long_as_the_profile_says():
    assert presses([1.0, 1.2, 2.0, 2.6], hold_s=0.5) == [2.5]


def test_a_stuck_switch_is_named():
    with pytest.raises(DeviceFault, match="stuck"):
        presses([1.0], until_s=12.0)


@pytest.mark.parametrize("chance", [0.1, 0.5, 0.9])
def test_presses_that_ignore_the_words_seldom_pass_the_check(chance):
    rng = np.random.default_rng(25)

    def passes():
        cues = [cued for _ in range(ROUNDS) for cued in rng.permutation([True, False]).tolist()]
        slots = [Slot(cued, [0.8] * int(rng.random() < chance)) for cued in cues]
        return judge(slots, SLOT_S, simulated=True).confirmed

    assert sum(passes() for _ in range(2000)) <= 20


def test_the_check_learns_a_slow_patient_s_timing():
    slots = [
        slot
        for delay_s in np.linspace(1.5, 2.1, ROUNDS).tolist()
        for slot in (Slot(True, [delay_s]), Slot(False, []))
    ]
    timing = judge(slots, SLOT_S, simulated=True).timing
    assert 1.2 < timing.earliest_s < 1.5 < timing.usual_s < 2.1 < timing.latest_s < 2.4


def logged(rounds, pressed):
    """A sure choice with windows of a second. `pressed` has each round's position, or None."""
    choice = LoggedChoice(
        options=2, must_be_sure=True, accidents_per_minute=1, start_s=0, span_s=(0, 99)
    )
    for places, at in zip(rounds, pressed, strict=True):
        for position, place in enumerate(places[: None if at is None else at + 1]):
            start_s = 2.0 * len(choice.windows)
            choice.windows.append(
                Window(place=place, position=position, start_s=start_s, end_s=start_s + 1)
            )
        if at is not None:
            choice.presses_s.append(choice.windows[-1].start_s + 0.5)
    return choice


def test_an_answer_needs_a_press_in_each_position():
    assert logged([(0, 1)], [0]).chosen(TIMING) is None
    assert logged([(0, 1), (PREFACE, 1, 0)], [0, 2]).chosen(TIMING) == 0


@given(st.lists(st.permutations([0, 1]), min_size=1, max_size=12), st.sampled_from([0, 1]))
def test_a_habit_of_pressing_in_one_position_never_answers(rounds, position):
    assert logged(rounds, [position] * len(rounds)).chosen(TIMING) is None


def test_pressing_after_every_word_does_not_answer_when_one_is_missed():
    assert logged([(0, 1), (1, 0)] * 3, [0, 0, 0, 0, 0, 1]).chosen(TIMING) is None
    assert logged([(0, 1), (1, 0)], [0, 1]).chosen(TIMING) is None
    assert logged([(0, 1), (PREFACE, 1, 0)], [0, 0]).chosen(TIMING) is None


def test_a_stray_press_on_the_other_answer_can_be_made_good():
    rounds = [(0, 1), (PREFACE, 1, 0), (PREFACE, 0, 1), (PREFACE, 1, 0)]
    assert logged(rounds, [0, 1, 2, 1]).chosen(TIMING) == 1


def test_a_call_takes_more_presses_from_someone_with_spasms():
    assert 3 <= presses_for_a_sign(1, 3.0) < presses_for_a_sign(10, 3.0)


@pytest.fixture(scope="module")
def checked_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("switch")
    with on_the_bench(folder, "twitcher", toml="") as (session, _):
        session.change_profile({"paradigm": "switch"})
        Controller(session, guided=False).run(RunScreen())
    return folder


@pytest.fixture
def checked(checked_once, tmp_path):
    """A folder whose `data` holds a passed check of twitcher 0, whose own input is the switch."""
    return shutil.copytree(checked_once, tmp_path / "checked")


def by_switch(capsys, folder, *arguments, patient="twitcher"):
    options = "--simulate", patient, "--patient", "twitcher0", "--data", folder / "data"
    (result,) = bedside_json(capsys, *arguments, *options)
    return result


@pytest.mark.parametrize(
    ("arguments", "key", "meant"),
    [
        (("ask", "--think", "yes"), "answer", "yes"),
        (("ask", "--think", "no", "--twice"), "answer", "no"),
        (("ask", "--think", "nothing"), "answer", "none"),
        (("needs", "--think", "pain, back, mild"), "where", "back"),
        (("needs", "--think", "nothing"), "need", None),
        (("spell", "--think", "MY JAW"), "text", "MY JAW"),
    ],
)
def test_each_dialogue_works_and_replays(capsys, checked, arguments, key, meant):
    result = by_switch(capsys, checked, *arguments)
    assert result[key] == meant
    assert bedside_json(capsys, arguments[0], "--replay", result["recording"]) == [result]


def test_the_patient_can_call(capsys, checked):
    result = by_switch(capsys, checked, "listen", "--think", "toilet", "--minutes", "2")
    assert [call["need"] for call in result["calls"]] == ["toilet"]


def test_a_patient_who_presses_very_quickly_can_call(checked):
    said = []

    def hammer(prompt):
        said.append(prompt.words)
        if "To call" in prompt.words and said.count(prompt.words) == 1:
            for number in range(30):
                bench.after(5 + 0.3 * number, lambda: bench.press_switch(0.15))

    with on_the_bench(checked, "twitcher", toml="") as (session, bench):
        think(None, bench)
        session.events.listen(Prompt, hammer)
        run_listening(session, None, 0.5, guided=False)
    assert "Are you calling?" in said


def test_a_patient_who_takes_two_or_three_seconds_can_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(twitcher, "DELAY_S", (2.0, 3.0))
    results = []
    with on_the_bench(tmp_path, "twitcher", toml="") as (session, bench):
        session.change_profile({"paradigm": "switch"})
        session.events.listen(ResultSaved, lambda saved: results.append(saved.found))
        think("no", bench)
        Controller(session, guided=False).run(Ask())
    assert results[0].timing.latest_s > 2.9
    assert results[-1].answer == "no"


def test_a_change_of_pace_brings_a_new_check(checked):
    with on_the_bench(checked, "twitcher", toml="") as (session, _):
        session.change_profile({"pace": 0.9})
        Controller(session, guided=False).run(Ask())
        tasks = [run.task for run in session.store.run_names(session.patient)]
    assert tasks.count("switch") == 2


def test_twitches_alone_ring_no_call(capsys, checked):
    arguments = "listen", "--think", "nothing", "--minutes", "5"
    assert by_switch(capsys, checked, *arguments, patient="spasmodic")["calls"] == []


def test_spasms_that_begin_after_the_check_give_no_answer(capsys, checked):
    for _ in range(5):
        result = by_switch(capsys, checked, "ask", "--think", "nothing", patient="spasmodic")
        assert result["answer"] == "none"


def test_someone_who_cannot_press_is_asked_nothing(capsys, tmp_path):
    status, out, _ = bedside(
        capsys, "ask", "--paradigm", "switch", "--simulate", "follower", "--data", tmp_path
    )
    assert status == 0
    assert "I got no press from the switch" in out
    assert "Nothing was asked" in out


def test_the_options_reach_only_the_patient_and_no_amplifier_is_opened(checked):
    heard = {listener: [] for listener in Listener}
    with (
        on_the_bench(checked, "twitcher", toml="") as (session, bench),
        overheard(session, lambda listener, words: heard[listener].append(words)),
    ):
        think("no", bench)
        Controller(session, guided=False).run(Ask())
        assert "board" not in vars(bench)
    assert "Yes. No. Pause." in heard[Listener.PATIENT]
    assert [words for words in heard[Listener.ROOM] if "yes" in words.lower()] == []


def test_the_patient_can_pause_and_go_on(checked):
    said = []

    def pause_once(prompt):
        said.append(prompt.words)
        if said.count("Yes. No. Pause.") == 1 and prompt.words == "Yes. No. Pause.":
            bench.after(3.6, lambda: bench.press_switch(0.2))
        if prompt.words.startswith("We pause"):
            think("yes", bench)

    with on_the_bench(checked, "twitcher", toml="") as (session, bench):
        results = []
        session.events.listen(Prompt, pause_once)
        session.events.listen(ResultSaved, lambda saved: results.append(saved.found))
        Controller(session, guided=False).run(Ask())
    assert "The switch was pressed at pause." in said
    assert results[-1].answer == "yes"


def test_a_switch_that_sticks_ends_the_run_and_keeps_its_recording(checked):
    with on_the_bench(checked, "twitcher", toml="") as (session, bench):
        bench.after(8.0, lambda: setattr(bench.header, "pull_low", lambda *_: None))
        pin, pull_low = session.settings.pins.patient_switch, bench.header.pull_low
        bench.after(8.1, lambda: pull_low(pin, True))
        with pytest.raises(DeviceFault, match="stuck"):
            Controller(session, guided=False).run(RunScreen())
        run = next(session.store.latest_runs(session.patient))
    assert run.info.outcome == "fault"
    assert read_recording(run.path).eeg_uv[-200:-100, 0].min() > 0


def test_the_space_bar_is_a_switch_on_a_laptop(tmp_path):
    toml = '[pins]\nbackend = "none"\n'
    with on_the_bench(tmp_path, "absent", toml=toml) as (session, _):
        take_key, results = laptop_keys(session.box, session.press_switch), []
        session.events.listen(Prompt, lambda said: said.words == "Press." and later.append(0.0))
        session.events.listen(ResultSaved, lambda saved: results.append(saved.found))
        later = []

        def press_soon(report):
            if later:
                later[0] = later[0] or report.time_s + 1.0
                if report.time_s >= later[0]:
                    later.clear()
                    take_key(" ")

        with session.box.observed_by(press_soon):
            Controller(session, guided=False).run(RunScreen("switch"))
    assert (results[0].hits, results[0].false_presses) == (ROUNDS, 0)


@pytest.mark.parametrize(("command", "task"), [("ask", "question"), ("needs", "needs")])
def test_the_stored_sample_gives_its_result_again(capsys, command, task):
    (recording,) = SAMPLE.rglob(f"*task-{task}*.bdf")
    (stored,) = SAMPLE.rglob(f"*task-{task}*result.json")
    (result,) = bedside_json(capsys, command, "--replay", recording)
    kept = json.loads(stored.read_text())["content"]
    assert {key: kept[key] for key in result} == result | {"recording": kept["recording"]}


def test_the_stored_sample_of_a_check_gives_its_timing():
    (stored,) = SAMPLE.glob("*task-switch*result.json")
    assert (
        0.4 < parse_result("switch", json.loads(stored.read_text())["content"]).timing.usual_s < 1.2
    )


def test_a_caregiver_goes_from_the_check_to_an_answer_by_the_buttons(tmp_path):
    with visit(tmp_path, patient="twitcher", toml='[patient]\nparadigm = "switch"\n') as at:
        at.follow("think no; choose question; ok; until the answer is no")
    assert "electrode" not in at.words.partition("This is for")[2].lower()
