"""The speller's table. A symbol is chosen by two numbers: its row, then its place in the row."""

import re
import unicodedata
from collections.abc import Sequence
from string import ascii_lowercase

SPACE, UNDO, END, READ = "space", "undo", "end", "read"
SYMBOLS = (*ascii_lowercase, SPACE, UNDO, END, READ)  # A to Y are the published 5 x 5
NUMBERS = ("1", "2", "3", "4", "5", "6")
WRONG_ROW = NUMBERS[-1]  # as a place, since no row has a sixth
ROWS = {number: SYMBOLS[5 * row : 5 * row + 5] for row, number in enumerate(NUMBERS)}
# Each stands for a word or a phrase that is on offer just then.
OFFERS_BY_EAR = ("7", "8", "9")
OFFERS_BY_EYE = tuple(f"offer{place}" for place in range(1, 7))
TRAINING_WORDS = ("BRAIN", "POWER")


def numbers_of(symbol: str) -> tuple[str, str]:
    """Return the symbol's row and its place in that row."""
    row, place = divmod(SYMBOLS.index(symbol), 5)
    return NUMBERS[row], NUMBERS[place]


def symbols_of(text: str) -> list[str]:
    return [SPACE if character == " " else character.lower() for character in text]


def in_table_letters(words: str) -> str:
    """Reduce words to A to Z and spaces. Return "" if more than accents and punctuation is lost."""
    parts = unicodedata.normalize("NFKD", re.sub("['\u2019]", "", words.upper()))
    plain = "".join(part for part in parts if not unicodedata.combining(part))
    return "" if re.search(r"[^\WA-Z]", plain) else " ".join(re.findall("[A-Z]+", plain))


def offer_options(options: Sequence[str]) -> list[str]:
    """Return those of a speller's options that stand for offered words."""
    return [option for option in (*OFFERS_BY_EAR, *OFFERS_BY_EYE) if option in options]


def unfinished_word(text: str) -> str:
    return text.rpartition(" ")[2]


def with_offer(text: str, offer: str) -> str:
    """Return the text with its unfinished word replaced by the offered one."""
    return f"{text.removesuffix(unfinished_word(text))}{offer} "


class Line:
    """A text as it is written. Undo takes back a letter, or all that an offer added."""

    def __init__(self, text: str = "") -> None:
        self.text = text
        self._before_offer: dict[str, str] = {}  # by the text after it

    def write(self, picked: str) -> None:
        """Take one of SYMBOLS, or an offer, which is in capitals."""
        text = self.text
        if picked == UNDO:
            self.text = self._before_offer.pop(text, text[:-1])
        elif picked == END:
            self.text = text.rstrip() if text in self._before_offer else text
        elif picked not in SYMBOLS:
            self.text = with_offer(text, picked)
            self._before_offer[self.text] = text
        elif picked != READ:
            self.text += " " if picked == SPACE else picked.upper()


def next_symbol(text: str, goal: str) -> str:
    """Return the symbol that someone who means `goal` must choose next, if no offer fits."""
    if text in (goal, f"{goal} "):
        return END
    return symbols_of(goal)[len(text)] if goal.startswith(text) else UNDO


def fitting_offer(text: str, goal: str, offers: Sequence[str]) -> int | None:
    """Return the index of the offer that gets furthest towards `goal`, or None if none helps."""
    if not goal.startswith(text) or text == goal:
        return None
    fitting = [offer for offer in offers if f"{goal} ".startswith(with_offer(text, offer))]
    return offers.index(max(fitting, key=len)) if fitting else None
