"""`bedside update`."""

import time
from pathlib import Path

import click

from appliance.controller import box
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import Output
from appliance.messages.text import text


@click.command("update")
@click.argument("file", type=options.PATH)
@click.option("--allow-older", is_flag=True, help="Install it even if it is an older version.")
@options.data_option
@options.json_option
def command(file: Path, allow_older: bool, data: Path, as_json: bool) -> None:
    """Install an update bundle, and restart the box."""
    output = Output(as_json)

    def show(percent: int) -> None:
        output.progress(percent, 100, "%")
        time.sleep(0.5)

    try:
        new, previous = box.install_update(file, data, show, allow_older=allow_older)
    finally:
        output.end_progress()
    content = {"installed": str(new), "previous": str(previous)}
    output.result(content, [text("command-installed", version=new)])
    box.restart()
