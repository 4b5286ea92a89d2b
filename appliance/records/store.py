"""The data folder: patients, their visits and their runs, as a BIDS dataset."""

import math
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from appliance.errors import BadInput, MixedRecord, NoRoom, PatientErased, StorageFault
from appliance.records import bids, dates, documents, set_aside
from appliance.records.atomic import is_claimed, locked, make_folder, storage_faults
from appliance.records.bdf import Signals
from appliance.records.patient_codes import PATIENT_CODE, check_patient_code, highest_number
from appliance.records.run_info import is_altered, read_run_entry
from appliance.records.runs import RunInfo
from appliance.records.stored_run import (
    DERIVED,
    SIMULATED,
    RunWriter,
    StoredRun,
    derived_folder,
    is_sound,
    mend_run,
)

__all__ = ["RunWriter", "Store", "StoredRun", "default_data_folder"]

VISIT_GAP_S = 3 * 3600
_SPARE_BYTES = 4 * 2**20  # beyond the recording: its reserve, sidecars, result and report
_ERASED = f"{DERIVED}/erased.json"
_IDENTITY = "identity"
_DOCUMENT_NAME = re.compile("[a-z][a-z0-9-]{0,31}")


def default_data_folder() -> Path:
    if chosen := os.environ.get("BEDSIDE_DATA"):
        return Path(chosen).expanduser()
    shared = Path(os.environ.get("XDG_DATA_HOME", ""))
    return (shared if shared.is_absolute() else Path.home() / ".local/share") / "bedside"


@dataclass
class _Visit:
    number: int
    last_active_s: float = 0  # on the monotonic clock

    def touch(self) -> None:
        self.last_active_s = time.monotonic()

    @property
    def is_over(self) -> bool:
        return time.monotonic() - self.last_active_s > VISIT_GAP_S


