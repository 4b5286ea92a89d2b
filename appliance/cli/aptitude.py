"""`bedside aptitude`."""

import click

from appliance.cli.screen import print_result
from appliance.cli.session_setup import Setup, device_options
from appliance.service.controller import Do


@click.command("aptitude")
@device_options
def command(setup: Setup) -> None:
    """Run the oddball, and place its waves against the published norms."""
    setup.run(Do.APTITUDE, print_result, repeatable=True)
