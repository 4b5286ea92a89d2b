"""`bedside aptitude`."""

import click

from appliance.cli.rig import Rig, device_options
from appliance.report import wording
from appliance.tasks.aptitude import run_aptitude


@click.command("aptitude")
@device_options
def command(rig: Rig) -> None:
    """Run the oddball, and place its waves against the published norms."""
    from appliance.report.aptitude import summary_lines  # too slow to import for --help

    # Without a patient's code, the same command gives the same simulated test.
    repeatable = {} if rig.patient else {"day": 0}
    rig.check_patient_is_clear()
    for person in rig.people:
        with rig.session(person, **repeatable) as session:
            screen, aptitude = run_aptitude(session)
        files = [f"Recording: {screen.run.path}", f"Report:    {screen.run.report_path}"]
        lines = ["", *wording.summary_lines(screen.result), "", *summary_lines(aptitude), *files]
        rig.output.result(screen.as_json() | {"aptitude": aptitude.as_json()}, lines)
