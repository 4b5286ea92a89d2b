"""Visits in which the box could say something false, file it wrongly, or lose a result."""

import json
import shutil
from dataclasses import replace

import pytest

from appliance.controller.finishing import MOST_TRIES
from appliance.errors import Stopped
from appliance.inputs.counting import screens
from appliance.paradigms.registry import PARADIGMS
from appliance.records import documents
from appliance.records.run_info import read_run_info
from appliance.records.store import Store
from appliance.screening import play
from appliance.screening.blocks import Player
from appliance.screening.verdict import Counted, load_course
from appliance.session.patients import new_code
from tests.compatibility.test_releases import SAMPLES
from tests.interfaces.menu.caregiver import serve, visit
from tests.interfaces.menu.test_dialogue import in_order
from tests.records.test_crsr import CLEAN
from tests.sessions import SHORT, bedside, bedside_json

FOLLOWER = ("--patient", "follower1", "--seed", 1)
SO_FAR = "choose more; choose so far"
TWO_SEQUENCES = "[paradigms.tactile-3]\nsequences = 2\n"


def store_in(folder):
    return Store(folder / "data", simulated=True)


def entries(folder, patient="1"):
    return load_course(store_in(folder), patient).entries


def test_tactors_that_are_swapped_within_a_visit_do_not_turn_no_into_yes(capsys, screened):
    out = serve(capsys, screened, "tactors swapped; choose ask; think no; ok", *FOLLOWER)
    assert "The answer is yes" not in out
    assert "The answer is no" in out or "may be swapped" in out


@pytest.mark.parametrize("more", ["wait 0.05; ok", "until ask your; ok", "wait 3; ok; wait 0; ok"])
def test_a_double_press_starts_no_question(capsys, screened, more):
    out = serve(capsys, screened, f"choose ask; {more}; wait 40", *FOLLOWER)
    assert "Ask your question" in out
    assert "For yes" not in out


def test_reversed_known_answers_close_asking_until_they_come_out_right(capsys, screened):
    def series(*pairs):
        keys = {"yes": "next", "no": "next; next"}
        return "; ".join(f"think {means}; ok; {keys[truth]}; ok" for means, truth in pairs)

    # Five suffice, and STOP does not take the doubt away.
    reversed_five = series(*[("yes", "no"), ("no", "yes")] * 2, ("yes", "no"))
    script = f"choose more; choose known; {reversed_five}; stop; stop; choose ask"
    out = serve(capsys, screened, script, *FOLLOWER)
    in_order(out, "You chose no", "came out reversed", "Press OK to try questions with known")
    assert "Ask your question" not in out.partition("came out reversed")[2]
    ask = ("ask", "--simulate", "follower", "--data", screened / "data", *FOLLOWER)
    assert bedside_json(capsys, *ask)[0]["reason"] == "reversed"
    assert bedside_json(capsys, *ask, "--known", "yes,no,no,yes,yes,no,yes,no")[0]["beats_guessing"]
    assert bedside_json(capsys, *ask)[0]["answer"] == "yes"


def test_ok_by_habit_keys_in_no_true_answer(capsys, screened):
    out = serve(capsys, screened, "choose more; choose known; ok; ok; ok; ok", *FOLLOWER)
    assert out.count("Press Next to choose the true answer") == 4
    assert "The answer is" not in out
    in_order(out, "For yes", "To confirm", "the true answer")


def test_a_damaged_profile_is_a_fault_and_never_the_defaults(capsys, tmp_path):
    store, record = store_in(tmp_path), ("--data", tmp_path / "data", "--patient", "1")
    store.save_document("1", "profile", {"level_db": 45, "yes_side": "left"})
    store.document_path("1", "profile").write_text('{"format": 1, "cont')
    out = serve(capsys, tmp_path, "choose screen")
    in_order(out, "settings are damaged", "with patient one", "settings are damaged")
    assert (store.patients(), store.runs("1")) == (["1"], [])
    for command in (["screen", "--simulate", "follower"], ["patient", "--set", "pace=0.9"]):
        status, _, err = bedside(capsys, *command, *record)
        assert (status, "is damaged" in err) == (2, True)
    [mended] = bedside_json(capsys, "patient", *record, "--reset", "--set", "level_db=45")
    assert mended["profile"]["level_db"] == 45


