"""Text tables with one row for each sample: CSV of any dialect, and OpenBCI's text files."""

import math
import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from statistics import mode
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers import channels, limits
from appliance.readers.formats import openbci
from appliance.readers.limits import MAX_LINE_LENGTH, MAX_RATE_HZ, MIN_RATE_HZ
from appliance.readers.source import LONGEST_GAP_S, Source, Trigger, open_gaps, parse_unit
from appliance.readers.text import (
    HEAD_LINES,
    Layout,
    find_layout,
    fold,
    open_text,
    parse_number,
    quoted,
    split_rows,
)

_FIRST_WORD = 2.0**40  # above any event code
_PIECE_LENGTH = 1 << 20
_NUMBER_START = re.compile(r"[\d+.-]")
_SUMMARIES = {"total", "sum", "mean", "average"}
_CLOCK = re.compile(r"(?<!\d)(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)")

_TIME = re.compile(r"(\w+[ _])?(time|timestamp|zeit)s?(?![a-z]).*|t|s|ms|sec|secs|seconds")
_COUNTER = re.compile(r"samples?([ _]?(index|number|no|nr|id))?|n|unnamed.*|unused")
_NAME_AND_UNIT = re.compile(r"(.+?)[ _]?[ _(\[/]([^ _(\[/]{1,10}?)[)\]]?")
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|\bfs|\bsrate)(?: ?[(\[]hz[)\]])?"
    r'[ =:,;"]{1,5}(\d{1,6}(?:[.,]\d{1,9})?) ?(khz)?'
)

_USUAL_RATES_HZ = np.array([base * 2**n for base in (100, 125, 128, 150, 625) for n in range(6)])
_SHORTEST_BREAK_S = 0.1  # wireless headsets stamp their samples up to 50 ms late


@dataclass(frozen=True)
class _Columns:
    names: list[str]
    units: list[str | None]
    signals: list[int]
    triggers: list[int]
    clocks: list[int]  # one at most

    @property
    def parsed(self) -> list[int]:
        return self.signals + self.triggers + self.clocks


def _line_pieces(file: TextIO) -> Iterator[list[str]]:
    while text := file.read(_PIECE_LENGTH):
        text += file.readline(MAX_LINE_LENGTH + 1)
        if "\0" in text:
            raise BadInput("is not EDF, BDF, MATLAB, BrainVision or a text table")
        lines = text.removesuffix("\x1a").removesuffix("\n").split("\n")
        if max(map(len, lines)) > MAX_LINE_LENGTH:
            raise BadInput(
                f"has a line of over {MAX_LINE_LENGTH:,} characters; each sample needs its own row"
            )
        yield lines


def _clock_seconds(cell: str) -> float | None:
    """The time of day in such as "2024-03-01 12:00:53.329"."""
    clock = _CLOCK.search(cell)
    if clock is None:
        return None
    return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))


class RowParser:
    """Turns lines into numbers. A word in a column of events becomes a number in `words`."""

    def __init__(self, layout: Layout, header: Sequence[str], columns: _Columns) -> None:
        self._layout, self._header, self._columns = layout, header, columns
        self._least_width = max(columns.signals + columns.clocks) + 1
        self._line = layout.first_row + 1
        self._short_rows: list[int] = []  # the first two
        self._last_row = 0
        self.words: dict[str, float] = {}

    def parse(self, lines: list[str]) -> NDArray[np.float64]:
        """(rows, columns): the signals, then the triggers, then the clocks."""
        values = self._parse_plain(lines)
        if values is None:
            values = self._parse_any(lines)
        self._line += len(lines)
        return values

    def check_end(self) -> None:
        if self._short_rows == [self._last_row]:
            raise BadInput(f"is cut off in line {self._last_row}")

    def _parse_plain(self, lines: list[str]) -> NDArray[np.float64] | None:
        """The quick way, for rows of one width that hold just numbers."""
        separator, text = self._layout.separator, "\n".join(lines)
        if text.count(separator) != len(lines) * (len(self._header) - 1) or '"' in text:
            return None
        if self._layout.decimal_comma:
            if "." in text:
                return None
            lines = text.replace(",", ".").split("\n")
        try:
            with warnings.catch_warnings(action="error"):
                values = np.loadtxt(
                    lines, delimiter=separator, usecols=self._columns.parsed, comments=None, ndmin=2
                )
        except (ValueError, UserWarning):
            return None
        self._last_row = self._line + len(lines) - 1
        return values

    def _parse_any(self, lines: list[str]) -> NDArray[np.float64]:
        rows = [
            (line, self._padded(line, cells))
            for line, cells in split_rows(lines, self._layout.separator, self._line)
            if not self._is_no_sample(cells)
        ]
        values = np.empty((len(rows), len(self._columns.parsed)))
        for at, column in enumerate(self._columns.parsed):
            values[:, at] = [self._number(line, cells[column], column) for line, cells in rows]
        return values

    def _is_no_sample(self, cells: list[str]) -> bool:
        """A rule under the headings, the headings again where files were joined, or a footer."""
        if not self._last_row and not "".join(cells).strip("-="):
            return True
        if _NUMBER_START.match(cells[0]):
            return cells in self._layout.headings
        is_prose = not any(cells[1:]) and len(self._header) > 1
        return is_prose or fold(cells[0]) in _SUMMARIES or cells in self._layout.headings

    def _padded(self, line: int, cells: list[str]) -> list[str]:
        width = len(self._header)
        if len(cells) < self._least_width:
            raise BadInput(f"is cut off in line {line}: it has {len(cells)} of {width} columns")
        if any(cells[width:]):
            raise BadInput(f"line {line} has {len(cells)} columns, not {width}")
        if len(cells) < width and len(self._short_rows) < 2:
            self._short_rows.append(line)
        self._last_row = line
        return cells + [""] * (width - len(cells))

    def _number(self, line: int, cell: str, column: int) -> float:
        if not cell:
            return math.nan
        number = parse_number(cell, decimal_comma=self._layout.decimal_comma)
        if number is not None:
            return number
        if column in self._columns.triggers:
            limits.check_events(len(self.words))
            return self.words.setdefault(cell, _FIRST_WORD + len(self.words))
        if column in self._columns.clocks:
            seconds = _clock_seconds(cell)
            return math.nan if seconds is None else seconds
        name = quoted(self._header[column]) if self._header[column] else column + 1
        raise BadInput(f"line {line}, column {name}: {quoted(cell)} is not a number")