class Store:
    """The real or the simulated dataset. Reading changes nothing; the first write makes it."""

    def __init__(self, root: Path, *, simulated: bool) -> None:
        self.root, self.simulated = root.absolute(), simulated
        self.dataset = self.root / SIMULATED if simulated else self.root
        self._visits: dict[str, _Visit] = {}
        self._met: dict[str, str | None] = {}  # the identifier that each patient had

    def patients(self) -> list[str]:
        folders = _names_in(self.dataset) + _names_in(self.dataset / DERIVED)
        codes = {name.removeprefix("sub-") for name in folders if name.startswith("sub-")}
        return sorted(filter(PATIENT_CODE.fullmatch, codes), key=lambda code: (code.upper(), code))

    def spelling(self, code: str) -> str:
        """Spell a code as it is stored. p07 is P07, since a USB stick cannot tell them apart."""
        check_patient_code(code)
        alike = [known for known in self.patients() if known.upper() == code.upper()]
        return alike[0] if alike and code not in alike else code

    def knows(self, code: str) -> bool:
        return self.spelling(code) in self.patients()

    def add_patient(self, code: str) -> str:
        """Add a patient unless known already, and give the code as the store spells it."""
        self._met.pop(self.spelling(code), None)
        with self._writing(code) as patient:
            return patient

    def meet(self, code: str) -> None:
        """Note who has this code. Once they are erased, only `add_patient` can use it again."""
        if (patient := self.spelling(code)) in self.patients():
            self._met.setdefault(patient, self._person(patient))

    @contextmanager
    def _writing(self, code: str) -> Iterator[str]:
        """Hold the lock, and give the stored code of a patient who by then has an identifier."""
        check_patient_code(code)
        self._create()
        with locked(self.dataset):
            patient = self.spelling(code)
            person = self._person(patient)
            is_gone = not self.knows(patient) or self._met.get(patient) not in (None, person)
            if patient in self._met and is_gone:
                raise PatientErased(f"patient {patient} has been erased; choose a patient anew")
            if self._noted_person(patient) is None:
                person, path = person or uuid.uuid4().hex, self.document_path(patient, _IDENTITY)
                documents.save(path, {}, person=person, durable=not self.simulated)
            self._met[patient] = person
            yield patient

    def _noted_person(self, patient: str) -> str | None:
        """Give the identifier in the patient's identity file, if that can be read."""
        return documents.person_of(self.document_path(patient, _IDENTITY))

    def _person(self, patient: str) -> str | None:
        """Give the random identifier that is in each of the patient's files, if they have one."""
        if person := self._noted_person(patient):
            return person
        runs = filter(None, map(self._open_run, reversed(self._recordings(patient))))
        documents_kept = derived_folder(self.dataset, patient).glob("*.json")
        found = chain((run.info.person for run in runs), map(documents.person_of, documents_kept))
        return next(filter(None, found), None)

    def highest_number(self) -> int:
        """Return the highest number that a patient has, or had before being erased."""
        erased = (documents.load(self.dataset / _ERASED) or {}).get("highest_number")
        return max(highest_number(self.patients()), erased if isinstance(erased, int) else 0)

    def runs(self, patient: str, after: int = 0) -> list[StoredRun]:
        """List the runs in the order they were made. `damaged` names those that are left out."""
        return list(self.each_run(patient, after))

    def each_run(
        self,
        patient: str,
        after: int = 0,
        tasks: Collection[str] | None = None,
        *,
        newest_first: bool = False,
    ) -> Iterator[StoredRun]:
        """Give the runs one at a time. Those of other `tasks` are not even opened."""
        patient = self.spelling(patient)
        names = self._recordings(patient, must_be_theirs=True)
        person = self._noted_person(patient)
        for name in reversed(names) if newest_first else names:
            is_wanted = name.number > after and (tasks is None or name.task in tasks)
            if is_wanted and (run := self._open_run(name)):
                person = person or run.info.person
                if run.info.person not in (None, person):
                    raise MixedRecord(patient, run.path.name)
                yield run

    def each_run_counted(
        self, patient: str, progress: Callable[[int, int], None]
    ) -> Iterator[StoredRun]:
        """Give the runs for slow work, and report between them, so that the box stays alive."""
        total = len(self._recordings(self.spelling(patient)))
        for done, run in enumerate(self.each_run(patient)):
            progress(done, total)
            yield run

    def latest_runs(self, patient: str) -> Iterator[StoredRun]:
        """Give the runs one at a time, the newest first."""
        return self.each_run(patient, newest_first=True)

    def last_number(self, patient: str) -> int:
        """Give the number of the last run that was begun, even if its files are gone."""
        noted = (self.load_document(patient, _IDENTITY) or {}).get("last_run")
        numbers = [name.number for name in self.run_names(patient)]
        return max([*numbers, noted if isinstance(noted, int) else 0])

    def set_aside_runs(self, patient: str) -> dict[int, str]:
        """Give the reason of each run that is set aside, by its number."""
        return set_aside.reasons_in(self.load_needed_document(patient, set_aside.DOCUMENT))

    def run_names(self, patient: str) -> list[bids.RunName]:
        """List every run that left any file, usable or not, so that no number is used again."""
        patient = self.spelling(patient)
        derived = _run_files_in(derived_folder(self.dataset, patient))
        files = (*self._run_files(patient), *derived)
        return sorted({name for name, _ in files if name.patient == patient})

    def is_in_present_visit(self, run: StoredRun) -> bool:
        """Tell whether the run is of this visit. It needs no date, so the clock may be wrong."""
        visit = self._visits.get(run.patient)
        return visit is not None and visit.number == run.visit and not visit.is_over

    def altered(self, patient: str, progress: Callable[[int, int], None]) -> list[Path]:
        """List the recordings that fail their checksum. This reads each of them whole."""
        runs = self.each_run_counted(patient, progress)
        return [run.path for run in runs if is_sound(run.path) and is_altered(run.path, run.info)]

    def damaged(self, patient: str) -> list[Path]:
        """List the patient's files that cannot be used, apart from those that are `altered`."""
        patient, paths = self.spelling(patient), []
        for name, ending in sorted(self._run_files(patient)):
            path = name.path(self.dataset, "eeg.bdf")
            if ending == "eeg.json" and not is_sound(path):
                paths.append(path)
            if ending == "eeg.bdf" and not self._open_run(name):
                paths.append(path.with_suffix(".json"))
        folder = derived_folder(self.dataset, patient)
        paths += [path for path in folder.glob("[!.]*.json") if not documents.is_readable(path)]
        return sorted([*paths, *folder.glob(f"*{documents.DAMAGED}")])

    def erase(self, patient: str) -> None:
        patient = self.spelling(patient)
        if patient not in self.patients():
            raise BadInput(f"there is no patient {patient} in {self.dataset}")
        with locked(self.dataset):
            if any(
                is_claimed(run.path(self.dataset, "eeg.bdf")) for run in self._recordings(patient)
            ):
                raise BadInput(f"a run of {patient} is being recorded; stop it before erasing")
            highest = {"highest_number": self.highest_number()}
            bids.set_participant(self.dataset, patient, listed=False)
            for folder in (self.dataset / f"sub-{patient}", derived_folder(self.dataset, patient)):
                if folder.exists():
                    shutil.rmtree(folder)
            documents.save(self.dataset / _ERASED, highest)  # last, since the disk may be full
        self._visits.pop(patient, None)
        self._met.pop(patient, None)

    def load_document(self, patient: str, name: str) -> dict[str, Any] | None:
        """Read a document. Give None if it is absent, or damaged; `damaged` then names it."""
        patient = self.spelling(patient)
        person = self._noted_person(patient)
        return documents.load(self.document_path(patient, name), person)

    def load_needed_document(self, patient: str, name: str) -> dict[str, Any] | None:
        """Read a document whose damage must not pass for its absence."""
        path = self.document_path(self.spelling(patient), name)
        if (content := self.load_document(patient, name)) is None and path.exists():
            raise BadInput(f"{path} is damaged; restore it from a copy, or move it away")
        return content

    def save_document(self, patient: str, name: str, content: dict[str, Any]) -> None:
        self.change_document(patient, name, lambda: content)

    def change_document(self, code: str, name: str, change: Callable[[], dict[str, Any]]) -> None:
        """Save what `change` makes of a document. No other writer can come in between."""
        with self._writing(code) as patient:
            documents.save(self.document_path(patient, name), change(), person=self._met[patient])

    def free_bytes(self) -> int:
        with storage_faults(self.dataset):
            nearest = next(path for path in (self.dataset, *self.dataset.parents) if path.exists())
            return shutil.disk_usage(nearest).free

    def recover(self) -> list[Path]:
        """Mend and name the runs whose writer died; move away those that lost their sidecar."""
        if not self.dataset.is_dir():
            return []
        with locked(self.dataset):
            names = [name for code in self.patients() for name in self._recordings(code)]
            mended = [name for name in names if mend_run(self.dataset, name)]
        return [name.path(self.dataset, "eeg.bdf") for name in mended]

    def mend(self, run: StoredRun) -> None:
        """Repair one run, if its writer died."""
        with locked(self.dataset):
            mend_run(self.dataset, run.name)

    def begin_run(
        self,
        patient: str,
        info: RunInfo,
        signals: Signals,
        *,
        mains_hz: float,
        longest_s: float,
        durable: bool,
    ) -> RunWriter:
        if bool(info.simulated) != self.simulated:
            raise ValueError("simulated and real runs are never kept in one store")
        self._check_room(signals.shape.file_bytes(math.ceil(longest_s)) + _SPARE_BYTES)
        with self._writing(patient) as patient:
            earlier = self.run_names(patient)
            if earlier:
                mend_run(self.dataset, earlier[-1])  # only the service starts with `recover`
            visit = self._visit(patient, earlier)
            number, info = 1 + self.last_number(patient), replace(info, person=self._met[patient])
            name = bids.RunName(number, visit.number, patient, bids.task_label(info.task))
            started, trusted = dates.stamp_run(self.dataset, durable=durable)
            run = StoredRun(info, started.replace(microsecond=0), trusted, self.dataset, name)
            make_folder(run.path.parent, durable=durable)
            bids.set_participant(self.dataset, patient, listed=True)
            writer = RunWriter(run, signals, mains_hz, durable=durable, on_finish=visit.touch)
            with suppress(StorageFault):  # so that it shows if the last run is deleted
                path = self.document_path(patient, _IDENTITY)
                documents.save(path, {"last_run": number}, durable=durable, person=info.person)
            return writer

    def _create(self) -> None:
        for dataset in dict.fromkeys([self.root, self.dataset]):
            with storage_faults(dataset):
                make_folder(dataset)
                bids.describe_dataset(dataset, simulated=dataset != self.root)

    def _check_room(self, needed_bytes: int) -> None:
        if (free_bytes := self.free_bytes()) < needed_bytes:
            raise NoRoom(
                f"the disk of {self.dataset} is too full: this run needs "
                f"{needed_bytes / 1e6:.1f} MB and {free_bytes / 1e6:.1f} MB are free"
            )

    def _visit(self, patient: str, earlier: list[bids.RunName]) -> _Visit:
        visit = self._visits.get(patient)
        if visit is None or visit.is_over:
            visit = _Visit(1 + max((name.visit for name in earlier), default=0))
            self._visits[patient] = visit
        visit.touch()
        return visit

    def document_path(self, patient: str, name: str) -> Path:
        if not _DOCUMENT_NAME.fullmatch(name):
            raise ValueError(f"not a document name: {name!r}")
        return derived_folder(self.dataset, patient) / f"{name}.json"

    def _run_files(
        self, patient: str, *, must_be_theirs: bool = False
    ) -> Iterator[tuple[bids.RunName, str]]:
        """A file with another code in its name is left out, since it leads to another's folder."""
        folder = self.dataset / f"sub-{patient}"
        for visit in _names_in(folder):
            for name, ending in _run_files_in(folder / visit / "eeg"):
                if name.patient == patient:
                    yield name, ending
                elif must_be_theirs:
                    raise MixedRecord(patient, name.file(ending))

    def _recordings(self, patient: str, *, must_be_theirs: bool = False) -> list[bids.RunName]:
        files = self._run_files(patient, must_be_theirs=must_be_theirs)
        return sorted(name for name, ending in files if ending == "eeg.bdf")

    def _open_run(self, name: bids.RunName) -> StoredRun | None:
        with suppress(BadInput):
            if entry := read_run_entry(name.path(self.dataset, "eeg.bdf")):
                return StoredRun(entry.info, entry.started, entry.date_trusted, self.dataset, name)
        return None


def _names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)  # noqa: PTH208 - a Path for each of thousands of files is slow
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise BadInput(f"{folder} cannot be read: {error.strerror}") from error


def _run_files_in(folder: Path) -> Iterator[tuple[bids.RunName, str]]:
    return filter(None, map(bids.parse_run_file, _names_in(folder)))
