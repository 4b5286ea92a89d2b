"""What a caregiver hears, from the power switch to an answer."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from appliance.controller.saved_state import SavedState, load_state
from appliance.interfaces.menu.menu import menu_items
from appliance.records.store import Store
from appliance.voice.clips import load_clips
from tests.interfaces.menu.caregiver import serve
from tests.interfaces.menu.hearing import heard_at_s
from tests.sessions import SHORT, bedside, on_the_bench
from tests.voice.languages import second_language

NOTICE = "not a certified medical device"


def in_order(text, *phrases):
    for phrase in phrases:
        assert phrase in text
        text = text.partition(phrase)[2]


def test_ok_alone_leads_from_the_switch_to_an_answer(capsys, tmp_path):
    script = "ok; ok; ok; ok; think no; ok; ok; choose repeat; choose ask; stop; choose repeat"
    in_order(
        serve(capsys, tmp_path, script, toml=""),
        *("Bedside is ready", "simulated", "All electrodes are good", "[patient] Hello"),
        *("followed the instruction", "The answer is yes", "The answer is no"),
        "Here is the last result. The answer is no",
        "no result to repeat",  # the old answer must not pass for that of a stopped question
    )


def test_asking_before_a_passed_screen_leads_to_a_screen(capsys, tmp_path):
    out = serve(capsys, tmp_path, "choose ask")
    in_order(out, "Questions open once", "Press OK to start a screen")


def test_a_loose_electrode_is_named_until_it_is_fixed(capsys, tmp_path):
    out = serve(capsys, tmp_path, "loosen Cz; ok; until loose; wait 10; fix Cz")
    in_order(out, "top of the head", "is fixed", "Press OK to start a screen")


def test_the_notice_is_given_once_in_full(capsys, tmp_path):
    scripts = ("until certified; next", "", "")
    assert [NOTICE in serve(capsys, tmp_path, script) for script in scripts] == [True, True, False]


def test_patient_and_volume_outlast_a_restart(capsys, tmp_path):
    serve(capsys, tmp_path, "choose patient; choose add; choose volume; ok")
    out = serve(capsys, tmp_path, "choose patient; choose one; choose volume")
    in_order(out, "with patient two", "with patient one", "now one", "now two")
    assert Store(tmp_path / "data", simulated=True).patients() == ["1", "2"]


def test_the_first_format_of_the_memory_is_still_read(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "samples" / "box-format-1", tmp_path / "data")
    store = Store(tmp_path / "data", simulated=False)
    assert load_state(store) == SavedState(None, 2, notice_given=True)  # there is no such patient
    store.add_patient("7")
    assert load_state(store).patient == "7"


def test_one_patient_never_hears_the_result_of_another(capsys, tmp_path):
    script = (
        "choose more; choose so far; stop; choose change the patient; choose add; choose repeat"
    )
    assert "no result to repeat" in serve(capsys, tmp_path, script)


def test_the_kind_of_test_is_kept_in_the_profile(capsys, tmp_path):
    out = serve(capsys, tmp_path, "choose more; choose kind; choose chords; ok; until hello; stop")
    in_order(out, "Stay with taps in three places", "cannot lead to questions", "hear some sounds")
    in_order(serve(capsys, tmp_path, "choose more; choose kind"), "Stay with chords")


@pytest.mark.parametrize(
    ("choice", "words"),
    [("first visit", "The next test"), ("spelling", "Spelling begins"), ("aptitude", "Hello")],
)
def test_further_tests_start_from_the_menu_and_stop_ends_them(capsys, tmp_path, choice, words):
    out = serve(capsys, tmp_path, f"choose more; choose {choice}; until {words}; wait 1; stop")
    in_order(out, words, "Stopped. Press OK to", choice)


def test_the_main_menu_is_short_and_every_item_has_its_words(tmp_path):
    def prompts(items):
        for item in items:
            yield from item.prompts
            yield from () if callable(item.does) else prompts(item.does)

    with on_the_bench(tmp_path) as (session, _):
        items = menu_items(session)
    assert len(items) <= 8
    assert set(prompts(items)) <= session.speaker.catalogue.prompts.keys()


@pytest.mark.long
def test_the_stick_takes_a_record_and_a_support_file_and_brings_a_profile(capsys, tmp_path):
    stick = tmp_path / "usb" / "STICK"
    stick.mkdir(parents=True)
    (stick / "1.toml").write_text('yes_side = "left"\n')
    toml = f'{SHORT}[usb]\nfolder = "{stick.parent}"\n'
    script = "choose screen; choose stick; choose record; choose bring; ok; choose support"
    out = serve(capsys, tmp_path, script, toml=toml)
    in_order(out, "may pull the stick out", "profile is updated", "support file is on the stick")
    assert list(stick.rglob("*.bdf"))


@pytest.mark.long
def test_json_gives_a_line_for_each_result(capsys, tmp_path):
    (line,) = serve(capsys, tmp_path, "choose screen; choose repeat", "--json").splitlines()
    (run,) = Store(tmp_path / "data", simulated=True).runs("1")
    assert json.loads(line).items() >= (run.result | {"recording": str(run.path)}).items()


def test_the_wav_holds_what_was_said_and_a_press_cuts_it_short(capsys, tmp_path):
    serve(capsys, tmp_path, "until certified; wait 1; next; hold stop", "--wav", tmp_path / "a.wav")
    sound, clips = soundfile.read(tmp_path / "a.wav", dtype="int16")[0], load_clips("en")
    ready_s, help_s, goodbye_s = (
        heard_at_s(sound, clips.frames(f"service.{name}")[:30_000])
        for name in ("ready", "help", "goodbye")
    )
    assert ready_s < help_s < goodbye_s
    assert heard_at_s(sound, clips.frames("service.notice")[:30_000]) < help_s
    assert heard_at_s(sound, clips.frames("service.notice")[60_000:90_000]) is None


def test_each_volume_is_louder_than_the_one_below(capsys, tmp_path):
    levels = []
    for volume in range(1, 6):
        toml = f"[sound]\nvolume = {volume}\n"
        serve(capsys, tmp_path, "", "--wav", tmp_path / "a.wav", toml=toml)
        levels.append(soundfile.read(tmp_path / "a.wav", frames=44_100)[0].std())
    assert (np.diff(20 * np.log10(levels)) > 2).all()


@pytest.mark.long
def test_a_second_language_needs_only_a_catalogue_and_a_voice(capsys, tmp_path):
    toml = f'language = "{second_language(tmp_path / "es")}"\n'
    out = serve(capsys, tmp_path, "choose comprobar; ok", toml=toml)
    in_order(out, "Bedside está listo", "Pulse OK para comprobar", "electrodos están bien")
    assert " the " not in out
    (run,) = Store(tmp_path / "data", simulated=True).runs("1")
    assert run.result["finding"] == "follows-instruction"  # so the cues were understood


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--script", "a.txt"], "--script needs --simulate"),
        (["--simulate", "follower", "--repeat", "2"], "leave out --repeat"),
        (["--simulate", "follower", "--wav", "a.txt"], "ends in .wav"),
        (["--simulate", "follower", "--wav", "gone/a.wav"], "cannot write"),
        (["--simulate", "follower", "--script", "gone.txt"], "No such file"),
    ],
)
def test_bad_arguments_get_one_line(capsys, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    status, out, err = bedside(capsys, "serve", "--data", "data", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
