"""What the commands, the page and the menu do with a patient's record. It needs no devices.

The analysis and the reports are slow to import, so each function imports them when it needs them.
"""

import filecmp
import os
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from appliance.errors import BadInput
from appliance.records import crsr, dates, set_aside
from appliance.records.atomic import storage_faults
from appliance.records.export import zip_pieces
from appliance.records.runs import DialogueRun
from appliance.records.store import Store
from appliance.records.stored_run import derived_folder
from appliance.screening.verdict import Course, load_course
from appliance.settings.profile import Profile, change_profile


@dataclass(frozen=True)
class Record:
    """One patient's record. The real and the simulated record of a code are separate."""

    store: Store
    patient: str

    @property
    def of_other_kind(self) -> "Record | None":
        """The simulated record beside a real one, or the reverse, if this code has both."""
        other = Store(self.store.root, simulated=not self.store.simulated)
        return Record(other, self.patient) if other.knows(self.patient) else None

    def finish_last_run(self) -> bool:
        """Store any result that a power cut left unsaved, and tell whether there was one."""
        from appliance.controller.finishing import finish_last_run

        return finish_last_run(self.store, self.patient)

    def course(self) -> Course:
        self.finish_last_run()
        return load_course(self.store, self.patient)

    def save_course_page(self, course: Course) -> Path:
        from appliance.messages.reports.course import COURSE_PAGE, write_course

        write_course(course, path := derived_folder(self.store.dataset, self.patient) / COURSE_PAGE)
        return path

    def add_scores(self, scores: Iterable[crsr.Score]) -> int:
        """Add CRS-R scores, and return how many were new."""
        return crsr.add_scores(self.store, self.patient, scores)

    def remove_score(
        self, day: date, subscores: Sequence[int] = (), remarks: Sequence[str] = ()
    ) -> None:
        crsr.remove_score(self.store, self.patient, day, subscores, remarks)

    def set_aside(self, number: int, reason: str | None) -> None:
        """Take a run out of the verdict, the model and the answers. With no reason, undo that."""
        store, patient = self.store, self.patient
        reason = None if reason is None else set_aside.tidy_reason(reason)
        step = set_aside.Step(run=number, reason=reason, when=dates.now().isoformat("T", "seconds"))

        def change() -> dict[str, Any]:
            run = next(store.each_run(patient, after=number - 1), None)
            if run is None or run.number != number or run.is_being_recorded:
                raise BadInput(f"patient {patient} has no finished run {number}")
            if reason is None and number not in store.set_aside_runs(patient):
                raise BadInput(f"run {number} of patient {patient} is not set aside")
            return set_aside.with_step(
                store.load_needed_document(patient, set_aside.DOCUMENT), step
            )

        store.change_document(patient, set_aside.DOCUMENT, change)

    def free_space(self, copy: Path, progress: Callable[[int, int], None]) -> int:
        """Drop the dialogues' EEG of which `copy` holds the same, and return the bytes freed.

        Cued runs and known answers stay whole, since the verdict and the model rest on them.
        """
        freed_bytes = 0
        for run in self.store.each_run_counted(self.patient, progress):
            details, copied = run.info.details, copy / run.path.relative_to(run.dataset)
            is_needed = not isinstance(details, DialogueRun) or getattr(details, "truth", None)
            if not is_needed and copied.is_file() and filecmp.cmp(run.path, copied, shallow=False):
                run.drop_signals()
                freed_bytes += copied.stat().st_size - run.path.stat().st_size
        return freed_bytes

    def count_dropped(self, progress: Callable[[int, int], None]) -> int:
        """Count the runs whose EEG is now only in a copy."""
        details = (run.info.details for run in self.store.each_run_counted(self.patient, progress))
        return sum(isinstance(each, DialogueRun) and each.is_dropped for each in details)

    def change_profile(self, defaults: Profile, changes: dict[str, Any], *, anew: bool) -> None:
        change_profile(self.store, self.patient, defaults, changes, anew=anew)

    def erase(self) -> None:
        self.store.erase(self.patient)

    def export(self, folder: Path, progress: Callable[[int, int], None], *, create: bool) -> Path:
        """Make a verified copy within `folder`, and return it. `create` makes a missing folder."""
        from appliance.messages.reports.course import export_patient

        real = Path(os.path.realpath(folder))  # resolve() fails on a loop
        if real.is_relative_to(self.store.root.resolve()):
            raise BadInput(f"{folder} lies within the data folder; name a folder outside it")
        if create:
            with storage_faults(folder):
                if not folder.parent.is_dir():
                    raise BadInput(f"there is no folder {folder.parent}")
                folder.mkdir(exist_ok=True)
        self.finish_last_run()
        return export_patient(self.store, self.patient, folder, progress)

    def zipped(self, named: Callable[[str], None]) -> Generator[bytes, None, None]:
        """Yield the same copy as a ZIP file, in pieces. `named` is first called with its name."""
        from appliance.messages.reports.course import record_of

        self.finish_last_run()
        with record_of(self.store, self.patient) as (name, files):
            named(f"{name}.zip")
            yield from zip_pieces(files, name)
