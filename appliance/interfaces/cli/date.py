"""`bedside date`."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import click

from appliance.controller import box
from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import Output
from appliance.maintenance.system import clock
from appliance.messages.text import text
from appliance.records import dates


@click.command("date")
@click.argument("when", nargs=-1, metavar="[YYYY-MM-DD HH:MM]")
@click.option("--zone", metavar="ZONE", help="The time zone, such as Europe/Vienna or +05:30.")
@options.data_option
@options.json_option
def command(when: tuple[str, ...], zone: str | None, data: Path, as_json: bool) -> None:
    """Show the box's date, or set it and the time zone."""
    if when or zone is not None:
        box.set_date(_parse(" ".join(when)) if when else None, zone, data)

    now, trusted, kept = dates.now(), dates.is_trusted(data), dates.battery_clock_agrees()
    content = {"date": now.isoformat(timespec="seconds"), "trusted": trusted, "battery_clock": kept}
    lines = [f"{now:%Y-%m-%d %H:%M:%S} (UTC{now:%z})"]
    if not trusted:
        lines.append(text("command-date-not-trusted"))
    elif not kept and clock.can_be_set():
        lines.append(text("command-date-not-kept"))
    Output(as_json).result(content, lines)


def _parse(typed: str) -> datetime:
    """Read a date and time. The year must come first, since other orders are ambiguous."""
    found = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)[ T]+(\d\d?)(:\d\d.*)", typed.strip(), re.ASCII)
    with suppress(ValueError):
        if found:
            return datetime.fromisoformat("{}-{:0>2}-{:0>2} {:0>2}{}".format(*found.groups()))
    raise BadInput(f"{typed[:40]!r} is not a date and time such as 2026-03-31 14:05")
