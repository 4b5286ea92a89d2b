"""The `Bedside` entry of a run's BIDS sidecar: what is needed to repeat its analysis."""

import hashlib
import json
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import StrictBool, StrictInt, ValidationError

from appliance.errors import BadInput
from appliance.records import upgrade
from appliance.records.runs import CUT_SHORT, DETAILS, Outcome, RunDetails, RunInfo
from appliance.records.stored import Stored

FORMAT = 1
KEY = "Bedside"


class Damaged(BadInput):
    def __init__(self, path: Path, how: str) -> None:
        super().__init__(f"{path.name} is damaged: {how}")


class NewerFormat(BadInput):
    """A stored file that a later version wrote. It is not damaged, and must be left as it is."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path.name} was written by a newer Bedside; update this one to read it")


@dataclass(frozen=True)
class RunEntry:
    info: RunInfo
    started: datetime  # by the wall clock, with its offset from UTC
    date_trusted: bool

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "software": software_version(),
            "started": self.started.isoformat(timespec="seconds"),
            "date_trusted": self.date_trusted,
            **vars(self.info),
            "details": self.info.details.model_dump(mode="json", exclude_defaults=True),
        }


class _Entry(Stored):
    task: str
    paradigm: str
    seed: StrictInt
    settings: dict[str, Any]
    method: StrictInt
    simulated: str | None
    details: dict[str, Any]
    outcome: Outcome
    cause: str | None
    person: str | None = None
    sha256: str | None = None
    started: datetime
    date_trusted: StrictBool


@cache
def software_version() -> str:
    from importlib import metadata  # slow to import, and only writers need it

    try:
        return metadata.version("bedside")
    except metadata.PackageNotFoundError:
        return "unknown"


def read_run_info(bdf_path: Path) -> RunInfo | None:
    """Read what Bedside stored beside this file. Return None for a recording from elsewhere."""
    entry = read_run_entry(bdf_path)
    return entry.info if entry else None


def read_run_entry(bdf_path: Path) -> RunEntry | None:
    path = bdf_path.with_suffix(".json")
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise BadInput(f"{path.name} cannot be read: {error.strerror}") from error
    try:
        sidecar = json.loads(content)
    except (ValueError, RecursionError) as error:
        if not _may_be_ours(bdf_path, content):
            return None
        raise Damaged(path, "it is not valid JSON") from error
    if not isinstance(sidecar, dict) or KEY not in sidecar:
        return None
    return _parse(sidecar[KEY], path)


def checksum(bdf_path: Path) -> str:
    with bdf_path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_altered(bdf_path: Path, info: RunInfo) -> bool:
    """Tell whether a recording has changed since it was closed. A cut is known by other means."""
    return bool(info.sha256) and info.cause != CUT_SHORT and checksum(bdf_path) != info.sha256


def _may_be_ours(bdf_path: Path, sidecar: bytes) -> bool:
    """Another program's broken sidecar is no reason to refuse its recording."""
    try:
        with bdf_path.open("rb") as file:
            recording_field = file.read(168)[88:]
    except OSError:
        recording_field = b""
    return KEY.encode() in recording_field + sidecar


def _parse(entry: Any, path: Path) -> RunEntry:
    if not isinstance(entry, dict) or not isinstance(entry.get("format"), int):
        raise Damaged(path, "it has no format version")
    if entry["format"] > FORMAT:
        raise NewerFormat(path)
    try:
        fields = dict(_Entry.model_validate(entry))
        details = upgrade.details(fields["task"], fields["details"])
        fields["details"] = DETAILS.get(fields["task"], RunDetails).model_validate(details)
    except ValidationError as error:
        name = error.errors()[0]["loc"][0]
        raise Damaged(path, f"'{name}' is missing or of the wrong kind") from error
    started, date_trusted = fields.pop("started"), fields.pop("date_trusted")
    return RunEntry(RunInfo(**fields), started, date_trusted)
