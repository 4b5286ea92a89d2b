"""The visual speller on the emulated devices, and the table for those who spell by ear."""

from pathlib import Path

import numpy as np
import pytest

from appliance.dialogues.draft import Draft
from appliance.dialogues.spelling import spell
from appliance.engine.table_picture import AREAS, TEXT, table
from appliance.errors import BadInput, Stopped
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.spell_monitor import table_shown
from appliance.inputs.protocol import Choice, NotReady
from appliance.paradigms.speller import SPELLER_FAST
from appliance.paradigms.visual import VISUAL
from appliance.readers.read import read_eeg, read_recording
from appliance.records import labels
from appliance.records.index import read_index
from appliance.records.results import Ending
from appliance.records.runs import SpellingRun, Task
from appliance.records.store import Store
from appliance.screening.cues import give_cue, play
from appliance.session.session import Session
from appliance.settings.settings import Settings
from appliance.simulation.eyes import read_line, read_lines
from appliance.simulation.mishaps import Mishap
from drivers.errors import Device, DeviceFault
from tests.sessions import bedside, bedside_json, decoded_again, on_the_bench, overheard
from tests.support.spellers import screen_of, spell_at, trained_model


@pytest.fixture(scope="module")
def model():
    return Model.of(screen_of("follower", 0, VISUAL))


def start_flashes(session):
    play(session, VISUAL.draw_block(np.random.default_rng(0), VISUAL.design, None))


def lit_times(bench):
    times_s, corners = [], tuple(np.transpose([AREAS[c][1::-1] for c in VISUAL.options]) + 10)
    bench.monitor.watch(lambda pixels, at_s: pixels[corners].any() and times_s.append(at_s))
    return times_s


def test_a_word_is_taken_despite_dropped_frames_and_the_replay_agrees(tmp_path, model):
    with on_the_bench(tmp_path) as (session, bench):
        bench.monitor.misses = lambda time_s: round(time_s * 59.94) % 101 == 0
        seen_s = lit_times(bench)
        told = spell_at(session, bench, model, "YOU", VISUAL)
    assert (told.text, told.ended, told.offers_taken) == ("YOU", Ending.END, 1)
    path = Path(told.recording)
    assert decoded_again(path) == told
    dropped = path.read_bytes().count(labels.DROPPED_FRAME.encode())
    assert dropped >= 3
    cut_short = len(seen_s) - dropped - len(read_recording(path).stimuli)
    assert 0 <= cut_short <= told.symbols + told.misses


@pytest.mark.parametrize("cell", ["m", "end", "offer1"])
def test_a_resting_gaze_gives_no_confirmed_text(tmp_path, model, cell):
    with on_the_bench(tmp_path, mishap=Mishap.RESTING_GAZE) as (session, bench):
        place = (VISUAL.options.index(cell) + 0.5) / len(VISUAL.options)
        bench.body.brain.trouble.resting_place = place
        told = spell_at(session, bench, model, "YOU", VISUAL)
    assert (told.confirmed, told.ended) == (False, Ending.UNCLEAR)
    assert told.symbols <= 3


def test_a_dropped_frame_takes_no_eeg_from_the_replay_that_the_live_choice_had(tmp_path):
    with on_the_bench(tmp_path) as (session, _), session.recording(Task.SPELL, "visual", 10) as run:
        session.box.wait(1)
        run.recorder.mark(labels.DROPPED_FRAME, session.box.now_s - 0.5, session.box.now_s)
        session.box.wait(1)
    assert np.isfinite(read_eeg(run.stored.path).eeg_uv).all()


def test_every_cell_that_a_screen_can_cue_has_a_spoken_name(tmp_path):
    with on_the_bench(tmp_path) as (session, bench), session.box.monitor(is_needed=True):
        for cell in VISUAL.cued:
            give_cue(session, VISUAL, cell)
            assert bench.body.eyes.gaze == cell


def test_an_empty_cell_can_be_chosen_and_then_writes_nothing():
    cells = len(VISUAL.options)
    draft = Draft(SpellingRun(most_options=cells))
    offer = draft.offer([])
    assert min(offer.options[place].prior for place in range(cells)) > 0
    assert (draft.take(offer, Choice(cells - 1, 0, 9, (0, 9))), draft.text) == (None, "")


def test_stop_blanks_the_monitor_without_the_application(tmp_path):
    with on_the_bench(tmp_path) as (session, bench), table_shown(session, VISUAL):
        frames = []
        bench.monitor.watch(lambda pixels, time_s: frames.append((pixels.any(), time_s)))
        start_flashes(session)
        bench.after(1.0, lambda: bench.press("stop"))
        pressed_s = bench.clock.now() + 1.0
        with pytest.raises(Stopped):
            session.box.finish_playing()
        session.box.wait(1)
        assert len(frames) > 5
        assert frames[-1] == (False, pytest.approx(pressed_s + 0.04, abs=0.04))


