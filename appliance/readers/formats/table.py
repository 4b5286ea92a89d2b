"""Text tables with one row for each sample: CSV of any dialect, and OpenBCI's text files."""

import re
import unicodedata
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers import channels, limits, signals
from appliance.readers.formats import openbci
from appliance.readers.formats.table_rows import FIRST_WORD, Columns, RowParser, line_pieces
from appliance.readers.hints import Hints
from appliance.readers.source import Source, Trigger
from appliance.readers.text import (
    HEAD_LINES,
    Layout,
    find_layout,
    fold,
    open_text,
    parse_number,
    split_rows,
    words_of,
)
from appliance.readers.timing import keep_time
from appliance.readers.units import parse_unit

_TIME = re.compile(r"(\w+[ _.])?(time|timestamp|zeit)s?(?![a-z]).*|t|s|ms|sec|secs|seconds")
_COUNTER = re.compile(
    r"(sample|packet|package)s?([ _]?(index|number|num|no|nr|id|count))?|(.*[ _.])?counter|n"
)
_UNUSED = re.compile(rf"unnamed.*|{openbci.UNUSED}|event (date|duration)")
_VALIDITY = {
    "validation": 0,
    "valid": 0,
    "interpolated": 1,
}  # what marks a sample that was filled in
_NAME_AND_UNIT = re.compile(r"(.+?)[ _]?[ _(\[/]([^ _(\[/]{1,10}?)[)\]]?")
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|\bfs|\bsrate)(?: ?[(\[]hz[)\]])?"
    r'[ =:,;"]{1,5}(\d{1,6}(?:[.,]\d{1,9})?) ?(khz)?'
)

Column = Callable[[int], NDArray[np.float64]]


def read_table(path: Path, hints: Hints) -> Source:
    with open_text(path) as file:
        pieces = line_pieces(file)
        head = next(pieces, [])
        layout = find_layout(head)
        preamble, body = "\n".join(head[: layout.first_row]), head[layout.first_row :]
        rows = [cells for _, cells in split_rows(body[:HEAD_LINES], layout.separator)]
        header = _header(layout, mode(map(len, rows)))
        is_openbci = openbci.is_openbci(preamble, header)
        names = openbci.column_names(preamble, header, hints.events_from) if is_openbci else header
        columns = _classify(names, rows, layout, hints)
        parser = RowParser(layout, header, columns)
        parts: list[NDArray[np.float64]] = []
        samples = 0
        for lines in chain([body], pieces):
            parts.append(parser.parse(lines))
            samples += len(parts[-1])
            limits.check_size(samples, len(columns.signals))
        parser.check_end()
    parts = [_without_event_rows(part, columns) for part in parts]
    samples = sum(map(len, parts))

    def values(column: int) -> NDArray[np.float64]:
        return np.concatenate([part[:, columns.parsed.index(column)] for part in parts])

    source, counts = _assemble(samples, columns, values, parser.words, hints)
    source.format, source.rate_hz = "OpenBCI" if is_openbci else "table", _stated_rate(preamble)
    _blank_invalid(source, columns, values)
    clocks, counter = _clocks(columns, values, counts)
    parts.clear()
    keep_time(source, clocks, counter, hints.rate_hz)
    return source


def _without_event_rows(rows: NDArray[np.float64], columns: Columns) -> NDArray[np.float64]:
    """Some headbands give each event a row of its own. It then belongs to the next sample."""
    count = len(columns.signals)
    codes = rows[:, count : count + len(columns.triggers)]
    has_event = np.flatnonzero(np.nan_to_num(codes).any(axis=1))
    own = has_event[np.isnan(rows[has_event, :count]).all(axis=1)]
    if not len(own) or len(own) < 0.9 * len(has_event) or 2 * len(own) > len(rows):
        return rows
    kept, order = np.delete(rows, own, axis=0), np.arange(len(own))
    places = np.maximum.accumulate(own - 2 * order) + order  # two in a row get a sample each
    kept[places.clip(max=len(kept) - 1), count : count + len(columns.triggers)] = codes[own]
    return kept


def _header(layout: Layout, width: int) -> list[str]:
    """A name for each column, joined with its unit where a row of units lies below."""
    *above, names = layout.headings or [[]]
    units = [cell.strip("()[]") for cell in names]
    if above and 2 * sum(parse_unit(unit) is not None for unit in units) >= sum(map(bool, names)):
        units += [""] * len(above[-1])
        names = [f"{n} ({u})" if parse_unit(u) else n for n, u in zip(above[-1], units)]  # noqa: B905
    while len(names) > width and not names[-1]:
        names = names[:-1]
    limits.check_size(0, max(width, len(names)))
    return names + [""] * (width - len(names))


