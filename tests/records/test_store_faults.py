import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from appliance.errors import BadInput, StorageFault
from appliance.records.recording import Event
from appliance.records.run_info import read_run_info
from appliance.records.runs import Outcome
from appliance.records.store import Store
from tests.records.store_runs import begin, codes, record
from tests.records.test_bdf_writer import read_by_all

PRELUDE = """
import sys
from pathlib import Path
from appliance.records.store import Store
from tests.records.store_runs import *
store = Store(Path(sys.argv[1]), simulated=False)
"""


def start(script, folder):
    return subprocess.Popen(
        [sys.executable, "-c", PRELUDE + script, folder],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path, simulated=False)


def limit_recordings(monkeypatch, largest_bytes):
    """A disk that takes part of a write and then no more, as a full one does."""
    pwrite = os.pwrite

    def limited(descriptor, content, offset):
        if offset >= largest_bytes():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return pwrite(descriptor, content[: largest_bytes() - offset], offset)

    monkeypatch.setattr(os, "pwrite", limited)


@pytest.mark.parametrize("samples", [100, 900])
def test_a_live_run_is_left_alone_and_a_killed_one_is_recovered(store, tmp_path, samples):
    script = f"""
writer = begin(store, durable=True)
for event in [*EVENTS, Event(3.5, 0, "late")]:
    writer.add_event(event)
writer.add_samples(codes({samples}))
print(flush=True)
input()
"""
    with start(script, tmp_path) as process:
        assert process.stdout.readline()
        (run,) = store.runs("P01")
        before = {path: path.read_bytes() for path in run.path.parent.iterdir()}
        assert store.recover() == store.damaged("P01") == []
        with pytest.raises(BadInput, match="being recorded"):
            store.erase("P01")
        assert before == {path: path.read_bytes() for path in run.path.parent.iterdir()}
        process.send_signal(signal.SIGKILL)
    assert store.recover() == [run.path]
    digital, events = read_by_all(run.path)
    kept = samples // 250 * 250
    np.testing.assert_array_equal(digital[:kept], codes(samples)[:kept])
    labels = ["block/left", "target/left", "standard"] if kept else ["BAD_padding"]
    assert [label for _, _, label in events] == labels
    (table,) = run.path.parent.glob("*_events.tsv")
    assert table.read_text().split()[5::3] == labels
    assert store.runs("P01")[0].info.outcome == Outcome.UNFINISHED
    assert not list(run.path.parent.glob(".*"))


def test_the_next_run_mends_a_torn_one(store):
    torn = record(store).path
    os.truncate(torn, torn.stat().st_size - 7)
    assert store.damaged("P01") == [torn]
    record(store)
    assert store.damaged("P01") == []
    assert [run.info.outcome for run in store.runs("P01")] == [Outcome.FAULT, Outcome.COMPLETE]


def test_a_durable_record_is_synced_before_it_is_counted(store, monkeypatch):
    writer = begin(store, durable=True)
    path, seen = store.runs("P01")[0].path, []
    monkeypatch.setattr(
        os, "fsync", lambda _: seen.append((path.stat().st_size, int(path.read_bytes()[236:244])))
    )
    writer.add_samples(codes(600))
    assert seen == [(1280 + 3786, 0), (1280 + 2 * 3786, 1)]
    writer.finish(Outcome.COMPLETE)


def test_two_processes_never_get_the_same_run(store, tmp_path):
    script = "print(flush=True); input()\nfor _ in range(20): record(store)"
    with start(script, tmp_path) as first, start(script, tmp_path) as second:
        for process in (first, second):
            process.stdout.readline()
        for process in (first, second):
            os.write(process.stdin.fileno(), b"\n")
    assert first.returncode == second.returncode == 0
    runs = store.runs("P01")
    assert [run.number for run in runs] == list(range(1, 41))
    assert sorted(run.visit for run in runs) == [1] * 20 + [2] * 20


def test_a_run_that_cannot_fit_is_refused_beforehand(store, tmp_path):
    with pytest.raises(StorageFault, match="too full"):
        begin(store, longest_s=store.free_bytes())
    assert not any(tmp_path.iterdir())


def test_a_run_that_fails_to_start_leaves_no_files(store, monkeypatch):
    limit_recordings(monkeypatch, lambda: 100)
    with pytest.raises(StorageFault, match="No space left"):
        begin(store)
    assert not list(store.dataset.rglob("*run-*"))


