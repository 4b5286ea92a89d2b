"""`bedside aptitude`."""

import click

from appliance.controller.controller import Do
from appliance.interfaces.cli.screen import print_result
from appliance.interfaces.cli.session_setup import Setup, device_options


@click.command("aptitude")
@device_options
def command(setup: Setup) -> None:
    """Run the oddball, and place its waves against the published norms."""
    setup.run(Do.APTITUDE, print_result, repeatable=True)
