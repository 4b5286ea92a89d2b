"""`bedside selftest`."""

from functools import partial
from pathlib import Path

import click

from appliance.controller.controller import Do
from appliance.engine.messages import ActOnHardware
from appliance.errors import BadInput
from appliance.interfaces.cli.options import PATH
from appliance.interfaces.cli.output import DEVICE_FAULT, Output, complain
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.maintenance.selftest import Check, State
from appliance.messages.reports.wording import simulation_notice
from appliance.messages.text import text
from appliance.settings.calibration import load_calibration
from appliance.simulation.caregiver import attend_selftest


@click.command("selftest")
@device_options
@click.option("--report", type=PATH, metavar="OUT.html", help="Also write a page to keep or send.")
def command(setup: Setup, report: Path | None) -> None:
    """Test the box itself. Confirm each sound and tactor with OK, or deny it with NEXT."""
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise BadInput("--report needs a name that ends in .html")
    setup.run(
        Do.SELF_TEST,
        partial(_print, setup, report),
        lambda session: session.box.link.send(ActOnHardware(attend_selftest)),
    )


def _print(setup: Setup, report: Path | None, output: Output, checks: list[Check]) -> None:
    simulated = bool(setup.simulate)
    failed = [check.name for check in checks if check.state is State.FAILED]
    content = {"passed": not failed, "checks": [check.as_json() for check in checks]}
    lines = simulation_notice(simulated) + list(map(_line, checks))
    if report:
        from appliance.messages.reports.selftest import write_selftest  # slow to import

        rows, calibration = [check.as_shown() for check in checks], load_calibration(setup.store())
        write_selftest(report, rows, setup.settings, calibration, simulated=simulated)
        lines.append(text("command-report", path=report))
    output.result(content | {"simulated": simulated, "report": report and str(report)}, lines)
    if failed:
        complain(f"the self-test failed: {', '.join(failed)}")
        raise click.exceptions.Exit(DEVICE_FAULT)


def _line(check: Check) -> str:
    remedy = f"\n{'':<27}{check.remedy}" if check.remedy else ""
    state = text(f"selftest-state-{check.state}")
    return f"{check.label:<18} {state:<7} {check.detail}{remedy}"