@pytest.mark.parametrize("reserve_helps", [False, True])
def test_a_full_disk_leaves_a_readable_run_with_its_cause(store, monkeypatch, reserve_helps):
    writer = begin(store)

    def largest_bytes():
        return 10**6 if reserve_helps and not list(store.dataset.rglob("*.reserve")) else 10_000

    limit_recordings(monkeypatch, largest_bytes)
    writer.add_event(Event(2.5, 0, "standard"))
    with pytest.raises(StorageFault, match="No space left"):
        writer.add_samples(codes(1100))
    assert len(read_by_all(store.runs("P01")[0].path)[0]) == 500
    run = writer.finish(Outcome.FAULT, "the disk is full")
    digital, events = read_by_all(run.path)
    kept = 1100 if reserve_helps else 500
    np.testing.assert_array_equal(digital[:kept], codes(1100)[:kept])
    assert ((2.5, 0, "standard") in events) == reserve_helps
    assert read_run_info(run.path).cause == "the disk is full"


def test_a_disk_that_fills_at_the_very_end_makes_the_run_a_fault(store, monkeypatch):
    limit_recordings(monkeypatch, lambda: 6000)
    run = record(store)
    assert run.info.outcome == Outcome.FAULT
    assert "No space left" in run.info.cause
    assert store.runs("P01") == [run]


def test_a_failed_save_keeps_the_old_document(store, monkeypatch):
    store.save_document("P01", "profile", {"level": 1})

    def fail(_):
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(StorageFault, match=r"profile\.json"):
        store.save_document("P01", "profile", {"level": 2})
    assert store.load_document("P01", "profile") == {"level": 1}
    assert not list(store.dataset.rglob("*.tmp"))


def test_a_data_folder_that_is_a_file_is_one_clear_fault(tmp_path):
    (tmp_path / "data").touch()
    with pytest.raises(StorageFault, match="cannot write to"):
        begin(Store(tmp_path / "data", simulated=False))


@pytest.mark.parametrize("content", [b"", b'{"Bedside": {"form', b'{"Bedside": {"format": 1}}'])
def test_a_damaged_sidecar_is_named_and_hides_no_other_run(store, content):
    first, second, third = (record(store) for _ in range(3))
    second.path.with_suffix(".json").write_bytes(content)
    with pytest.raises(BadInput, match=r"run-0002_eeg\.json is damaged"):
        read_run_info(second.path)
    assert store.runs("P01") == [first, third]
    assert store.damaged("P01") == [second.path.with_suffix(".json")]
    assert record(store).number == 4


def test_recovery_sets_aside_a_run_whose_sidecar_is_damaged(store):
    run = record(store)
    samples = run.path.read_bytes()
    run.path.with_suffix(".json").write_text("{")
    store.recover()
    assert list(run.path.parent.iterdir()) == []
    assert samples in [path.read_bytes() for path in store.damaged("P01")]
    assert record(store).number == 2


def test_a_damaged_header_is_named_and_not_touched(store):
    run = record(store)
    run.path.write_bytes(b"junk")
    assert store.recover() == []
    assert store.damaged("P01") == [run.path]
    assert run.path.read_bytes() == b"junk"


def test_a_damaged_document_is_set_aside_and_never_overwritten(store):
    store.save_document("P01", "scores", {"total": 7})
    (path,) = store.dataset.rglob("scores.json")
    path.write_text('{"format": 1, "cont')
    assert store.load_document("P01", "scores") is None
    assert store.damaged("P01") == [path]
    store.save_document("P01", "scores", {"total": 8})
    assert store.load_document("P01", "scores") == {"total": 8}
    assert [path.read_text() for path in store.damaged("P01")] == ['{"format": 1, "cont']


def test_files_of_a_newer_format_are_refused_and_left_as_they_are(store):
    run = record(store)
    sidecar = run.path.with_suffix(".json")
    sidecar.write_text(json.dumps({"Bedside": {"format": 2}}))
    with pytest.raises(BadInput, match="newer Bedside"):
        read_run_info(run.path)
    torn = run.path.read_bytes()[:-5]
    run.path.write_bytes(torn)
    assert store.recover() == []
    assert run.path.read_bytes() == torn
    (run.report_path.parent / "profile.json").write_text('{"format": 2}')
    with pytest.raises(BadInput, match="newer Bedside"):
        store.save_document("P01", "profile", {})


@pytest.mark.parametrize("sidecar", [None, '{"TaskName": "rest"}', "{broken", "[]"])
def test_a_recording_from_elsewhere_has_no_run_info(tmp_path, sidecar):
    (tmp_path / "other.bdf").write_bytes(b"\xffBIOSEMI".ljust(256))
    if sidecar:
        (tmp_path / "other.json").write_text(sidecar)
    assert read_run_info(tmp_path / "other.bdf") is None
