"""`bedside selftest`."""

from functools import partial

import click

from appliance.cli.output import DEVICE_FAULT, Output, complain
from appliance.cli.session_setup import Setup, device_options
from appliance.engine.messages import ActOnHardware
from appliance.maintenance.selftest import Check, State
from appliance.report.wording import SIMULATED
from appliance.service.controller import Do
from appliance.simulation.caregiver import attend_selftest


@click.command("selftest")
@device_options
def command(setup: Setup) -> None:
    """Test the box itself. Confirm each sound and tactor with OK, or deny it with NEXT."""
    setup.run(
        Do.SELF_TEST,
        partial(_print, simulated=bool(setup.simulate)),
        lambda session: session.box.link.send(ActOnHardware(attend_selftest)),
    )


def _print(output: Output, checks: list[Check], *, simulated: bool) -> None:
    failed = [check.name for check in checks if check.state is State.FAILED]
    content = {"passed": not failed, "checks": [check.as_json() for check in checks]}
    lines = [SIMULATED] * simulated + list(map(_line, checks))
    output.result(content | {"simulated": simulated}, lines)
    if failed:
        complain(f"the self-test failed: {', '.join(failed)}")
        raise click.exceptions.Exit(DEVICE_FAULT)


def _line(check: Check) -> str:
    remedy = f"\n{'':<27}{check.remedy}" if check.remedy else ""
    return f"{check.name:<18} {check.state:<7} {check.detail}{remedy}"
