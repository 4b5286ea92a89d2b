"""`bedside selftest`."""

from contextlib import suppress

import click

from appliance.cli.output import DEVICE_FAULT, complain
from appliance.cli.rig import Rig, device_options
from appliance.engine.messages import ActOnHardware
from appliance.maintenance.selftest import Check, State, run_selftest, spoken_outcome
from appliance.report.wording import SIMULATED
from appliance.simulation.engineer import attend_selftest
from drivers.errors import DeviceFault


@click.command("selftest")
@device_options
def command(rig: Rig) -> None:
    """Test the box itself. Confirm each sound and tactor with OK, or deny it with NEXT."""
    for person in rig.people:
        with rig.session(person) as session:
            if rig.simulate:
                session.box.link.send(ActOnHardware(attend_selftest))
            checks = run_selftest(session)
            with suppress(DeviceFault):  # it is printed below
                session.speaker.say(*spoken_outcome(checks))
        failed = [check.name for check in checks if check.state is State.FAILED]
        content = {
            "passed": not failed,
            "checks": [check.as_json() for check in checks],
            "simulated": bool(rig.simulate),
        }
        rig.output.result(content, [SIMULATED] * bool(rig.simulate) + list(map(_line, checks)))
        if failed:
            complain(f"the self-test failed: {', '.join(failed)}")
            raise click.exceptions.Exit(DEVICE_FAULT)


def _line(check: Check) -> str:
    remedy = f"\n{'':<27}{check.remedy}" if check.remedy else ""
    return f"{check.name:<18} {check.state:<7} {check.detail}{remedy}"
