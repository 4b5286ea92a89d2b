"""The commands and the menu's actions, on made-up runs and on a real simulated screen."""

import json
import subprocess
import sys
from pathlib import Path

import mne_bids
import pytest
from markupsafe import escape

from appliance.controller.controller import Controller, Do
from appliance.controller.record_tasks import export_to_stick
from appliance.controller.saved_state import starting_patient
from appliance.engine.messages import Press
from appliance.errors import BadInput
from appliance.interfaces.cli.main import run
from appliance.interfaces.cli.session_setup import Setup
from appliance.maintenance.stick_import import import_from_stick
from appliance.readers.read import read_recording
from appliance.records.crsr import load_scores
from appliance.records.store import Store
from tests.interfaces.menu.caregiver import serve
from tests.records.test_bids import validator_errors
from tests.records.test_crsr import CLEAN, SCORES
from tests.screening.visits import STRONG_P, screen_result, visit
from tests.sessions import SHORT, last_said, settings_file

UWS = "--auditory 1 --visual 1 --motor 2 --oromotor 1 --communication 0 --arousal 2"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def bedside(folder, capsys):
    """The JSON that a command prints, or its one line of complaint."""

    def call(line, *more):
        status = run([*line.split(), *map(str, more), "--data", str(folder), "--json"])
        out, err = capsys.readouterr()
        assert (status, len(err.splitlines())) in [(0, 0), (2, 1)], err
        return err if status else json.loads(out)

    return call


@pytest.fixture
def session(tmp_path, folder):
    (tmp_path / "usb").mkdir()
    (tmp_path / "box.toml").write_text(f'[usb]\nfolder = "{tmp_path / "usb"}"')
    with Setup(folder, "absent", "P01", settings_path=tmp_path / "box.toml").session() as session:
        yield session


@pytest.fixture
def said(session):
    return last_said(session)


@pytest.fixture
def stick(session):
    (session.settings.usb.folder / "STICK").mkdir()
    return session.settings.usb.folder / "STICK"


@pytest.mark.long
def test_a_simulated_screen_reaches_the_history_and_a_valid_copy(bedside, folder, tmp_path):
    screen = bedside("screen --simulate follower --patient P01")
    bedside(f"crsr --patient p01 {UWS}")
    history = bedside("history --patient P01")
    ((shown,),) = [visit["runs"] for visit in history["visits"]]
    assert history["simulated"]
    assert (shown["attention_p"], shown["report"]) == (screen["attention"]["p"], screen["report"])
    assert history["crs_r"][0]["category"] == "UWS"

    copy = bedside("export", tmp_path / "out")["folder"]
    assert copy.endswith("bedside-SIMULATED-P01")
    for dataset in (folder / "sourcedata/simulated", copy):
        assert validator_errors(dataset, tmp_path / "cache") == []
        (path,) = mne_bids.find_matching_paths(dataset, extensions=".bdf")
        labels = mne_bids.read_raw_bids(path, verbose="error").annotations.description
        assert sum(label.startswith("target") for label in labels) >= screen["stimuli"]["target"]


def test_channel_names_stay_text_from_the_settings_to_the_copy(bedside, tmp_path):
    formula = settings_file(tmp_path, '[amplifier]\nchannels = ["=1+1"]')
    assert "starting with a letter" in bedside("screen --simulate follower --settings", formula)
    names = ["a;=1+1", "a/../../x", "a<img src=x>", 'a",b', "a'{{ 1 }}"]
    settings = settings_file(tmp_path, f"{SHORT}[amplifier]\nchannels = {json.dumps(names)}")
    screen = bedside("screen --simulate follower --settings", settings)
    copy = Path(bedside("export", tmp_path / "out")["folder"])
    assert read_recording(Path(screen["recording"])).channels == tuple(names)
    report = next(copy.rglob("*_report.html")).read_text()
    assert all(f"<b>{escape(name)}</b>" in report for name in names)
    assert {path.name for path in tmp_path.iterdir()} == {"data", "out", "settings.toml"}


