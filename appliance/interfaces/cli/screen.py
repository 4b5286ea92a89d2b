"""`bedside screen`."""

from typing import Any

import click

from appliance.controller.controller import Do, RunScreen
from appliance.errors import BadInput
from appliance.inputs.counting.first_visit import Visit
from appliance.inputs.counting.screens import Screen
from appliance.inputs.switch.check import SwitchCheck
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.messages.reports import wording
from appliance.messages.text import fixed, text
from appliance.paradigms.registry import DEFAULT_PARADIGM, PARADIGMS, SWITCH
from appliance.records.results import Finding
from appliance.records.store import StoredRun


@click.command("screen")
@device_options
@click.option(
    "--paradigm",
    type=click.Choice([*PARADIGMS, SWITCH], case_sensitive=False),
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
    if paradigm == SWITCH and (early or published):
        raise BadInput("the check of a switch has one design; leave out --early and --published")
    chosen = Do.FIRST_VISIT if tries_all else RunScreen(paradigm, early, published)
    setup.run(chosen, print_result, repeatable=True)


def _screen_lines(screen: Screen) -> list[str]:
    lines = ["", *wording.summary_lines(screen.result)]
    if screen.aptitude:
        from appliance.messages.reports.aptitude import summary_lines  # slow to import

        lines += ["", *summary_lines(screen.aptitude)]
    lines.append(text("result-recording", path=screen.run.path))
    return [*lines, text("result-report", path=screen.run.report_path)]


def print_result(output: Output, result: Screen | Visit | SwitchCheck) -> None:
    match result:
        case Screen():
            output.result(_screen_json(result), _screen_lines(result))
        case Visit(best=best):
            tries = {"suggested": result.suggested, "tried": [*map(_screen_json, result.screens)]}
            output.result((_screen_json(best) if best else {}) | tries, _visit_lines(result))
        case SwitchCheck():
            print_switch_check(output, result)


def _facts(run: StoredRun) -> dict[str, Any]:
    return {"patient": run.patient, "paradigm": run.info.paradigm, "recording": str(run.path)}


def _screen_json(screen: Screen) -> dict[str, Any]:
    return screen.as_json() | _facts(screen.run) | {"report": str(screen.run.report_path)}


def print_switch_check(output: Output, check: SwitchCheck) -> None:
    run, found = check
    finding = Finding.FOLLOWS_INSTRUCTION if found.confirmed else Finding.NO_RESPONSE
    content = {"finding": finding, "exact": True, "attention": {"p": found.p, "exact": True}}
    lines = ["", *wording.simulation_notice(found.simulated)]
    lines.append(text("result-switch", confirmed=found.confirmed))
    lines.append(text("result-presses", **dict(found) | {"p": wording.two_digits(found.p or 1)}))
    if timing := found.timing:
        seconds, accidents = fixed(timing.usual_s, 1), round(timing.accidents_per_minute)
        lines.append(text("result-switch-timing", seconds=seconds, accidents=accidents))
    lines.append(text("result-recording", path=run.path))
    output.result(content | found.as_json() | _facts(run), lines)


def _visit_lines(visit: Visit) -> list[str]:
    if visit.best is None:
        return [text("result-all-skipped")]
    lines = [f"{each.run.info.paradigm:<13} {each.result.conclusion}" for each in visit.screens]
    if visit.suggested:
        keep = (
            f"bedside patient --patient {visit.best.run.patient} --set paradigm={visit.suggested}"
        )
        lines.append(text("result-suggested", paradigm=visit.suggested, command=keep))
    return [*_screen_lines(visit.best), "", *lines]
