"""Text tables with one row for each sample: CSV of any dialect, and OpenBCI's text files."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers import channels, limits
from appliance.readers.formats import openbci
from appliance.readers.formats.table_rows import FIRST_WORD, RowParser, line_pieces
from appliance.readers.formats.time_stamps import apply_time_stamps
from appliance.readers.source import Source, Trigger
from appliance.readers.text import (
    HEAD_LINES,
    Layout,
    find_layout,
    fold,
    open_text,
    parse_number,
    split_rows,
)
from appliance.readers.triggers import looks_like_codes
from appliance.readers.units import parse_unit

_TIME = re.compile(r"(\w+[ _])?(time|timestamp|zeit)s?(?![a-z]).*|t|s|ms|sec|secs|seconds")
_COUNTER = re.compile(r"samples?([ _]?(index|number|no|nr|id))?|n|unnamed.*|unused")
_NAME_AND_UNIT = re.compile(r"(.+?)[ _]?[ _(\[/]([^ _(\[/]{1,10}?)[)\]]?")
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|\bfs|\bsrate)(?: ?[(\[]hz[)\]])?"
    r'[ =:,;"]{1,5}(\d{1,6}(?:[.,]\d{1,9})?) ?(khz)?'
)


@dataclass(frozen=True)
class _Columns:
    names: list[str]
    units: list[str | None]
    signals: list[int]
    triggers: list[int]
    clocks: list[int]  # one at most


def read_table(path: Path, flag_hz: float | None) -> Source:
    with open_text(path) as file:
        pieces = line_pieces(file)
        head = next(pieces, [])
        layout = find_layout(head)
        preamble, body = "\n".join(head[: layout.first_row]), head[layout.first_row :]
        rows = [cells for _, cells in split_rows(body[:HEAD_LINES], layout.separator)]
        header = _header(layout, mode(map(len, rows)))
        is_openbci = openbci.is_openbci(preamble, header)
        names = openbci.column_names(preamble, header) if is_openbci else header
        columns = _classify(names, rows, layout, is_openbci)
        parser = RowParser(layout, header, columns.signals, columns.triggers, columns.clocks)
        parts: list[NDArray[np.float64]] = []
        samples = 0
        for lines in chain([body], pieces):
            parts.append(parser.parse(lines))
            samples += len(parts[-1])
            limits.check_size(samples, len(columns.signals))
        parser.check_end()
    source, clock = _assemble(parts, columns, parser.words)
    source.rate_hz = _stated_rate(preamble)
    if clock is not None and is_openbci:
        openbci.open_dropped_packets(source, clock)
    elif clock is not None:
        apply_time_stamps(source, clock, flag_hz)
    return source


def _header(layout: Layout, width: int) -> list[str]:
    """A name for each column, joined with its unit where a row of units lies below."""
    *above, names = layout.headings or [[]]
    if above and 2 * sum(parse_unit(cell.strip("()[]")) is not None for cell in names) >= len(
        [cell for cell in names if cell]
    ):
        units = [cell.strip("()[]") for cell in names] + [""] * len(above[-1])
        names = [f"{n} ({u})" if parse_unit(u) else n for n, u in zip(above[-1], units)]  # noqa: B905
    while len(names) > width and not names[-1]:
        names = names[:-1]
    limits.check_size(0, max(width, len(names)))
    return names + [""] * (width - len(names))


def _classify(
    header: list[str], rows: list[list[str]], layout: Layout, is_openbci: bool
) -> _Columns:
    def is_numeric(column: int) -> bool:
        cells = [row[column] for row in rows if column < len(row) and row[column]]
        numbers = [parse_number(cell, decimal_comma=layout.decimal_comma) for cell in cells]
        if header[column] and channels.is_electrode(names[column]):
            return True
        return 2 * numbers.count(None) < len(numbers)

    names, units = map(list, zip(*map(_name_and_unit, header), strict=True))
    times = [i for i, name in enumerate(names) if _TIME.fullmatch(fold(name))]
    counters = [i for i, name in enumerate(names) if _COUNTER.fullmatch(fold(name))]
    triggers = [i for i, name in enumerate(names) if channels.is_trigger(name) and i not in times]
    rest = [i for i in range(len(names)) if i not in times + counters + triggers]
    if any(header):
        rest = [i for i in rest if header[i]]
    signals = [i for i in rest if is_numeric(i)]
    triggers += [i for i in rest if i not in signals and not triggers]
    if not signals:
        raise BadInput("has no column of EEG")
    clocks = [i for i in counters if names[i] == openbci.COUNTER] if is_openbci else times
    return _Columns(names, units, signals, triggers, clocks[:1])


def _name_and_unit(heading: str) -> tuple[str, str | None]:
    match = _NAME_AND_UNIT.fullmatch(unicodedata.normalize("NFKC", heading[:100]))
    unit = parse_unit(match[2]) if match else None
    return (match[1], unit) if match and unit else (heading, None)


def _assemble(
    parts: list[NDArray[np.float64]], columns: _Columns, words: dict[str, float]
) -> tuple[Source, NDArray[np.float64] | None]:
    """The source, and the column that keeps time."""
    order = columns.signals + columns.triggers + columns.clocks

    def values(column: int) -> NDArray[np.float64]:
        return np.concatenate([part[:, order.index(column)] for part in parts])

    names = columns.names
    clocks, coded = list(columns.clocks), []
    for column in columns.signals:
        # Event codes or a count under an unknown name must never be analysed as EEG.
        if not channels.is_electrode(names[column]):
            if looks_like_codes(values(column)):
                coded.append(column)
            elif _is_ramp(values(column)):
                clocks.append(column)
    eeg = channels.pick_eeg(names, [i for i in columns.signals if i not in coded + clocks])
    source = Source(
        limits.empty_eeg(sum(map(len, parts)), len(eeg)),
        [names[column] for column in eeg],
        [columns.units[column] for column in eeg],
        None,
    )
    np.concatenate([part[:, [order.index(i) for i in eeg]] for part in parts], out=source.eeg)
    used = columns.triggers or coded
    source.triggers = [_trigger(names[column], values(column), words) for column in used]
    source.notes += channels.left_out_note(
        [names[i] for i in columns.signals if i not in eeg + used + clocks]
    )
    clock = values(clocks[0]) if clocks else None
    if clock is not None and not columns.clocks and np.all(np.diff(clock) == 1):
        clock = None  # a count of rows, or milliseconds: only --rate can tell
    return source, clock


def _is_ramp(values: NDArray[np.float64]) -> bool:
    steps = np.diff(values)
    return len(steps) > 0 and bool(np.all(steps >= 0) and np.mean(steps > 0) > 0.1)


def _trigger(name: str, values: NDArray[np.float64], words: dict[str, float]) -> Trigger:
    if not words or not np.any(values >= FIRST_WORD):
        return Trigger(name, values)
    is_event = np.isfinite(values) & (values != 0)
    codes, numbers = np.unique(values[is_event], return_inverse=True)
    limits.check_events(len(codes))
    renumbered = np.zeros(len(values))
    renumbered[is_event] = numbers + 1
    word_of = {code: word for word, code in words.items()}
    return Trigger(name, renumbered, [word_of.get(code, str(code)) for code in codes.tolist()])


def _stated_rate(preamble: str) -> float | None:
    stated = _STATED_RATE.search(fold(preamble))
    if stated is None:
        return None
    return float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1)
