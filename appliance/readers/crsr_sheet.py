"""Reads a sheet of CRS-R scores, and takes from it only those of one patient.

It has a row for each assessment or, like the paper form, a column for each.
"""

import math
import re
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from appliance.errors import BadInput, blaming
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
# Headings of columns that do not name patients. Any other may.
_HARMLESS = re.compile(
    r"notes?|comments?|remarks?|observations?|rater|examiner|assessor|clinician|tester|therapist"
    r"|nurse|doctor|by|signed|signature|time|visit|session|week|assessment|diagnosis|category|state"
    r"|result|index|gcs|medications?|position|duration|crs|crsr|score|unit|ward"
)
_TITLE = re.compile(r"\b(?:patient|participant|subject)\b\W*(?:(?:id|code|no|number)\b\W*)?(\w+)")
_LIKE_A_CODE = re.compile(r"(sub-)?[a-z]{1,4}[ _-]?\d{1,6}")
_WITH_ITS_ITEM = re.compile(r"(\d)\*? ?[-–=:.)]? ?\(?[^\W\d_]{3}\D*")  # "2 - Flexion withdrawal"


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]
    under: str | None  # the patient whom a title above it names


@dataclass(frozen=True)
class _Table:
    headings: list[str]
    columns: dict[str, int]  # by meaning, but for the patient's
    rows: list[_Row]
    place: str  # what `line` counts


def read_sheet(
    path: Path, patient: str, order: DateOrder | None, *, must_name_patient: bool = False
) -> list[Score]:
    """Read this patient's rows, or all if nothing names patients. One bad row refuses all."""
    data = read_small_file(path, LARGEST_BYTES, "sheet of scores")
    with blaming(path.name):
        tables, scores = _tables(read_sheets(path, data, _meaning)), []
        for name, table in tables.items():
            owners = _owners(table, patient)
            if owners is None and _names_someone(name, patient, list(tables)):
                owners = [name] * len(table.rows)
            if owners is None and must_name_patient:
                raise BadInput(
                    f"does not say whose it is; put {patient} in its name or in a column"
                )
            scores += _scores(
                table, order, [_is_code(o, patient) for o in owners or [patient] * len(table.rows)]
            )
        return scores


def _tables(sheets: dict[str, Rows]) -> dict[str, _Table]:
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


def _table(rows: Rows) -> _Table:
    def meanings(row: tuple[int, list[str]]) -> int:
        return len(set(map(_meaning, row[1][:100])) & HIGHEST.keys())

    place, turned = "line", _turned(rows[:HEAD_LINES])
    if max(map(meanings, turned[:3]), default=0) > max(map(meanings, rows[:HEAD_LINES])):
        if len(rows) > HEAD_LINES:
            raise BadInput(f"has its dates across, and then {HEAD_LINES} rows are the limit")
        place, rows = "column", turned
    at = max(range(min(len(rows), HEAD_LINES)), key=lambda index: meanings(rows[index]))
    headings = _with_date_heading(rows[at][1], rows[at + 1 :])
    columns, found, under = _columns(headings), [], None
    if place == "column":
        under = next(filter(None, (_patient_named([cell]) for cell in headings)), None)
    for index, (line, cells) in enumerate(rows):
        cells = cells + [""] * (len(headings) - len(cells))
        scores = [cells[columns[name]] for name in HIGHEST]
        if index > at and any(scores) and scores != [headings[columns[n]] for n in HIGHEST]:
            found.append(_Row(line, cells, under))
        elif not any(scores) or index < at:  # a title, a note or a day that was missed
            under = _patient_named(cells) or under
    return _Table(headings, columns, found, place)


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


def _patient_named(cells: list[str]) -> str | None:
    """As in the title "Patient: P07", or by a code alone in its row."""
    text = fold(" ".join(cells)[:200])
    named = _TITLE.search(text)
    if named and (":" in named[0] or re.search(r"\d", named[1])):
        return named[1]
    return text if _LIKE_A_CODE.fullmatch(text) and not _HARMLESS.match(text) else None


