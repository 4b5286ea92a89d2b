"""The speller's table. A symbol is chosen by two numbers: its row, then its place in the row."""

from string import ascii_lowercase

SPACE, UNDO, END, READ = "space", "undo", "end", "read"
SYMBOLS = (*ascii_lowercase, SPACE, UNDO, END, READ)  # A to Y are the published 5 x 5
NUMBERS = ("1", "2", "3", "4", "5", "6")
WRONG_ROW = NUMBERS[-1]  # as a place, since no row has a sixth
ROWS = {number: SYMBOLS[5 * row : 5 * row + 5] for row, number in enumerate(NUMBERS)}
TRAINING_WORDS = ("BRAIN", "POWER")


def numbers_of(symbol: str) -> tuple[str, str]:
    """Its row and its place."""
    row, place = divmod(SYMBOLS.index(symbol), 5)
    return NUMBERS[row], NUMBERS[place]


def symbols_of(text: str) -> list[str]:
    return [SPACE if character == " " else character.lower() for character in text]


def edited(text: str, symbol: str) -> str:
    if symbol == UNDO:
        return text[:-1]
    return text + {SPACE: " ", END: "", READ: ""}.get(symbol, symbol.upper())


def next_symbol(text: str, goal: str) -> str:
    """What someone who means `goal` has to choose now."""
    if not goal.startswith(text):
        return UNDO
    return END if text == goal else symbols_of(goal)[len(text)]
