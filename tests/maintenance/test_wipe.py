"""The wipe of a newly flashed card, with a file for the card."""

import os
import shutil
import subprocess

import pytest

from appliance.maintenance import wipe
from appliance.maintenance.system import layout, notices
from appliance.records.atomic import claim
from tests.image.scripts import IMAGE, PROJECT

KB = 1024
IN_USE, SIZE = 96 * KB, 250 * KB
OLD = b"P"
BLKDISCARD = """
for word; do case $word in --offset=*) at=${word#*=};; --length=*) length=${word#*=};; esac; done
[ "$3" = --zeroout ] || exit 1  # not every card can discard
echo $at >>$word.steps
[ ! -e $word.cut-$at ] || exit 1
dd if=/dev/zero of=$word bs=$length count=1 seek=$at oflag=seek_bytes conv=notrunc status=none
"""


@pytest.fixture
def card(system, monkeypatch):
    layout.CARD.write_bytes(OLD * SIZE)
    for name, size in (("card/size", SIZE), ("data/start", 32 * KB), ("data/size", 64 * KB)):
        (layout.BLOCK_DEVICES / name).parent.mkdir(parents=True, exist_ok=True)
        (layout.BLOCK_DEVICES / name).write_text(f"{size // 512}\n")
    system.program("blkdiscard", BLKDISCARD)
    shutil.copy(IMAGE / "data" / layout.WIPE.name, layout.WIPE)
    monkeypatch.setattr(wipe, "STEP_BYTES", 64 * KB)
    return layout.CARD


def steps_kb(card):
    return [int(line) // KB for line in card.with_suffix(".steps").read_text().split()]


def is_clean(card):
    return card.read_bytes() == OLD * IN_USE + bytes(SIZE - IN_USE)


@pytest.mark.parametrize("damaged", [False, True])
def test_all_behind_the_data_partition_is_erased_and_that_is_said(card, damaged):
    if damaged:
        layout.WIPE.write_text("{")
    wipe.wipe()
    assert is_clean(card)
    assert (layout.WIPE.exists(), notices.waiting()) == (False, [notices.Notice.WIPED])


def test_after_a_cut_it_goes_on_where_it_was(card):
    cut = card.with_suffix(f".cut-{160 * KB}")
    cut.touch()
    with pytest.raises(subprocess.CalledProcessError):
        wipe.wipe()
    assert notices.waiting() == [notices.Notice.WIPING]
    sample = PROJECT / "tests/samples/wipe-format-1/wipe.json"
    assert layout.WIPE.read_text() == sample.read_text()
    cut.unlink()
    wipe.wipe()
    assert (is_clean(card), steps_kb(card)) == (True, [96, 160, 160, 224])


def test_a_card_that_was_only_updated_is_not_touched(card):
    layout.WIPE.unlink()
    wipe.wipe()
    assert (card.read_bytes(), notices.waiting()) == (OLD * SIZE, [])


def test_a_partition_that_an_older_system_grew_meanwhile_is_not_touched(card):
    (layout.BLOCK_DEVICES / "data/size").write_text(str((SIZE - 32 * KB) // 512))
    wipe.wipe()
    assert card.read_bytes() == OLD * SIZE


def test_it_waits_while_a_run_is_recorded(card, monkeypatch):
    layout.RECORDINGS.mkdir()
    recording = os.open(layout.RECORDINGS / "sub-1_eeg.bdf", os.O_CREAT)
    claim(recording)
    meanwhile = []

    def end_the_run(_seconds):
        meanwhile.append(card.read_bytes())
        os.close(recording)

    monkeypatch.setattr(wipe.time, "sleep", end_the_run)
    wipe.wipe()
    assert (meanwhile, is_clean(card)) == ([OLD * SIZE], True)
