"""What the build wrote, and what a real Pi needs of it."""

import csv
import os
import re
import subprocess
from pathlib import Path

import pytest

from appliance.settings.limits import OUTPUT_PINS
from tests.image.card import replace_file
from tests.image.scripts import (
    IMAGE,
    PROJECT,
    UNUSABLE_KEYS,
    check_drivers,
    common,
    outcome,
    output,
    variable,
)

TREE = "bcm2711-rpi-4-b.dtb"
LOOK_AROUND = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t sysfs sys /sys
mount -t devtmpfs dev /dev
for module in /modules/*; do insmod $module; done
sleep 3
spi=$(cat /sys/firmware/devicetree/base/soc/spi@7e204000/spidev@0/compatible)
echo "<2>Seen: $spi" $(ls /dev/spidev0.0 /dev/watchdog) \\
    $(cat /sys/class/hwmon/*/name /sys/class/hwmon/*/in0_lcrit_alarm) >/dev/kmsg
"""


@pytest.fixture(scope="module")
def boot(flashed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("boot")
    output("mcopy", "-s", "-i", flashed.boot_partition, "::*", folder)
    return folder


def node(source, name):
    """Its own properties, from decompiled source."""
    return re.search(rf"\t{name} \{{\n(.*?)\n(\n|\t*\}};)", source, re.DOTALL)[1]


def test_the_checksums_hold_and_the_image_is_small(release):
    checked = output("sha256sum", "-c", f"{release}.sha256", cwd=release.parent)
    assert checked.count(": OK") == 3
    assert Path(f"{release}.img.xz").stat().st_size < 500e6


def test_every_package_is_listed_and_python_ones_are_as_locked(release):
    with Path(f"{release}.packages.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert all(row["version"] and row["licence"] for row in rows)
    listed = {row["package"] for row in rows}
    assert {"rauc", "u-boot-rpi", "raspi-firmware", "firmware-brcm80211", "numba"} <= listed
    pins = {
        f"{re.sub('[_.]', '-', row['package'].lower())}=={row['version']}"
        for row in rows
        if row["source"] == "python" and row["package"] != "bedside"
    }
    assert pins <= set((PROJECT / "requirements.lock").read_text().split())


def test_the_system_holds_no_private_key(kept, key):
    pem = r"-----BEGIN [A-Z ]*PRIVATE KEY-----\n[A-Za-z0-9+/]{40}"
    found = output("grep", "-rlzPe", pem, kept / "root", kept / "boot", key[0]).splitlines()
    # GnuTLS holds published keys for its self-test.
    assert [path for path in found if "/libgnutls.so" not in path] == [key[0]]


def test_the_boot_partition_holds_what_config_txt_names(boot):
    config = (boot / "config.txt").read_text()
    named = re.findall(r"^(?:kernel|device_tree)=(.*)", config, re.MULTILINE)
    assert named == ["u-boot.bin", TREE]
    for name in (*named, "start4.elf", "fixup4.dat", "boot.scr", "cmdline.txt"):
        assert (boot / name).stat().st_size
    assert f"\ngpio={','.join(map(str, OUTPUT_PINS))}=op,dl,pd\n" in config


def test_the_merged_device_tree_has_spi_and_wifi_on_and_bluetooth_off(boot):
    source = output("dtc", "-q", "-I", "dtb", "-O", "dts", boot / TREE)
    assert 'status = "okay"' in node(source, "spi@7e204000")
    assert "brcm,pins = <0x09 0x0a 0x0b>" in node(source, "bedside-spi")
    assert 'compatible = "rohm,dh2228fv"' in node(source, "spidev@0")
    assert "bootdelay = <0xfffffffe>" in node(source, "config")
    assert 'status = "okay"' in node(source, "mmc@7e300000")
    assert 'status = "disabled"' in node(source, "bluetooth")
    for needed in ("mmc@7e340000", "watchdog@7e100000", "mailbox@7e00b840"):  # the last is sound's
        assert "disabled" not in node(source, needed)


def test_the_slots_overlay_fits_the_tree_that_already_has_it(boot, kept, tmp_path):
    merged = tmp_path / TREE
    output("fdtoverlay", "-i", boot / TREE, "-o", merged, kept / "root/boot/overlay.dtbo")
    pins = "/soc/spi@7e204000", "pinctrl-0", "/soc/gpio@7e200000/bedside-spi", "phandle"
    wanted, there = output("fdtget", merged, *pins).split()
    assert wanted == there


def test_the_slots_overlay_switches_wifi_on_in_the_tree_of_an_older_card(boot, kept, tmp_path):
    older, merged, status = tmp_path / "older", tmp_path / TREE, ("/soc/mmc@7e300000", "status")
    older.write_bytes((boot / TREE).read_bytes())
    output("fdtput", "--type", "s", older, *status, "disabled")
    output("fdtoverlay", "-i", older, "-o", merged, kept / "root/boot/overlay.dtbo")
    assert output("fdtget", merged, *status) == "okay\n"


def test_the_only_radio_with_a_driver_and_firmware_is_the_pis_wifi(kept):
    lib = kept / "root/usr/lib"
    modules = [str(path) for path in lib.glob("modules/**/*.ko.xz")]
    radios = [path for path in modules if re.search("/(wireless|mac80211|bluetooth|nfc)/", path)]
    names = {Path(path).name.removesuffix(".ko.xz") for path in radios}
    assert names == {"cfg80211", "brcmutil", "brcmfmac", "brcmfmac-wcc", "brcmfmac-cyw"}
    for ending in ("bin", "clm_blob", "raspberrypi,4-model-b.txt"):
        assert (lib / f"firmware/brcm/brcmfmac43455-sdio.{ending}").stat().st_size


