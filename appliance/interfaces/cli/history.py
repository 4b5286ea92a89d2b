"""`bedside history`."""

from pathlib import Path

import click

from appliance.errors import StorageFault
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import complain
from appliance.messages.reports import course_wording
from appliance.messages.reports.course import COURSE_PAGE, course_json, write_course
from appliance.records.store import Store
from appliance.records.stored_run import derived_folder
from appliance.screening.finishing import finish_last_run
from appliance.screening.verdict import Course, load_course


@click.command("history")
@options.record_options
@click.option("--speak", is_flag=True, help="Also say it through the box's speaker.")
@options.settings_option
def command(records: options.Records, speak: bool, settings_path: Path | None) -> None:
    """Show a patient's visits, and one verdict over them all."""
    store, patient = records.find()
    finish_last_run(store, patient)  # the power may have failed after it
    course = load_course(store, patient)
    report = _write_report(store, course)
    lines = course_wording.summary_lines(course)
    if not store.simulated and Store(records.data, simulated=True).run_names(patient):
        lines.append("This code also has simulated runs, which --simulated shows.")
    lines += [f"Report: {report}"] if report else []
    records.output.result(course_json(course) | {"report": report}, lines)
    if speak:
        from appliance.controller.controller import Do
        from appliance.interfaces.cli.session_setup import Setup  # the devices are slow to import

        as_json = records.as_json
        bench = "absent" if store.simulated else None  # only its speaker is needed
        setup = Setup(records.data, bench, patient, settings_path=settings_path, as_json=as_json)
        setup.run(Do.HISTORY)


def _write_report(store: Store, course: Course) -> str | None:
    """Write the page if that can be done: a full or read-only disk must not hide the course."""
    path = derived_folder(store.dataset, course.patient) / COURSE_PAGE
    try:
        write_course(course, path)
    except StorageFault as fault:
        complain(f"no report: {fault}")
        return None
    return str(path)
