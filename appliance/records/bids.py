"""The names and the small files that make a folder a BIDS-EEG dataset."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from appliance.records import run_info
from appliance.records.atomic import write_json, write_text
from appliance.records.bdf import Signals, decimal
from appliance.records.recording import Event

BIDS_VERSION = "1.11.0"
_RUN_FILE = re.compile(r"sub-([A-Za-z0-9]+)_ses-([0-9]+)_task-([A-Za-z0-9]+)_run-([0-9]+)_(.+)")
_REFERENCE = "the amplifier's common reference electrode"
_README = """\
EEG recorded by Bedside, which tests whether the brain of a person who cannot move or speak
responds to touch or sound. Patients appear as codes, never by name.

sub-*/                 recordings (BDF+), with their events and settings
derivatives/bedside/   results, reports and each patient's own settings
sourcedata/simulated/  simulated runs, if any, as a dataset of their own
"""


@dataclass(frozen=True, order=True)
class RunName:
    number: int  # counted through all of a patient's visits
    visit: int
    patient: str
    task: str

    def file(self, ending: str) -> str:
        stem = f"sub-{self.patient}_ses-{self.visit:03}_task-{self.task}_run-{self.number:04}"
        return f"{stem}_{ending}"

    def path(self, dataset: Path, ending: str) -> Path:
        return dataset / f"sub-{self.patient}/ses-{self.visit:03}/eeg/{self.file(ending)}"


def parse_run_file(file_name: str) -> tuple[RunName, str] | None:
    """Return the run that a file belongs to, and the name's ending, such as "eeg.bdf"."""
    match = _RUN_FILE.fullmatch(file_name)
    if not match:
        return None
    patient, visit, task, number, ending = match.groups()
    return RunName(int(number), int(visit), patient, task), ending


def task_label(task: str) -> str:
    return re.sub("[^A-Za-z0-9]", "", task) or "run"


def describe_dataset(dataset: Path, *, simulated: bool) -> None:
    """Write the dataset's own files, but keep any that are there: people add to them."""
    if not (dataset / "dataset_description.json").exists():
        description = {
            "Name": "Bedside: SIMULATED runs" if simulated else "Bedside recordings",
            "BIDSVersion": BIDS_VERSION,
            "DatasetType": "raw",
            "GeneratedBy": [{"Name": "Bedside", "Version": run_info.software_version()}],
        }
        write_json(dataset / "dataset_description.json", description)
    if not any(dataset.glob("README*")):
        write_text(dataset / "README", _README)


def set_participant(dataset: Path, patient: str, *, listed: bool) -> None:
    """Add or remove a row of participants.tsv, keeping columns that people have added."""
    path, subject = dataset / "participants.tsv", f"sub-{patient}"
    lines = path.read_text("utf-8-sig", "replace").splitlines() if path.exists() else []
    head, *rows = [line for line in lines if line.strip()] or ["participant_id"]
    others = [row for row in rows if row.split("\t")[0] != subject]
    if listed == (len(others) < len(rows)):
        return
    if listed:
        others.append(subject + "\tn/a" * head.count("\t"))
    if others:
        write_text(path, "\n".join([head, *others, ""]))
    else:
        path.unlink()


def eeg_sidecar(task: str, signals: Signals, mains_hz: float) -> dict[str, Any]:
    return {
        "TaskName": task,
        "SamplingFrequency": signals.rate_hz,
        "PowerLineFrequency": mains_hz,
        "EEGReference": _REFERENCE if signals.is_eeg else "n/a",
        "EEGChannelCount": len(signals.channels) if signals.is_eeg else 0,
        "SoftwareFilters": "n/a",
        "RecordingType": "continuous",
    }


def channels_table(signals: Signals) -> str:
    kind = "EEG\tµV" if signals.is_eeg else "TRIG\tn/a"
    return "name\ttype\tunits\n" + "".join(f"{name}\t{kind}\n" for name in signals.channels)


def events_table(events: Iterable[Event]) -> str:
    rows = (
        f"{decimal(event.onset_s)}\t{decimal(event.duration_s)}\t{event.label}\n"
        for event in sorted(events, key=lambda event: event.onset_s)
    )
    return "onset\tduration\ttrial_type\n" + "".join(rows)
