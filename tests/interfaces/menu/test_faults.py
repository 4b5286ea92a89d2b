"""Whatever is wrong is spoken with what to do, shown by the lamp, and survived."""

import errno
import shutil
import socket
import tempfile

import numpy as np
import pytest

from appliance.interfaces.menu.loop import say_fatal_error
from appliance.maintenance.system import layout
from appliance.records import atomic
from appliance.records.store import Store
from appliance.settings.calibration import MeasuredLevel, save_calibration
from appliance.voice.clips import load_clips
from tests.interfaces.menu.caregiver import serve, visit
from tests.interfaces.menu.hearing import heard_at_s
from tests.sessions import on_the_bench, outputs_on

NO_BOARD = "electrode board is not answering"


@pytest.fixture
def systemd(tmp_path, monkeypatch):
    """Gives the notifications so far."""
    with (
        tempfile.TemporaryDirectory() as folder,  # pytest's own is too long for a socket's name
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as listener,
    ):
        listener.bind(f"{folder}/notify")
        monkeypatch.setenv("NOTIFY_SOCKET", f"{folder}/notify")
        monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))

        def notifications():
            try:
                return [listener.recv(100).decode(), *notifications()]
            except BlockingIOError:
                return []

        yield notifications


def test_holding_stop_asks_systemd_to_switch_off(tmp_path, systemd):
    with visit(tmp_path) as box:
        box.follow("choose screen; until count the taps on; wait 4; hold stop")
        assert not outputs_on(box.bench.header, box.session.settings.pins)
    assert {"READY=1", "WATCHDOG=1"} == set(systemd())
    assert "Goodbye" in box.said[-1]
    assert (tmp_path / "poweroff").exists()
    assert [run.info.outcome for run in box.session.store.runs(box.session.patient)] == ["stopped"]


def test_being_ended_leaves_the_machine_on(tmp_path, systemd):
    with visit(tmp_path) as box:
        box.follow("next")
    assert not (tmp_path / "poweroff").exists()


def test_the_lamp_is_steady_when_ready_slow_when_busy_and_fast_after_a_fault(tmp_path):
    with visit(tmp_path) as box:
        marks = []
        for words in ("Press OK to check", "The screen is starting", NO_BOARD):
            box.when_said(words, lambda: marks.append(box.bench.clock.now()))
        box.when_said("practice", box.bench.board.unplug)
        box.follow("wait 30; choose screen; until not answering; wait 6")
    ready, busy, fault = (box.lamp_changes(time_s + 1, time_s + 5) for time_s in marks)
    assert (ready, busy) == (0, 4)
    assert fault > 25
    assert [high for time_s, _, high in box.edges if time_s < marks[0] + 5][-1]


def test_without_a_board_it_is_ready_says_so_and_serves_on(tmp_path, systemd):
    with visit(tmp_path) as box:
        box.bench.board.unplug()
        box.follow("choose screen; choose check; choose volume")
    assert "READY=1" in systemd()
    assert box.words.count(NO_BOARD) == len(box.logged) == 3
    assert "It is now five" in box.said[-1]


def test_without_sound_it_waits_and_speaks_again_once_that_is_back(tmp_path, systemd):
    with visit(tmp_path) as box:
        heard = []
        box.bench.speaker.listen(lambda _frames, time_s: heard.append(time_s))
        for card in (box.bench.speaker, box.bench.earphones):
            card.unplug()
            box.bench.after(20, lambda card=card: setattr(card, "plugged", True))
        box.follow("wait 30; next")
    assert "READY=1" in systemd()
    assert len(box.logged) == 1
    assert box.lamp_changes(5, 9) > 25
    assert min(heard) > 20


def test_a_full_disk_is_spoken_before_any_tap(tmp_path, monkeypatch):
    monkeypatch.setattr(Store, "free_bytes", lambda _: 1000)
    with visit(tmp_path) as box:
        box.follow("choose screen")
    assert "cannot save recordings" in box.said[-1]
    assert {pin for _, pin, _ in box.edges} == {box.session.settings.pins.lamp}


def test_a_store_that_does_not_open_is_spoken_and_told_to_systemd(tmp_path, monkeypatch, systemd):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    with visit(tmp_path) as box:
        monkeypatch.setattr(atomic.Path, "mkdir", refuse)
        box.follow("choose check")
    assert "READY=1\nSTATUS=No store" in systemd()
    assert "cannot save recordings" in box.said[0]
    assert "All electrodes are good" in box.words


def test_a_run_that_a_power_cut_ended_is_mended_and_spoken_of_once(capsys, tmp_path):
    later = tmp_path / "later"
    with visit(tmp_path) as box:
        box.when_said("practice", lambda: shutil.copytree(tmp_path / "data", later / "data"))
        box.follow("choose screen; until practice; stop")
    assert ["cut off" in serve(capsys, later, "") for _ in range(2)] == [True, False]
    store = Store(later / "data", simulated=True)
    assert (len(store.runs("follower0")), store.damaged("follower0")) == (1, [])


def test_a_broken_profile_does_not_keep_the_box_from_starting(capsys, tmp_path):
    Store(tmp_path / "data", simulated=True).save_document("1", "profile", {"level_db": 200})
    out = serve(capsys, tmp_path, "choose patient; choose add; choose screen; until hello; stop")
    assert "settings are damaged" in out
    assert "This is for patient two" in out


@pytest.mark.parametrize("is_damaged", [False, True], ids=["too-loud", "damaged"])
def test_a_bad_calibration_refuses_runs_but_leaves_the_menu(capsys, tmp_path, is_damaged):
    store = Store(tmp_path / "data", simulated=True)
    store.add_patient("1")
    save_calibration(store, level=MeasuredLevel(full_scale_db=110, mixer_db=-20, devices=""))
    if is_damaged:
        next(store.dataset.rglob("calibration.json")).write_text("{")
    script = "choose screen; choose repeat"
    out = serve(capsys, tmp_path, script, toml="[sound]\npatient_mixer_db = -5")
    assert "cannot use one of the files" in out
    assert "There is no result to repeat" in out
    assert "[patient]" not in out


def test_what_the_boot_found_is_said_once(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "NOTICES", tmp_path)
    (tmp_path / "bad_settings").touch()
    assert ["last good settings" in serve(capsys, tmp_path, "") for _ in range(2)] == [True, False]


def test_an_update_is_looked_for_only_while_the_menu_waits(tmp_path, monkeypatch):
    looks = []

    def find_update(_watch, session):
        looks.append(session.box.now_s)
        if len(looks) == 1:
            session.speaker.say("update.same")
        return len(looks) == 1

    monkeypatch.setattr("appliance.controller.update_offer.UpdateWatch.__call__", find_update)
    with visit(tmp_path) as box:
        marks = []
        for words in ("Checking the electrodes", "Stopped"):
            box.when_said(words, lambda: marks.append(box.session.box.now_s))
        box.follow("wait 40; choose screen; until practice; stop; wait 10")
    assert "already installed. Press OK to check" in box.words
    assert not [time_s for time_s in looks if marks[0] <= time_s <= marks[1]]
    assert looks[-1] > marks[1]


def test_last_words_reach_the_sound_card_without_the_device_loop(tmp_path):
    with on_the_bench(tmp_path) as (_, bench):
        chunks = []
        bench.speaker.listen(lambda frames, _time_s: chunks.append(frames.copy()))
        say_fatal_error(bench, "fault.settings")
    opening = load_clips("en").frames("fault.settings")[:44_100]
    assert heard_at_s(np.concatenate(chunks), opening) is not None
