"""`bedside outputs-off`."""

from pathlib import Path

import click

from appliance.engine.hardware import Hardware
from appliance.errors import BadInput
from appliance.interfaces.cli.options import json_option, settings_option
from appliance.interfaces.cli.output import Output
from appliance.settings.settings import Settings, load_settings


@click.command("outputs-off")
@settings_option
@json_option
def command(settings_path: Path | None, as_json: bool) -> None:
    """Drive the tactor, lamp and relay pins low."""
    try:
        settings = load_settings(settings_path)
    except BadInput:
        Hardware(Settings()).outputs().close()  # a bad file must not keep a motor running
        raise
    Hardware(settings).outputs().close()
    pins = sorted(settings.pins.outputs)
    Output(as_json).result({"low": pins}, [f"Pins {', '.join(map(str, pins))} are low."])
