"""`bedside screen`."""

import click

from appliance.controller.controller import Do, RunScreen
from appliance.errors import BadInput
from appliance.inputs.counting.first_visit import Visit
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.messages.reports import wording
from appliance.paradigms.registry import DEFAULT_PARADIGM, PARADIGMS
from appliance.screening.finishing import Screen


@click.command("screen")
@device_options
@click.option(
    "--paradigm",
    type=click.Choice(list(PARADIGMS), case_sensitive=False),
    help=f"What to play.  [default: the patient's own, at first {DEFAULT_PARADIGM}]",
)
@click.option("--early", is_flag=True, help="Finish early if it is clear; add blocks if in doubt.")
@click.option("--published", is_flag=True, help="Play the block design of the paradigm's study.")
@click.option("--first-visit", "tries_all", is_flag=True, help="Try five paradigms; suggest one.")
def command(
    setup: Setup, paradigm: str | None, early: bool, published: bool, tries_all: bool
) -> None:
    """Run a screen, store it and report it."""
    if early + published + tries_all > 1:
        raise BadInput("give only one of --early, --published and --first-visit")
    if tries_all and paradigm:
        raise BadInput("--first-visit chooses the paradigms itself; leave out --paradigm")
    chosen = Do.FIRST_VISIT if tries_all else RunScreen(paradigm, early, published)
    setup.run(chosen, print_result, repeatable=True)


def _screen_lines(screen: Screen) -> list[str]:
    lines = ["", *wording.summary_lines(screen.result)]
    if screen.aptitude:
        from appliance.messages.reports.aptitude import (
            summary_lines,  # too slow to import for --help
        )

        lines += ["", *summary_lines(screen.aptitude)]
    return [*lines, f"Recording: {screen.run.path}", f"Report:    {screen.run.report_path}"]


def print_result(output: Output, result: Screen | Visit) -> None:
    lines = _visit_lines(result) if isinstance(result, Visit) else _screen_lines(result)
    output.result(result.as_json(), lines)


def _visit_lines(visit: Visit) -> list[str]:
    if visit.best is None:
        return ["Every test was skipped."]
    lines = [f"{each.run.info.paradigm:<13} {each.result.conclusion}" for each in visit.screens]
    if visit.suggested:
        keep = f"bedside patient --patient {visit.best.run.patient} --set paradigm="
        lines.append(f"Suggested: {visit.suggested}. To keep it: {keep}{visit.suggested}")
    return [*_screen_lines(visit.best), "", *lines]
