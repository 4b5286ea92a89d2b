"""`bedside update`."""

import os
import subprocess
import time
from pathlib import Path

import click

from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import Output
from appliance.maintenance.system import bundles, release
from appliance.records.atomic import is_claimed

SERVICE = "bedside.service"


@click.command("update")
@click.argument("file", type=options.PATH)
@click.option("--allow-older", is_flag=True, help="Install it even if it is an older version.")
@options.data_option
@options.json_option
def command(file: Path, allow_older: bool, data: Path, as_json: bool) -> None:
    """Install an update bundle, and restart the box."""
    if not release.takes_bundles():
        raise BadInput("only Bedside's own card takes bundles; here, run image/install.sh again")
    if release.is_on_trial():
        raise BadInput(
            "the running system is still on trial, and this would overwrite the one that works; "
            'try again after "The update worked"'
        )
    bundle, running = bundles.inspect(file), release.running_version()
    if bundle.version < running and not allow_older:
        raise BadInput(
            f"{file.name} holds {bundle.version}, which is older than {running}; "
            "add --allow-older to install it"
        )
    if os.geteuid() != 0:
        raise BadInput("only root can install an update")
    if any(map(is_claimed, data.rglob("*_eeg.bdf"))):
        raise BadInput("a run is being recorded; try again when it has ended")

    output = Output(as_json)

    def show(percent: int) -> None:
        output.progress(percent, 100, "%")
        time.sleep(0.5)

    _systemctl("stop", SERVICE)  # so that no run can start meanwhile
    try:
        bundles.install(bundle, show)
    except BaseException:
        output.end_progress()
        _systemctl("--no-block", "start", SERVICE)
        raise
    content = {"installed": str(bundle.version), "previous": str(running)}
    output.result(content, [f"Version {bundle.version} is installed. The box restarts now."])
    _systemctl("--no-block", "reboot")


def _systemctl(*arguments: str) -> None:
    if subprocess.run(["systemctl", *arguments], capture_output=True).returncode:
        raise BadInput(f"systemctl {' '.join(arguments)} failed")
