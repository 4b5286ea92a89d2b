"""Reads a sheet of CRS-R scores: a row for each assessment, under headings in any order.

Dates are taken as people and spreadsheets write them.
"""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from enum import StrEnum
from pathlib import Path

from appliance.errors import BadInput, blaming
from appliance.readers.text import (
    HEAD_LINES,
    decode,
    fold,
    parse_number,
    quoted,
    read_small_file,
    split_line,
)
from appliance.store.crsr import HIGHEST, Score

LARGEST_BYTES = 5_000_000
_NEEDED = ("date", *HIGHEST)
_HEADINGS = {
    "date": r"date|day|datum|when",
    "auditory": r"aud(itory|itive)?",
    "visual": r"vis(ual)?",
    "oromotor": r"oro|oromotor|verbal",
    "motor": r"mot(or)?",
    "communication": r"comm?|communication",
    "arousal": r"aro(usal)?",
    "total": r"total|sum",
    "patient": r"patient|participant|subject|code|id",
}
_OTHER_DATES = re.compile(r"birth|injury|onset|admission|discharge")

Row = dict[str, str]

_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_YEARS = range(1990, 2100)
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_TIME = re.compile(r"(?:(?<=\d)t|,? (?:at )?)\d{1,2}:\d\d.*")
_IGNORED_WORDS = re.compile(
    r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)|\bof\b"
)


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


def read_sheet(
    path: Path, patient: str, order: DateOrder | None, *, must_name_patient: bool = False
) -> list[Score]:
    """Read this patient's rows, or all if no column names patients. One bad row refuses all."""
    data = read_small_file(path, LARGEST_BYTES, "sheet of scores")
    with blaming(path.name):
        if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise BadInput("is a workbook; save it as CSV")
        headings, rows = _table(decode(data))
        if must_name_patient and "patient" not in headings:
            raise BadInput(f"does not say whose it is; put {patient} in its name or in a column")
        order = order or _stated_order(headings["date"]) or order_of(r["date"] for _, r in rows)
        return [_score(line, row, order) for line, row in rows if _is_of(patient, line, row)]


def _table(text: str) -> tuple[Row, list[tuple[int, Row]]]:
    """The headings as written, and each row with its line number."""
    lines = io.StringIO(text, newline=None).readlines()
    candidates = [
        (at, separator, split_line(line, separator))
        for at, line in enumerate(lines[:HEAD_LINES])
        for separator in ",;\t|"
    ]
    if not candidates:
        raise BadInput("is empty")
    at, separator, cells = max(candidates, key=lambda found: len(set(map(_meaning, found[2]))))
    columns = _columns(cells)
    headings = {name: cells[column] for name, column in columns.items()}
    rows = []
    for line, cells in _records(lines[at + 1 :], separator, first_line=at + 2):
        row = {name: "".join(cells[column : column + 1]) for name, column in columns.items()}
        if row != headings and any(row[name] for name in HIGHEST):  # else a note or a day missed
            rows.append((line, row))
    return headings, rows


