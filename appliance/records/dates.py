"""The wall clock, and whether to believe it: a Raspberry Pi has no clock battery."""

import time
from datetime import UTC, date, datetime
from pathlib import Path

from appliance.records import documents
from appliance.records.atomic import storage_faults
from appliance.records.stored_run import DERIVED, SIMULATED

EARLIEST = datetime(2025, 1, 1, tzinfo=UTC)  # a clock that says less was never set
SYSTEM = Path("/")
SET_BY_HAND = "run/bedside-date-set"  # in memory, so it goes with the power, as that time does
MOST_APART_S = 300  # the system's clock and the battery clock, which each drift


def now() -> datetime:
    time.tzset()  # the zone may have been set since this process began
    return datetime.now().astimezone()


def today() -> date | None:
    """Return today's date, or None if the clock cannot be trusted."""
    return now().date() if now() >= EARLIEST and _clock_is_kept() else None


def is_trusted(dataset: Path) -> bool:
    """Tell whether a run that began now would have a date to believe."""
    return now() >= latest_trusted(dataset) and _clock_is_kept()


def stamp_run(dataset: Path, *, durable: bool) -> tuple[datetime, bool]:
    """Give the time, and whether it can be trusted. The latest that could be is remembered."""
    started, trusted = now(), is_trusted(dataset)
    if trusted:
        documents.save(_memory(dataset), {"latest": started.isoformat()}, durable=durable)
    return started, trusted


def latest_trusted(dataset: Path) -> datetime:
    try:
        latest = (documents.load(_memory(dataset)) or {})["latest"]
        return max(EARLIEST, datetime.fromisoformat(latest))
    except (KeyError, TypeError, ValueError):
        return EARLIEST


def forget_latest(data: Path) -> None:
    """Let a date that a person has just set stand, even if the clock was once ahead of it."""
    for dataset in (data, data / SIMULATED):
        with storage_faults(dataset):
            _memory(dataset).unlink(missing_ok=True)


def battery_clock_agrees() -> bool:
    """Tell whether a real-time clock has this time too. With a dead battery, it has a far older."""
    seconds = _read("sys/class/rtc/rtc0/since_epoch").strip()
    return seconds.isdecimal() and abs(int(seconds) - now().timestamp()) <= MOST_APART_S


def _memory(dataset: Path) -> Path:
    return dataset / DERIVED / "clock.json"


def _clock_is_kept() -> bool:
    is_card = (SYSTEM / "usr/share/bedside/version").exists()
    if not is_card and "Raspberry Pi" not in _read("sys/firmware/devicetree/base/model"):
        return True
    signs = SET_BY_HAND, "run/systemd/timesync/synchronized"
    return any((SYSTEM / sign).exists() for sign in signs) or battery_clock_agrees()


def _read(name: str) -> str:
    try:
        return (SYSTEM / name).read_text(errors="replace")
    except OSError:
        return ""
