"""`bedside aptitude`."""

import click

from appliance.cli.output import Output
from appliance.cli.screen import screen_lines
from appliance.cli.session_setup import Setup, device_options
from appliance.service.controller import (
    Do,
)
from appliance.tasks.aptitude import AptitudeScreen


@click.command("aptitude")
@device_options
def command(setup: Setup) -> None:
    """Run the oddball, and place its waves against the published norms."""
    setup.run(Do.APTITUDE, _print, repeatable=True)


def _print(output: Output, screen: AptitudeScreen) -> None:
    from appliance.report.aptitude import summary_lines  # too slow to import for --help

    output.result(screen.as_json(), screen_lines(screen, "", *summary_lines(screen.aptitude)))
