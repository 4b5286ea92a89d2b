"""The power goes at the worst moments. QEMU is killed, so all that was not yet written is lost."""

import pytest

from tests.image.card import STATE_OFFSETS
from tests.image.machine import RECORDS


def restart(box):
    assert box.power_on().wait_for_slot() == "A"
    box.wait_until_good()
    assert box.run("systemctl --failed --no-legend") == ""


def test_a_cut_during_an_install(box, stick_with):
    before = box.recordings()
    box.plug_in(stick_with({}))
    box.hear("update.offer")
    box.press("ok")
    box.run(
        "until [ $(awk '{ print $7 }' /sys/class/block/vda3/stat) -gt 50000 ]; do sleep 1; done"
    )
    box.cut_power()
    assert box.card.state() == ("A", 5, 0)
    restart(box)
    assert box.recordings() == before


def test_a_cut_during_a_recording_and_a_write_of_the_boot_state(box):
    before = box.recordings()
    box.record_for_a_while()
    box.run("fw_setenv BOOT_B_LEFT 3 && fw_setenv BOOT_ORDER 'B A'")
    box.cut_power()
    box.card.tear_state(box.card.newer_state_copy())
    restart(box)
    assert "no boot state" not in box.console
    assert box.card.state() == ("A", 5, 3)
    assert "recovering journal" in box.console
    assert before < box.recordings()
    assert int(box.run(RECORDS)) >= 4  # the last count may not have been synced


@pytest.mark.parametrize(
    ("copies", "torn", "slot", "after"),
    [
        ([(1, "A", 5, 0), (2, "B A", 5, 3)], [], "B", ("B A", 5, 2)),
        ([(3, "B A", 5, 3), (2, "A", 5, 0)], [], "B", ("B A", 5, 2)),
        ([(255, "A", 5, 0), (0, "B A", 5, 3)], [], "B", ("B A", 5, 2)),
        ([(1, "A", 5, 0), (2, "B A", 5, 3)], [1], "A", ("A", 4, 0)),
        ([(3, "A", 5, 0), (2, "B A", 5, 3)], [0], "B", ("B A", 5, 2)),
        ([(1, "B", 0, 5), (2, "B", 0, 5)], [0, 1], "A", ("A B", 2, 3)),
        ([(1, "B A", 5, 1), (2, "B A", 5, 0)], [], "A", ("B A", 4, 0)),
        ([(1, "A", 1, 0), (2, "A", 0, 0)], [], "A", ("A", 2, 3)),
    ],
    ids=["second", "first", "wrap", "torn-second", "torn-first", "torn-both", "spent", "all-spent"],
)
def test_the_boot_loader_reads_the_newer_whole_state(
    flashed, folder, machines, copies, torn, slot, after
):
    card = flashed.copy(folder / "card.img")
    for copy in range(len(STATE_OFFSETS)):
        card.write_state(copy, *copies[copy])
    for copy in torn:
        card.tear_state(copy)
    box = machines(card).power_on()
    assert box.wait_for_slot() == slot
    assert card.state() == after
