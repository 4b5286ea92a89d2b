import json
import os
import subprocess
import sys
from pathlib import Path

import mne_bids
import pytest

from appliance.records.runs import Outcome
from appliance.records.store import Store
from tests.records.store_runs import CHANNELS, EVENTS, begin, record


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    root = tmp_path_factory.mktemp("data")
    real, simulated = Store(root, simulated=False), Store(root, simulated=True)
    run = record(real)
    run.save_result({"finding": "no-response"})
    run.report_path.write_text("<!doctype html>")
    begin(real, "P02").finish(Outcome.FAULT, "the board is unplugged")
    real.save_document("NoRunsYet", "profile", {})
    record(simulated, "SIM", "follower")
    return {"P01": real.dataset, "SIM": simulated.dataset}


def validator_errors(dataset, cache):
    folder = Path(sys.executable).parent
    environment = {
        "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}",
        "DENO_DIR": str(cache),
        "DENO_NO_UPDATE_CHECK": "1",
    }
    done = subprocess.run(
        [folder / "bids-validator-deno", dataset, "--format", "json"],
        env=os.environ | environment,
        capture_output=True,
        timeout=120,
    )
    report = json.loads(done.stdout)
    assert report["summary"]["subjects"]
    return [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"]


@pytest.mark.parametrize("patient", ["P01", "SIM"])
def test_the_official_validator_passes(datasets, patient, tmp_path):
    assert validator_errors(datasets[patient], tmp_path) == []


def test_the_validator_can_fail(tmp_path):
    run = record(Store(tmp_path / "data", simulated=False))
    run.path.with_suffix(".json").write_text("{}")
    errors = validator_errors(run.dataset, tmp_path / "cache")
    assert "SIDECAR_KEY_REQUIRED" in {error["code"] for error in errors}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("patient", ["P01", "SIM"])
def test_mne_bids_opens_a_run_with_its_events(datasets, patient):
    (path,) = mne_bids.find_matching_paths(datasets[patient], subjects=patient, extensions=".bdf")
    raw = mne_bids.read_raw_bids(path, verbose="warning")
    assert tuple(raw.ch_names) == CHANNELS
    assert raw.info["line_freq"] == 50
    labels = {event.label for event in EVENTS} | {"end/complete", "BAD_padding"}
    assert set(raw.annotations.description) == labels


def test_mne_bids_does_not_take_simulated_patients_for_real_ones(datasets):
    assert mne_bids.get_entity_vals(datasets["P01"], "subject") == ["P01", "P02"]


def test_columns_that_people_add_to_the_participants_are_kept(tmp_path):
    store = Store(tmp_path, simulated=False)
    record(store)
    table = tmp_path / "participants.tsv"
    table.write_bytes(b"\xef\xbb\xbfparticipant_id\tage\r\nsub-P01\t54\r\n\r\n")
    record(store, "P02")
    assert table.read_text() == "participant_id\tage\nsub-P01\t54\nsub-P02\tn/a\n"
