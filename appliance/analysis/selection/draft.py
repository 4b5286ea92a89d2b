"""A text being spelt: it takes one number at a time, and says how likely each next one is."""

from dataclasses import dataclass, field
from enum import StrEnum
from string import ascii_lowercase

import numpy as np

from appliance.analysis.selection.stopping import Choice
from appliance.paradigms.letter_table import (
    END,
    NUMBERS,
    READ,
    ROWS,
    SPACE,
    UNDO,
    WRONG_ROW,
    edited,
    next_symbol,
)

MOST_MISSES = 3  # tries in a row that gave no symbol


class Ending(StrEnum):
    END = "end"  # the patient chose it
    UNCLEAR = "unclear"
    TIME = "time"
    STOPPED = "stopped"
    NOT_OPEN = "not-open"  # with these two, it never began
    NOT_CONFIRMED = "not-confirmed"


@dataclass
class Draft:
    text: str = ""
    row: str | None = None  # chosen, and waiting for a place
    tries: list[str | None] = field(default_factory=list)  # the symbol of each; None for a miss
    dropped: set[str] = field(default_factory=set)  # channels, at any time

    @property
    def ending(self) -> Ending | None:
        if self.tries[-1:] == [END]:
            return Ending.END
        return Ending.UNCLEAR if self.tries[-MOST_MISSES:] == [None] * MOST_MISSES else None

    def take(self, choice: Choice) -> str | None:
        """The symbol, if this number completes one. A row is kept while its place is unclear."""
        self.dropped.update(choice.dropped)
        number, symbol = choice.option, None
        if number and not self.row:
            self.row = number
            return None
        if number and self.row:
            if number != WRONG_ROW:
                symbol = ROWS[self.row][NUMBERS.index(number)]
                self.text = edited(self.text, symbol)
            self.row = None
        self.tries.append(symbol)
        return symbol

    def marks(self, goal: str) -> list[bool]:
        """Whether each symbol was the one needed just then: after a wrong letter, that is undo."""
        text, marks = "", []
        for symbol in filter(None, self.tries):
            marks.append(symbol == next_symbol(text, goal))
            text = edited(text, symbol)
        return marks


# Per cent of letters, from Lewand, Cryptological Mathematics (2000).
_LETTERS = (
    *(8.2, 1.5, 2.8, 4.3, 12.7),
    *(2.2, 2.0, 6.1, 7.0, 0.15),
    *(0.77, 4.0, 2.4, 6.7, 7.5),
    *(1.9, 0.095, 6.0, 6.3, 9.1),
    *(2.8, 0.98, 2.4, 0.15, 2.0),
    0.074,
)
_OTHERS = {SPACE: 15.0, UNDO: 6.0, END: 6.0, READ: 1.0}  # guesses, for short messages
_WEIGHTS = dict(zip(ascii_lowercase, _LETTERS, strict=True)) | _OTHERS
WRONG_ROW_SHARE = 0.03
# So no number is favoured by more than 7 to 1, far less than a choice needs: the EEG decides.
EVEN_SHARE = 0.5


def letter_prior(row: str | None) -> tuple[float, ...]:
    """For each number: as a row, or as a place in the row that was chosen."""
    if row is None:
        weights = [sum(_WEIGHTS[symbol] for symbol in symbols) for symbols in ROWS.values()]
    else:
        weights = [_WEIGHTS[symbol] for symbol in ROWS[row]]
        weights.append(WRONG_ROW_SHARE * sum(weights))
    shares = np.array(weights) / sum(weights)
    return tuple((EVEN_SHARE / len(NUMBERS) + (1 - EVEN_SHARE) * shares).tolist())
