"""`bedside date`."""

import re
from datetime import datetime
from pathlib import Path

import click

from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import Output
from appliance.maintenance.system import clock, zones
from appliance.records import dates


@click.command("date")
@click.argument("when", nargs=-1, metavar="[YYYY-MM-DD HH:MM]")
@click.option("--zone", metavar="ZONE", help="The time zone, such as Europe/Vienna or +05:30.")
@options.data_option
@options.json_option
def command(when: tuple[str, ...], zone: str | None, data: Path, as_json: bool) -> None:
    """Show the box's date, or set it and the time zone."""
    wanted = _parse(" ".join(when)) if when else None
    if zone is not None:
        zones.find_zone(zone)
    if wanted or zone:
        clock.ask_to_set(wanted, zone, data)

    now, trusted, kept = dates.now(), dates.is_trusted(data), dates.battery_clock_agrees()
    content = {"date": now.isoformat(timespec="seconds"), "trusted": trusted, "battery_clock": kept}
    lines = [f"{now:%Y-%m-%d %H:%M:%S} (UTC{now:%z})"]
    if not trusted:
        lines.append("It is not trusted. Set it: bedside date YYYY-MM-DD HH:MM --zone ZONE")
    elif not kept and clock.can_be_set():
        lines.append("No battery clock has this time, so it is lost when the box is switched off.")
    Output(as_json).result(content, lines)


def _parse(text: str) -> datetime:
    """Only with the year first: no other order reads the same everywhere."""
    found = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)[ T]+(\d\d?)(:\d\d.*)", text.strip(), re.ASCII)
    refusal = BadInput(f"{text[:40]!r} is not a date and time such as 2026-03-31 14:05")
    if not found:
        raise refusal
    try:
        when = datetime.fromisoformat("{}-{:0>2}-{:0>2} {:0>2}{}".format(*found.groups()))
    except ValueError:
        raise refusal from None
    clock.check_year(when)
    return when
