"""What the box makes of its boot partition."""

import shutil

import pytest

from appliance.maintenance.boot import prepare
from appliance.maintenance.system import layout, notices
from appliance.maintenance.system.notices import Notice
from appliance.settings.settings import load_settings
from tests.image.scripts import make_key, variable

KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOg1z0m7Qw+6x0/2f8Jc5l3VYkq0u9mS1n4dP7eRtB2a"


@pytest.fixture
def start(system, tmp_path):
    """Boots with just these files on the partition, and returns the notices."""
    partition = tmp_path / "partition"

    def boot(files, slot="A", version="1.2.0", order=None, *, on_trial=False):
        shutil.rmtree(partition, ignore_errors=True)
        partition.mkdir()
        for name, content in files.items():
            (partition / name).write_bytes(content)
        system.boot(slot, version, order, on_trial=on_trial)
        prepare(partition)
        return notices.waiting()

    return boot


def with_volume(value):
    return {"bedside.toml": f"[sound]\nvolume = {value}\n".encode()}


def volume():
    return load_settings(layout.THIS_BOOT / "bedside.toml").sound.volume


def test_a_new_card_has_nothing_to_say_and_no_key(start):
    assert start({}) == []
    assert list(layout.THIS_BOOT.iterdir()) == []


@pytest.mark.parametrize(
    "bad",
    [
        b"[sound]\nvolume = 11",
        b"\xff\x00\x81",
        b"language = 'xx'",
        b"pins.backend = 'rpi-gpio'",
    ],
)
def test_a_bad_file_is_spoken_about_and_the_last_good_one_kept(start, bad):
    assert start({"bedside.toml": bad}) == [Notice.NO_GOOD_SETTINGS]
    assert (start(with_volume(2)), volume()) == ([], 2)
    assert (start({"bedside.toml": bad}), volume()) == ([Notice.BAD_SETTINGS], 2)


def test_settings_outlast_their_file_an_update_and_a_roll_back(start):
    start(with_volume(2))
    assert (start({}, "B", "1.3.0", on_trial=True), volume()) == ([Notice.ON_TRIAL], 2)
    assert start(with_volume(3), "B", "1.3.0") == []
    assert (start({}, "A", order="B A"), volume()) == ([Notice.ROLLED_BACK], 3)
    assert start({}) == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_are_taken_as_notepad_saves_them(start, encoding):
    settings, keys = "# für Station 3\r\n[sound]\r\nvolume = 2", f"{KEY} Büro\r\n"
    files = {"Bedside.toml.txt": settings, "AUTHORIZED_KEYS.TXT": keys}
    assert (start({name: text.encode(encoding) for name, text in files.items()}), volume()) == (
        [],
        2,
    )
    assert (layout.THIS_BOOT / "authorized_keys").read_text() == f"{KEY}\n"


def test_lab_streaming_layer_may_be_switched_on(start):
    assert start({"bedside.toml": b"lsl.enabled = true"}) == []
    assert load_settings(layout.THIS_BOOT / "bedside.toml").lsl.enabled


def test_a_key_keeps_its_restrictions(start):
    start({"authorized_keys": f'restrict,command="bedside selftest" {KEY} laptop'.encode()})
    line = (layout.THIS_BOOT / "authorized_keys").read_text()
    assert line == f'restrict,command="bedside selftest" {KEY}\n'


@pytest.mark.parametrize("content", [b"", b"\xff\x00\x81", f"# {KEY}".encode(), b"password"])
def test_a_file_with_no_public_key_leaves_ssh_off(start, content):
    assert start({"authorized_keys": content}) == [Notice.BAD_SSH_KEY]
    assert not (layout.THIS_BOOT / "authorized_keys").exists()


def test_a_broken_data_partition_does_not_stop_the_boot(start):
    layout.KEPT.rmdir()
    assert (start(with_volume(2)), volume()) == ([], 2)


def test_the_box_says_that_it_has_a_development_key(start, tmp_path):
    shutil.copy(make_key(tmp_path, variable("DEVELOPMENT_NAME"))[1], layout.KEYRING)
    assert start({}) == [Notice.DEVELOPMENT_KEY]
