"""How likely each number is before any EEG, from the frequencies of English letters."""

from string import ascii_lowercase

import numpy as np

from appliance.paradigms.letter_table import END, NUMBERS, READ, ROWS, SPACE, UNDO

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