def test_the_clocks_bus_is_on(boot):
    assert output("fdtget", boot / TREE, "/soc/i2c@7e804000", "status") == "okay\n"


def test_the_overlay_for_an_i2s_card_fits_the_tree(boot, tmp_path):
    merged = tmp_path / TREE
    output("fdtoverlay", "-i", boot / TREE, "-o", merged, boot / "overlays/i2s-dac.dtbo")
    source = output("dtc", "-q", "-I", "dtb", "-O", "dts", merged)
    assert 'status = "okay"' in node(source, "i2s@7e203000")


def test_the_system_has_every_listed_driver(kept):
    assert check_drivers(kept / "root", *common("words", IMAGE / "drivers.txt").split()) == (0, "")


def test_the_system_has_each_module_that_udev_would_load_on_a_pi(boot, kept, tmp_path):
    """This finds them without the list, from the device tree and the whole of Debian's kernel."""
    tree = tmp_path / TREE
    output("fdtoverlay", "-i", boot / TREE, "-o", tree, boot / "overlays/i2s-dac.dtbo")
    (table,) = Path(variable("CACHE")).glob("board/files/usr/lib/modules/*/modules.alias")
    aliases = re.findall(r"^alias of:N\*T\*C([^*\s]+) (.+)", table.read_text(), re.MULTILINE)
    devices = set(enabled_devices(tree))
    wanted = {module for device, module in aliases if device in devices}
    assert {"spi_bcm2835", "genet", "vc4", "snd_soc_pcm5102a"} < wanted
    assert check_drivers(kept / "root", *wanted) == (0, "")


def enabled_devices(tree, path="/"):
    if output("fdtget", "--default", "okay", tree, path, "status") != "disabled\n":
        yield from output("fdtget", "--default", "", tree, path, "compatible").split()
        for child in output("fdtget", "--list", tree, path).split():
            yield from enabled_devices(tree, f"{path}{child}/")


@pytest.mark.parametrize("module", ["mc", "ftdi_sio"])
def test_a_build_whose_cached_kernel_lacks_a_module_fails_and_names_it(module, key, folder):
    cache = folder / "build/cache"
    cache.mkdir(parents=True)
    steps = "base", "board", "power", "kernel", "tools", "lsl", "python", "caches"
    parts = [f"{step}{ending}" for step in steps for ending in ("", ".digest")]
    output("cp", "--archive", "--link", *parts, "uv", cache, cwd=variable("CACHE"))
    (file,) = cache.glob(f"kernel/usr/lib/modules/**/{module}.ko.xz")
    file.unlink()
    (release,) = cache.glob("kernel/usr/lib/modules/*")
    output("depmod", "--basedir", cache / "kernel/usr", release.name)
    assert f"lacks the kernel module {module}," in failed_build(cache.parent, *key)[-1]


@pytest.mark.parametrize(("make", "reason"), UNUSABLE_KEYS)
def test_a_build_with_an_unusable_certificate_fails_at_once(folder, make, reason):
    (folder / "build").mkdir()
    (line,) = failed_build(folder / "build", *make(folder))
    assert reason in line


def failed_build(build, key, certificate):
    """Give the lines of a build that fails, and leaves no card and no bundle."""
    given = {"BUILD": build, "SIGNING_KEY": key, "SIGNING_CERT": certificate}
    status, said = outcome(IMAGE / "build.sh", env=os.environ | given)
    left = [*build.glob("bedside*"), *build.glob("work/bedside*")]
    output("rm", "-rf", "--one-file-system", build)
    assert (status, left) == (2, [])
    return said.splitlines()


def test_a_pi_starts_without_usb_and_finds_spi_the_watchdog_and_the_supply(flashed, boot, folder):
    """On QEMU's Pi 3, which takes the same U-Boot; it has no Pi 4. Its own tree has SPI off."""
    card = flashed.copy(folder / "card.img")
    os.truncate(card.path, 2**33)  # QEMU's cards come in powers of two
    (folder / "init").write_text(LOOK_AROUND)
    kernel = Path(variable("CACHE"), "kernel")
    drivers = "platform:raspberrypi-hwmon", "of:NspiTCbrcm,bcm2835-spi", "platform:bcm2835-wdt"
    common("make_initrd", folder / "initrd", folder / "init", kernel, *drivers)
    replace_file(f"{card.path}?offset={card.partition_start(2)}", "/boot/initrd", folder / "initrd")
    line = "earlycon=uart8250,mmio32,0x3f215040 keep_bootcon console=null cryptomgr.notests"
    (tree,) = Path(variable("CACHE")).glob("board/files/usr/lib/*/broadcom/bcm2837-rpi-3-b.dtb")
    command = [
        *("timeout", "600", "qemu-system-aarch64", "-M", "raspi3b", "-display", "none"),
        *("-kernel", boot / "u-boot.bin", "-dtb", tree, "-serial", "null", "-serial", "stdio"),
        *("-drive", f"file={card.path},if=sd,format=raw", "-append", line, "-no-reboot"),
    ]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as qemu:
        with (folder / "card.log").open("wb", buffering=0) as log:
            for printed in qemu.stdout:
                log.write(printed)
                if b"Seen:" in printed:
                    break
        qemu.terminate()
    assert printed.rstrip().endswith(b"rohm,dh2228fv /dev/spidev0.0 /dev/watchdog rpi_volt 0")
    assert not re.search(b"starting USB|Bus usb@", (folder / "card.log").read_bytes())
    assert card.state() == ("A", 2, 0)