def test_codes_that_share_a_number_sound_different_and_are_all_in_the_menu(capsys, tmp_path):
    for code in ("1", "7", "P07", "007", "ward3"):
        store_in(tmp_path).add_patient(code)
    names = ("patient seven", "patient P zero seven", "patient zero zero seven", "W A R D three")
    script = "; ".join(f"choose change the patient; choose {name}" for name in names)
    out = serve(capsys, tmp_path, script)
    assert all(f"{name}.\n[room]    Press OK to check" in out for name in names)


def test_a_mistyped_code_is_called_a_new_patient(capsys, tmp_path):
    change = ("patient", "--data", tmp_path, "--set", "pace=0.9", "--patient")
    bedside(capsys, *change, "P07")
    assert "P70 is a new patient; the others are P07" in bedside(capsys, *change, "P70")[1]
    assert "P71 is a new patient" in bedside(capsys, *change, "P71", "--json")[2]
    assert "new" not in bedside(capsys, *change, "p07")[1]
    assert "This is a new patient" in serve(capsys, tmp_path, "", "--patient", "P72")


def test_an_erased_patients_number_is_never_given_again(capsys, tmp_path):
    serve(capsys, tmp_path, "choose change the patient; choose add")
    store_in(tmp_path).erase("2")
    out = serve(capsys, tmp_path, "choose change the patient; choose add")
    in_order(out, "This is a new patient", "with patient three", "with patient four")


def test_stop_cancels_a_change_of_patient_and_each_run_names_its_patient(capsys, tmp_path):
    script = (
        "choose change the patient; choose add; until we are with; stop; stop; "
        "choose screen; until now we begin; stop"
    )
    out = serve(capsys, tmp_path, script)
    in_order(out, "Stopped. We are with patient one", "This is for patient one", "Hello")
    assert (store_in(tmp_path).patients(), len(entries(tmp_path))) == (["1"], 1)


@pytest.mark.parametrize("reply", ["ok", "next"])
def test_files_from_a_stick_are_read_back_before_they_are_taken(capsys, tmp_path, reply):
    stick = tmp_path / "usb" / "STICK"
    stick.mkdir(parents=True)
    (stick / "profile 2.toml").write_text('yes_side = "left"\nlevel_db = 45\npace = 1\n')
    (stick / "CRS-R 2.csv").write_text(CLEAN)
    script, toml = (
        f"choose stick; choose bring; {reply}; {reply}",
        f'[usb]\nfolder = "{stick.parent}"',
    )
    out = serve(capsys, tmp_path, script, "--patient", "2", toml=toml)
    in_order(out, "scores that seem to be for patient two", "it is a copy", "would be added")
    in_order(out, "profile that seems to be for patient two", "forty five", "means yes", "the left")
    assert "pace" not in out
    taken = [
        store_in(tmp_path).load_document("2", name) is not None for name in ("profile", "crsr")
    ]
    assert taken == [reply == "ok"] * 2


def test_a_stopped_screen_does_not_count_and_the_patient_is_told(capsys, tmp_path):
    script = "choose screen; until now we begin; wait 10; stop; choose screen; " + SO_FAR
    out = serve(capsys, tmp_path, script, toml="")
    in_order(
        out, "[patient] We have stopped", "together show that the instruction has been followed"
    )
    assert [entry.counted for entry in entries(tmp_path)] == [Counted.NO, Counted.YES]


def test_stop_at_the_last_words_loses_nothing_and_repeat_gives_it_after_a_restart(capsys, tmp_path):
    script = f"choose screen; until last one; stop; ok; {SO_FAR}; stop; choose repeat"
    out = serve(capsys, tmp_path, script, toml=TWO_SEQUENCES) + serve(
        capsys, tmp_path, "choose repeat"
    )
    in_order(out, "Stopped. The result so far is kept. Press OK to repeat")
    repeats = [line for line in out.splitlines() if "Here is the last result" in line]
    assert len({line.partition("simulated patient.")[2] for line in repeats}) == 1
    (run,) = store_in(tmp_path).runs("1")
    assert (len(repeats), run.report_path.exists()) == (3, True)