def read_table(path: Path, flag_hz: float | None) -> Source:
    with open_text(path) as file:
        pieces = _line_pieces(file)
        head = next(pieces, [])
        layout = find_layout(head)
        preamble, body = "\n".join(head[: layout.first_row]), head[layout.first_row :]
        rows = [cells for _, cells in split_rows(body[:HEAD_LINES], layout.separator)]
        header = _header(layout, mode(map(len, rows)))
        is_openbci = openbci.is_openbci(preamble, header)
        names = openbci.column_names(preamble, header) if is_openbci else header
        columns = _classify(names, rows, layout, is_openbci)
        parser = RowParser(layout, header, columns)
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
        _apply_time_stamps(source, clock, flag_hz)
    return source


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
    order = columns.parsed

    def values(column: int) -> NDArray[np.float64]:
        return np.concatenate([part[:, order.index(column)] for part in parts])

    names = columns.names
    clocks, coded = list(columns.clocks), []
    for column in columns.signals:
        # Event codes or a count under an unknown name must never be analysed as EEG.
        if not channels.is_electrode(names[column]):
            if _looks_like_codes(values(column)):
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


def _looks_like_codes(values: NDArray[np.floating]) -> bool:
    """Whole numbers that change now and then, as no EEG does."""
    values = np.nan_to_num(values)
    changes = np.count_nonzero(np.diff(values))
    return bool(0 < changes < len(values) / 4 and np.all(values == np.rint(values)))


def _is_ramp(values: NDArray[np.float64]) -> bool:
    steps = np.diff(values)
    return len(steps) > 0 and bool(np.all(steps >= 0) and np.mean(steps > 0) > 0.1)


def _trigger(name: str, values: NDArray[np.float64], words: dict[str, float]) -> Trigger:
    if not words or not np.any(values >= _FIRST_WORD):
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


def _apply_time_stamps(source: Source, stamps: NDArray[np.floating], flag_hz: float | None) -> None:
    """Set the rate, unless it is stated or given, and open a gap wherever the stamps jump."""
    rows = np.flatnonzero(np.isfinite(stamps))
    steps, strides = np.diff(stamps[rows]), np.diff(rows)
    if not np.any(steps > 0):
        return
    is_jump = np.abs(steps) / strides > 5 * np.percentile((steps / strides)[steps > 0], 99)
    per_tick = strides[~is_jump].sum() / steps[~is_jump].sum()
    # The range of rates is under 1000 to 1, so just one of s, ms, µs and ns can fit.
    fitting = [10.0**-n for n in (0, 3, 6, 9) if _nominal(per_tick * 10**n) >= MIN_RATE_HZ]
    if not fitting or _nominal(per_tick / fitting[0]) > MAX_RATE_HZ:
        return
    rate_hz = source.rate_hz or flag_hz or _nominal(per_tick / fitting[0])
    if source.rate_hz is None and flag_hz is None:
        source.rate_hz = rate_hz
        source.notes.append(f"The time stamps give a sampling rate of {rate_hz:g} Hz.")
    skipped_s = (steps - strides / per_tick) * fitting[0]
    is_break = is_jump & (np.abs(skipped_s) > _SHORTEST_BREAK_S)
    skipped_s = skipped_s[is_break]
    is_pause = (skipped_s < 0) | (skipped_s > LONGEST_GAP_S)
    lengths = np.rint(np.where(is_pause, LONGEST_GAP_S, skipped_s) * rate_hz).astype(np.intp)
    source.lost_samples += int(lengths[~is_pause].sum())
    open_gaps(source, rows[1:][is_break], lengths)


def _nominal(rate_hz: float) -> float:
    """A clock that is a little off must not give two files of one headset two rates."""
    nearest = _USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ - rate_hz).argmin()]
    return float(nearest if abs(rate_hz / nearest - 1) < 0.002 else np.round(rate_hz, 2))
