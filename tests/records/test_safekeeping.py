"""Nothing is lost, mixed or brought back: two writers, copied folders, damage and a full disk."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest

from appliance.controller.controller import Ask, Controller, RunScreen
from appliance.controller.records import Record
from appliance.controller.repeat import asked_to_rest, find_last_result, last_result
from appliance.errors import NoRoom, PatientErased, StorageFault
from appliance.inputs.counting.models import model_of
from appliance.records import stored_run
from appliance.records.crsr import Score, load_scores
from appliance.records.results import ChosenNeed, ScreenResult
from appliance.records.runs import CuedRun, ErrorShares, Task
from appliance.records.store import Store
from appliance.settings.profile import Profile, load_profile
from tests.dialogues.test_ask import TACTILE, put, visit
from tests.interfaces.menu.caregiver import serve
from tests.screening.visits import screen_result
from tests.screening.visits import visit as stored_visit
from tests.sessions import bedside, bedside_json, overheard

SIX = "--auditory {} --visual 1 --motor 2 --oromotor 1 --communication 0 --arousal 2"


def record_in(folder):
    return Record(Store(folder, simulated=False), "P01")


def command(capsys, folder, line):
    return bedside_json(capsys, *line.split(), "--data", folder)[0]


def refusal(capsys, folder, line):
    status, _, err = bedside(capsys, *line.split(), "--data", folder)
    assert (status, err.count("\n")) == (2, 1)
    return err


def copy_by_the_menu(capsys, folder):
    (folder / "usb/STICK").mkdir(parents=True)
    toml = f'[usb]\nfolder = "{folder}/usb"\n'
    return serve(capsys, folder, "choose stick; choose record", "--patient", "follower1", toml=toml)


def screens(folder, *p_values, patient="P01"):
    for p in p_values:
        stored_visit(folder, screen_result(p), patient=patient)


def test_two_writers_at_once_lose_no_score_and_no_setting(tmp_path):
    def write(number):
        record = record_in(tmp_path)
        record.add_scores([Score(date(2026, 1, 1) + timedelta(number), (1, 1, 2, 1, 0, 2))])
        changes = {"flashes": False} if number == 20 else {"level_db": 40 + number / 2}
        record.change_profile(Profile(), changes, anew=False)

    record_in(tmp_path).change_profile(Profile(), {"flashes": True}, anew=False)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(40)))
    store = record_in(tmp_path).store
    assert len(load_scores(store, "P01")) == 40
    assert not load_profile(store, "P01", Profile()).flashes


def test_a_patient_who_is_erased_by_another_program_does_not_come_back(screened):
    with visit(screened) as (session, bench):
        model_of(session, TACTILE)
        Store(screened / "data", simulated=True).erase("follower1")
        with pytest.raises(PatientErased):
            session.change_profile({"pace": 0.9})
        with pytest.raises(PatientErased):
            Controller(session, guided=False).run(RunScreen())
        assert not bench.header.level(session.settings.pins.tactors["left"])
    assert list((screened / "data").rglob("sub-follower1*")) == []


def test_another_box_s_patient_under_a_new_code_is_refused(tmp_path, capsys):
    for box, p in (("here", 0.0001), ("there", 0.9)):
        screens(tmp_path / box, p, patient="1")
    shutil.copytree(tmp_path / "there/sub-1", tmp_path / "here/sub-2")
    for line in ("history --patient 2", f"export --patient 2 {tmp_path}/copy"):
        assert "another person" in refusal(capsys, tmp_path / "here", line)
    assert command(capsys, tmp_path / "here", "history --patient 1")["visits"]


def test_one_data_folder_copied_over_another_joins_nobody(tmp_path, capsys):
    screens(tmp_path / "here", 0.9, 0.9)
    screens(tmp_path / "there", 0.0001)
    shutil.copytree(tmp_path / "there", tmp_path / "here", dirs_exist_ok=True)
    assert "another person" in refusal(capsys, tmp_path / "here", "history")


def test_a_screen_that_is_set_aside_leaves_the_verdict_and_can_come_back(tmp_path, capsys):
    screens(tmp_path, 0.0001, 0.8)
    files = sorted(tmp_path.rglob("*run-*"))
    assert (
        command(capsys, tmp_path, "set-aside 1 --reason mixed-up")["verdict"]
        != "follows-instruction"
    )
    first = command(capsys, tmp_path, "history")["visits"][0]["runs"][0]
    assert (first["set_aside"], first["finding"]) == ("mixed-up", None)
    assert command(capsys, tmp_path, "set-aside 1 --undo")["verdict"] == "follows-instruction"
    assert sorted(tmp_path.rglob("*run-*")) == files
    assert "no finished run 9" in refusal(capsys, tmp_path, "set-aside 9 --reason x")
    assert "not set aside" in refusal(capsys, tmp_path, "set-aside 2 --undo")


def test_setting_the_poor_screens_aside_makes_no_verdict(tmp_path, capsys):
    screens(tmp_path, 0.6, 0.4, 0.9, 0.5, 0.008)
    before = command(capsys, tmp_path, "history")["attention"]["p"]
    for run in range(1, 5):
        command(capsys, tmp_path, f"set-aside {run} --reason asleep")
    assert command(capsys, tmp_path, "history")["attention"]["p"] >= before


def test_the_report_says_when_later_screens_do_not_bear_the_verdict_out(tmp_path, capsys):
    screens(tmp_path, 0.00001, 0.3, 0.5)
    assert "do not bear" not in bedside(capsys, "history", "--data", tmp_path)[1]
    screens(tmp_path, 0.4)
    assert "do not bear" in bedside(capsys, "history", "--data", tmp_path)[1]


def test_the_model_forgets_a_run_that_is_set_aside(screened):
    with visit(screened) as (session, _):
        record, seconds = Record(session.store, session.patient), []
        for reason in ("noise", None):
            seconds.append(model_of(session, TACTILE).sums.seconds)
            record.set_aside(2, reason)
        assert model_of(session, TACTILE).sums.seconds == pytest.approx(seconds[0])
    assert seconds[1] < seconds[0]


def test_the_menu_sets_the_last_answer_aside_and_repeats_no_older_one(screened, capsys):
    script = "choose ask; ok; choose more; choose aside; ok; stop; stop"
    out = serve(capsys, screened, f"{script}; choose repeat", "--seed", 1, toml="")
    assert "The last result is set aside" in out.partition("Nothing is deleted")[2]


def test_the_menu_sets_no_older_answer_aside_after_a_question_without_one(screened, capsys):
    script = "choose ask; ok; choose ask; stop; choose more; choose aside"
    out = serve(capsys, screened, script, "--seed", 1, "--patient", "follower1", toml="")
    assert "changed nothing" in out.partition("got no answer")[2]
    assert "should not count" not in out


def store_need(session, found):
    with session.recording(Task.NEEDS, TACTILE.name, 5) as run:
        session.save_result(run.stored, found)
    return run.stored.number


def test_the_run_to_set_aside_is_the_one_that_is_said_and_its_wish_is_dropped(screened):
    with visit(screened) as (session, _):
        rest = store_need(session, ChosenNeed(need="rest"))
        assert asked_to_rest(session)
        for reason in ("misread", None):
            Record(session.store, session.patient).set_aside(rest, reason)
            assert asked_to_rest(session) == (reason is None)
        store_need(session, ChosenNeed(called=False))
        assert find_last_result(session).runs == [rest]


def test_the_last_result_of_a_first_visit_is_all_of_its_screens(screened):
    with visit(screened) as (session, _):
        for paradigm in ("oddball", "tactile-2"):
            details = CuedRun(look=ErrorShares(odd_stimulus_share=0.2))
            with session.recording(Task.SCREEN, paradigm, 5, details) as run:
                session.save_result(run.stored, ScreenResult(**screen_result(None)))
        assert find_last_result(session).runs == [3, 4]


def test_the_report_promises_no_answer_by_a_model_that_is_set_aside(screened, capsys):
    assert command(capsys, screened / "data", "history")["models"]
    command(capsys, screened / "data", "set-aside 2 --reason noise")
    assert not command(capsys, screened / "data", "history")["models"]


def test_the_menu_names_a_mixed_record_and_can_leave_it(screened, capsys):
    folder = screened / "data/sourcedata/simulated"
    shutil.copytree(folder / "sub-follower1", folder / "sub-2")
    out = serve(capsys, screened, "choose ask; choose patient", "--patient", "2")
    assert "Change the patient" in out.rpartition("files of another person")[2]
    assert command(capsys, screened / "data", "patient --patient 2 --erase --yes")["erased"]


def test_of_two_examiners_like_scores_the_one_that_is_meant_is_removed(tmp_path):
    record, day, numbers = record_in(tmp_path), date(2026, 3, 1), (1, 1, 2, 1, 0, 2)
    record.add_scores(Score(day, numbers, examiner) for examiner in ("AB", "CD"))
    record.remove_score(day, numbers, ("AB", ""))
    assert [score.examiner for score in load_scores(record.store, "P01")] == ["CD"]


def test_one_slip_is_removed_and_that_day_s_other_score_stays(tmp_path, capsys):
    for auditory in (1, 4):
        command(capsys, tmp_path, f"crsr --patient P01 --date 2026-03-01 {SIX.format(auditory)}")
    assert "six subscores" in refusal(capsys, tmp_path, "crsr --remove 2026-03-01")
    left = command(capsys, tmp_path, f"crsr --remove 2026-03-01 {SIX.format(4)}")["crs_r"]
    assert [score["auditory"] for score in left] == [1]


def test_a_sheet_s_examiner_and_notes_are_kept(tmp_path, capsys):
    command(capsys, tmp_path, f"crsr --patient P01 --date 2026-03-01 {SIX.format(1)}")
    (sheet := tmp_path / "sheet.csv").write_text(
        "date,auditory,visual,motor,oromotor,communication,arousal,Examiner,Notes on motor\n"
        "2026-03-01,1,1,2,1,0,2,AB\x1b,after physiotherapy\n"
    )
    (score,) = command(capsys, tmp_path, f"crsr --patient P01 {sheet}")["crs_r"]
    assert (score["examiner"], score["notes"]) == ("AB", "after physiotherapy")


def test_scores_that_are_cut_off_do_not_pass_for_none(tmp_path, capsys):
    command(capsys, tmp_path, f"crsr --patient P01 {SIX.format(1)}")
    (path,) = tmp_path.rglob("crsr.json")
    path.write_bytes(path.read_bytes()[:90])
    assert "is damaged" in refusal(capsys, tmp_path, "crsr")


def test_damage_inside_a_recording_is_named(screened, capsys):
    path = next((screened / "data").rglob("*task-screen*.bdf"))
    content = bytearray(path.read_bytes())
    content[2560 + 100] ^= 0x40
    path.write_bytes(content)
    assert command(capsys, screened / "data", f"export {screened}/copy")["damaged"] == [str(path)]
    assert "has changed" in bedside(capsys, "analyse", path)[2]
    assert "Some files are damaged" in copy_by_the_menu(capsys, screened)


def test_a_deleted_last_run_is_missed_and_its_number_is_not_given_again(tmp_path, capsys):
    screens(tmp_path, 0.5, 0.9)
    for path in list(tmp_path.rglob("*run-0002*")):
        path.unlink()
    assert command(capsys, tmp_path, "history")["missing_runs"] == [2]
    screens(tmp_path, 0.5)
    assert command(capsys, tmp_path, "history")["missing_runs"] == [2]


def test_exported_eeg_can_be_dropped_while_results_and_the_model_stay(screened, capsys):
    with visit(screened) as (session, bench):
        answer, model = put(session, bench, "no"), model_of(session, TACTILE).as_json()
    capsys.readouterr()
    before = command(capsys, screened / "data", "history")
    exported = command(capsys, screened / "data", f"export {screened}/copy --free-space")
    assert exported["freed_bytes"] > 100_000
    assert command(capsys, screened / "data", "history") == before
    _, out, _ = bedside(capsys, "ask", "--replay", answer.recording, "--json")
    assert json.loads(out) == answer.as_json()
    with visit(screened) as (session, _):
        assert model_of(session, TACTILE).as_json() == model
    again = bedside(capsys, "export", screened / "copy", "--data", screened / "data")[1]
    assert "Only they hold the EEG of 1 of these runs" in again
    assert "keep the earlier copies" in copy_by_the_menu(capsys, screened)


def test_room_can_be_made_on_a_disk_that_takes_no_more(screened, monkeypatch):
    with visit(screened) as (session, bench):
        put(session, bench, "no")
    record, write_json = Record(session.store, session.patient), stored_run.write_json
    path = session.store.runs(session.patient)[-1].path
    copy, size = record.export(screened / "copy", lambda *_: None, create=True), path.stat().st_size

    def write_if_there_is_room(*arguments):
        if path.stat().st_size == size:
            raise StorageFault("No space left on device")
        write_json(*arguments)

    monkeypatch.setattr(stored_run, "write_json", write_if_there_is_room)
    assert record.free_space(copy, lambda *_: None) > 100_000
    assert not session.store.altered(session.patient, lambda *_: None)


def test_the_watchdog_is_served_between_the_recordings_that_are_read_whole(screened, monkeypatch):
    record, steps = Record(Store(screened / "data", simulated=True), "follower1"), []
    monkeypatch.setattr("appliance.records.store.is_altered", lambda *_: steps.append("read"))
    copy = record.export(screened / "copy", lambda *_: steps.append("served"), create=True)
    assert steps[:4] == ["served", "read"] * 2
    assert steps.count("read") == 2
    steps.clear()
    record.free_space(copy, lambda *_: steps.append("served"))
    assert steps == ["served"] * 2


def test_a_full_card_refuses_a_screen_but_never_silences_the_patient(screened, monkeypatch):
    free_bytes, said = Store.free_bytes, []
    monkeypatch.setattr(
        Store,
        "free_bytes",
        lambda store: 0 if screened in store.root.parents else free_bytes(store),
    )
    with visit(screened) as (session, bench), overheard(session, lambda _, x: said.append(x)):
        bench.body.brain.thinks = "yes"
        with pytest.raises(NoRoom):
            Controller(session, guided=False).run(RunScreen())
        Controller(session, guided=False).run(Ask())
        assert "answer.yes" in last_result(session)
        assert not find_last_result(session).runs
    assert any("will not be recorded" in words for words in said)
    assert any(words.startswith("The answer is yes") for words in said)


def test_the_box_warns_weeks_before_the_card_is_full(screened, capsys, monkeypatch):
    assert "full within weeks" not in serve(capsys, screened, "hold stop", "--patient", "follower1")
    monkeypatch.setattr(Store, "free_bytes", lambda _: 500_000_000)
    assert "full within weeks" in serve(capsys, screened, "hold stop", "--patient", "follower1")
