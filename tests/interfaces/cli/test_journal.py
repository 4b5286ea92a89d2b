"""What the service leaves in the system's log."""

import errno
import logging
import os
import sys
import threading
from contextlib import contextmanager, redirect_stderr, redirect_stdout

import click
import pytest

from appliance.errors import BadInput
from appliance.interfaces.cli.journal import private_log
from appliance.interfaces.cli.main import run
from appliance.records.atomic import storage_faults
from appliance.records.store import Store
from drivers.errors import Device, DeviceFault


@pytest.fixture
def journal(tmp_path, monkeypatch):
    """Within, both streams go to the journal, as under systemd."""

    @contextmanager
    def connected():
        with (tmp_path / "log").open("w") as log, redirect_stdout(log), redirect_stderr(log):
            file = os.fstat(log.fileno())
            monkeypatch.setenv("JOURNAL_STREAM", f"{file.st_dev}:{file.st_ino}")
            yield tmp_path / "log"

    return connected


def test_neither_speech_nor_a_patients_file_is_logged(journal, tmp_path):
    Store(tmp_path / "data", simulated=True).save_document("Zq7", "profile", {"level_db": 200})
    (tmp_path / "script").write_text("next")
    arguments = "--patient", "Zq7", "--data", tmp_path / "data", "--script", tmp_path / "script"
    with journal() as log:
        assert run(["serve", "--simulate", "follower", *map(str, arguments)]) == 0
    lines = log.read_text().splitlines()
    assert [line for line in lines if not line.startswith('  File "')] == ["ProfileFault"]


def test_a_mistake_in_the_settings_is_logged_in_full(journal, tmp_path):
    (tmp_path / "bedside.toml").write_text("sound.volume = 11")
    with journal() as log:
        assert run(["serve", "--simulate", "follower", f"--settings={tmp_path}/bedside.toml"]) == 2
    assert "sound.volume" in log.read_text()


def fill_the_disk():
    with storage_faults("sub-Zq7"):
        raise OSError(errno.ENOSPC, "no room for Zq7", "sub-Zq7")


def lose_the_board():
    fault = DeviceFault(Device.AMPLIFIER, "no samples came")
    fault.add_note("the recording so far is kept in sub-Zq7")
    raise fault


@pytest.mark.parametrize(
    ("fail", "status", "line"),
    [
        (fill_the_disk, 3, "StorageFault: No space left on device"),
        (lose_the_board, 3, "DeviceFault: no samples came"),
        (lambda: {}["Zq7"], 1, "KeyError"),
    ],
)
def test_an_error_is_logged_by_its_kind_and_place(journal, fail, status, line):
    with journal() as log, pytest.raises(click.exceptions.Exit) as ended, private_log():
        fail()
    assert (ended.value.exit_code, log.read_text().splitlines()[-1]) == (status, line)
    assert "Zq7" not in log.read_text()


def test_nor_does_anything_get_out_by_a_warning_a_thread_or_a_stray_print(journal):
    with journal() as log, private_log():
        logging.getLogger("import").warning("Zq7 %s: %s", "said yes", BadInput("sub-Zq7"))
        print("Zq7", file=sys.stderr)
        thread = threading.Thread(target=lambda: {}["Zq7"])
        thread.start()
        thread.join()
    text = log.read_text()
    assert "BadInput" in text
    assert "in <lambda>\nKeyError" in text
    assert "Zq7" not in text
    assert "yes" not in text
