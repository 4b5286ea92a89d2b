"""Bundles on a stick."""

import json

from tests.image.card import make_stick
from tests.image.machine import words
from tests.image.scripts import make_bad_bundles, variable

SETTINGS = "[sound]\nvolume = 3"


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
    box.plug_in(stick_with({}))
    box.hear("update.found", "update.offer")
    box.press("ok")
    box.hear("update.installing", "update.percent", "update.restarting")

    assert box.wait_for_slot() == "B"
    box.wait_until_good()
    box.hear("notice.updated")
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