def test_real_and_simulated_runs_are_never_mixed(bedside, folder):
    visit(folder, screen_result(STRONG_P), simulated="follower")
    assert "no real patient" in bedside("history --patient P01 --real")
    visit(folder, screen_result())
    real, simulated = bedside("history"), bedside("history --simulated")
    assert (real["simulated"], real["verdict"]) == (False, "odd-stimulus")
    assert (simulated["simulated"], simulated["verdict"]) == (True, "follows-instruction")


def test_the_printed_history_keeps_control_codes_off_the_terminal(folder, capsys):
    visit(folder, screen_result(bad_channels=["\x1b[2JCz"]))
    assert run(["history", "--data", str(folder), "--patient", "p01"]) == 0
    printed = capsys.readouterr().out
    assert "Noticed the rare stimuli (left out:  [2JCz)" in printed


def test_the_printed_history_tells_how_questions_went(folder, capsys):
    visit(folder, {"confirmed": True}, task="confirm")
    check = {"right": 3, "answered": 4, "beats_guessing": False}
    visit(folder, {"answer": "yes", "truth": "no", "check": check}, task="question")
    assert run(["history", "--data", str(folder)]) == 0
    printed = capsys.readouterr().out
    assert "Ready for questions" in printed
    assert (
        "by the patient) (true answer: no). Known answers: 3 of 4 right; some were misread"
        in printed
    )


