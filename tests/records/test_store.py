import shutil
import time
from datetime import timedelta
from pathlib import Path

import pytest

from appliance.errors import BadInput
from appliance.records import dates
from appliance.records.run_info import read_run_info
from appliance.records.runs import CuedRun, Outcome, RunInfo
from appliance.records.store import Store, default_data_folder
from tests.records.store_runs import begin, codes, record
from tests.records.test_bdf_writer import read_by_all

TODAY = dates.EARLIEST + timedelta(days=30)
PI = {"sys/firmware/devicetree/base/model": "Raspberry Pi 5 Model B Rev 1.0\0"}
RTC = "sys/class/rtc/rtc0/since_epoch"


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(dates, "now", lambda: TODAY)
    monkeypatch.setattr(dates, "SYSTEM", tmp_path / "system")
    return Store(tmp_path / "data", simulated=False)


def test_a_run_comes_back_as_it_was_stored(store):
    writer = begin(store)
    assert read_run_info(writer.run.path).details == CuedRun(aptitude=True)
    details = CuedRun(aptitude=True, repeated_blocks=3)
    run = writer.finish(Outcome.STOPPED, "the stop button", details)
    assert writer.finish(Outcome.FAULT, "twice") == run
    assert store.runs("P01") == [run]
    assert read_run_info(run.path) == run.info
    assert run.info.details == details
    assert (run.info.outcome, run.info.cause) == (Outcome.STOPPED, "the stop button")
    assert run.result is None
    run.save_result({"finding": "no-response"})
    assert store.runs("P01")[0].result == {"finding": "no-response"}
    assert run.report_path.parent.is_dir()


def test_reading_an_absent_store_makes_nothing(store):
    assert store.patients() == store.runs("P01") == store.damaged("P01") == store.recover() == []
    assert store.load_document("P01", "profile") is None
    assert store.free_bytes() > 0
    assert not store.dataset.exists()


@pytest.mark.parametrize("code", ["", "../x", "=1", "P 1", "P_1", "Ä1", "P1\n", "x" * 17, "<b>"])
def test_only_short_alphanumeric_codes_are_patients(store, code):
    for action in (store.add_patient, store.runs, store.erase, lambda code: begin(store, code)):
        with pytest.raises(BadInput, match="not a patient code"):
            action(code)
    assert not store.dataset.exists()


def test_codes_that_differ_only_in_case_are_one_patient(store):
    store.add_patient("Bed4")
    assert record(store, "BED4").patient == "Bed4"
    assert store.patients() == ["Bed4"]
    assert len(store.runs("bed4")) == 1


def test_a_visit_ends_with_a_long_gap_or_a_new_store(store, monkeypatch):
    for hours in (0, 2, 4, 8):
        monkeypatch.setattr(time, "monotonic", lambda hours=hours: hours * 3600)
        record(store)
    assert record(store, "P02").visit == 1
    record(Store(store.dataset, simulated=False))
    assert [run.visit for run in store.runs("P01")] == [1, 1, 1, 2, 3]


def test_a_run_is_of_the_present_visit_until_that_ends(store, monkeypatch):
    run = record(store)
    assert store.is_in_present_visit(run)
    assert not Store(store.dataset, simulated=False).is_in_present_visit(run)
    later_s = time.monotonic() + 4 * 3600
    monkeypatch.setattr(time, "monotonic", lambda: later_s)
    assert not store.is_in_present_visit(run)
    assert store.is_in_present_visit(record(store))
    assert not store.is_in_present_visit(run)


def test_order_follows_the_counter_and_a_clock_that_went_back_is_not_trusted(store, monkeypatch):
    for days in (0, -2, -1, 1, -20_500):
        monkeypatch.setattr(dates, "now", lambda days=days: TODAY + timedelta(days=days))
        record(store)
    runs = store.runs("P01")
    assert [(run.started - TODAY).days for run in runs] == [0, -2, -1, 1, -20_500]
    assert [run.date_trusted for run in runs] == [True, False, False, True, False]
    assert len(read_by_all(runs[-1].path)[0]) == 500  # 1970 is outside BDF's range of dates


