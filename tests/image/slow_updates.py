"""Bundles on a stick, and the trial of what they install."""

import json
import lzma
import os
from pathlib import Path

import pytest

from tests.image.card import CARD_BYTES, Card, make_stick
from tests.image.machine import words
from tests.image.scripts import PROJECT, make_bad_bundles, variable

SETTINGS = "[sound]\nvolume = 3"


def with_quick_trial(change=""):
    """The command, without the simulated screen, which takes minutes here. One test keeps it."""
    command = f"""#!/usr/bin/python3
import os
from appliance.interfaces.cli.main import main
from appliance.interfaces.menu import loop, trial

trial.finds_a_follower = lambda: True
{change}
main()
"""
    return {"/usr/local/bin/bedside": command}


MUTE = with_quick_trial("""
import soundfile
from unittest.mock import Mock

soundfile.read = Mock(side_effect=soundfile.SoundFileError)  # no clip can be decoded
trial.MUTE_AFTER_S = 5
""")
LATE_CRASH = with_quick_trial("loop.Service._give_notice = lambda _: os._exit(1)")  # after "ready"


def put_settings(box, folder):
    (folder / "bedside.toml").write_text(SETTINGS)
    box.card.put_on_boot_partition(folder / "bedside.toml")


def test_each_kind_of_bad_bundle_is_refused_aloud(box, folder, key):
    for flaw, bundle in make_bad_bundles(folder, key).items():
        box.plug_in(make_stick(folder / f"{flaw}.img", bundle))
        if flaw == "damaged":  # its signature is sound; the damage shows as it is read
            box.hear("update.offer")
            box.press("ok")
        box.hear(f"update.{flaw}", "update.unchanged")
    assert box.card.state() == ("A", 5, 0)


def test_the_built_bundle_is_known_as_the_running_version(box, folder, release):
    stick = make_stick(folder / "stick.img", release.with_name(f"{release.name}.raucb"))
    box.plug_in(stick)
    box.hear("update.same")
    box.pull_out(stick)
    assert box.run("ls /run/media/bedside") == ""


def test_a_good_bundle_installs_with_a_wrong_clock_and_stays(box, folder, stick_with):
    before = box.recordings()
    put_settings(box, folder)
    box.run("date --set 1999-01-01")
    box.plug_in(stick_with(with_quick_trial()))
    box.hear("update.found", "update.offer")
    box.press("ok")
    box.hear("update.installing", "update.percent", "update.restarting")

    assert box.wait_for_slot() == "B"
    box.wait_until_good()
    box.hear("notice.on_trial", "notice.updated")
    assert box.run("cat /usr/share/bedside/version") == "9.0.0"
    assert box.run("cat /etc/bedside/bedside.toml") == SETTINGS
    assert box.recordings() == before

    box.cut_power()
    assert box.card.state() == ("B A", 5, 5)
    assert box.power_on().wait_for_slot() == "B"


def test_a_slot_whose_service_never_gets_ready_rolls_back(box, folder, stick_with):
    before = box.recordings()
    put_settings(box, folder)
    box.plug_in(stick_with({"/usr/local/bin/bedside": "#!/bin/sh\nexit 1\n"}))
    printed = json.loads(box.run("bedside update --json /run/media/bedside/*/*.raucb"))
    assert printed == {"installed": "9.0.0", "previous": variable("VERSION")}

    assert box.wait_for_slot() == "B"
    assert box.wait_for_slot() == "A"
    box.wait_until_good()
    box.hear("notice.rolled_back")
    assert words("notice.updated") not in box.console
    assert box.card.state() == ("A", 5, 0)
    assert box.run("cat /etc/bedside/bedside.toml") == SETTINGS
    assert box.recordings() == before


@pytest.mark.parametrize(
    ("files", "signs"),
    [(MUTE, ["Failed to speak"]), (LATE_CRASH, [words("service.ready")] * 2)],
    ids=["mute", "late-crash"],
)
def test_a_slot_that_gets_ready_but_does_not_work_rolls_back(
    flashed, folder, machines, system_with, files, signs
):
    card = flashed.copy(folder / "card.img")
    card.install_in_slot_b(system_with(files))
    box = machines(card).power_on()
    assert box.wait_for_slot() == "B"
    box.expect("Started bedside.service")
    for sign in signs:
        box.expect(sign)
    assert box.wait_for_slot() == "A"
    assert "Slot B is good" not in box.console
    assert card.state() == ("B A", 4, 0)


def start_old_card(commit, release, folder, machines):
    """Start an earlier release. The stick holds data that it stored, and the built bundle."""
    card = Card(Path(variable("CACHE"), f"old-releases/{commit}.img")).copy(folder / "card.img")
    os.truncate(card.path, CARD_BYTES)
    stored = (PROJECT / f"tests/samples/release-{commit}/stored.tar.xz").read_bytes()
    (folder / "stored.tar").write_bytes(lzma.decompress(stored))
    bundle = release.with_name(f"{release.name}.raucb")
    box = machines(card).power_on()
    box.wait_until_good()
    box.hear("service.help")
    return box, make_stick(folder / "stick.img", bundle, folder / "stored.tar")


def bring_data_and_bundle(box, stick):
    box.plug_in(stick)
    box.run(
        "tar -xf /run/media/bedside/*/stored.tar -C /var/lib/bedside --strip-components 1 data"
        " && chown -R bedside: /var/lib/bedside"
    )


def test_a_card_of_the_first_release_takes_the_built_bundle(release, folder, machines):
    box, stick = start_old_card("76a3e52", release, folder, machines)
    card = box.card
    bring_data_and_bundle(box, stick)
    box.run("logger We are with patient P07")
    before = box.recordings()
    (folder / "bedside.toml").write_text("lsl.enabled = true")
    card.put_on_boot_partition(folder / "bedside.toml")
    box.hear("update.offer")
    box.press("ok")

    assert box.wait_for_slot() == "B"
    box.hear("notice.on_trial")
    assert "still on trial" in box.run("bedside update /run/media/bedside/*/*.raucb", status=2)
    box.hear("notice.updated")
    assert card.state() == ("B A", 5, 5)
    assert box.recordings() == before
    assert words("notice.wiped") not in box.console
    assert "P07" not in box.run("journalctl")
    assert "bedside" in box.run("ss --listening --tcp --processes")  # LSL, on from the start
    assert box.run("systemctl --failed --no-legend") == ""


def test_a_card_of_the_second_release_keeps_its_data_and_gains_usb_sound(release, folder, machines):
    box, stick = start_old_card("c390dfc", release, folder, machines)
    box.wait_until_wiped()
    box.record_for_a_while()
    box.press("stop")
    box.hear("service.stopped")
    bring_data_and_bundle(box, stick)
    put_settings(box, folder)
    before = box.recordings()
    assert any("/sub-1/" in line and line.endswith(".bdf") for line in before)
    box.hear("update.offer")
    box.press("ok")

    assert box.wait_for_slot() == "B"
    box.hear("notice.on_trial", "notice.updated")
    assert box.card.state() == ("B A", 5, 5)
    assert box.recordings() == before
    assert box.run("cat /etc/bedside/bedside.toml") == SETTINGS
    box.plug_in_earphones()
    assert box.run("systemctl --failed --no-legend") == ""
