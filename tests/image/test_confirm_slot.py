"""The script that keeps a slot or goes back, with the real boot state tools and a mock systemd."""

import os
import re
import shutil

import pytest

from appliance.interfaces.menu import trial
from tests.image.card import STATE_OFFSETS, Card
from tests.image.scripts import IMAGE, output

WORKS = {
    "ActiveState": "active",
    "ActiveEnterTimestampMonotonic": 30_000_000,
    "NRestarts": 0,
    "StatusText": trial.PASSED,
    "failed": False,
    "uptime": 210,
}
UNPROVEN = [
    {"ActiveState": "activating"},
    {"StatusText": ""},
    {"uptime": 209},
    {"NRestarts": 1, "ActiveEnterTimestampMonotonic": 100_000_000},
]
FAILURES = [
    {"ActiveState": "activating", "NRestarts": 2},
    {"ActiveState": "activating", "uptime": 600},
    {"NRestarts": 2},
    {"StatusText": "", "uptime": 600},
    {"StatusText": "No store"},
    {"StatusText": trial.MUTE},
    {"StatusText": trial.NO_ANALYSIS},
    {"failed": True},
]


def confirm(folder, state, slot="B", **changes):
    """What the script came to, and the boot state after it."""
    facts = WORKS | changes
    card = Card(folder / "card")
    card.path.touch()
    for copy in range(len(STATE_OFFSETS)):
        card.write_state(copy, copy, *state)
    assert card.state() == state
    (folder / "cmdline").write_text(f"console=ttyS1 rauc.slot={slot} panic=5\n")
    (folder / "uptime").write_text(f"{facts['uptime']}.25 1.00\n")
    answers = "".join(f"*' {name} '*) echo {value};; " for name, value in facts.items())
    programs = {
        "systemctl": f'case "$*" in {answers} *is-failed*) exit {int(not facts["failed"])};; '
        "*reboot) echo reboot;; esac",
        "journalctl": f'echo "$*" >{folder}/journalctl.log',
        "sleep": "echo waiting; exit 1",
        **{
            tool: f'exec {shutil.which(tool)} -c {folder}/card.config "$@"'
            for tool in ("fw_printenv", "fw_setenv")
        },
    }
    for name, text in programs.items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)
    script = (IMAGE / "rootfs/usr/libexec/bedside/confirm-slot").read_text()
    (folder / "script").write_text(re.sub("/proc/|/run/", f"{folder}/", script))
    (folder / "bedside-notices").mkdir(exist_ok=True)
    path = {"PATH": f"{folder}:{os.environ['PATH']}"}
    said = output("sh", "-c", f"sh {folder}/script || true", env=path)
    return said.split()[-1], card.state()


def left_for_the_service(folder):
    return [path.name for path in folder.glob("bedside-*/*")]


def test_a_new_slot_is_kept_once_it_has_spoken_analysed_and_stayed_up(tmp_path):
    assert confirm(tmp_path, ("B A", 5, 2)) == ("good.", ("B A", 5, 5))
    assert left_for_the_service(tmp_path) == ["updated"]
    assert "--vacuum" in (tmp_path / "journalctl.log").read_text()


@pytest.mark.parametrize("lack", UNPROVEN)
def test_until_then_it_is_on_trial(tmp_path, lack):
    assert confirm(tmp_path, ("B A", 5, 2), **lack) == ("waiting", ("B A", 5, 2))
    assert left_for_the_service(tmp_path) == ["on-trial"]


@pytest.mark.parametrize("state", [("B A", 5, 4), ("B", 5, 2)])
def test_a_proven_slot_or_the_only_one_needs_only_to_start(tmp_path, state):
    assert confirm(tmp_path, state, StatusText="", uptime=31) == ("good.", (state[0], 5, 5))
    assert left_for_the_service(tmp_path) == []
    assert not (tmp_path / "journalctl.log").exists()


@pytest.mark.parametrize("failure", FAILURES)
def test_a_new_slot_that_fails_is_left(tmp_path, failure):
    assert confirm(tmp_path, ("B A", 5, 2), **failure) == ("reboot", ("B A", 5, 0))


def test_a_good_slot_is_left_only_at_the_third_bad_start(tmp_path):
    outcomes = [confirm(tmp_path, ("B A", 5, left), **FAILURES[0])[0] for left in (4, 3, 2)]
    assert outcomes == ["waiting", "waiting", "reboot"]


@pytest.mark.parametrize("state", [("B", 5, 2), ("A B", 0, 2)])
def test_the_only_slot_that_can_boot_is_never_left(tmp_path, state):
    assert confirm(tmp_path, state, **FAILURES[0]) == ("waiting", state)


def test_a_failed_slot_leaves_the_order(tmp_path):
    assert confirm(tmp_path, ("B A", 4, 0), slot="A") == ("good.", ("A", 5, 0))
