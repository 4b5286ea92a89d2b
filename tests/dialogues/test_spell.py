"""Spelling on the bench: the patient hears only the sound card, and answers through the EEG."""

import json
import shutil
from pathlib import Path

import pytest

from appliance.controller.finishing import finish_last_run
from appliance.controller.repeat import last_result
from appliance.dialogues.replay import replay
from appliance.dialogues.spelling import stored_texts, unfinished_text
from appliance.errors import BadInput, Stopped
from appliance.inputs.counting import input as counting
from appliance.paradigms.speller import SPELLER_FAST
from appliance.records.results import Ending
from appliance.records.run_info import read_run_info
from appliance.records.runs import Task
from drivers.errors import Device, DeviceFault
from tests.sessions import bedside, bedside_json, decoded_again, on_the_bench, overheard
from tests.support.spellers import spell_at, trained_model

TWO_CARDS = '[sound]\npatient_device = "worn"\nroom_device = "room"\n'


@pytest.fixture(scope="module")
def model():
    return trained_model("follower", 0)


@pytest.fixture(scope="module")
def stopped(model, tmp_path_factory):
    """A run in which STOP was pressed after the letter H."""
    with on_the_bench(tmp_path_factory.mktemp("stopped"), toml="") as (session, bench):

        def press_stop(_, words):
            if words.startswith("H as in"):
                bench.after(6, lambda: bench.press("stop"))

        with overheard(session, press_stop), pytest.raises(Stopped) as caught:
            spell_at(session, bench, model, "HI")
        return session.store.runs(session.patient)[-1], caught.value, last_result(session)


def test_z_and_space_are_spelt_and_read_back_to_patient_and_room(model, tmp_path, capsys):
    with on_the_bench(tmp_path, toml=TWO_CARDS) as (session, bench):
        told = spell_at(session, bench, model, "Z ")
        run = session.store.runs(session.patient)[-1]
    assert (told.text, told.ended, told.simulated) == ("Z ", Ending.END, True)
    said = capsys.readouterr().out
    for listener in ("[patient]", "[room]"):
        lines = [line for line in said.splitlines() if line.startswith(listener)]
        assert any("Space. That word was: Z" in line for line in lines)
        assert any("text? Z" in line or "Here is the text. Z" in line for line in lines)
    assert {"spelt/z", "spelt/space", "spelt/end"} <= {*run.event_labels()}
    assert bedside_json(capsys, "spell", "--replay", run.path) == [run.result] == [told.as_json()]


def test_someone_who_counts_nothing_spells_nothing_even_with_the_prior(
    model, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(counting, "MOST_SEQUENCES", 8)
    with on_the_bench(tmp_path, "passive", toml="") as (session, bench):
        told = spell_at(session, bench, model, "E")
    assert (told.text, told.ended, told.symbols, told.misses) == ("", Ending.UNCLEAR, 0, 3)
    assert "No clear letter." in capsys.readouterr().out
    assert decoded_again(told.recording) == told


def test_stop_keeps_the_text(stopped):
    run, error, to_repeat = stopped
    assert (run.result["text"], run.result["ended"]) == ("H", "stopped")
    assert error.__notes__ == ["the text so far is 'H'"]
    assert "symbol.h" in to_repeat
    assert decoded_again(run.path).as_json() == run.result


def test_a_text_outlasts_a_power_cut_and_is_continued_with_an_offered_word(tmp_path, capsys):
    model = trained_model("follower", 0, SPELLER_FAST)
    with on_the_bench(tmp_path, toml="") as (session, bench):

        def cut_power(_, words):
            if words.startswith("W as in") and not (tmp_path / "cut").exists():
                shutil.copytree(tmp_path / "data", tmp_path / "cut/data")

        with overheard(session, cut_power):
            told = spell_at(session, bench, model, "I WANT", SPELLER_FAST, begun="I ")
        assert (told.text, told.offers_taken, told.accuracy) == ("I WANT", 1, 1)
        assert decoded_again(told.recording) == told
        said = capsys.readouterr().out
        assert "Here is the text. I WANT." in said
        assert "N as in November. T as in Tango." in said
    with on_the_bench(tmp_path / "cut", toml="") as (session, _):
        assert finish_last_run(session.store, session.patient)
        assert unfinished_text(stored_texts(session)) == "I W"


@pytest.mark.long
def test_an_offer_that_was_misheard_is_spelt_out_and_undone(tmp_path, capsys):
    """The simulated ears cannot tell the synthesiser's "like" from its "light"."""
    model = trained_model("follower", 0, SPELLER_FAST)
    with on_the_bench(tmp_path, toml="") as (session, bench):
        told = spell_at(session, bench, model, "LIGHT", SPELLER_FAST, begun="LI")
    assert "L as in Lima. I as in India. K as in Kilo. E as in Echo." in capsys.readouterr().out
    assert told.text == "LIGHT"


def test_a_fault_keeps_the_text(model, tmp_path):
    def fail(_, words):
        if words.startswith("H as in"):
            raise DeviceFault(Device.PINS, "gone")

    with on_the_bench(tmp_path, toml="") as (session, bench):
        with overheard(session, fail), pytest.raises(DeviceFault) as caught:
            spell_at(session, bench, model, "HI", with_prior=False)
        run = session.store.runs(session.patient)[-1]
    assert "the text so far is 'H'" in caught.value.__notes__
    assert (run.info.details.with_prior, decoded_again(run.path).text) == (False, "H")


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"choices": [{"samples": [5, 2], "rule": {}}]}, "choices is damaged"),
        ({"choices": [{"samples": [5, 5], "rule": {}}]}, "choices is damaged"),
        ({"choices": [{"samples": [10**7, 10**8], "rule": {}}]}, "shorter than"),
        ({"choices": "none"}, "damaged"),
        ({"choices": [{"samples": [2, 5], "rule": {"over_neither": 0}}]}, "damaged"),
        ({"input": {"decoder": None}}, "damaged"),
        ({"known": "H1"}, "damaged"),
    ],
)
def test_a_damaged_run_is_refused(stopped, tmp_path, change, complaint):
    copy = tmp_path / "run.bdf"
    copy.write_bytes(stopped[0].path.read_bytes())
    sidecar = json.loads(stopped[0].path.with_suffix(".json").read_text())
    sidecar["Bedside"]["details"] |= change
    copy.with_suffix(".json").write_text(json.dumps(sidecar))
    with pytest.raises(BadInput, match=complaint):
        replay(copy, Task.SPELL)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--think", "hi"], "--think needs --simulate"),
        (["--simulate", "follower", "--think", "café"], "not 'é'"),
        (["--simulate", "follower", "--known", "4 you"], "not '4'"),
        (["--replay", "run.bdf", "--no-prior"], "takes all from its file"),
        (["--replay", "no-such.bdf"], "no-such.bdf"),
    ],
)
def test_bad_arguments(capsys, tmp_path, arguments, complaint):
    status, out, err = bedside(capsys, "spell", "--data", tmp_path, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert complaint in err


def test_the_first_stored_format_still_opens():
    info = read_run_info(Path(__file__).parents[1] / "samples/spelling-format-1/spell_eeg.bdf")
    assert (info.task, info.outcome, info.details.text) == ("spell", "complete", "H")
    assert not info.details.can_be_replayed
