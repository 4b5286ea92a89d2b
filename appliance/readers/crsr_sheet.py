"""Reads a sheet of CRS-R scores, and takes from it only those of one patient.

It has a row for each assessment or, like the paper form, a column for each.
"""

import math
import re
from itertools import zip_longest
from pathlib import Path

from appliance.errors import BadInput, blaming
from appliance.readers.crsr_owners import Row, Table, rows_of
from appliance.readers.dates import DateOrder, is_date, order_of, parse_date, stated_order
from appliance.readers.sheets import Rows, read_sheets
from appliance.readers.text import (
    HEAD_LINES,
    fold,
    parse_number,
    quoted,
    read_small_file,
    words_of,
)
from appliance.records.crsr import HIGHEST, REMARKS, Score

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
    "patient": r"patient|participant|subject",
}
_REMARKS = {"examiner": r"\b(examiner|assessor|rater)", "notes": r"\b(note|comment|remark)"}
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")  # a terminal would obey them
_OTHER_DATES = re.compile(r"birth|injury|onset|admission|discharge")
_WITH_ITS_ITEM = re.compile(r"(\d)\*? ?[-–=:.)]? ?\(?[^\W\d_]{3}\D*")  # "2 - Flexion withdrawal"


def read_sheet(
    path: Path, patient: str, order: DateOrder | None, *, must_name_patient: bool = False
) -> list[Score]:
    """Read this patient's rows, or all if nothing names patients. One bad row refuses all."""
    data = read_small_file(path, LARGEST_BYTES, "sheet of scores")
    with blaming(path.name):
        tables, scores = _tables(read_sheets(path, data, _meaning)), []
        for name, table in tables.items():
            is_theirs = rows_of(patient, table, name, list(tables))
            if is_theirs is None and must_name_patient:
                raise BadInput(
                    f"does not say whose it is; put {patient} in its name or in a column"
                )
            scores += _scores(table, order, is_theirs or [True] * len(table.rows))
        return scores


def _tables(sheets: dict[str, Rows]) -> dict[str, Table]:
    """Those sheets that hold scores. If none does, the first says why."""
    tables, problems = {}, []
    for name, rows in sheets.items():
        try:
            if any(any(cells) for _, cells in rows):
                tables[name] = _table(rows)
        except BadInput as error:
            problems.append(error)
    if not tables:
        raise problems[0] if problems else BadInput("is empty")
    return tables


def _table(rows: Rows) -> Table:
    def meanings(row: tuple[int, list[str]]) -> int:
        return len(set(map(_meaning, row[1][:100])) & HIGHEST.keys())

    place, turned = "line", _turned(rows[:HEAD_LINES])
    if max(map(meanings, turned[:3]), default=0) > max(map(meanings, rows[:HEAD_LINES])):
        if len(rows) > HEAD_LINES:
            raise BadInput(f"has its dates across, and then {HEAD_LINES} rows are the limit")
        place, rows = "column", turned
    at = max(range(min(len(rows), HEAD_LINES)), key=lambda index: meanings(rows[index]))
    headings = _with_date_heading(rows[at][1], rows[at + 1 :])
    columns, found = _columns(headings), []
    titles = [cell for cell in headings if not _meaning(cell) or ":" in cell] * (place == "column")
    for index, (line, cells) in enumerate(rows):
        cells = cells + [""] * (len(headings) - len(cells))
        scores = [cells[columns[name]] for name in HIGHEST]
        if index > at and any(scores) and scores != [headings[columns[n]] for n in HIGHEST]:
            found.append(Row(line, cells, tuple(filter(None, titles))))
            titles = []
        elif not any(scores) or index < at:  # a title, a note or a day that was missed
            titles.append(" ".join(filter(None, cells))[:200])
    return Table(headings, columns, found, place)


def _turned(rows: Rows) -> Rows:
    columns = zip_longest(*(cells[:2000] for _, cells in rows), fillvalue="")
    return [(number, list(cells)) for number, cells in enumerate(columns, 1)]


def _with_date_heading(headings: list[str], rows: Rows) -> list[str]:
    """On the paper form the dates have no heading, or that of the subscales."""
    if "date" not in map(_meaning, headings):
        for column, heading in enumerate(headings[:100]):
            cells = [each[column] for _, each in rows[:HEAD_LINES] if each[column : column + 1]]
            cells = list(filter(None, cells))
            if cells and all(map(is_date, cells)) and not _OTHER_DATES.search(fold(heading)):
                return [*headings[:column], "date", *headings[column + 1 :]]
    return headings


def _meaning(heading: str) -> str | None:
    words = re.findall("[a-z]+", words_of(heading[:80])) + re.findall("[a-z]+", fold(heading[:80]))
    if _OTHER_DATES.search(" ".join(words)):
        return None
    fits = (name for name, form in _HEADINGS.items() for word in words if re.fullmatch(form, word))
    return next(fits, None)


def _columns(headings: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    meanings = list(map(_meaning, headings))
    for name in (*_NEEDED, "total"):
        fitting = [at for at, meaning in enumerate(meanings) if meaning == name]
        plain = [at for at in fitting if fold(headings[at]) == name] or fitting
        if len(plain) > 1:
            one, other = (quoted(headings[at]) for at in plain[:2])
            raise BadInput(f"both {one} and {other} could be the column {name}; rename one")
        if plain:
            columns[name] = plain[0]
    if absent := [name for name in _NEEDED if name not in columns]:
        raise BadInput(f"has no column {absent[0]}; it needs the headings {', '.join(_NEEDED)}")
    return columns


def _scores(table: Table, order: DateOrder | None, wanted: list[bool]) -> list[Score]:
    remarks = {
        name: at
        for at, heading in reversed([*enumerate(table.headings)])
        for name, form in _REMARKS.items()
        if re.search(form, fold(heading[:80])) and at not in table.columns.values()
    }
    columns = table.columns | remarks
    rows = [{name: row.cells[at] for name, at in columns.items()} for row in table.rows]
    order = order or stated_order(table.headings[table.columns["date"]])
    order = order or order_of(row["date"] for row in rows)
    scores = []
    for row, cells, is_wanted in zip(table.rows, rows, wanted, strict=True):
        if is_wanted:
            with blaming(f"{table.place} {row.line}"):
                scores.append(_score(cells, order))
    return scores


def _score(row: dict[str, str], order: DateOrder | None) -> Score:
    day = parse_date(row["date"], order)
    remarks = (_CONTROLS.sub(" ", row.get(name, "")).split() for name in REMARKS)
    score = Score(day, tuple(_whole(row, name) for name in HIGHEST), *map(" ".join, remarks))
    if row.get("total") and _whole(row, "total") != score.total:
        raise BadInput(f"the total is {row['total']}, but the six scores make {score.total}")
    return score


def _whole(row: dict[str, str], name: str) -> int:
    cell = row[name].removesuffix("*")  # the form stars the items that denote MCS
    if labelled := _WITH_ITS_ITEM.fullmatch(cell):
        cell = labelled[1]
    number = parse_number(cell, decimal_comma="," in cell)
    if number is None or not math.isfinite(number) or not number.is_integer():
        raise BadInput(f"the {name} score is {quoted(row[name])}, not a whole number")
    return int(number)
