"""The units and rules, as systemd itself judges them."""

import configparser
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from appliance.engine.realtime import PRIORITY
from appliance.settings.settings import Settings

PROJECT = Path(__file__).parents[2]
UNITS = PROJECT / "systemd"
IMAGE_FILES = PROJECT / "image/rootfs"


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


@pytest.fixture
def root(tmp_path):
    """A system with our units, and a stand-in for each program that they call from outside."""
    shutil.copytree(IMAGE_FILES, tmp_path, symlinks=True, dirs_exist_ok=True)
    shutil.copytree("/lib/systemd/system", tmp_path / "lib/systemd/system", symlinks=True)
    for unit in (*UNITS.glob("*.service"), *UNITS.glob("*.socket")):
        shutil.copy(unit, tmp_path / "etc/systemd/system")
    for program in (
        "bin/sh",
        "bin/mount",
        "bin/umount",
        "bin/rmdir",
        "sbin/modprobe",
        "usr/bin/env",
    ):
        (tmp_path / program).parent.mkdir(exist_ok=True)
        shutil.copy("/bin/true", tmp_path / program)
    return tmp_path


def verify(root):
    units = [str(path) for path in (root / "etc/systemd/system").glob("bedside*.s*[et]")]
    done = analyze("verify", f"--root={root}", "--recursive-errors=no", "--man=no", *units)
    return done.returncode, done.stdout + done.stderr


def test_systemd_finds_no_fault_in_any_unit(root):
    assert verify(root) == (0, "")


def test_systemd_would_find_a_misspelt_key(root):
    unit = root / "etc/systemd/system/bedside.service"
    unit.write_text(unit.read_text().replace("WatchdogSec", "WatchdogSeconds"))
    assert "WatchdogSeconds" in verify(root)[1]


def test_the_service_scores_3_or_lower():
    report = analyze("security", "--offline=yes", str(UNITS / "bedside.service")).stdout
    assert float(re.search(r"Overall exposure level.*: (\d+\.\d)", report)[1]) <= 3.0


def test_the_service_may_take_the_priority_that_the_engine_asks_for():
    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read(UNITS / "bedside.service")
    assert unit.getint("Service", "LimitRTPRIO") >= PRIORITY


def test_sticks_are_mounted_where_the_settings_look_for_them():
    assert f" {Settings().usb.folder}/%I\n" in (UNITS / "bedside-stick@.service").read_text()
