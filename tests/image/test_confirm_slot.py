"""The script that keeps a slot or goes back, with the real boot state tools and a mock systemd."""

import os
import shutil

import pytest

from tests.image.card import STATE_OFFSETS, Card
from tests.image.scripts import IMAGE, output

READY = {"ActiveState": "active", "NRestarts": 0, "StatusText": "", "failed": False, "uptime": 30}
FAILURES = [
    {"ActiveState": "activating", "NRestarts": 2},
    {"ActiveState": "activating", "uptime": 600},
    {"StatusText": "No store"},
    {"failed": True},
]


def confirm(folder, state, slot="B", **changes):
    """What the script came to, and the boot state after it."""
    facts = READY | changes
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
    (folder / "script").write_text(script.replace("/proc/", f"{folder}/"))
    path = {"PATH": f"{folder}:{os.environ['PATH']}"}
    said = output("sh", "-c", f"sh {folder}/script || true", env=path)
    return said.split()[-1], card.state()


def test_a_new_slot_is_kept_once_the_service_is_ready(tmp_path):
    assert confirm(tmp_path, ("B A", 5, 2)) == ("good.", ("B A", 5, 5))


def test_nothing_is_decided_while_the_service_starts(tmp_path):
    assert confirm(tmp_path, ("B A", 5, 2), ActiveState="activating") == ("waiting", ("B A", 5, 2))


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