def stop_after_taps(box, count, delay_s):
    """Counted from the start of the blocks."""
    taps = []

    def on_pin(pin, high, _time_s):
        if not high and pin in box.bench.strapped and "Now we begin" in box.words:
            taps.append(pin)
            if len(taps) == count:
                box.bench.after(delay_s, lambda: box.bench.press("stop"))

    box.bench.header.watch(on_pin)


def test_a_screen_whose_last_tap_was_played_is_judged(tmp_path):
    with visit(tmp_path) as box:
        design = play.stage_design(box.session.settings.design("tactile-3"))
        block = PARADIGMS["tactile-3"].draw_block(box.session.seeds, design, "left")
        stop_after_taps(box, 12 * (len(block.lead_in) + len(block.stimuli)), 0.1)
        box.follow("choose screen")
    (entry,) = entries(tmp_path, "follower0")
    assert (entry.run.info.outcome, entry.counted) == ("stopped", Counted.YES)
    assert entry.run.report_path.exists()
    assert "last one" not in box.words


def test_judged_stages_stand_after_stop_and_after_a_power_cut(capsys, tmp_path, monkeypatch):
    judged, cut = [], tmp_path / "cut"
    monkeypatch.setattr(play, "goes_on", lambda _, result: not judged.append(result))
    with visit(tmp_path, patient="passive") as box:
        box.when_said("not clear yet", lambda: shutil.copytree(tmp_path / "data", cut / "data"))
        box.follow("choose screen; until not clear yet; wait 25; stop")
    assert load_course(store_in(cut), "passive0").entries[0].counted == Counted.AGAINST
    out = serve(capsys, cut, "ok", "--patient", "passive0")
    in_order(out, "was cut off", "The result so far is kept", "Here is the last result")
    for folder in (tmp_path, cut):
        (entry,) = entries(folder, "passive0")
        assert entry.run.result["attention"] == judged[1].attention.as_json()
        assert entry.run.result["stimuli"] == judged[1].as_json()["stimuli"]
        assert (entry.counted, entry.run.report_path.exists()) == (Counted.YES, True)


@pytest.mark.parametrize("stage", [0, 1])
def test_electrodes_that_come_off_neither_count_against_nor_wipe_out_a_stage(
    tmp_path, monkeypatch, stage
):
    analyse, results = play.analyse, []

    def spoilt_from_that_stage(recordings, **options):
        recordings[0].eeg_uv[:] *= len(results) < stage
        results.append(analyse(recordings, **options))
        return results[-1]

    monkeypatch.setattr(play, "analyse", spoilt_from_that_stage)
    with visit(tmp_path, patient="passive") as box:
        if not stage:
            monkeypatch.setattr(screens, "analyse", lambda *_: results[0])
        box.follow("choose screen")
    (entry,) = entries(tmp_path, "passive0")
    assert len(results) == stage + 1
    assert entry.counted == (Counted.YES if stage else Counted.NO)
    assert entry.run.result["attention"] == (
        results[0].attention and results[0].attention.as_json()
    )


def test_stop_at_the_end_of_a_spoilt_stage_leaves_the_stage_before(tmp_path, monkeypatch):
    analyse, results = play.analyse, []

    def spoilt_after_the_first_stage(recordings, **options):
        if recordings[0].run.details.stages > 1:
            recordings = [replace(recordings[0], eeg_uv=0 * recordings[0].eeg_uv)]
        results.append(analyse(recordings, **options))
        return results[-1]

    def stop_once_judged(player):
        if results:
            raise Stopped
        return so_far(player)

    so_far = Player.recording_so_far
    monkeypatch.setattr(Player, "recording_so_far", stop_once_judged)
    for module in (play, screens):
        monkeypatch.setattr(module, "analyse", spoilt_after_the_first_stage)
    with visit(tmp_path, patient="passive") as box:
        box.follow("choose screen")
    (entry,) = entries(tmp_path, "passive0")
    assert (entry.run.info.outcome, results[1].finding) == ("stopped", "unusable")
    assert entry.run.result["attention"] == results[0].attention.as_json()
    assert entry.counted == Counted.YES


