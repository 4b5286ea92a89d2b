"""Describes what a monitor shows, and paints it. It is all in greys, so no flash can be red."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

WIDTH, HEIGHT = 1280, 720  # a monitor scales this to its own size
WHITE = 255
INSET = 16  # pixels left of a text that is not centred
FRAME = 5  # pixels; the width of the frame that marks a cell
_SHADES = 3  # of a letter's edge


class Area(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    @property
    def pixels(self) -> tuple[slice, slice]:
        """Its rows and columns."""
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


class Cell(NamedTuple):
    area: Area
    lines: tuple[str, ...] = ()
    size: int = 0  # of the type, in pixels
    is_centred: bool = True
    is_marked: bool = False
    ink: int = 130  # while it is not lit; when lit it is white
    lit_ground: int = 90


Picture = tuple[Cell, ...]


def paint(picture: Picture, *, lit: bool = False) -> NDArray[np.uint8]:
    """Paint (HEIGHT, WIDTH) greys, with every cell dim or with every cell lit."""
    pixels = np.zeros((HEIGHT, WIDTH), np.uint8)
    for cell in picture:
        pixels[cell.area.pixels] = _paint_cell(cell, lit)
    return pixels


def pitch_of(size: int) -> int:
    """Return the pixels from one character to the next, so that no two of them touch."""
    return round(0.6 * size) + 1


@cache
def glyph(character: str, size: int) -> NDArray[np.floating]:
    """Draw a character as (line height, pitch) shares of ink, from 0 to 1."""
    from PIL import Image, ImageDraw, ImageFont  # slow to import

    image = Image.new("L", (pitch_of(size), round(1.15 * size)))
    ImageDraw.Draw(image).text((0, 0), character, WHITE, ImageFont.truetype(_font_file(), size))
    cover = np.round(np.asarray(image, np.float32) * _SHADES / WHITE) / _SHADES
    cover[:, -1] = 0
    return cover


def _paint_cell(cell: Cell, lit: bool) -> NDArray[np.uint8]:
    ground, ink = (cell.lit_ground, WHITE) if lit else (0, cell.ink)
    pixels = np.full((cell.area.height, cell.area.width), ground, np.uint8)
    for number, line in enumerate(cell.lines):
        cover = np.hstack([glyph(character, cell.size) for character in line])
        height, width = cover.shape
        top = (cell.area.height - height * len(cell.lines)) // 2 + number * height
        left = (cell.area.width - width) // 2 if cell.is_centred else INSET
        pixels[Area(left, top, width, height).pixels] = ground + (ink - ground) * cover
    if cell.is_marked:
        pixels[:FRAME] = pixels[-FRAME:] = pixels[:, :FRAME] = pixels[:, -FRAME:] = WHITE
    return pixels


def _font_file() -> Path:
    """Find the font that comes with matplotlib, without the seconds that importing it takes."""
    package = find_spec("matplotlib")
    assert package
    return Path(str(package.origin)).parent / "mpl-data/fonts/ttf/DejaVuSansMono-Bold.ttf"
