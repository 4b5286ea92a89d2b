"""A patient's record to take away: the course, the tables, the reports and the recordings."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from appliance.analysis.course.verdict import load_course
from appliance.errors import BadInput
from appliance.report.course import COURSE_PAGE, scores_csv, summary_csv, write_course
from appliance.store.atomic import storage_faults
from appliance.store.export import copy_verified, describe_copy, patient_files
from appliance.store.store import Store
from appliance.store.stored_run import DERIVED


def export_patient(
    store: Store, patient: str, destination: Path, progress: Callable[[int, int], None]
) -> Path:
    """Make a new, verified folder in `destination`, and return it."""
    patient = store.spelling(patient)
    if patient not in store.patients():
        raise BadInput(f"there is nothing of {patient} to export")
    store.recover()
    course, reports_at = load_course(store, patient), f"{DERIVED}/sub-{patient}/"
    files = patient_files(store, patient)
    files.pop(reports_at + COURSE_PAGE, None)  # it may be out of date
    with storage_faults(destination), tempfile.TemporaryDirectory() as name:
        made = Path(name)
        write_course(course, made / COURSE_PAGE, reports_at=reports_at)
        tables = {"summary.csv": summary_csv(course)}
        if course.scores:
            tables["crs-r.csv"] = scores_csv(course)
        for table, text in tables.items():  # Excel needs the byte-order mark
            (made / table).write_bytes(text.encode("utf-8-sig", "backslashreplace"))
        has_runs = any(place.startswith("sub-") for place in files)
        describe_copy(made, patient, simulated=course.simulated, has_runs=has_runs)
        files |= {path.name: path for path in made.iterdir()}
        folder = f"bedside-{'SIMULATED-' if course.simulated else ''}{patient}"
        return copy_verified(files, destination, folder, progress)
