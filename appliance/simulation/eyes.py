"""A simulated patient's eyes. They know where the cells are, and all else from the pixels."""

from functools import cache
from string import ascii_uppercase

import numpy as np
from numpy.typing import NDArray

from appliance.engine.table_picture import AREAS, CURSOR, CUT, SIZES, START, TEXT
from appliance.paradigms.letter_table import OFFERS_BY_EYE, SYMBOLS, fitting_offer, next_symbol
from appliance.paradigms.visual import VISUAL
from appliance.simulation.brain import Brain, Percept
from appliance.simulation.mishaps import Mishap
from drivers.picture import FRAME, WIDTH, glyph, pitch_of

_CELLS = np.array(VISUAL.options)
_LEFTS, _TOPS = np.array([AREAS[cell][:2] for cell in VISUAL.options]).T
_SIDES = np.sign(_LEFTS - np.median(_LEFTS))
_RECOGNISED = 16  # characters, by which the patient knows a text whose start has scrolled away


class Eyes:
    """They rest on the cell that was marked or named last, or on the one that the text needs."""

    def __init__(self, brain: Brain) -> None:
        self.goal = ""  # the text that the patient means
        self.gaze: str | None = None
        self._brain = brain
        self._read: NDArray[np.uint8] | None = None  # the picture that was last looked over
        self._last_prompt = ""

    def hear_words(self, prompt: str) -> None:
        if self._last_prompt == "cue.count_flashes":
            self.gaze = prompt.partition(".")[2]
        elif prompt in ("cue.is_text_right", "cue.is_meant"):
            self.gaze = None
        elif self._last_prompt == "board.count_flashes":
            self.gaze = self._brain.attending
        self._last_prompt = prompt

    def prepare(self) -> None:
        """Learn the shapes of the characters, which takes too long for the middle of a run."""
        _shapes()

    def see(self, pixels: NDArray[np.uint8], time_s: float) -> None:
        """Take in a new frame of (HEIGHT, WIDTH) greys."""
        is_lit = pixels[_TOPS + 2 * FRAME, _LEFTS + 2 * FRAME] > 0
        if is_lit.any():
            side = int(np.sign(_SIDES[is_lit].sum()))  # 0 for a row
            trouble = self._brain.trouble
            resting = str(_CELLS[int(trouble.resting_place * len(_CELLS))])
            self._brain.attend(resting if trouble.mishap is Mishap.RESTING_GAZE else self.gaze)
            self._brain.perceive(Percept("+".join(_CELLS[is_lit]), side), time_s)
        elif self._read is None or not np.array_equal(pixels, self._read):
            self._read = pixels.copy()
            self._look_over(pixels)

    def _look_over(self, pixels: NDArray[np.uint8]) -> None:
        marked = _CELLS[pixels[_TOPS, _LEFTS] > 0]
        if line := read_line(pixels[TEXT.pixels]):
            self.gaze = self._wanted(pixels, self._text_in(line)) if self.goal else None
        elif len(marked) == 1:
            self.gaze = str(marked[0])
        elif not pixels.any():
            self.gaze = None

    def _text_in(self, line: str) -> str:
        shown = line[1:].removesuffix(CURSOR)
        start = self.goal.find(shown[:_RECOGNISED]) if line[0] == CUT else 0
        return self.goal[:start] + shown

    def _wanted(self, pixels: NDArray[np.uint8], text: str) -> str | None:
        offers = [read_lines(pixels[AREAS[cell].pixels]) or "?" for cell in OFFERS_BY_EYE]
        if (place := fitting_offer(text, self.goal, offers)) is not None:
            return OFFERS_BY_EYE[place]
        label = next_symbol(text, self.goal).upper()
        return next((c for c in SYMBOLS if read_line(pixels[AREAS[c].pixels]) == label), None)


def read_lines(pixels: NDArray[np.uint8]) -> str:
    """Read (rows, columns) of light type on a dark ground, as one line."""
    return " ".join(read_line(pixels[top:end]) for top, end in _runs(pixels.any(axis=1)))


def read_line(pixels: NDArray[np.uint8]) -> str:
    """Read one line by the shapes of its characters. An unknown one is a question mark."""
    is_ink, line, last_end = pixels > pixels.max() / 2, "", None
    for left, right in _runs(is_ink.any(axis=0)):
        character, margin, pitch = _shapes().get(_shape(is_ink[:, left:right]), ("?", 0, WIDTH))
        spaces = 0 if last_end is None else round((left - margin - last_end) / pitch)
        line, last_end = line + " " * spaces + character, left - margin + pitch
    return line


@cache
def _shapes() -> dict[bytes, tuple[str, int, int]]:
    """Each known shape's character, with its left margin and its pitch in pixels."""
    shapes = {}
    for size in SIZES:
        for character in ascii_uppercase + START + CUT + CURSOR:
            is_ink = glyph(character, size) > 0.5
            ((left, right),) = _runs(is_ink.any(axis=0))
            shapes[_shape(is_ink[:, left:right])] = character, left, pitch_of(size)
    return shapes


def _shape(is_ink: NDArray[np.bool_]) -> bytes:
    return bytes(is_ink[is_ink.any(axis=1)].tobytes())


def _runs(flags: NDArray[np.bool_] | np.bool_) -> list[list[int]]:
    """The start and the end of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())
