"""Lays the speller's table out on the monitor, with the text so far and the words on offer."""

import textwrap
from collections.abc import Collection, Sequence

from appliance.paradigms.letter_table import NUMBERS, OFFERS_BY_EAR, OFFERS_BY_EYE, SYMBOLS
from appliance.paradigms.visual import VISUAL, place_of
from drivers.picture import INSET, WHITE, WIDTH, Area, Cell, Picture, pitch_of

SIZES = LARGE, MEDIUM, CONTROL, SMALL = 64, 38, 31, 26  # of type
START, CUT, CURSOR = ">", "<", "_"  # around the text; CUT if its start has scrolled away
TEXT = Area(0, 0, WIDTH, 72)
TEXT_INK = 200
PATCH = "patch"  # the top left corner, where a photodiode goes
MOST_LINES = 3  # of an offer
_LEFT, _TOP, _ACROSS, _DOWN, _GAP = 72, 120, 134, 100, 4


def _area_of(cell: str) -> Area:
    row, column = place_of(cell)
    left = _LEFT + column * _ACROSS
    width = WIDTH - left if cell in OFFERS_BY_EYE else _ACROSS
    return Area(left, _TOP + row * _DOWN, width - _GAP, _DOWN - _GAP)


AREAS = {cell: _area_of(cell) for cell in VISUAL.options} | {PATCH: Area(0, 0, 160, 160)}
PATCH_PICTURE = (Cell(AREAS[PATCH], lit_ground=WHITE),)


def table(
    text: str | None = None, offers: Sequence[str] = (), marked: Collection[str] = ()
) -> Picture:
    """Lay out the table. `text` is None while nothing is being spelt, and `marked` names cells."""
    cells = {
        symbol: Cell(AREAS[symbol], (symbol.upper(),), LARGE if len(symbol) == 1 else CONTROL)
        for symbol in SYMBOLS
    }
    for place, name in enumerate(OFFERS_BY_EYE):
        cells[name] = _offer(AREAS[name], offers[place] if place < len(offers) else "")
    framed = (cell._replace(is_marked=name in marked) for name, cell in cells.items())
    return (*framed, *([] if text is None else [_text_line(text)]))


def numbered_table(
    text: str | None = None, offers: Sequence[str] = (), marked: Collection[str] = ()
) -> Picture:
    """Lay out the table with the numbers by which it is spelt by ear."""
    rows = (Area(0, _TOP + at * _DOWN, _LEFT - _GAP, _DOWN - _GAP) for at in range(6))
    places = (Area(_LEFT + at * _ACROSS, TEXT.height, _ACROSS - _GAP, 46) for at in range(5))
    numbers = [
        Cell(area, (number,), MEDIUM, ink=TEXT_INK)
        for areas in (rows, places)
        for area, number in zip(areas, NUMBERS, strict=False)
    ]
    named = [f"{number} {offer}" for number, offer in zip(OFFERS_BY_EAR, offers, strict=False)]
    return (*table(text, named, marked), *numbers)


def fits_its_cell(offer: str) -> bool:
    """Tell whether an offered word or phrase fits its cell, with no word broken."""
    return " ".join(_wrapped(offer)[0]) == offer


def _offer(room: Area, words: str) -> Cell:
    """Make it no wider than its words need, so that a flash lights little of the monitor."""
    lines, size = _wrapped(words)
    width = max(map(len, lines), default=0) * pitch_of(size) + 2 * INSET
    return Cell(room._replace(width=max(width, _ACROSS - _GAP)), lines, size, is_centred=False)


def _wrapped(words: str) -> tuple[tuple[str, ...], int]:
    """Give the lines of an offer, and the size of their type."""
    area = AREAS[OFFERS_BY_EYE[0]]
    size = MEDIUM if len(words) <= _room_in(area, MEDIUM) else SMALL
    lines = textwrap.wrap(words, _room_in(area, size), max_lines=MOST_LINES, placeholder="...")
    return tuple(lines), size


def _text_line(text: str) -> Cell:
    room = _room_in(TEXT, MEDIUM) - len(START + CURSOR)
    line = f"{CUT if len(text) > room else START}{text[-room:]}{CURSOR}"
    return Cell(TEXT, (line,), MEDIUM, is_centred=False, ink=TEXT_INK)


def _room_in(area: Area, size: int) -> int:
    """How many characters fit on a line."""
    return (area.width - 2 * INSET) // pitch_of(size)
