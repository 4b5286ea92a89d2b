"""`bedside practice`."""

from dataclasses import asdict

import click

from appliance.cli.ask import paradigm_option
from appliance.cli.output import Output
from appliance.cli.session_setup import Setup, device_options
from appliance.report.wording import SIMULATED
from appliance.service.controller import Practise
from appliance.tasks.practice import Practice


@click.command("practice")
@device_options
@paradigm_option
def command(setup: Setup, paradigm: str | None) -> None:
    """Practise counting, so that Bedside learns to read this patient's answers."""
    setup.run(Practise(paradigm), _print)


def _print(output: Output, practice: Practice) -> None:
    state = "Not ready for questions yet. Practise again after a rest."
    if practice.ready:
        state = f"Ready for questions. An answer should take about {practice.answer_seconds} s."
    lines = ["", *[SIMULATED] * practice.simulated, state, f"Recording: {practice.recording}"]
    output.result(asdict(practice), lines)
