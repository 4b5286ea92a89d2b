"""`bedside practice`."""

from dataclasses import asdict

import click

from appliance.controller.controller import Practise
from appliance.inputs.counting.practice import Practice
from appliance.inputs.switch.check import SwitchCheck
from appliance.interfaces.cli.ask import paradigm_option
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.screen import print_switch_check
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.messages.reports.wording import simulation_notice
from appliance.messages.text import text


@click.command("practice")
@device_options
@paradigm_option
def command(setup: Setup, paradigm: str | None) -> None:
    """Practise counting, so that Bedside learns to read this patient's answers."""
    setup.run(Practise(paradigm), _print)


def _print(output: Output, practice: Practice | SwitchCheck) -> None:
    if isinstance(practice, SwitchCheck):
        print_switch_check(output, practice)
        return
    ready = text("result-ready", seconds=practice.answer_seconds)
    lines = ["", *simulation_notice(practice.simulated)]
    lines.append(ready if practice.ready else text("result-not-ready"))
    output.result(asdict(practice), [*lines, text("result-recording", path=practice.recording)])
