"""The support bundle."""

import json
import zipfile

from appliance.maintenance.support import copy_support_bundle
from tests.image.machine import words
from tests.sessions import on_the_bench, overheard

JOURNAL = [
    ("bedside-confirm.service", "Slot A is good."),
    ("bedside.service", "[room]    We are with patient P07"),
    ("bedside.service", '  File "/usr/lib/appliance/cli/serve.py", line 9, in command'),
    ("bedside.service", "KeyError: 'P07'"),
    ("ssh.service", "bedside history --patient P07"),
    ("rauc.service", [255, 0]),
]


def copy_to(usb):
    with on_the_bench(usb.parent, toml=f"[usb]\nfolder = '{usb}'") as (session, _):
        session.choose_patient("P07")
        said = []
        with overheard(session, lambda _listener, text: said.append(text)):
            copy_support_bundle(session)
    return said[-1]


def test_it_holds_versions_self_test_and_logs_but_nothing_of_a_patient(system, tmp_path):
    stamp = {"__MONOTONIC_TIMESTAMP": "1500000", "_BOOT_ID": "ab" * 16}
    entries = (stamp | {"_SYSTEMD_UNIT": unit, "MESSAGE": text} for unit, text in JOURNAL)
    (tmp_path / "journal").write_text("\n".join(map(json.dumps, entries)))
    system.program("journalctl", f"cat {tmp_path}/journal")
    stick = tmp_path / "usb/sda1"
    stick.mkdir(parents=True)
    (stick / "bedside-support-1.zip").write_text("an earlier one")

    assert copy_to(stick.parent) == words("support.done")
    with zipfile.ZipFile(stick / "bedside-support-2.zip") as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist()}
    summary = json.loads(texts["summary.json"])
    assert (summary["system"], summary["selftest"][1]["state"]) == ("1.2.0", "passed")
    lines = [line.split(": ", 1)[1] for line in texts["log.txt"].splitlines()]
    assert lines == [JOURNAL[0][1], JOURNAL[2][1], "KeyError"]
    assert "P07" not in "".join(texts.values())
    assert (stick / "bedside-support-1.zip").read_text() == "an earlier one"


def test_it_asks_for_a_stick(system, tmp_path):
    assert copy_to(tmp_path / "usb") == words("support.no_stick")


def test_a_stick_that_takes_no_file_is_spoken_of(system, tmp_path):
    stick = tmp_path / "usb/sda1"
    stick.mkdir(parents=True)
    system.program("journalctl", f"rmdir {stick}")  # it is pulled meanwhile
    assert copy_to(stick.parent) == words("support.failed")
