"""Changes to the box itself that need none of its devices: the date and updates."""

import os
import subprocess
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Literal

from appliance.errors import BadInput
from appliance.maintenance.system import bundles, clock, release, zones
from appliance.records.atomic import is_claimed

SERVICE = "bedside.service"
Obstacle = Literal["same", "on_trial", "older"]


def set_date(when: datetime | None, zone: str | None, data: Path) -> None:
    """Set the clock, the time zone or both. If either is wrong, nothing changes."""
    if when:
        clock.check_year(when)
    if zone is not None:
        zones.find_zone(zone)
    clock.ask_to_set(when, zone, data)


def obstacles_to(bundle: bundles.Bundle) -> dict[Obstacle, str]:
    """List the reasons not to install a sound bundle. The user may overrule only "older"."""
    running = release.running_version()
    found: dict[Obstacle, str] = {}
    if bundle.version == running:
        found["same"] = "that version is running already"
    if release.is_on_trial():
        found["on_trial"] = (
            "the running system is still on trial, and this would overwrite the one that works; "
            'try again after "The update worked"'
        )
    if bundle.version < running:
        found["older"] = f"that is older than {running}; add --allow-older to install it"
    return found


def install_update(
    file: Path, data: Path, progress: Callable[[int], None], *, allow_older: bool
) -> tuple[release.Version, release.Version]:
    """Stop the service and install a bundle. Return the new version and the running one."""
    if not release.takes_bundles():
        raise BadInput("only Bedside's own card takes bundles; here, run image/install.sh again")
    obstacles = obstacles_to(bundle := bundles.inspect(file))
    if allow_older:
        obstacles.pop("older", None)
    if obstacles:
        raise BadInput("; ".join([f"{file.name} holds {bundle.version}", *obstacles.values()]))
    if os.geteuid() != 0:
        raise BadInput("only root can install an update")
    if any(map(is_claimed, data.rglob("*_eeg.bdf"))):
        raise BadInput("a run is being recorded; try again when it has ended")
    _systemctl("stop", SERVICE)  # so that no run can start meanwhile
    try:
        bundles.install(bundle, progress)
    except BaseException:
        _systemctl("--no-block", "start", SERVICE)
        raise
    return bundle.version, release.running_version()


def restart() -> None:
    _systemctl("--no-block", "reboot")


def _systemctl(*arguments: str) -> None:
    if subprocess.run(["systemctl", *arguments], capture_output=True).returncode:
        raise BadInput(f"systemctl {' '.join(arguments)} failed")
