"""The build's scripts and sources, as far as they can be judged without building."""

import re

from appliance.maintenance.system import layout
from appliance.settings.limits import OUTPUT_PINS
from tests.image.card import STATE_BYTES, STATE_OFFSETS
from tests.image.scripts import IMAGE, output

FILES = [path for path in IMAGE.rglob("*") if path.is_file() and path.suffix != ".pyc"]


def test_every_script_passes_shellcheck():
    scripts = [path for path in FILES if re.match(r"#!.*sh\n|# shellcheck", path.read_text())]
    assert len(scripts) > 15
    assert output("shellcheck", "--external-sources", "--source-path=SCRIPTDIR", *scripts) == ""


def test_the_overlay_compiles_and_switches_spi_on_and_radios_off(tmp_path):
    """Against a skeleton; the slow tests decompile the card's own tree."""
    skeleton = """/dts-v1/;
    / { aliases {}; gpio: gpio {}; spi: spi { status = "disabled"; }; sdhci: wifi {}; bt: bt {}; };
    """
    base, overlay, merged = (tmp_path / name for name in ("base", "overlay", "merged"))
    output("dtc", "-@", "-O", "dtb", "-o", base, "-", input=skeleton)
    output("dtc", "-@", "-O", "dtb", "-o", overlay, IMAGE / "boot/bedside.dts")
    output("fdtoverlay", "-i", base, "-o", merged, overlay)
    asked = "/spi", "status", "/wifi", "status", "/bt", "status", "/spi/spidev@0", "reg"
    assert output("fdtget", merged, *asked).split() == ["okay", "disabled", "disabled", "0"]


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
