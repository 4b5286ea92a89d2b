"""Whose each row of a score sheet is: by a column, by a title above it, or by its sheet's name."""

import re
from dataclasses import dataclass

from appliance.errors import BadInput
from appliance.readers.dates import MONTHS, is_date
from appliance.readers.text import fold, quoted, words_of

_PATIENT, _CODE = r"patient|participant|subject", r"code|id"
# Words in the heading of a column that does not name patients. Any other may.
_HARMLESS = (
    r"notes?|comments?|remarks?|observations?|rater|examiner|assessor|clinician|tester|therapist"
    r"|nurse|doctor|by|signed|signature|time|visit|session|days?|weeks?|months?|assessment|row"
    r"|diagnosis|category|state|result|gcs|medications?|sedation|position|duration|crs|crsr|score"
)
_NAMES_SOMEONE = re.compile(
    rf"\b({_PATIENT}|{_CODE}|name|mrn)\b([^:]{{0,20}}:\s*\w|\W*[a-z-]*\d)|^(mr|mrs|ms|miss)\b"
)
_LIKE_A_CODE = re.compile(r"(sub-)?[a-z]{1,4}[_-]?\d{1,6}")
_YES_OR_NO = {"yes", "no", "y", "n", "true", "false", "x", "-"}
_MOST_COLUMNS = 200


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    titles: tuple[str, ...]  # the rows without scores just above it


@dataclass(frozen=True)
class Table:
    headings: list[str]
    columns: dict[str, int]  # the date and the scores, by meaning
    rows: list[Row]
    place: str  # what `line` counts


def rows_of(patient: str, table: Table, sheet: str, sheets: list[str]) -> list[bool] | None:
    """Mark this patient's rows. Return None if nobody is named; raise BadInput if in doubt."""
    found = _by_column(patient, table) or _by_titles(patient, table)
    is_code = _LIKE_A_CODE.fullmatch(fold(sheet)) and not re.match("crs|tab|list", fold(sheet))
    if not found and (is_code or any(_mentions(each, patient) for each in sheets)):
        return [_mentions(sheet, patient)] * len(table.rows)
    if not found and len(sheets) > 1:
        raise BadInput(f"has scores on {len(sheets)} sheets; call this patient's sheet {patient}")
    return found


def _is_code(cell: str, patient: str) -> bool:
    return re.sub(r"[\W_]", "", fold(cell).lstrip("'").removeprefix("sub-")) == fold(patient)


def _mentions(text: str, patient: str) -> bool:
    words = re.findall(r"[^\W_]+(?:-\d+)?", fold(text))
    return any(_is_code(word, patient) for word in words)


def _has_a_code_like(text: str, patient: str) -> bool:
    """As "P08" is to P07."""
    letters = re.fullmatch(r"([a-z]+)\d+", fold(patient))
    return bool(letters and re.search(rf"(?<![a-z]){letters[1]}-?\d", fold(text)))


def _has_word(text: str, words: str) -> bool:
    return re.search(rf"(?<![a-z])({words})(?![a-z])", words_of(text)) is not None


def _by_column(patient: str, table: Table) -> list[bool] | None:
    width = min(max((len(row.cells) for row in table.rows), default=0), _MOST_COLUMNS)
    headings = [*table.headings, *[""] * width]
    others = {
        at: cells
        for at in range(width)
        if at not in table.columns.values()
        and any(cells := ["".join(row.cells[at : at + 1]) for row in table.rows])
    }
    harmless = {at for at in others if _has_word(headings[at], _HARMLESS)}
    headed = [at for at in others if _has_word(headings[at], _PATIENT)]
    headed.sort(key=lambda at: at in harmless)  # "Patient notes" comes last
    coded = [at for at in others if _has_word(headings[at], _CODE) and at not in harmless]
    having = [at for at in others if any(_is_code(cell, patient) for cell in others[at])]
    if patient.isdecimal():  # it could be the number of a row, a visit or a bed
        having = [at for at in having if at in (headed or coded)]
    elif headed or coded or patient.isalpha():  # or a matched control, or an examiner's initials
        having = [
            at for at in having if at in headed + coded or not (headed + coded or at in harmless)
        ]
    if named := having or headed or coded:
        for row, cell in zip(table.rows, others[named[0]], strict=True):
            if not cell.strip("'"):
                raise BadInput(f"{table.place} {row.line}: the patient's code is missing")
        return [_is_code(cell, patient) for cell in others[named[0]]]
    for at, cells in others.items():
        has_codes = all(_has_a_code_like(cell, patient) for cell in cells)
        if has_codes or (at not in harmless and _may_be_names(cells)):
            raise BadInput(
                f"its column {quoted(headings[at]) if headings[at] else at + 1} may name patients, "
                f"and {patient} is not among them; head it 'patient' if it does, or 'notes' if not"
            )
    return None


def _may_be_names(cells: list[str]) -> bool:
    values = {fold(cell) for cell in cells if cell}
    is_prose = 2 * sum(len(value.split()) > 5 for value in values) > len(values)
    are_dates = all(is_date(value) and not value.isdecimal() for value in values)
    counts_rows = cells == [str(number) for number in range(len(cells))]
    if is_prose or are_dates or counts_rows or values <= _YES_OR_NO:
        return False
    return len(values) > 1 or any(map(_LIKE_A_CODE.fullmatch, values))


def _by_titles(patient: str, table: Table) -> list[bool] | None:
    owners, owner = [], ""
    for row in table.rows:
        for title in map(fold, row.titles):
            if _NAMES_SOMEONE.search(title) or _has_a_code_like(title, patient):
                owner = title if _mentions(title, patient) or not _is_remark(title) else owner
        owners.append(owner)
    if len(set(owners)) > 1 or any(re.search(r"\d", owner) for owner in set(owners)):
        return [_mentions(owner, patient) for owner in owners]
    # Titles that part the sheet from its first row on may be names.
    parts = [row.titles[-1] for row in table.rows if row.titles and not _is_remark(row.titles[-1])]
    if not owner and table.rows and table.rows[0].titles and len(set(parts)) > 1:
        raise BadInput(
            f"its titles {quoted(parts[0])} and {quoted(parts[-1])} may name patients; "
            "add a column 'patient'"
        )
    return None


def _is_remark(title: str) -> bool:
    months = "|".join(f"{month[:3]}({month[3:]})?" for month in MONTHS)
    words = title.split()
    is_when = _has_word(title, f"{months}|days?|weeks?|visit|session") or any(map(is_date, words))
    return not _NAMES_SOMEONE.search(fold(title)) and (is_when or len(words) > 5)
