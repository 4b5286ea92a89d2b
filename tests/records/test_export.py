import csv
import errno
import hashlib
import os
import re
import shutil
from datetime import date

import pytest

from appliance.errors import BadInput, StorageFault
from appliance.maintenance.sticks import find_sticks
from appliance.messages.reports.course import export_patient
from appliance.readers.crsr_sheet import read_sheet
from appliance.records.crsr import Score, add_scores
from appliance.records.export import NoRoom
from appliance.records.runs import Outcome
from appliance.records.store import Store
from appliance.screening.verdict import load_course
from tests.records.store_runs import begin
from tests.screening.visits import screen_result, visit

SCORE = Score(date(2026, 2, 3), (1, 1, 2, 1, 0, 2))


@pytest.fixture
def store(tmp_path):
    visit(tmp_path / "data", screen_result(0.02)).report_path.write_text("<!doctype html>")
    visit(tmp_path / "data", screen_result(), patient="OTHER")
    store = Store(tmp_path / "data", simulated=False)
    add_scores(store, "P01", [SCORE])
    return store


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "stick").mkdir()
    return tmp_path / "stick"


def export(store, stick, progress=lambda done, total: None):
    return export_patient(store, "p01", stick, progress)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def test_the_copy_holds_all_of_one_patient_and_nothing_of_another(store, stick):
    folder = export(store, stick)
    copy = contents(folder)
    own = {name: data for name, data in contents(store.dataset).items() if "P01" in name}
    assert own.items() <= copy.items()
    assert not any("OTHER" in name or b"OTHER" in data for name, data in copy.items())
    assert all(re.fullmatch(r"[\w./-]+", name, re.ASCII) for name in copy)
    listed = [line.split("  ") for line in copy.pop("SHA256SUMS").decode().splitlines()]
    assert {name: digest for digest, name in listed} == {
        name: hashlib.sha256(data).hexdigest() for name, data in copy.items()
    }
    (link,) = re.findall('<a href="(.*?)"', copy["history.html"].decode())
    assert link in copy
    assert read_sheet(folder / "crs-r.csv", "P01", None) == [SCORE]


def test_a_second_copy_leaves_the_first_alone(store, stick):
    first = export(store, stick)
    before = contents(first)
    visit(store.dataset, screen_result())
    assert export(store, stick).name == "bedside-P01-2"
    assert contents(first) == before


def test_a_damaged_run_is_copied_aside_and_still_counts_in_the_copy(store, stick):
    visit(store.dataset, screen_result()).path.with_suffix(".json").write_text("{")
    folder = export(store, stick)
    assert not (folder / "sub-P01/ses-002").exists()
    course = load_course(Store(folder, simulated=False), "P01")
    assert [entry.attention_p for entry in course.entries] == [0.02, 1]
    assert len(course.damaged) == 4


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", "a;=1", 'a",=1\n=2', "../<b>"])
def test_no_cell_of_the_summary_is_a_formula(store, stick, text):
    result = {"text": text, "bad_channels": [text]}
    visit(store.dataset, result, task="spell", outcome=Outcome.FAULT, cause=text)
    table = (export(store, stick) / "summary.csv").read_text("utf-8-sig")
    _, row = csv.DictReader(table.splitlines())
    assert row["cause"] == row["answer"] == row["bad_channels"]
    assert row["cause"].endswith(text[-2:])
    for separator in ",;\t":
        cells = [
            cell for line in csv.reader(table.splitlines(), delimiter=separator) for cell in line
        ]
        assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)


def test_a_full_stick_is_refused_beforehand(store, stick, monkeypatch):
    usage = shutil.disk_usage(stick)._replace(free=10_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(NoRoom, match="too full"):
        export(store, stick)
    assert list(stick.iterdir()) == []


def test_a_stick_that_fills_half_way_keeps_no_part_copy(store, stick, monkeypatch):
    def no_space(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def fill(done, total):
        if done == total // 2:
            monkeypatch.setattr(os, "fsync", no_space)

    before = contents(store.dataset)
    with pytest.raises(StorageFault, match="No space"):
        export(store, stick, fill)
    assert (list(stick.iterdir()), contents(store.dataset)) == ([], before)


def test_a_pulled_stick_loses_nothing_and_can_be_used_again(store, stick):
    pulled = stick.with_name("pulled")

    def pull(done, total):
        if done == total // 2:
            stick.rename(pulled)
            stick.mkdir()  # the mount point stays

    before = contents(store.dataset)
    with pytest.raises(StorageFault):
        export(store, stick, pull)
    assert (list(stick.iterdir()), contents(store.dataset)) == ([], before)
    assert [path.name for path in pulled.iterdir()] == ["bedside-P01.incomplete"]
    assert [export(store, pulled)] == list(pulled.iterdir())


def test_a_stick_that_garbles_is_found_out(store, stick, monkeypatch):
    def garble(done, total):
        if any(stick.iterdir()):  # the copying has begun
            monkeypatch.setattr(os, "fsync", lambda descriptor: os.pwrite(descriptor, b"\1", 0))

    with pytest.raises(StorageFault, match="reads back wrongly"):
        export(store, stick, garble)


def test_a_run_in_progress_is_not_copied(store, stick):
    writer = begin(store)
    with pytest.raises(BadInput, match="being recorded"):
        export(store, stick)
    writer.finish(Outcome.STOPPED)


def test_a_mount_point_left_behind_is_no_stick(stick, monkeypatch):
    assert find_sticks(stick.parent) == [stick]
    assert find_sticks(stick / "absent") == []
    monkeypatch.setattr("appliance.maintenance.sticks._MOUNT_FOLDERS", (stick.parent,))
    assert find_sticks(stick.parent) == []