def _records(lines: list[str], separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """Unlike a table of samples, a sheet may have notes that run over several lines."""
    uncommented = ("" if line.lstrip(' "').startswith("#") else line for line in lines)
    reader = csv.reader(uncommented, delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            if any("\n" in cell and cell.count(separator) >= len(HIGHEST) for cell in cells):
                raise csv.Error("a quotation mark is never closed")
            yield line, [cell.strip() for cell in cells]
            line = first_line + reader.line_num
    except csv.Error as error:
        raise BadInput(f"line {line}: {error}") from None


def _meaning(heading: str) -> str | None:
    words = re.findall("[a-z]+", fold(heading[:80]))
    if _OTHER_DATES.search(" ".join(words)):
        return None
    fits = (name for name, form in _HEADINGS.items() for word in words if re.fullmatch(form, word))
    return next(fits, None)


def _columns(headings: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for name in _HEADINGS:
        fitting = [at for at, heading in enumerate(headings) if _meaning(heading) == name]
        plain = [at for at in fitting if fold(headings[at]) == name] or fitting
        if len(plain) > 1:
            one, other = (quoted(headings[at]) for at in plain[:2])
            raise BadInput(f"both {one} and {other} could be the column {name}; rename one")
        if plain:
            columns[name] = plain[0]
    if absent := [name for name in _NEEDED if name not in columns]:
        raise BadInput(f"has no column {absent[0]}; it needs the headings {', '.join(_NEEDED)}")
    return columns


def _stated_order(heading: str) -> DateOrder | None:
    """As in "Date (dd/mm/yyyy)"."""
    if re.search(r"\bd+\W+m+\W+y", fold(heading)):
        return DateOrder.DAY_FIRST
    return DateOrder.MONTH_FIRST if re.search(r"\bm+\W+d+\W+y", fold(heading)) else None


def _is_of(patient: str, line: int, row: Row) -> bool:
    code = fold(row.get("patient", patient)).lstrip("'").removeprefix("sub-")
    if not code:
        raise BadInput(f"line {line}: the patient's code is missing")
    return code == fold(patient)


def _score(line: int, row: Row, order: DateOrder | None) -> Score:
    with blaming(f"line {line}"):
        score = Score(parse_date(row["date"], order), tuple(_whole(row, name) for name in HIGHEST))
        if row.get("total") and _whole(row, "total") != score.total:
            raise BadInput(f"the total is {row['total']}, but the six scores make {score.total}")
    return score


def _whole(row: Row, name: str) -> int:
    cell = row[name].removesuffix("*")  # the form stars the items that denote MCS
    number = parse_number(cell, decimal_comma="," in cell)
    if number is None or not math.isfinite(number) or not number.is_integer():
        raise BadInput(f"the {name} score is {quoted(row[name])}, not a whole number")
    return int(number)


def order_of(cells: Iterable[str]) -> DateOrder | None:
    """The order that a column proves, as 25/01/2026 does; None if it proves none or both."""
    readings = [{order for order in DateOrder if _read_date(cell, order)} for cell in cells]
    proved = {orders.pop() for orders in readings if len(orders) == 1}
    return proved.pop() if len(proved) == 1 else None


def parse_date(cell: str, order: DateOrder | None) -> date:
    days = {day for tried in ([order] if order else DateOrder) if (day := _read_date(cell, tried))}
    if not days:
        kind = f"{order} date" if order else "date"
        raise BadInput(f"{quoted(cell)} is not a {kind}; write it as 2026-12-31")
    if len(days) > 1:
        raise BadInput(
            f"{quoted(cell)} could be {min(days)} or {max(days)}; "
            "write the year first, or give --dates day-first or --dates month-first"
        )
    return days.pop()


def _read_date(cell: str, order: DateOrder) -> date | None:
    text = _TIME.sub("", fold(cell[:80]).lstrip("'"))
    with suppress(ValueError, OverflowError):
        day = _date_from_text(text, order)
        return day if day.year in _YEARS else None
    return None


def _date_from_text(text: str, order: DateOrder) -> date:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(days=int(text[:5]))
    if re.fullmatch(r"\d{8}", text):
        return date.fromisoformat(text)
    first, second, last = re.findall(r"\d+|[a-z]+", _IGNORED_WORDS.sub(" ", text))
    if first.isdigit() and len(first) == 4:
        return date(int(first), _month(second), int(last))
    # No country writes the month first with full stops.
    is_day_first = order == DateOrder.DAY_FIRST or second.isalpha() or text.count(".") >= 2
    day, month = (first, second) if is_day_first and first.isdigit() else (second, first)
    return date(int(last) + (2000 if len(last) == 2 else 0), _month(month), int(day))


def _month(word: str) -> int:
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(word))
    return next(named, 0) if word.isalpha() and len(word) >= 3 else int(word)
