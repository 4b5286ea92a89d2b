"""`bedside screen`."""

import click

from appliance.cli.rig import Rig, device_options
from appliance.errors import BadInput
from appliance.paradigms.registry import DEFAULT_PARADIGM, PARADIGMS
from appliance.procedures.screen import run_screen, tell_finding
from appliance.report import wording


@click.command("screen")
@device_options
@click.option(
    "--paradigm",
    type=click.Choice(list(PARADIGMS), case_sensitive=False),
    help=f"What to play.  [default: the patient's own, at first {DEFAULT_PARADIGM}]",
)
@click.option(
    "--early", is_flag=True, help="Finish early if the finding is clear; else add blocks."
)
@click.option("--published", is_flag=True, help="Play the block design of the paradigm's study.")
def command(rig: Rig, paradigm: str | None, early: bool, published: bool) -> None:
    """Run a screen, store it and report it."""
    if early and published:
        raise BadInput("give --early or --published, not both")
    # Without a patient's code, the same command gives the same simulated screen.
    repeatable = {} if rig.patient else {"day": 0}
    for person in rig.people:
        with rig.session(person, **repeatable) as session:
            screen = run_screen(session, paradigm, early=early, published=published)
            tell_finding(session, screen)
        files = [f"Recording: {screen.run.path}", f"Report:    {screen.run.report_path}"]
        rig.output.result(screen.as_json(), ["", *wording.summary_lines(screen.result), *files])
