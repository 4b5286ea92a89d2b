"""The wall clock, and whether to believe it: a Raspberry Pi has no clock battery."""

from datetime import UTC, date, datetime
from pathlib import Path

from appliance.store import documents

EARLIEST = datetime(2025, 1, 1, tzinfo=UTC)  # a clock that says less was never set
SYSTEM = Path("/")


def now() -> datetime:
    return datetime.now().astimezone()


def today() -> date | None:
    """None if the clock cannot be believed."""
    return now().date() if now() >= EARLIEST and _clock_is_kept() else None


def stamp_run(memory: Path, *, durable: bool) -> tuple[datetime, bool]:
    """The time, and whether it can be trusted. `memory` keeps the latest time that could be."""
    started = now()
    trusted = started >= _latest_trusted(memory) and _clock_is_kept()
    if trusted:
        documents.save(memory, {"latest": started.isoformat()}, durable=durable)
    return started, trusted


def _latest_trusted(memory: Path) -> datetime:
    try:
        return max(EARLIEST, datetime.fromisoformat((documents.load(memory) or {})["latest"]))
    except (KeyError, TypeError, ValueError):
        return EARLIEST


def _clock_is_kept() -> bool:
    if "Raspberry Pi" not in _read("sys/firmware/devicetree/base/model"):
        return True
    if (SYSTEM / "run/systemd/timesync/synchronized").exists():
        return True
    # A Pi 5 has a real-time clock even with no battery for it, but then it restarts from 1970.
    seconds = _read("sys/class/rtc/rtc0/since_epoch").strip()
    return seconds.isdecimal() and int(seconds) >= EARLIEST.timestamp()


def _read(name: str) -> str:
    try:
        return (SYSTEM / name).read_text(errors="replace")
    except OSError:
        return ""
