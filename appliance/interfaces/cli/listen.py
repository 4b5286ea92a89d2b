"""`bedside listen`."""

import click

from appliance.controller.controller import Listen
from appliance.dialogues.calling import Ended, Listening
from appliance.errors import BadInput
from appliance.interfaces.cli.ask import paradigm_option
from appliance.interfaces.cli.needs import checked_wish, need_lines, think_option, why_no_need
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.messages.reports.wording import simulation_notice
from appliance.messages.text import text
from appliance.session.session import Session
from appliance.settings.limits import LONGEST_LISTENING_MINUTES
from appliance.simulation.caregiver import think_of_need

SIMULATED_MINUTES = 10.0


@click.command("listen")
@device_options
@paradigm_option
@click.option(
    "--minutes",
    type=float,
    metavar="N",
    help=f"The time limit.  [default: the profile's; {SIMULATED_MINUTES:g} in simulation]",
)
@think_option
def command(setup: Setup, paradigm: str | None, minutes: float | None, thought: str | None) -> None:
    """Listen for a call from the patient. It is no alarm for a life to depend on."""
    if thought is not None and not setup.simulate:
        raise BadInput("--think needs --simulate")
    if minutes is not None and not 1 <= minutes <= LONGEST_LISTENING_MINUTES:
        raise BadInput(f"--minutes must be from 1 to {LONGEST_LISTENING_MINUTES:g}")

    def want(session: Session) -> None:
        think_of_need(session.box, checked_wish(session, thought), session.profile.needs)

    minutes = minutes or (SIMULATED_MINUTES if setup.simulate else None)
    setup.run(Listen(paradigm, minutes), _print, want)


def _print(output: Output, told: Listening) -> None:
    lines = ["", *simulation_notice(told.simulated)]
    lines += [line for call in told.calls for line in need_lines(call)]
    if told.seconds:
        lines.append(text("result-calls", calls=len(told.calls), minutes=round(told.seconds / 60)))
    began = told.ended in list(Ended)
    lines.append(text(f"result-listened-{told.ended}") if began else why_no_need(str(told.ended)))
    output.result(told.model_dump(mode="json"), lines)
