"""A text in the making: takes one number at a time, and knows when to stop."""

from dataclasses import dataclass, field
from enum import StrEnum

from appliance.analysis.answers.sequential import Verdict
from appliance.paradigms.letter_table import END, NUMBERS, ROWS, WRONG_ROW, edited, next_symbol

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

    def take(self, verdict: Verdict) -> str | None:
        """The symbol, if this number completes one. A row is kept while its place is unclear."""
        self.dropped.update(verdict.weighing.dropped if verdict.weighing else ())
        number, symbol = verdict.option, None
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
