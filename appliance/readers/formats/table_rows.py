"""Turns the lines of a text table into numbers."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers import limits
from appliance.readers.limits import MAX_LINE_LENGTH
from appliance.readers.text import Layout, fold, parse_number, quoted, split_rows

FIRST_WORD = 2.0**40  # above any event code
_PIECE_LENGTH = 1 << 20
_NUMBER_START = re.compile(r"[\d+.-]")
_SUMMARIES = {"total", "sum", "mean", "average"}
_CLOCK = re.compile(r"(?<!\d)(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)")


@dataclass(frozen=True)
class Columns:
    names: list[str]
    units: list[str | None]
    signals: list[int]
    triggers: list[int]
    clocks: list[int]
    counters: list[int]  # one at most

    @property
    def parsed(self) -> list[int]:
        return self.signals + self.triggers + self.clocks + self.counters


def line_pieces(file: TextIO) -> Iterator[list[str]]:
    while text := file.read(_PIECE_LENGTH):
        text += file.readline(MAX_LINE_LENGTH + 1)
        if "\0" in text:
            raise BadInput(
                "is not EDF, BDF, MATLAB, a text table or another format that Bedside reads"
            )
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

    def __init__(self, layout: Layout, header: Sequence[str], columns: Columns) -> None:
        self._layout, self._header, self._columns = layout, header, columns
        self._least_width = max(columns.signals + columns.clocks[:1]) + 1
        self._line = layout.first_row + 1
        self._short_rows: list[int] = []  # the first two
        self._last_row = 0
        self.words: dict[str, float] = {}

    def parse(self, lines: list[str]) -> NDArray[np.float64]:
        """Parse lines into (rows, columns): the signals, then triggers, clocks and the counter."""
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
            return self.words.setdefault(cell, FIRST_WORD + len(self.words))
        if column in self._columns.clocks + self._columns.counters:
            seconds = _clock_seconds(cell)
            return math.nan if seconds is None else seconds
        name = quoted(self._header[column]) if self._header[column] else column + 1
        raise BadInput(f"line {line}, column {name}: {quoted(cell)} is not a number")