def _words(heading: str) -> list[str]:
    return re.findall("[a-z]+", words_of(heading[:80]))


def _meaning(heading: str) -> str | None:
    words = _words(heading) + re.findall("[a-z]+", fold(heading[:80]))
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


def _is_code(cell: str, patient: str) -> bool:
    return fold(cell).lstrip("'").removeprefix("sub-") == fold(patient)


def _owners(table: _Table, patient: str) -> list[str] | None:
    """Whose each row is; None if nothing says. Raises BadInput if a column might."""
    width = min(max((len(row.cells) for row in table.rows), default=0), 200)
    others = {
        column: [[*row.cells, *[""] * width][column] for row in table.rows]
        for column in range(width)
        if column not in table.columns.values()
    }
    heading = dict(enumerate([*table.headings, *[""] * width]))
    harmless = {c for c in others if any(map(_HARMLESS.fullmatch, _words(heading[c])))}
    headed = [c for c in others if _meaning(heading[c]) == "patient"]
    headed = [c for c in headed if c not in harmless or _TITLE.match(fold(heading[c]) + " x")]
    # A number alone could be that of a visit or a bed, so only a heading makes it a patient's.
    having = [
        column
        for column in (headed if patient.isdecimal() else others)
        if any(_is_code(cell, patient) for cell in others[column])
    ]
    if (
        named := [c for c in having if c in headed]
        or having
        or [c for c in headed if any(others[c])]
    ):
        return _filled_in(table, others[named[0]])
    for column, cells in others.items():
        names = {fold(cell) for cell in cells if cell}
        is_code = any(map(_LIKE_A_CODE.fullmatch, names))
        if column not in harmless and (len(names) > 1 or is_code) and not _is_prose(names):
            raise BadInput(
                f"its column {quoted(heading[column]) if heading[column] else column + 1} may "
                f"name patients, and {patient} is not among them; head it 'patient' if it does, "
                "or 'notes' if it does not"
            )
    under = {row.under for row in table.rows}
    if len(under) > 1 or any(re.search(r"\d", name or "") for name in under):
        return [row.under or "" for row in table.rows]
    return None


def _is_prose(cells: set[str]) -> bool:
    return any(len(cell.split()) > 4 for cell in cells) or all(map(is_date, cells))


def _filled_in(table: _Table, cells: list[str]) -> list[str]:
    for row, cell in zip(table.rows, cells, strict=True):
        if not cell.strip("'"):
            raise BadInput(f"{table.place} {row.line}: the patient's code is missing")
    return cells


def _names_someone(name: str, patient: str, names: list[str]) -> bool:
    """Whether a workbook's sheet is a patient's by its name. Of several, each may be."""
    is_code = _LIKE_A_CODE.fullmatch(fold(name)) and not fold(name).startswith(
        ("crs", "tab", "list")
    )
    if any(_is_code(each, patient) for each in names) or is_code:
        return True
    if len(names) > 1:
        raise BadInput(f"has scores on {len(names)} sheets; name the sheet of {patient} {patient}")
    return False


def _scores(table: _Table, order: DateOrder | None, wanted: list[bool]) -> list[Score]:
    rows = [{name: row.cells[at] for name, at in table.columns.items()} for row in table.rows]
    order = order or stated_order(table.headings[table.columns["date"]])
    order = order or order_of(row["date"] for row in rows)
    scores = []
    for row, cells, is_wanted in zip(table.rows, rows, wanted, strict=True):
        if is_wanted:
            with blaming(f"{table.place} {row.line}"):
                scores.append(_score(cells, order))
    return scores


def _score(row: dict[str, str], order: DateOrder | None) -> Score:
    score = Score(parse_date(row["date"], order), tuple(_whole(row, name) for name in HIGHEST))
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
