"""One run in the store: while it is written, and afterwards."""

import json
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput, PatientErased, StorageFault
from appliance.records import bdf, bids, documents, run_info
from appliance.records.atomic import is_claimed, make_folder, storage_faults, write_json, write_text
from appliance.records.bdf import BdfWriter, Signals, encode_header
from appliance.records.labels import END
from appliance.records.recording import Event
from appliance.records.run_info import RunEntry
from appliance.records.runs import CUT_SHORT, Outcome, RunDetails, RunInfo

RESERVE_BYTES = 512 * 1024  # held back during a run, so that it can be closed on a full disk
DERIVED = "derivatives/bedside"
SIMULATED = "sourcedata/simulated"  # BIDS tools pass over sourcedata/
RUN_FILES = ("channels.tsv", "events.tsv", "eeg.bdf", "eeg.json")


def derived_folder(dataset: Path, patient: str) -> Path:
    return dataset / DERIVED / f"sub-{patient}"


def load_result(
    dataset: Path, name: bids.RunName, person: str | None = None
) -> dict[str, Any] | None:
    try:
        return documents.load(
            derived_folder(dataset, name.patient) / name.file("result.json"), person
        )
    except BadInput:
        return None


def result_beside(bdf_path: Path) -> dict[str, Any] | None:
    """Read the result of the run with that recording, if it still lies in its dataset."""
    parsed, folders = bids.parse_run_file(bdf_path.name), bdf_path.absolute().parents
    return load_result(folders[3], parsed[0]) if parsed and len(folders) > 3 else None


def is_sound(bdf_path: Path) -> bool:
    """Tell whether a recording is whole, or still being written."""
    try:
        return is_claimed(bdf_path) or bdf.is_whole(bdf_path)
    except (OSError, ValueError):
        return False


@dataclass(frozen=True)
class StoredRun(RunEntry):
    """What a run's sidecar says, and where its files lie."""

    dataset: Path
    name: bids.RunName

    @property
    def patient(self) -> str:
        return self.name.patient

    @property
    def visit(self) -> int:
        return self.name.visit

    @property
    def number(self) -> int:
        return self.name.number

    @property
    def path(self) -> Path:
        return self.name.path(self.dataset, "eeg.bdf")

    @property
    def report_path(self) -> Path:
        return self._derived("report.html")

    @property
    def result(self) -> dict[str, Any] | None:
        """The result as it was stored, or None if it is absent or damaged. `index` parses it."""
        return load_result(self.dataset, self.name, self.info.person)

    @property
    def is_being_recorded(self) -> bool:
        return is_claimed(self.path)

    def event_labels(self) -> list[str] | None:
        """Read the labels from the table of events. Return None if that is unwritten or lost."""
        try:
            table = self.name.path(self.dataset, "events.tsv").read_text(errors="replace")
        except OSError:
            return None
        return [line.rpartition("\t")[2] for line in table.splitlines()[1:]] or None

    def save_result(self, result: dict[str, Any]) -> None:
        if not self.path.exists():
            raise PatientErased(f"run {self.number} of patient {self.patient} has been erased")
        path, info = self._derived("result.json"), self.info
        documents.save(path, result, durable=not info.simulated, person=info.person)

    def drop_signals(self) -> None:
        """Keep only the first second of a dialogue's recording. Its result stays as it is."""
        sidecar = json.loads(self.path.with_suffix(".json").read_bytes())
        entry = sidecar[run_info.KEY]
        entry["details"] |= {"can_be_replayed": False, "input": {}, "choices": [], "offers": []}
        entry["details"]["is_dropped"], entry["sha256"] = True, None
        with storage_faults(self.path):
            try:  # first, or a power cut would leave a recording that fails its checksum
                write_json(self.path.with_suffix(".json"), sidecar)
            except StorageFault:  # on a full disk, only the cut makes room for it
                bdf.keep_first_record(self.path)
                write_json(self.path.with_suffix(".json"), sidecar)
            bdf.keep_first_record(self.path)
            write_text(self.name.path(self.dataset, "events.tsv"), bids.events_table([]))

    def _derived(self, ending: str) -> Path:
        return derived_folder(self.dataset, self.patient) / self.name.file(ending)