@pytest.mark.long
def test_stop_keeps_the_measures_of_the_aptitude_test(capsys, tmp_path, monkeypatch):
    oddball = PARADIGMS["oddball"]
    monkeypatch.setattr(type(oddball), "as_published", lambda _, design: design)
    script = "choose more; choose aptitude; until last one; stop; ok"
    out = serve(capsys, tmp_path, script, toml="[paradigms.oddball]\nsequences = 3\n")
    in_order(out, "Here is the last result", "only a weak hint")
    assert "could not tell whether the instruction" not in out
    (run,) = store_in(tmp_path).runs("1")
    assert run.result["aptitude"]["outlook"]
    assert "beside the norms" in run.report_path.read_text()


def test_stop_keeps_the_best_try_of_a_first_visit(capsys, tmp_path):
    script = "choose more; choose first visit; next; next; ok; stop; ok"
    out = serve(capsys, tmp_path, script, toml=TWO_SEQUENCES)
    in_order(out, "result so far is kept", "last result", "worked best was taps in three places")


def test_choosing_another_test_says_what_questions_still_use(capsys, screened):
    script = "choose more; choose kind; choose the words; choose ask"
    out = serve(capsys, screened, script, *FOLLOWER)
    in_order(out, "for screens from now on. Questions use taps", "Questions use taps", "Ask your")


def test_history_and_asking_agree_when_the_only_screen_is_damaged(capsys, screened):
    screen = store_in(screened).runs("follower1")[0]
    screen.path.write_bytes(screen.path.read_bytes()[:50_000])
    out = serve(capsys, screened, "choose ask; choose more; choose so far", *FOLLOWER, toml=SHORT)
    in_order(out, "Please run a screen", "no usable screen")


def test_an_inexact_pass_is_no_pass_in_any_form(capsys, tmp_path):
    record = ("--data", tmp_path, "--patient", "P1")
    out = bedside(capsys, "screen", "--published", "--simulate", "follower", "--seed", 1, *record)[
        1
    ]
    in_order(out, "cannot show whether the instruction was followed", "Perhaps")
    assert "try yes or no" not in out
    (run,) = Store(tmp_path, simulated=True).runs("P1")
    assert (run.result["finding"], run.result["exact"]) == ("follows-instruction", False)
    assert "no place on the scale is a pass" in run.report_path.read_text()
    out = bedside(capsys, "history", *record)[1]
    assert "Inexact test: may have followed" in out
    assert "did find instruction following" not in out
    [history] = bedside_json(capsys, "history", *record)
    assert history["visits"][0]["runs"][0]["exact"] is False
    copy = json.loads(bedside(capsys, "export", tmp_path.with_name("out"), *record, "--json")[1])
    assert (
        ",perhaps-follows-instruction," in (tmp_path / copy["folder"] / "summary.csv").read_text()
    )


def test_a_report_that_cannot_be_written_does_not_keep_the_box_from_serving(
    capsys, screened, monkeypatch
):
    tries = []
    store_in(screened).runs("follower1")[0].report_path.unlink()
    for path in (screened / "data").rglob("*task-confirm*"):
        path.unlink()
    monkeypatch.setattr(screens, "analyse", lambda *_: tries.append(None) or 1 / 0)
    out = serve(capsys, screened, "choose repeat; ok; ok; ok; ok; ok", *FOLLOWER)
    assert (out.count("followed the instruction"), len(tries)) == (6, MOST_TRIES)


def test_the_stored_number_of_an_erased_patient_is_still_read():
    assert new_code(Store(SAMPLES / "erased-format-1", simulated=False)) == "8"


def test_a_stored_screen_that_was_stopped_after_whole_stages_can_still_be_judged():
    info = read_run_info(SAMPLES / "stopped-format-1/screen.bdf")
    assert (info.outcome, info.can_be_judged, info.details.stages) == ("stopped", True, 2)
    tries = documents.load(SAMPLES / "stopped-format-1/finishing.json")
    assert tries == {"seed": info.seed, "tries": 1}
