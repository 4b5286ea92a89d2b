"""The units and rules, as systemd itself judges them."""

import configparser
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from appliance.engine.realtime import PRIORITY
from appliance.maintenance.system import access_point, wifi
from appliance.settings.settings import Settings

PROJECT = Path(__file__).parents[2]
UNITS = PROJECT / "systemd"
IMAGE_FILES = PROJECT / "image/rootfs"
CARD_UNITS = IMAGE_FILES / "etc/systemd/system"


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
        *("bin/sh", "bin/mount", "bin/umount", "bin/rmdir", "sbin/modprobe", "usr/bin/env"),
        *("usr/bin/ip", "usr/bin/python3", "usr/bin/systemctl", "usr/sbin/dnsmasq"),
        *("usr/sbin/hostapd", "usr/lib/systemd/systemd-socket-proxyd"),
    ):
        (tmp_path / program).parent.mkdir(parents=True, exist_ok=True)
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


@pytest.mark.parametrize(
    "unit",
    [
        UNITS / "bedside.service",
        *(CARD_UNITS / f"bedside-{name}.service" for name in ("wifi@", "hostapd", "dhcp", "page")),
    ],
    ids=lambda unit: unit.stem,
)
def test_the_service_and_its_wifi_score_3_or_lower(unit):
    report = analyze("security", "--offline=yes", str(unit)).stdout
    assert float(re.search(r"Overall exposure level.*: (\d+\.\d)", report)[1]) <= 3.0


def test_all_that_the_wifi_helper_starts_is_beside_the_radio_and_is_stopped_after_it():
    helper = (CARD_UNITS / "bedside-wifi@.service").read_text().replace("\\\n", "")
    stopped = re.search("ExecStopPost=.* stop (.*)", helper)[1].split()
    started = {unit for units, _ in access_point.STEPS for unit in units}
    for unit in started - {"bedside-radio.service"}:
        assert unit in stopped
        assert "\nNetworkNamespacePath=/run/netns/wifi\n" in (CARD_UNITS / unit).read_text()


def test_the_page_is_at_the_address_that_the_box_says():
    assert f"ListenStream={wifi.ADDRESS}:80\n" in (CARD_UNITS / "bedside-page.socket").read_text()
    assert f" {wifi.ADDRESS}/24 " in (IMAGE_FILES / "usr/libexec/bedside/take-radio").read_text()


def test_the_service_may_take_the_priority_that_the_engine_asks_for():
    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read(UNITS / "bedside.service")
    assert unit.getint("Service", "LimitRTPRIO") >= PRIORITY


def test_a_command_may_take_that_priority_too(tmp_path):
    subprocess.run([PROJECT / "image/install-units.sh", tmp_path], check=True)
    limits = (tmp_path / "etc/security/limits.d/bedside.conf").read_text()
    assert int(re.search(r"^bedside - rtprio (\d+)$", limits, re.MULTILINE)[1]) >= PRIORITY


def test_no_unit_leaves_a_blacklisted_driver_to_systemd_which_would_skip_it():
    rules = "".join(path.read_text() for path in IMAGE_FILES.glob("etc/modprobe.d/*"))
    units = "".join(unit.read_text() for at in (UNITS, CARD_UNITS) for unit in at.glob("*.service"))
    blacklisted = set(re.findall(r"^blacklist (.*)", rules, re.MULTILINE))
    assert blacklisted
    assert not blacklisted & set(re.findall(r"modprobe@([\w-]+)", units))


def test_sticks_are_mounted_where_the_settings_look_for_them():
    assert f" {Settings().usb.folder}/%I\n" in (UNITS / "bedside-stick@.service").read_text()
