"""`bedside history`."""

from pathlib import Path

import click

from appliance.controller.records import Record
from appliance.errors import StorageFault
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import complain
from appliance.messages.reports import course_wording
from appliance.messages.reports.course import course_json
from appliance.messages.text import text


@click.command("history")
@options.record_options
@click.option("--speak", is_flag=True, help="Also say it through the box's speaker.")
@options.settings_option
def command(records: options.Records, speak: bool, settings_path: Path | None) -> None:
    """Show a patient's visits, and one verdict over them all."""
    store, patient = records.find()
    record = Record(store, patient)
    course = record.course()
    try:
        report = str(record.save_course_page(course))
    except StorageFault as fault:  # a full or read-only disk must not hide the course
        report = None
        complain(f"no report: {fault}")
    lines = course_wording.summary_lines(course)
    if not store.simulated and (other := record.of_other_kind) and other.store.run_names(patient):
        lines.append(text("command-simulated-runs"))
    lines += [text("command-report", path=report)] if report else []
    records.output.result(course_json(course) | {"report": report}, lines)
    if speak:
        from appliance.controller.controller import Do
        from appliance.interfaces.cli.session_setup import Setup  # the devices are slow to import

        as_json = records.as_json
        bench = "absent" if store.simulated else None  # only its speaker is needed
        setup = Setup(records.data, bench, patient, settings_path=settings_path, as_json=as_json)
        setup.run(Do.HISTORY)
