"""Sets the system's clock and time zone.

The service may not do so itself. It sends one line to bedside-date.socket, for which systemd runs
this module as root; that answers in one line, which is empty if all went well.
"""

import json
import socket
import sys
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from appliance.errors import BadInput, StorageFault
from appliance.maintenance.system import layout, zones
from appliance.records import dates
from appliance.records.atomic import storage_faults
from drivers.rtc import set_rtc

YEARS = range(dates.EARLIEST.year, 2100)  # a DS3231 counts no further
LONGEST_S = 30.0
_LONGEST_LINE = 1000


def can_be_set() -> bool:
    return layout.DATE_SOCKET.exists()


def check_year(when: datetime) -> None:
    if when.year not in YEARS:
        raise BadInput(f"the year must be from {YEARS[0]} to {YEARS[-1]}, not {when.year}")


def ask_to_set(when: datetime | None, zone: str | None, data: Path) -> None:
    """Have the zone set, and then the clock. A time with no offset is one in that zone."""
    if not can_be_set():
        raise BadInput("this computer is not a Bedside box; set its date in its own settings")
    request = {"when": when and when.isoformat(), "zone": zone}
    try:
        with socket.socket(socket.AF_UNIX) as helper, helper.makefile("r") as answers:
            helper.settimeout(LONGEST_S)
            helper.connect(str(layout.DATE_SOCKET))
            helper.sendall(f"{json.dumps(request)}\n".encode())
            answer = answers.readline()
    except PermissionError:
        raise BadInput("only root and the user bedside can set the date") from None
    except OSError as error:
        raise BadInput(f"the date could not be set: {error}") from None
    if answer != "\n":
        raise BadInput(f"the date could not be set: {answer.strip() or 'there was no answer'}")
    if when:
        dates.forget_latest(data)


def answer(request: str) -> str:
    """Do what the line asks. Give the reason if that fails, else nothing."""
    try:
        match json.loads(request):
            case {"when": str() | None as when, "zone": str() | None as zone}:
                _set(datetime.fromisoformat(when) if when else None, zone)
                return ""
    except (ValueError, OSError, StorageFault) as error:
        return " ".join(str(error).split())
    return "the request names no time and no zone"


def _set(when: datetime | None, zone: str | None) -> None:
    if when:
        check_year(when)
    if zone:
        zones.set_zone(zones.find_zone(zone))
    if when:
        time.clock_settime(time.CLOCK_REALTIME, when.timestamp())
        with storage_faults(dates.SYSTEM / dates.SET_BY_HAND):
            (dates.SYSTEM / dates.SET_BY_HAND).touch()
        with suppress(FileNotFoundError):  # there is no battery clock
            set_rtc(layout.RTC, when.timestamp())


if __name__ == "__main__":
    print(answer(sys.stdin.readline(_LONGEST_LINE)))