def test_a_fault_of_another_device_blanks_the_monitor(tmp_path):
    def fail():
        raise DeviceFault(Device.PINS, "planted")

    with on_the_bench(tmp_path) as (session, bench), table_shown(session, VISUAL):
        start_flashes(session)
        bench.after(1.0, fail)
        with pytest.raises(DeviceFault, match="planted"):
            session.box.finish_playing()
        session.box.wait(1)
        assert not bench.monitor.pixels.any()


@pytest.mark.parametrize("real", ["patient", "monitor"])
def test_flashes_that_a_person_could_see_need_the_setting_and_follow_a_warning(tmp_path, real):
    with on_the_bench(tmp_path) as (session, bench):
        session.simulated = None if real == "patient" else session.simulated
        bench.monitor.is_real, said = real == "monitor", []
        with pytest.raises(NotReady, match="--set flashes=true"):
            spell(session, name="visual")
        with overheard(session, lambda _, words: said.append(words)):
            assert spell(session, name="visual", guided=True).ended is Ending.NOT_OPEN
            session.change_profile({"flashes": True})
            with table_shown(session, VISUAL):
                assert bench.monitor.pixels.any()
        assert "not switched on" in said[0]
        assert "to the mains" in said[1]
        assert "seizure" in said[1]


def test_neither_settings_nor_pace_pass_the_ceiling():
    assert Settings(patient={"pace": 1.2}).design("visual").soa_ms == 200
    with pytest.raises(BadInput, match="flashes must be 200 ms apart"):
        Settings.checked({"paradigms": {"visual": {"soa_ms": 190}}}, "bedside.toml")


def test_a_monitor_that_was_opened_for_spelling_by_ear_cannot_flash(tmp_path):
    with on_the_bench(tmp_path, has_monitor=True) as (session, bench):
        seen_s = lit_times(bench)
        with table_shown(session, SPELLER_FAST):
            session.box.show_picture(table())
            start_flashes(session)
            with pytest.raises(DeviceFault, match="no monitor is open for flashes"):
                session.box.finish_playing()
        assert not seen_s


def test_spelling_by_ear_goes_on_when_its_monitor_fails(tmp_path):
    with (
        on_the_bench(tmp_path, has_monitor=True) as (session, bench),
        table_shown(session, SPELLER_FAST),
    ):
        assert bench.monitor.pixels.any()
        bench.monitor.receive = lambda: [DeviceFault(Device.DISPLAY, "unplugged")]
        session.box.wait(1)
        assert not bench.monitor.pixels.any()


@pytest.mark.long
def test_by_ear_the_monitor_shows_the_text_and_the_offers(tmp_path):
    with on_the_bench(tmp_path, has_monitor=True) as (session, bench):
        seen = []

        def read(pixels, _):
            seen.append(
                (read_line(pixels[TEXT.pixels]), read_lines(pixels[AREAS["offer1"].pixels]))
            )

        bench.monitor.watch(read)
        spell_at(session, bench, trained_model("follower", 0, SPELLER_FAST), "YOU", SPELLER_FAST)
    assert (">_", "?THE") in seen  # the simulated eyes know no digits
    assert seen[-2][0] == ">YOU_"


@pytest.mark.long
def test_from_the_screen_to_a_text_and_a_check_on_a_later_day(capsys, tmp_path, monkeypatch):
    command = ("spell", "--paradigm", "visual", "--simulate", "follower", "--data", tmp_path)
    (first,) = bedside_json(capsys, *command, "--think", "you")
    assert (first["text"], first["training"]["accuracy"] >= 0.7) == ("YOU", True)
    monkeypatch.setattr(Session, "is_recent", lambda *_: False)
    (later,) = bedside_json(capsys, *command, "--think", "")
    assert (later["text"], later["ended"]) == ("", "unclear")
    runs = read_index(Store(tmp_path, simulated=True), "follower0")
    tasks = [Task.SCREEN, Task.TRAINING, Task.SPELL, Task.CONFIRM, Task.SPELL]
    assert [run.task for run in runs] == tasks


@pytest.mark.long
def test_watching_opens_real_sdl_and_needs_the_setting(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "offscreen")
    command = ("spell", "--paradigm", "visual", "--simulate", "follower", "--data", tmp_path)
    status, _, err = bedside(capsys, *command, "--watch")
    assert (status, "--set flashes=true" in err) == (2, True)
