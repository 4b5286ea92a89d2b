"""Dates as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from enum import StrEnum

from appliance.errors import BadInput
from appliance.readers.text import fold, quoted

MONTHS = (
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


def stated_order(heading: str) -> DateOrder | None:
    """Return the order of day and month that a heading such as "Date (dd/mm/yyyy)" states."""
    if re.search(r"\bd+\W+m+\W+y", fold(heading)):
        return DateOrder.DAY_FIRST
    return DateOrder.MONTH_FIRST if re.search(r"\bm+\W+d+\W+y", fold(heading)) else None


def is_date(cell: str) -> bool:
    return any(_read_date(cell, order) for order in DateOrder)


def order_of(cells: Iterable[str]) -> DateOrder | None:
    """Return the order of day and month that dates such as 25/01/2026 prove, or else None."""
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
    named = (number for number, name in enumerate(MONTHS, 1) if name.startswith(word))
    return next(named, 0) if word.isalpha() and len(word) >= 3 else int(word)