def test_a_first_run_from_before_the_software_is_not_trusted(store, monkeypatch):
    monkeypatch.setattr(dates, "now", lambda: dates.EARLIEST - timedelta(days=1))
    assert not record(store).date_trusted


@pytest.mark.parametrize(
    ("files", "trusted"),
    [
        (PI, False),
        (PI | {RTC: "42\n"}, False),
        (PI | {RTC: f"{TODAY.timestamp():.0f}\n"}, True),
        (PI | {"run/systemd/timesync/synchronized": ""}, True),
    ],
)
def test_a_pi_needs_a_running_clock_or_a_synchronised_time(store, files, trusted):
    for name, content in files.items():
        (dates.SYSTEM / name).parent.mkdir(parents=True, exist_ok=True)
        (dates.SYSTEM / name).write_text(content)
    assert record(store).date_trusted == trusted


def test_a_clock_stepped_during_a_run_changes_nothing(store, monkeypatch):
    writer = begin(store)
    monkeypatch.setattr(dates, "now", lambda: TODAY - timedelta(days=400))
    writer.add_samples(codes(300))
    writer.finish(Outcome.COMPLETE)
    (run,) = store.runs("P01")
    assert (run.started, run.date_trusted) == (TODAY, True)


def test_simulated_runs_are_kept_apart(store):
    simulated = Store(store.dataset, simulated=True)
    record(simulated, "SIM", "follower")
    record(store)
    assert (store.patients(), simulated.patients()) == (["P01"], ["SIM"])
    with pytest.raises(ValueError, match="never kept in one store"):
        begin(store, simulated="follower")


def test_erasing_leaves_no_trace_of_that_patient_and_all_of_the_others(store):
    record(store, "Gone77").save_result({"finding": "unusable"})
    store.save_document("Gone77", "profile", {"level": 1})
    kept = record(store)
    store.erase("gone77")
    for path in store.dataset.rglob("*"):
        assert "Gone77" not in path.name
        assert path.is_dir() or b"Gone77" not in path.read_bytes()
    assert store.runs("P01") == [kept]
    with pytest.raises(BadInput, match="no patient"):
        store.erase("Gone77")


def test_a_result_never_passes_to_a_later_run(store):
    run = record(store)
    run.save_result({"finding": "follows-instruction"})
    shutil.rmtree(run.path.parent)
    assert record(store).result is None


def test_the_default_folder_follows_the_environment(monkeypatch):
    monkeypatch.setenv("HOME", "/home/carer")
    monkeypatch.setenv("BEDSIDE_DATA", "")
    monkeypatch.setenv("XDG_DATA_HOME", "")
    assert default_data_folder() == Path("/home/carer/.local/share/bedside")
    monkeypatch.setenv("XDG_DATA_HOME", "/xdg")
    assert default_data_folder() == Path("/xdg/bedside")
    monkeypatch.setenv("BEDSIDE_DATA", "~/eeg")
    assert default_data_folder() == Path("/home/carer/eeg")


def test_the_stored_sample_of_format_1_still_opens(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "samples/store-format-1", tmp_path / "data")
    store = Store(tmp_path / "data", simulated=False)
    assert store.recover() == store.damaged("P01") == []
    (run,) = store.runs("P01")
    assert run.info == RunInfo(
        "screen", "tactile-3", 7, {"blocks": 12}, 1, None, CuedRun(), Outcome.COMPLETE
    )
    assert run.result == {"finding": "unusable"}
    assert store.load_document("P01", "profile") == {"note": "a sample"}
    digital, events = read_by_all(run.path)
    assert digital[399].tolist() == [1197, 1198, 1199]
    assert events[1] == (0.5, 0.1, "target/left")
    assert record(store).number == 2
