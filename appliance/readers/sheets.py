"""The cells of a small sheet, from a workbook or from text."""

import csv
import io
from collections.abc import Callable, Iterator
from pathlib import Path

from appliance.errors import BadInput
from appliance.readers.isolated import read_isolated
from appliance.readers.text import HEAD_LINES, decode, split_line

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
MOST_CELLS = 1_000_000
_WORKBOOK_MAGICS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_SWALLOWED_CELLS = 6  # a cell with a line break and so many separators has taken in other rows

Rows = list[tuple[int, list[str]]]  # each with its line number


def read_sheets(path: Path, data: bytes, is_heading: Callable[[str], object]) -> dict[str, Rows]:
    """Read all sheets, by name. A text file is one sheet, split so as to give most headings."""
    if data.startswith(_WORKBOOK_MAGICS):
        return read_isolated("a workbook", "python_calamine", _workbook, path)
    lines = io.StringIO(decode(data), newline=None).readlines()

    def merit(separator: str) -> tuple[int, int]:
        rows = [split_line(line, separator) for line in lines[:HEAD_LINES]]
        in_a_row = max((len(set(map(is_heading, cells[:100]))) for cells in rows), default=0)
        return in_a_row * (in_a_row > 3), sum(len(cells) > 1 for cells in rows)

    separator = max(",;\t|", key=merit)
    for at, line in enumerate(lines):
        is_comment = line.lstrip(' "').startswith("#")
        if is_comment and len(set(map(is_heading, split_line(line, separator)[:100]))) <= 3:
            lines[at] = line.translate({ord(separator): " ", ord('"'): None})  # a title at most
    return {"": list(_records(lines, separator))}


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Unlike a table of samples, a sheet may have notes that run over several lines."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any("\n" in cell and cell.count(separator) >= _SWALLOWED_CELLS for cell in cells):
                raise csv.Error("a quotation mark is never closed")
            yield line, [cell.strip() for cell in cells]
            line = 1 + reader.line_num
    except csv.Error as error:
        raise BadInput(f"line {line}: {error}") from None


def _workbook(path: Path) -> dict[str, Rows]:
    from python_calamine import CalamineWorkbook

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets, cells = {}, 0
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        if (cells := cells + (sheet.total_height + 1) * (sheet.total_width + 1)) > MOST_CELLS:
            raise BadInput(f"has more cells than the limit of {MOST_CELLS:,}")
        rows = sheet.to_python(skip_empty_area=False)
        sheets[name] = [(line, list(map(_text, row))) for line, row in enumerate(rows, 1)]
    return sheets


def _text(cell: object) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
