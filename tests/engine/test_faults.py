"""Whatever breaks in mid-run: outputs off, a named cause, the recording kept, and no finding."""

import errno
import os
import time

import pytest

from appliance.errors import StorageFault
from appliance.inputs.counting.screens import run_screen
from appliance.readers.read import read_recording
from appliance.records.results import Finding
from appliance.screening.statistics.analyse import analyse
from drivers.errors import DeviceFault
from tests.engine.tapping import record_taps
from tests.sessions import SHORT, on_the_bench, outputs_on

CYTON = '[amplifier]\nboard = "cyton"\n'
BREAKS_AT_S = 20.0

FAULTS = {
    "board unplugged": ("", lambda bench: bench.board.unplug(), "unplugged"),
    "all zeros": ("", lambda bench: bench.board.stick_miso(0x00), "only zeros"),
    "all ones": ("", lambda bench: bench.board.stick_miso(0xFF), "only ones"),
    "chip reset": ("", lambda bench: bench.board.brown_out(), "reset itself"),
    "frozen signal": ("", lambda bench: bench.board.freeze(), "frozen"),
    "serial port gone": (CYTON, lambda bench: bench.board.unplug(), "Cyton"),
    "Cyton reset": (CYTON, lambda bench: bench.board.brown_out(), "Cyton"),
    "Cyton frozen": (CYTON, lambda bench: bench.board.freeze(), "frozen"),
    "sound card gone": ("", lambda bench: bench.earphones.unplug(), "sound card"),
}


def tap_until_it_breaks(session, bench, breakage):
    session.speaker.say("screen.starting")  # opens the sound card
    record_taps(session, 200, on_start=lambda: bench.after(BREAKS_AT_S, breakage))


def assert_safe_and_kept(session, bench, cause):
    assert not outputs_on(bench.header, session.settings.pins)
    taps = len(bench.felt_s)
    session.box.wait(2)
    assert len(bench.felt_s) == taps
    (run,) = session.store.runs(session.patient)
    assert run.info.outcome == "fault"
    assert cause in run.info.cause
    assert run.result is None
    recording = read_recording(run.path)
    assert len(recording.eeg_uv) / recording.rate_hz >= BREAKS_AT_S - 2
    result = analyse([recording])
    assert result.finding is Finding.UNUSABLE
    assert cause in result.reason


@pytest.mark.parametrize("fault", FAULTS)
def test_a_device_fails(tmp_path, fault):
    toml, breakage, cause = FAULTS[fault]
    with on_the_bench(tmp_path, toml=toml) as (session, bench):
        with pytest.raises(DeviceFault, match=cause):
            tap_until_it_breaks(session, bench, lambda: breakage(bench))
        assert_safe_and_kept(session, bench, cause)


def test_the_disk_fills(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with on_the_bench(tmp_path) as (session, bench):
        with pytest.raises(StorageFault, match="No space left"):
            tap_until_it_breaks(session, bench, lambda: monkeypatch.setattr(os, "pwrite", full))
        monkeypatch.undo()
        assert_safe_and_kept(session, bench, "No space left")


def test_a_bug_raises(tmp_path):
    with on_the_bench(tmp_path) as (session, bench):
        with pytest.raises(ZeroDivisionError):
            tap_until_it_breaks(session, bench, lambda: 1 / 0)
        assert_safe_and_kept(session, bench, "division by zero")


def test_a_step_of_the_wall_clock_is_noted_and_moves_nothing(tmp_path, monkeypatch):
    wall = time.time
    screens = []
    for step_s in (0, -86400):
        (tmp_path / str(step_s)).mkdir()
        with on_the_bench(tmp_path / str(step_s), toml=SHORT) as (session, bench):
            stepped = lambda step_s=step_s: wall() + step_s  # noqa: E731
            bench.after(60, lambda stepped=stepped: monkeypatch.setattr(time, "time", stepped))
            screens.append(run_screen(session))
    steady, stepped = screens
    assert stepped.run.info.details.wall_clock_stepped_s == -86400
    assert stepped.result.as_json() == steady.result.as_json()


def test_a_board_that_is_plugged_in_again_works_without_a_restart(tmp_path):
    with on_the_bench(tmp_path) as (session, bench):
        with pytest.raises(DeviceFault):
            tap_until_it_breaks(session, bench, bench.board.unplug)
        bench.board.brown_out()
        assert record_taps(session, 8).info.outcome == "complete"
