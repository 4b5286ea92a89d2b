"""The system's time zone: one with a name, such as Europe/Vienna, or a fixed offset from UTC."""

import re
import struct
import time
import zoneinfo
from pathlib import Path

from appliance.errors import BadInput
from appliance.maintenance.system import layout, release
from appliance.records.atomic import storage_faults, sync_folder, write_bytes

_ODD_HOURS = (-9.5, -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 12.75, 13.75)
OFFSETS_MIN = sorted(round(60 * hours) for hours in (*range(-12, 15), *_ODD_HOURS))  # all in use
_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])([0-9]{1,2})(?::?([0-5][0-9]))?", re.IGNORECASE)


def offset_name(minutes: int) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def find_zone(text: str) -> Path | int:
    """Give a named zone's file, or an offset in minutes east of UTC."""
    text = text.strip().replace("−", "-")
    if found := _OFFSET.fullmatch(text):
        minutes = int(f"{found[1]}1") * (60 * int(found[2]) + int(found[3] or 0))
        if minutes in OFFSETS_MIN:
            return minutes
    names = {name.lower(): name for name in zoneinfo.available_timezones() - {"localtime"}}
    if name := names.get(text.lower().replace(" ", "_")):
        for folder in zoneinfo.TZPATH:
            if Path(folder, name).is_file():
                return Path(folder, name)
    raise BadInput(f"{text[:40]!r} is not a time zone such as Europe/Vienna or +05:30")


def set_zone(zone: Path | int) -> None:
    """Make it the zone of the whole system, for good. Only root may."""
    # The card's own /etc is read-only, and links to this.
    path = layout.KEPT / "localtime" if release.takes_bundles() else layout.LOCAL_TIME
    if isinstance(zone, int):
        write_bytes(path, _fixed_zone(zone))
    else:  # a link, so that it follows changes to the rules
        with storage_faults(path):
            draft = path.with_name(f".{path.name}.tmp")
            draft.unlink(missing_ok=True)
            draft.symlink_to(zone)
            draft.replace(path)
            sync_folder(path.parent)
    time.tzset()


def _fixed_zone(minutes: int) -> bytes:
    """A TZif file of version 1 (RFC 8536), with one kind of time and no changes."""
    name = offset_name(minutes).replace(":", "").encode() + b"\0"
    counts = struct.pack(">6i", 0, 0, 0, 0, 1, len(name))
    return b"TZif" + bytes(16) + counts + struct.pack(">iBB", 60 * minutes, 0, 0) + name
