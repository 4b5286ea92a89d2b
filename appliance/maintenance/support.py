"""The support bundle: versions, self-test and logs, with nothing about any patient."""

import io
import json
import platform
import re
import subprocess
import zipfile
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from appliance.errors import StorageFault
from appliance.maintenance.selftest import run_selftest
from appliance.maintenance.sticks import find_sticks
from appliance.maintenance.system import layout
from appliance.records.atomic import storage_faults, write_bytes
from appliance.records.run_info import software_version
from appliance.session.session import Session
from appliance.settings.settings import Settings

FORMAT = 1
LOG_LINES = 5000
_LONGEST_S = 5  # for each command; the watchdog is waiting
# The first release's service logged patients' codes and findings, and a login may log anything.
# So lines are picked by where they came from, and of the service only the places of a crash are.
_SYSTEM_SOURCES = re.compile(r"kernel|init\.scope|rauc\..*|systemd-.*|bedside-.*")
_CRASH = re.compile(r' *File "/[^"]*\.py", line \d+, in \S+$|[A-Za-z.]+(Error|Fault)(?=:|$)')


def copy_support_bundle(session: Session) -> None:
    sticks = find_sticks(session.settings.usb.folder)
    if not sticks:
        session.speaker.say("support.no_stick")
        return
    session.speaker.say("support.starting")
    checks = _checks(session)
    try:
        write_support_bundle(sticks[0], session.settings, checks)
    except StorageFault:
        session.speaker.say("support.failed")
    else:
        session.speaker.say("support.done")


def make_support_bundle(session: Session) -> bytes:
    """Give it as the content of a ZIP file."""
    return _bundle(session.settings, _checks(session))


def write_support_bundle(stick: Path, settings: Settings, selftest: list[dict[str, Any]]) -> Path:
    with storage_faults(stick):
        names = (stick / f"bedside-support-{number}.zip" for number in count(1))
        path = next(name for name in names if not name.exists())
    write_bytes(path, _bundle(settings, selftest))
    return path


def _checks(session: Session) -> list[dict[str, Any]]:
    return [check.as_json() for check in run_selftest(session, with_person=False)]


def _bundle(settings: Settings, selftest: list[dict[str, Any]]) -> bytes:
    summary = {
        "format": FORMAT,
        "bedside": software_version(),
        "system": _read(layout.VERSION).strip() or None,
        "kernel": platform.release(),
        "python": platform.python_version(),
        "selftest": selftest,
        "settings": settings.model_dump(mode="json", exclude={"patient"}),
    }
    files = {
        "summary.json": json.dumps(summary, indent=2, ensure_ascii=False),
        "packages.tsv": _read(layout.PACKAGES),
        "slots.txt": _output("rauc", "status"),
        "log.txt": "".join(_log_lines()),
    }
    return _zipped(files)


def _zipped(files: dict[str, str]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            # A bare ZipInfo is dated 1980; the box's clock may be earlier than ZIP allows.
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _log_lines() -> Iterator[str]:
    fields = "--output-fields=MESSAGE,_SYSTEMD_UNIT,_TRANSPORT"
    for line in _output("journalctl", "--output=json", fields, f"--lines={LOG_LINES}").splitlines():
        entry = json.loads(line)
        source, message = entry.get("_SYSTEMD_UNIT") or entry.get("_TRANSPORT"), entry["MESSAGE"]
        if not isinstance(source, str) or not isinstance(message, str):  # binary, or very long
            continue
        if source == "bedside.service" and (crash := _CRASH.match(message)):
            message = crash[0]
        elif not _SYSTEM_SOURCES.fullmatch(source):
            continue
        uptime_s = int(entry["__MONOTONIC_TIMESTAMP"]) / 1e6
        yield f"{entry['_BOOT_ID'][:8]} {uptime_s:9.2f} {source}: {message}\n"


def _output(*command: str) -> str:
    """Run a command and give its output, which is empty where the system lacks the command."""
    try:
        done = subprocess.run(command, capture_output=True, timeout=_LONGEST_S)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode(errors="replace")


def _read(path: Path) -> str:
    return path.read_text() if path.exists() else ""
