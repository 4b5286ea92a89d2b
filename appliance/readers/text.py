"""Text and tables as people save them. All decoding and splitting of users' files is here."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median_low
from typing import TextIO

from appliance.errors import BadInput

HEAD_LINES = 200  # a table must start within these
_HEAD_BYTES = 1 << 18
_SPACES = " "  # as a separator: any run of white space
_SEPARATORS = ("\t", ";", ",", "|", _SPACES)
_COMMENT_MARKS = ("#", "%", "//")
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # starts like UTF-16's, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,' ’]\d{3})+(\.\d*)?")  # noqa: RUF001
_SWAP_MARKS = str.maketrans(",.", ".,")


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; else Windows-1252."""
    return data.decode(_encoding(data), errors="replace")


def read_small_file(path: Path, largest_bytes: int, kind: str) -> bytes:
    """Read a whole file, or refuse it unread if it is too large to be a `kind`."""
    try:
        with path.open("rb") as file:
            data = file.read(largest_bytes + 1)
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    if len(data) > largest_bytes:
        kb = largest_bytes // 1000
        size = f"{kb} kB" if kb < 1000 else f"{kb // 1000} MB"
        raise BadInput(f"{path.name}: a {kind} holds {size} at most")
    return data


def open_text(path: Path) -> TextIO:
    """Open a text file in whatever encoding and line ends it has, without loading all of it."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    whole_lines = head[: head.rfind(b"\n") + 1] if len(head) == _HEAD_BYTES else head
    return path.open(encoding=_encoding(whole_lines or head), errors="replace")


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    for high_bytes, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def fold(text: str) -> str:
    """Normalise text for comparison: drop letter case, odd spaces and wide forms."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def quoted(text: str) -> str:
    """Shorten and quote a user's text, so that it is safe to show in a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def words_of(label: str) -> str:
    """Folded, with the words of such as "StimulusCode" set apart."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label[:200]))


def parse_number(cell: str, *, decimal_comma: bool = False) -> float | None:
    """Return the number in a cell: NaN if it is empty or marked as missing, None if it is text."""
    cell = cell.translate(_SWAP_MARKS) if decimal_comma else cell
    if "_" in cell:  # Python would read 1_2 as 12
        return None
    try:
        return float(cell)
    except ValueError:
        cell = fold(cell).replace("−", "-").lstrip("'")
    if cell in _MISSING:
        return math.nan
    try:
        return float(re.sub(r"[^\d.+-]", "", cell) if _GROUPED.fullmatch(cell) else cell)
    except ValueError:
        return None


@dataclass(frozen=True)
class Layout:
    """How a table of mostly numbers is written."""

    separator: str
    decimal_comma: bool
    headings: list[list[str]]  # the rows of words just above the data, top first
    first_row: int  # index of the first line of data


def split_rows(
    lines: Iterable[str], separator: str, first_line: int = 1
) -> Iterator[tuple[int, list[str]]]:
    """Line numbers and trimmed cells, without blank rows and comment lines."""
    for number, line in enumerate(lines, first_line):
        if not _is_comment(line) and any(cells := split_line(line, separator)):
            yield number, cells


def split_line(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        line = " ".join(line.split())
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def find_layout(lines: Sequence[str]) -> Layout:
    """Look at the first lines of a file for its separator, decimal mark and headings."""
    lines = lines[:HEAD_LINES]
    separator = max(_SEPARATORS, key=lambda candidate: _numbers_found(lines, candidate))
    rows = list(split_rows(lines, separator, first_line=0))
    body = [cells for _, cells in rows[len(rows) * 3 // 4 :]]
    if not any(_count_numbers(cells) for cells in body):
        raise BadInput("holds no table of numbers")
    filled = median_low(_count_filled(cells) for cells in body)
    # A title or a line such as "Rate;256" is much narrower than the table.
    wide = [(index, cells) for index, cells in rows if 2 * _count_filled(cells) > filled]
    words = median_low(_count_words(cells) for cells in body)
    start = next(at for at, (_, cells) in enumerate(wide) if _is_data(cells, words))
    start += _numbers_the_columns(wide[start][1]) and start + 1 < len(wide)
    headings = [cells for _, cells in wide[:start]]
    first_row = wide[start - 1][0] + 1 if headings else wide[start][0]
    headings = headings or _commented_heading(lines[:first_row], separator, len(wide[start][1]))
    return Layout(separator, _has_decimal_comma(body), headings, first_row)


def _is_comment(line: str) -> bool:
    start = line.lstrip(' \t"\ufeff')
    return start.startswith(_COMMENT_MARKS) and not start.startswith(_SPREADSHEET_ERRORS)


def _numbers_found(lines: Sequence[str], separator: str) -> int:
    rows = list(split_rows(lines, separator))
    return sum(_count_numbers(cells) for _, cells in rows[-10:])


def _is_number(cell: str) -> bool:
    return parse_number(cell) is not None or parse_number(cell, decimal_comma=True) is not None


def _count_filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _count_numbers(cells: list[str]) -> int:
    return sum(_is_number(cell) for cell in cells if cell)


def _count_words(cells: list[str]) -> int:
    return _count_filled(cells) - _count_numbers(cells)


def _is_data(cells: list[str], usual_words: int) -> bool:
    words = _count_words(cells)
    one_event_word = words == usual_words + 1 and _count_numbers(cells) > 1
    return words <= usual_words or one_event_word


def _numbers_the_columns(cells: list[str]) -> bool:
    """Whether it reads 0, 1, 2 and so on, as above a data frame whose columns have no names."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 4]
    is_counting = len(numbers) >= 4 and numbers == list(range(numbers[0], numbers[-1] + 1))
    return is_counting and numbers[0] < 2 and len(numbers) == _count_numbers(cells)


def _commented_heading(lines: Sequence[str], separator: str, width: int) -> list[list[str]]:
    """NumPy, for one, writes the column names as a comment."""
    comments = [line.lstrip("#%/ ") for line in lines if _is_comment(line)]
    cells = split_line(comments[-1], separator) if comments else []
    return [cells] if len(cells) == width else []


def _has_decimal_comma(rows: list[list[str]]) -> bool:
    """1,5 and 1.234,5 show a decimal comma. 1,234 is taken for one unless a point is seen."""
    cells = [cell for row in rows for cell in row if "," in cell or "." in cell]
    points = sum(parse_number(cell) is not None for cell in cells if "." in cell)
    commas = [cell for cell in cells if parse_number(cell, decimal_comma=True) is not None]
    if any(parse_number(cell) is None for cell in commas):
        return True
    return not points and any("," in cell for cell in commas)
