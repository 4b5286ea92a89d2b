"""The build's scripts and sources, as far as they can be judged without building."""

import os
import re
import subprocess

from appliance.maintenance.system import layout
from appliance.settings.limits import OUTPUT_PINS
from tests.image.card import STATE_BYTES, STATE_OFFSETS
from tests.image.scripts import IMAGE, PROJECT, output

FILES = [path for path in IMAGE.rglob("*") if path.is_file() and path.suffix != ".pyc"]


def test_every_script_passes_shellcheck():
    scripts = [path for path in FILES if re.match(r"#!.*sh\n|# shellcheck", path.read_text())]
    assert len(scripts) > 15
    assert output("shellcheck", "--external-sources", "--source-path=SCRIPTDIR", *scripts) == ""


def test_the_overlay_compiles_and_switches_spi_and_wifi_on_and_bluetooth_off(tmp_path):
    """Against a skeleton; the slow tests decompile the card's own tree."""
    skeleton = """/dts-v1/;
    / { aliases {}; gpio: gpio {}; bt: bt {};
        spi: spi { status = "disabled"; }; sdhci: wifi { status = "disabled"; }; };
    """
    base, overlay, merged = (tmp_path / name for name in ("base", "overlay", "merged"))
    output("dtc", "-@", "-O", "dtb", "-o", base, "-", input=skeleton)
    output("dtc", "-@", "-O", "dtb", "-o", overlay, IMAGE / "boot/bedside.dts")
    output("fdtoverlay", "-i", base, "-o", merged, overlay)
    asked = "/spi", "status", "/wifi", "status", "/bt", "status", "/spi/spidev@0", "reg"
    assert output("fdtget", merged, *asked).split() == ["okay", "okay", "disabled", "0"]


def test_every_pin_that_may_be_an_output_is_low_at_boot():
    line = f"gpio={','.join(map(str, OUTPUT_PINS))}=op,dl,pd"
    assert line in (IMAGE / "boot/config.txt").read_text().splitlines()


def test_all_agree_on_where_the_boot_state_is():
    for offset in STATE_OFFSETS:
        assert f"offset = {offset // 2**20}M" in (IMAGE / "genimage.cfg").read_text()
        assert f"setenv sector {offset // 512:x};" in (IMAGE / "boot/boot.cmd").read_text()
        assert f" {offset:#x} {STATE_BYTES:#x}" in (IMAGE / "rootfs/etc/fw_env.config").read_text()


def test_the_system_makes_every_place_that_the_package_uses():
    text = "".join(path.read_text() for path in FILES)
    for place in (layout.VERSION, layout.PACKAGES, layout.KEPT, layout.THIS_BOOT, layout.NOTICES):
        assert str(place) in text
    for place in (layout.ON_TRIAL, layout.WIPE, layout.CARD, layout.RECORDINGS):
        assert str(place) in text
    for place in (layout.WIFI_SOCKET, layout.HOSTAPD_SETTINGS, layout.PAGE_SOCKET):
        assert str(place) in text
    for place in (layout.DATE_SOCKET, layout.NETWORK_DROP_IN):
        assert any(str(place) in unit.read_text() for unit in PROJECT.glob("systemd/*"))


def with_program(folder, name, text):
    (folder / name).write_text(f"#!/bin/sh\n{text}\n")
    (folder / name).chmod(0o755)
    return {"PATH": f"{folder}:{os.environ['PATH']}"}


def test_the_kernel_and_the_boot_loader_are_sought_in_the_security_suite_too(tmp_path):
    path = with_program(tmp_path, "apt-get", f"cat $(find {tmp_path} -name sources.list); exit 1")
    done = subprocess.run([IMAGE / "steps/board.sh", tmp_path], env=path, capture_output=True)
    suites = [line.split()[3] for line in done.stdout.decode().splitlines()]
    assert suites == ["trixie", "trixie-security"]


def test_the_check_of_the_data_partition_logs_no_patients_code(tmp_path):
    with_program(tmp_path, "mount", ":")
    with_program(tmp_path, "realpath", "echo none")
    path = with_program(tmp_path, "e2fsck", "echo Entry sub-P07_eeg.bdf in /sub-P07/ses-1; exit 4")
    script = IMAGE / "rootfs/usr/libexec/bedside/mount-data"
    done = subprocess.run([script], env=path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "Entry sub-*_eeg.bdf in /sub-*/ses-1\n" * 2)
