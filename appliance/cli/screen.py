"""`bedside screen`."""

import click

from appliance.cli.rig import Rig, device_options
from appliance.errors import BadInput
from appliance.paradigms.registry import DEFAULT_PARADIGM, PARADIGMS
from appliance.report import wording
from appliance.tasks.first_visit import Visit, first_visit
from appliance.tasks.screen import Screen, run_screen, tell_finding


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
def command(rig: Rig, paradigm: str | None, early: bool, published: bool, tries_all: bool) -> None:
    """Run a screen, store it and report it."""
    if early + published + tries_all > 1:
        raise BadInput("give only one of --early, --published and --first-visit")
    if tries_all and paradigm:
        raise BadInput("--first-visit chooses the paradigms itself; leave out --paradigm")
    # Without a patient's code, the same command gives the same simulated screen.
    repeatable = {} if rig.patient else {"day": 0}
    rig.check_patient_is_clear()
    for person in rig.people:
        with rig.session(person, **repeatable) as session:
            if tries_all:
                visit = first_visit(session)
                as_json, lines = visit.as_json(), _visit_lines(visit)
            else:
                screen = run_screen(session, paradigm, early=early, published=published)
                tell_finding(session, screen)
                as_json, lines = screen.as_json(), _screen_lines(screen)
        rig.output.result(as_json, lines)


def _screen_lines(screen: Screen) -> list[str]:
    files = [f"Recording: {screen.run.path}", f"Report:    {screen.run.report_path}"]
    return ["", *wording.summary_lines(screen.result), *files]


def _visit_lines(visit: Visit) -> list[str]:
    if visit.best is None:
        return ["Every test was skipped."]
    lines = [f"{each.run.info.paradigm:<13} {each.result.finding}" for each in visit.screens]
    if visit.suggested:
        keep = f"bedside patient --patient {visit.best.run.patient} --set paradigm="
        lines.append(f"Suggested: {visit.suggested}. To keep it: {keep}{visit.suggested}")
    return [*_screen_lines(visit.best), "", *lines]
