"""Reads the tables that BIDS keeps beside a recording: its events, and its kinds of channels."""

import math
from pathlib import Path

from appliance.errors import BadInput, blaming
from appliance.readers.channels import BY_NAME
from appliance.readers.limits import check_events
from appliance.readers.source import Source
from appliance.readers.text import decode, fold, parse_number, quoted, read_small_file, split_rows
from appliance.records.recording import Event

_LARGEST_BYTES = 50_000_000
_EVENT_COLUMNS = ("trial_type", "value", "event_type", "stim_type", "condition")


def add_tables(source: Source, recording: Path, *, keeps_channels: bool) -> None:
    if not fold(recording.stem).endswith("_eeg"):
        return
    stem = recording.stem[: -len("_eeg")]
    if (path := recording.with_name(f"{stem}_events.tsv")).is_file():
        rows = _rows(path)
        with blaming(path.name):
            for column in _EVENT_COLUMNS:
                events = [_event(row, column) for row in rows if row.get(column)]
                source.event_lists[f"events.tsv {column}"] = [e for e in events if e]
    if not keeps_channels and (path := recording.with_name(f"{stem}_channels.tsv")).is_file():
        rows = _rows(path)
        others = {row.get("name") for row in rows if fold(row.get("type") or "eeg") != "eeg"}
        bad = {row.get("name") for row in rows if fold(row.get("status", "")) == "bad"}
        source.eeg[:, [name in bad for name in source.channels]] = math.nan
        reasons = {at: BY_NAME for at, name in enumerate(source.channels) if name in others}
        source.leave_out(reasons if len(reasons) < len(source.channels) else {})


def _rows(path: Path) -> list[dict[str, str]]:
    """With "n/a" as an empty cell."""
    lines = decode(read_small_file(path, _LARGEST_BYTES, "BIDS table")).splitlines()
    check_events(len(lines))
    separator = max("\t,;", key="".join(lines[:5]).count)
    headings, *rows = [cells for _, cells in split_rows(lines, separator)] or [[]]
    names = [fold(heading) for heading in headings]
    return [
        {name: cell for name, cell in zip(names, cells, strict=False) if cell.lower() != "n/a"}
        for cells in rows
    ]


def _event(row: dict[str, str], column: str) -> Event | None:
    cells = (row.get(name, "") for name in ("onset", "duration"))
    onset_s, duration_s = (parse_number(cell, decimal_comma="," in cell) for cell in cells)
    if onset_s is None:
        raise BadInput(f"the onset {quoted(row['onset'])} is not a number")
    duration_s = duration_s if duration_s and math.isfinite(duration_s) else 0.0
    return Event(onset_s, duration_s, row[column]) if math.isfinite(onset_s) else None
