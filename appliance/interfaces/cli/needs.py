"""`bedside needs`."""

from collections.abc import Iterator
from pathlib import Path

import click

from appliance.controller.controller import OfferNeeds
from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.interfaces.cli.ask import run_lines
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.replay import print_replay
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.messages.reports.course_wording import need_outcome
from appliance.messages.reports.wording import simulation_notice
from appliance.messages.text import fixed, text
from appliance.paradigms.needs import board_of
from appliance.paradigms.registry import ANSWERING, SWITCH
from appliance.paradigms.speller import SPELLER_FAST
from appliance.records.results import ChosenNeed
from appliance.records.runs import Task
from appliance.session.session import Session
from appliance.simulation.caregiver import think_of_need
from appliance.simulation.intent import wish_in

USUAL_NEED = "pain, left leg, severe"

think_option = click.option(
    "--think",
    "thought",
    metavar="NEED",
    help=f'What the simulated patient needs, or "nothing".  [default: "{USUAL_NEED}"]',
)


@click.command("needs")
@device_options
@click.option(
    "--paradigm",
    type=click.Choice([*ANSWERING, SPELLER_FAST.name, SWITCH], case_sensitive=False),
    help="What to play.  [default: the spoken numbers if they are read well, else as for ask]",
)
@think_option
@click.option(
    "--replay", "stored", type=options.PATH, metavar="FILE", help="Decode a stored run again."
)
def command(setup: Setup, paradigm: str | None, thought: str | None, stored: Path | None) -> None:
    """Offer the board of needs, and say what the patient chose."""
    if thought is not None and not setup.simulate:
        raise BadInput("--think needs --simulate")
    if stored is not None:
        if setup.simulate or paradigm:
            raise BadInput("--replay takes all from its file: no --simulate or --paradigm")
        print_replay(setup.output, stored, Task.NEEDS, _print)
        return

    def want(session: Session) -> None:
        think_of_need(session.box, checked_wish(session, thought), session.profile.needs)

    setup.run(OfferNeeds(paradigm), _print, want)


def checked_wish(session: Session, thought: str | None) -> list[str]:
    names = [need.name for need in board_of(session.profile.needs)]
    wish = wish_in(USUAL_NEED if thought is None else thought)
    if wish and wish[0] not in names:
        if thought is None:
            return names[:1]
        raise BadInput(
            f'--think takes nothing, such as "{USUAL_NEED}", or one of: {", ".join(names)}'
        )
    return wish


def _print(output: Output, found: ChosenNeed) -> None:
    output.result(found.as_json(), ["", *simulation_notice(found.simulated), *need_lines(found)])


def need_lines(found: ChosenNeed) -> Iterator[str]:
    if found.recording and found.need:
        yield text("result-need", outcome=need_outcome(found), seconds=fixed(found.seconds, 0))
    elif found.recording:
        yield text("result-no-need", outcome=need_outcome(found))
    if found.reason and found.called is not False:
        yield why_no_need(found.reason)
    yield from run_lines(found)


def why_no_need(reason: str) -> str:
    return text(f"result-why-{reason}", of_need=True, seconds=0)
