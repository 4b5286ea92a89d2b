"""A screen as a user runs it, through the real drivers."""

import json
from collections import Counter
from pathlib import Path

import edfio
import mne
import pyedflib
import pytest

from appliance.errors import Stopped
from appliance.records.store import Store
from appliance.session.speaker import Speaker
from tests.real_data import patient_runs
from tests.sessions import SHORT, bedside, bedside_json, settings_file


@pytest.fixture
def short(tmp_path):
    return "--data", tmp_path / "data", "--settings", settings_file(tmp_path, SHORT)


def test_a_follower_is_found_stored_reported_and_repeated(tmp_path, capsys):
    (live,) = bedside_json(capsys, "screen", "--simulate", "follower", "--data", tmp_path)
    assert live["finding"] == "follows-instruction"
    assert live["attention"]["exact"]
    assert live["stimuli"] == {"target": 96, "ignored": 96, "standard": 576}
    assert (live["simulated"], live["lost_samples"], live["bad_channels"]) == (True, 0, [])
    assert "simulation" in Path(live["report"]).read_text()

    (again,) = bedside_json(capsys, "analyse", live["recording"])
    for key in ("finding", "odd_stimulus", "attention", "decoder", "stimuli", "simulated"):
        assert again[key] == live[key]

    with pyedflib.EdfReader(live["recording"]) as reader:
        by_pyedflib = reader.readAnnotations()[2]
    by_edfio = [annotation.text for annotation in edfio.read_bdf(live["recording"]).annotations]
    by_mne = mne.io.read_raw_bdf(live["recording"], verbose="error").annotations.description
    for labels in (by_pyedflib, by_edfio, by_mne):
        counts = Counter(label.partition("/")[0] for label in labels)
        assert {role: counts[role] for role in live["stimuli"]} == live["stimuli"]
        assert counts["block"] == 12


@pytest.mark.long
def test_a_real_patients_eeg_serves_as_background(data, short, capsys):
    background = "--background", patient_runs()[0]
    (real,) = bedside_json(capsys, "screen", "--simulate", "follower", *background, *short)
    (made,) = bedside_json(capsys, "screen", "--simulate", "follower", *short)
    assert real["finding"] != "unusable"
    assert real["decoder"] != made["decoder"]


@pytest.mark.long
@pytest.mark.long
def test_each_seed_is_another_person_and_the_same_again(short, capsys):
    status, out, _ = bedside(capsys, "screen", "--simulate", "passive", "--repeat", 2, *short)
    first, second = map(json.loads, out.splitlines())
    (again,) = bedside_json(capsys, "screen", "--simulate", "passive", "--seed", 1, *short)
    assert status == 0
    assert first["decoder"] != second["decoder"] == again["decoder"]


def test_stop_during_the_last_words_keeps_the_result(short, tmp_path, capsys, monkeypatch):
    def tell_patient(_, *prompts):
        if "cue.done" in prompts:
            raise Stopped

    monkeypatch.setattr(Speaker, "tell_patient", tell_patient)
    assert bedside(capsys, "screen", "--simulate", "absent", *short)[0] == 130
    (course,) = bedside_json(capsys, "history", "--data", tmp_path / "data")
    assert course["visits"][0]["runs"][0]["counted"] == "yes"


def test_cues_and_the_finding_are_shown_as_text(short, capsys):
    status, out, _ = bedside(capsys, "screen", "--simulate", "absent", *short)
    assert status == 0
    assert out.count("Count the taps on your") == 13  # with the practice
    assert "simulated patient" in out
    assert "conscious" not in out


@pytest.mark.skipif(bool(list(Path("/dev").glob("gpiochip*"))), reason="this machine has pins")
@pytest.mark.parametrize("command", ["screen", "check", "selftest", "outputs-off"])
def test_missing_hardware_is_named_and_never_simulated(command, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("BEDSIDE_DATA", str(tmp_path))
    status, out, err = bedside(capsys, command)
    assert (status, err.count("\n")) == (3, 1)
    assert "GPIO" in out + err
    assert not list(tmp_path.rglob("*.bdf"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--simulate", "sleepy"], "sleepy"),
        (["--seed", "1"], "--seed needs --simulate"),
        (["--wave-uv", "5"], "--wave-uv needs --simulate"),
        (["--simulate", "passive", "--wave-uv", "5"], "a patient who follows"),
        (["--simulate", "weak", "--wave-uv", "nan"], "from 0 to 100"),
        (["--simulate", "absent", "--repeat", "0"], "--repeat"),
        (["--simulate", "absent", "--patient", "../x"], "not a patient code"),
        (["--simulate", "absent", "--background", "nowhere.mat"], "nowhere.mat"),
        (["--simulate", "absent", "--settings", "nowhere.toml"], "nowhere.toml"),
        (["--simulate", "absent", "--paradigm", "visual"], "visual"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, capsys, arguments, cause):
    status, out, err = bedside(capsys, "screen", "--data", tmp_path, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["screen", "ask", "spell", "aptitude"])
def test_among_several_patients_a_real_run_must_name_its_own(tmp_path, capsys, command):
    Store(tmp_path, simulated=False).add_patient("P07")
    status, out, err = bedside(capsys, command, "--data", tmp_path)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "give --patient" in err