def test_the_history_is_shown_even_if_its_report_cannot_be_written(folder, capsys, monkeypatch):
    def read_only(*_):
        raise OSError(30, "Read-only file system")

    visit(folder, screen_result())
    monkeypatch.setattr("os.fsync", read_only)
    assert run(["history", "--data", str(folder), "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["report"] is None
    assert "Read-only" in err


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("history", "give --patient CODE"),
        ("history --patient P03", "no patient P03"),
        ("history --patient ../P01", "not a patient code"),
        ("export --patient =1+1", "not a patient code"),
        ("export --patient P01 /no/such/folder", "no folder /no/such"),
        ("crsr --patient P01 --motor 2", "give --auditory"),
        (f"crsr --patient P01 {UWS} --date 1/2/2026", "--dates day-first"),
        ("crsr --patient P01 --remove 2026-01-01", "no CRS-R score"),
        ("patient --patient P01 --set colour=red", "unknown setting colour"),
        ("patient --patient P01 --set level_db=200", "level_db is 200"),
        ("patient --patient P01 --erase", "add --yes"),
        ("patient --erase --yes", "give --patient"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(bedside, folder, line, complaint):
    for patient in ("P01", "P02"):
        visit(folder, screen_result(), patient=patient)
    before = sorted(folder.rglob("*"))
    assert complaint in bedside(line)
    assert sorted(folder.rglob("*")) == before


def test_scores_are_added_from_a_sheet_and_removed_by_day(bedside, tmp_path):
    (tmp_path / "scores.csv").write_text(CLEAN)
    assert bedside("crsr --patient P01", tmp_path / "scores.csv")["added"] == 2
    assert bedside("crsr --patient P01 --remove 3.2.2026")["crs_r"] == [SCORES[1].as_json()]
    assert bedside("history")["verdict"] == "unusable"


def test_a_patient_is_set_up_listed_and_erased(bedside, folder):
    bedside("patient --patient P01 --set level_db=65 --set", "left_site=Left ankle")
    profile = bedside("patient --patient p01")["profile"]
    assert (profile["level_db"], profile["left_site"]) == (65, "left ankle")
    visit(folder, screen_result(), simulated="follower")
    assert [row["runs"] for row in bedside("patient")["patients"]] == [0, 1]
    erased = bedside("patient --patient P01 --erase --yes")
    assert erased == {"erased": "P01", "runs": 1, "simulated": True, "other_record_kept": True}
    assert bedside("patient --patient P01")["profile"] == profile
    assert not bedside("patient --patient P01 --erase --yes")["other_record_kept"]
    assert list(folder.rglob("*P01*")) == bedside("patient")["patients"] == []


def test_erasing_takes_the_real_record_and_names_the_simulated_one(bedside, folder, capsys):
    for simulated in (None, "follower"):
        visit(folder, screen_result(), simulated=simulated)
    assert run(["patient", "--patient", "P01", "--erase", "--yes", "--data", str(folder)]) == 0
    assert "also has a simulated record, which --simulated --erase" in capsys.readouterr().out
    assert [(row["simulated"], row["runs"]) for row in bedside("patient")["patients"]] == [
        (True, 1)
    ]


def test_neither_the_command_nor_the_menu_exports_into_the_data_folder(bedside, folder, tmp_path):
    visit(folder, screen_result(), simulated="follower")
    (folder / "usb/STICK").mkdir(parents=True)
    settings = settings_file(tmp_path, f'[usb]\nfolder = "{folder / "usb"}"')
    assert "within the data folder" in bedside("export --settings", settings)
    with (
        Setup(folder, "absent", "P01", settings_path=settings).session() as session,
        pytest.raises(BadInput, match="within the data folder"),
    ):
        export_to_stick(session)
    assert list((folder / "usb/STICK").iterdir()) == []


def test_the_service_remembers_a_patient_who_was_named_in_another_case(folder, tmp_path, capsys):
    visit(folder, screen_result(), simulated="follower")
    serve(capsys, tmp_path, "wait 1", "--patient", "p01")
    assert starting_patient(Store(folder, simulated=True), None) == ("P01", False)


def test_the_commands_that_need_no_devices_import_none():
    names = ("patient", "crsr", "export", "history", "date", "update")
    code = "; ".join(f"import appliance.interfaces.cli.{name}" for name in names)
    code += "; import sys; assert 'appliance.engine' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_box_speaks_the_course(session, said, folder):
    Controller(session, guided=False).run(Do.HISTORY)
    assert said == ["finding.simulated", "history.empty"]
    for p in (STRONG_P, 0.3):
        visit(folder, screen_result(p), simulated="follower")
    Controller(session, guided=False).run(Do.HISTORY)
    assert said[1:] == [
        *("history.latest_odd_stimulus", "history.follows_instruction"),
        *("history.visits", "number.2"),
    ]


def test_the_stick_may_be_pulled_only_after_a_whole_copy(session, said, folder, stick):
    visit(folder, screen_result(), simulated="follower")
    (stick / "bedside-SIMULATED-P01.incomplete").write_text("in the way")
    export_to_stick(session)
    assert said == ["stick.failed"]
    (stick / "bedside-SIMULATED-P01.incomplete").unlink()
    export_to_stick(session)
    assert said == ["stick.copied"]
    assert (stick / "bedside-SIMULATED-P01/summary.csv").exists()


def test_only_this_patients_files_come_in_from_the_stick(session, said, stick):
    for name in ("P02.toml", "P011.toml", "bedside.toml", "._P01.toml"):
        (stick / name).write_text("level_db = 41")
    (stick / "P02.csv").write_text(CLEAN)
    import_from_stick(session)
    assert said == ["stick.nothing"]
    (stick / "p01.TOML").write_text("format = 1\r\n[Patient]\r\nLevel_dB = 55", "utf-16")
    (stick / "CRS-R P01.csv").write_text(CLEAN)
    session.reply_to = lambda *_, **__: Press.OK
    import_from_stick(session)
    assert (session.profile.level_db, load_scores(session.store, "P01")) == (55, SCORES)


def test_a_file_that_cannot_be_used_gets_a_note_on_the_stick(session, said, stick):
    (stick / "crsr.csv").write_text(CLEAN)
    (stick / "P01.toml").write_text("level_db = 120")
    import_from_stick(session)
    assert (stick / "P01.toml.problem.txt").exists()
    assert said == ["stick.bad_scores"]
    assert "does not say whose" in (stick / "crsr.csv.problem.txt").read_text()
    assert session.store.patients() == []


@pytest.mark.parametrize("place", ["loop", "x" * 300 + "/copy"])
def test_an_export_to_a_place_out_of_reach_gets_one_line(tmp_path, folder, capsys, place):
    visit(folder, screen_result())
    (tmp_path / "loop").symlink_to("loop")
    assert run(["export", str(tmp_path / place), "--data", str(folder)]) == 3
    assert capsys.readouterr().err.count("\n") == 1