def _classify(header: list[str], rows: list[list[str]], layout: Layout, hints: Hints) -> Columns:
    """By the headings and the first rows."""

    def is_numeric(column: int) -> bool:
        cells = [row[column] for row in rows if column < len(row) and row[column]]
        numbers = [parse_number(cell, decimal_comma=layout.decimal_comma) for cell in cells]
        if header[column] and channels.is_electrode(names[column]):
            return True
        return 2 * numbers.count(None) < len(numbers)

    def take(fits: Callable[[str], object]) -> list[int]:
        taken = [i for i in rest if fits(fold(names[i])) or fits(words_of(names[i]))]
        rest[:] = [i for i in rest if i not in taken]
        return taken

    names, units = map(list, zip(*map(_name_and_unit, header), strict=True))
    rest = [i for i in range(len(names)) if header[i] or not any(header)]
    triggers = take(lambda name: hints.events_from and name == fold(hints.events_from))
    take(_UNUSED.fullmatch)
    times, counters = take(_TIME.fullmatch), take(_COUNTER.fullmatch)
    triggers += take(channels.is_trigger)
    numeric = [i for i in rest if is_numeric(i)]
    triggers += [i for i in rest if i not in numeric and not triggers]
    if not numeric:
        raise BadInput("has no column of EEG")
    clocks = times[:1] + [i for i in times[1:4] if is_numeric(i)]
    return Columns(names, units, numeric, triggers, clocks, counters[:1])


def _name_and_unit(heading: str) -> tuple[str, str | None]:
    match = _NAME_AND_UNIT.fullmatch(unicodedata.normalize("NFKC", heading[:100]))
    unit = parse_unit(match[2]) if match else None
    return (match[1], unit) if match and unit else (heading, None)


def _assemble(
    samples: int, columns: Columns, values: Column, words: dict[str, float], hints: Hints
) -> tuple[Source, list[int]]:
    """The source, and the columns that count or keep time under no such name."""
    names, kinds, coded = list(columns.names), {}, []
    for column in (i for i in columns.signals if _is_vague(names[i])):
        if signals.holds_codes(values(column)):
            coded.append(column)
        elif (kind := signals.kind_of(values(column))) in (signals.COUNT, signals.STEPS):
            kinds[column] = kind
    for number, column in enumerate((i for i in columns.signals if i not in (*kinds, *coded)), 1):
        names[column] = names[column] or f"Ch{number}"
    names = [name or f"column {number}" for number, name in enumerate(names, 1)]
    place = {column: at for at, column in enumerate(columns.signals)}
    picked = channels.sort_channels(
        [names[column] for column in columns.signals],
        hints,
        {place[column]: kind for column, kind in kinds.items()},
        [place[column] for column in coded],
    )
    eeg, coded = ([columns.signals[at] for at in each] for each in (picked.eeg, picked.triggers))
    source = Source(
        "table",
        limits.empty_eeg(samples, len(eeg)),
        [names[column] for column in eeg],
        [columns.units[column] for column in eeg],
        None,
        left_out=picked.left_out,
    )
    for at, column in enumerate(eeg):
        source.eeg[:, at] = values(column)
    has_events = any(np.nan_to_num(values(column)).any() for column in columns.triggers)
    used = columns.triggers + ([] if has_events and not hints.events_from else coded)
    source.triggers = [_trigger(names[column], values(column), words) for column in used]
    source.left_out |= {names[column]: signals.STEPS for column in coded if column not in used}
    if not hints.channels:
        vague = [at for at, column in enumerate(eeg) if _is_vague(columns.names[column])]
        unlike = signals.unlike_the_rest(source.eeg, vague) if vague else {}
        # A constant column alone is rather a dead electrode.
        source.leave_out(unlike if signals.UNLIKE in unlike.values() or len(unlike) > 2 else {})
    return source, [column for column, kind in kinds.items() if kind == signals.COUNT]


def _is_vague(name: str) -> bool:
    """Whether only its signal can say what the column holds."""
    return name.isdecimal() or not channels.is_electrode(name)


def _blank_invalid(source: Source, columns: Columns, values: Column) -> None:
    for column in columns.signals:
        words = re.findall("[a-z]+", words_of(columns.names[column]))
        for mark in (_VALIDITY[word] for word in words if word in _VALIDITY):
            is_invalid = values(column) == mark
            if not is_invalid.all():
                source.eeg[is_invalid] = np.nan
                source.lost_samples += int(is_invalid.sum())


def _clocks(
    columns: Columns, values: Column, counts: list[int]
) -> tuple[list[NDArray[np.float64]], NDArray[np.float64] | None]:
    """The columns that may keep time, and the one that counts samples."""
    clocks: list[NDArray[np.float64]] = []
    counters = [values(column) for column in columns.counters]
    for column in (columns.clocks + counts)[:8]:
        each, name = values(column), words_of(columns.names[column])
        # Steps of 1 may be samples or milliseconds. Only a heading or a date can tell.
        is_ms = re.search(r"(?<![a-z])(ms|msec|milli\w*)\b", name) or each[0] > 1e11
        counts_samples = np.mean(np.diff(each) == 1) > 0.8 if len(each) > 1 else True
        turns = column in counts and np.any(np.diff(each) < 0) and np.all(each == np.rint(each))
        (counters if (counts_samples and not is_ms) or turns else clocks).append(each)
    return clocks, counters[0] if counters else None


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
