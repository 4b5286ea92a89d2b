"""The checks with which the build refuses to make a card that could not work."""

import os

import pytest

from tests.image.scripts import (
    UNUSABLE_KEYS,
    attempt,
    check_drivers,
    make_key,
    output,
)

RELEASE = "6.0.0-test"
# Each made-up module with what it says of itself.
MODULES = {
    "earphones": ["depends=usb-sound,core"],
    "usb-sound": ["depends=media,core"],
    "media": ["depends="],
    "core": ["depends="],
    "monitor": ["depends=core", "softdep=pre: codec any-checksum post: backlight"],
    "codec": ["depends="],
    "checksum": ["depends=", "alias=any-checksum"],
    "backlight": ["depends="],
    "camera": ["depends=media"],
}
DRIVERS = ("pins", "earphones", "monitor")


@pytest.fixture
def modules(tmp_path, monkeypatch):
    """The folder of a made-up kernel's modules. The driver "pins" is built in."""
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin:/sbin")
    folder = tmp_path / "usr/lib/modules" / RELEASE
    folder.mkdir(parents=True)
    for name, facts in MODULES.items():
        strings = "".join(f'.asciz "{fact}"\n' for fact in facts)
        source = f".globl {name.replace('-', '_')}\n.section .modinfo\n{strings}"
        output("as", "-o", folder / f"{name}.ko", input=source)
    (folder / "modules.order").touch()
    (folder / "modules.builtin").write_text("kernel/pins.ko\n")
    (folder / "modules.builtin.modinfo").write_text("pins.softdep=pre: absent\0")
    index(tmp_path)
    return folder


def index(root):
    output("depmod", "--basedir", root / "usr", RELEASE)


def test_a_system_may_lack_a_module_that_no_listed_driver_needs(modules, tmp_path):
    (modules / "camera.ko").unlink()
    index(tmp_path)
    assert check_drivers(tmp_path, *DRIVERS) == (0, "")


@pytest.mark.parametrize("is_indexed_anew", [True, False])
@pytest.mark.parametrize(
    ("deleted", "named"),
    [
        ("earphones", "earphones, which a box"),
        ("media", "media, which usb-sound"),
        ("codec", "codec, which monitor"),
        ("checksum", "any-checksum, which monitor"),
        ("backlight", "backlight, which monitor"),
    ],
)
def test_a_missing_module_is_named(modules, tmp_path, deleted, named, is_indexed_anew):
    (modules / f"{deleted}.ko").unlink()
    if is_indexed_anew:
        index(tmp_path)
    refusal = f"the system lacks the kernel module {named} needs\n"
    assert check_drivers(tmp_path, *DRIVERS) == (2, refusal)


def test_a_key_made_as_the_docs_show_is_taken(tmp_path):
    assert attempt("check_key", *make_key(tmp_path, "owner")) == (0, "")


def test_an_old_and_a_new_certificate_in_one_file_are_taken(tmp_path):
    old, new = make_key(tmp_path, "old"), make_key(tmp_path, "new")
    both = tmp_path / "both.crt"
    both.write_text(old[1].read_text() + new[1].read_text())
    assert attempt("check_key", old[0], both) == (0, "")


@pytest.mark.parametrize(("make", "reason"), UNUSABLE_KEYS)
def test_a_certificate_with_which_no_update_could_install_is_refused(tmp_path, make, reason):
    key, certificate = make(tmp_path)
    status, said = attempt("check_key", key, certificate)
    (line,) = said.splitlines()
    assert status == 2
    assert line.startswith(f"a box with {certificate} would refuse every update")
    assert reason in line


def test_u_boot_loses_its_start_of_usb_and_nothing_moves(tmp_path):
    before, after = b"\xff\nbootdelay=2\0preboot=", b"\0dhcpuboot=usb start; dhcp\0\0\x80"
    (tmp_path / "debian").write_bytes(before + b"pci enum; usb start;" + after)
    assert attempt("copy_without_usb", tmp_path / "debian", tmp_path / "ours") == (0, "")
    assert (tmp_path / "ours").read_bytes() == before + b" " * 20 + after


def test_a_u_boot_that_starts_in_another_way_is_refused(tmp_path):
    (tmp_path / "debian").write_bytes(b"\0preboot=pci enum; usb start; usb reset\0")
    status, said = attempt("copy_without_usb", tmp_path / "debian", tmp_path / "ours")
    assert status == 2
    assert "may start USB" in said