class RunWriter:
    """Made by `Store.begin_run`. Call it from one thread at a time."""

    def __init__(
        self,
        run: StoredRun,
        signals: Signals,
        mains_hz: float,
        *,
        durable: bool,
        on_finish: Callable[[], None],
    ) -> None:
        self._run, self._durable, self._on_finish = run, durable, on_finish
        self._sidecar = bids.eeg_sidecar(run.info.task, signals, mains_hz)
        self._finished = False
        header = encode_header(
            signals, run.patient, run.started, simulated=bool(run.info.simulated)
        )
        channels = run.name.path(run.dataset, "channels.tsv")
        with ExitStack() as undo, storage_faults(run.path):
            for path in (run.path, _reserve(run.path), channels):
                undo.callback(path.unlink, missing_ok=True)
            self._bdf = BdfWriter(run.path, header, signals.shape, durable=durable)
            undo.callback(self._bdf.close)
            _reserve(run.path).write_bytes(bytes(RESERVE_BYTES))
            write_text(channels, bids.channels_table(signals), durable=durable)
            self._write_sidecar()
            undo.pop_all()

    @property
    def run(self) -> StoredRun:
        return self._run

    def save_details(self, details: RunDetails) -> None:
        """Write the details so far, so that they outlast a power cut."""
        self._amend(details=details.model_copy())
        self._write_sidecar()

    def add_samples(self, codes: NDArray[np.int32]) -> None:
        """Append (samples, channels) of the converter's own 24-bit codes."""
        self._bdf.add_samples(codes)

    def add_event(self, event: Event) -> None:
        self._bdf.add_event(event)

    def finish(
        self, outcome: Outcome, cause: str | None = None, details: RunDetails | None = None
    ) -> StoredRun:
        """Close the run; later calls change nothing.

        If the disk fails now, as much is kept as can be, and the run's outcome is a fault.
        """
        if self._finished:
            return self._run
        self._finished = True
        self._amend(outcome=outcome, cause=cause, details=details or self._run.info.details)
        with suppress(OSError):
            _reserve(self._run.path).unlink()
        self._bdf.add_event(Event(self._bdf.seconds, 0, f"{END}/{outcome}"))
        try:
            self._attempt(self._bdf.pad)
            self._attempt(self._note_checksum)
            self._attempt(self._write_sidecar)
            self._attempt(self._write_events)  # last: its absence marks a run to be recovered
        finally:
            with suppress(StorageFault):  # every record has been synced already
                self._bdf.close()
            self._on_finish()
        return self._run

    def _note_checksum(self) -> None:
        with storage_faults(self._run.path):
            self._amend(sha256=run_info.checksum(self._run.path))

    def _attempt(self, step: Callable[[], None]) -> None:
        try:
            step()
        except StorageFault as fault:
            if self._run.info.outcome != Outcome.FAULT:
                self._amend(outcome=Outcome.FAULT, cause=str(fault))
                with suppress(StorageFault):
                    self._write_sidecar()

    def _amend(self, **changes: Any) -> None:
        self._run = replace(self._run, info=replace(self._run.info, **changes))

    def _write_sidecar(self) -> None:
        sidecar = {**self._sidecar, run_info.KEY: self._run.as_json()}
        write_json(self._run.path.with_suffix(".json"), sidecar, durable=self._durable)

    def _write_events(self) -> None:
        path = self._run.name.path(self._run.dataset, "events.tsv")
        write_text(path, bids.events_table(self._bdf.events), durable=self._durable)


def mend_run(dataset: Path, name: bids.RunName) -> bool:
    """Recover a run, or move it away if its sidecar is lost. True if it was recovered."""
    with suppress(ValueError, OSError, StorageFault):  # one must not hold up the rest
        try:
            # This refuses a newer format, which must be left alone.
            info = run_info.read_run_info(name.path(dataset, "eeg.bdf"))
        except run_info.Damaged:  # nothing says how the run was made
            _keep_damaged(dataset, name)
        else:
            return _recover(dataset, name, info)
    return False


def _recover(dataset: Path, name: bids.RunName, info: RunInfo | None) -> bool:
    """Mend a run whose writer died or whose file was cut. ValueError if it cannot be mended."""
    path, events_path = name.path(dataset, "eeg.bdf"), name.path(dataset, "events.tsv")
    whole = bdf.is_whole(path)
    if (whole and events_path.exists()) or is_claimed(path):
        return False
    _reserve(path).unlink(missing_ok=True)
    if not whole and info and info.outcome == Outcome.COMPLETE:
        sidecar = json.loads(path.with_suffix(".json").read_bytes())
        sidecar[run_info.KEY] |= {"outcome": Outcome.FAULT, "cause": CUT_SHORT}
        write_json(path.with_suffix(".json"), sidecar)
    events = bdf.repair(path)
    if not events_path.exists():
        write_text(events_path, bids.events_table(events))
    return True


def _keep_damaged(dataset: Path, name: bids.RunName) -> None:
    """Move a run's files to where they do not spoil the dataset for BIDS tools."""
    folder = derived_folder(dataset, name.patient)
    make_folder(folder)
    for ending in RUN_FILES:
        if (path := name.path(dataset, ending)).exists():
            documents.keep_damaged(path, folder)


def _reserve(bdf_path: Path) -> Path:
    return bdf_path.with_name(f".{bdf_path.stem}.reserve")
