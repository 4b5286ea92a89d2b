"""Where on the scalp an electrode is, as far as its name says."""

import math
import re
from collections.abc import Sequence

import numpy as np

from appliance.research.published.epochs import Floats

_ROWS = {"fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0}
_ROWS |= {"cp": -1, "tp": -1, "p": -2, "po": -3, "o": -4, "i": -5}
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_NAME = re.compile(rf"(?:eeg[ _-]*)?((?:{'|'.join(_ROWS)})(?:z|10|[1-9]))(?![a-z0-9])")
_STEP = math.radians(18)  # a tenth of the way from nasion to inion


def place(name: str) -> tuple[float, float]:
    """Roughly (right, front) of Cz, in steps of the 10-10 system. NaN for any other name."""
    found = _NAME.match(name.strip().lower())
    if not found:
        return math.nan, math.nan
    site = _OLD_NAMES.get(found[1], found[1])
    row = site.rstrip("z0123456789")
    number = int(site.removeprefix(row).replace("z", "0"))
    right = (-1) ** number * math.ceil(number / 2)
    # Rows grow shorter towards the front and the back, where the columns are numbered anew.
    return right * (math.cos(_ROWS[row] * _STEP) if abs(_ROWS[row]) < 4 else 1), _ROWS[row]


def distances(these: Sequence[str], those: Sequence[str]) -> Floats:
    """Return (these, those) distances in steps of the 10-20 grid; infinite if one is unknown."""
    here, there = (np.array([place(name) for name in names]) for names in (these, those))
    steps: Floats = np.linalg.norm(here[:, None] - there, axis=2)
    return np.where(np.isnan(steps), np.inf, steps)


def nearest(channels: Sequence[str], *wanted: str) -> tuple[list[int], list[str]]:
    """Pick the nearest free column for each wanted electrode, with notes on the stand-ins."""
    steps = distances(wanted, channels)
    taken: dict[int, int] = {}
    for row, column in sorted(np.ndindex(steps.shape), key=lambda pair: steps[pair]):
        if row not in taken and column not in taken.values():
            taken[row] = column
    columns = [column for _, column in sorted(taken.items())]
    stand_ins = [
        f"{channels[taken[row]] if row in taken else 'none'} for {name}"
        for row, name in enumerate(wanted)
        if row not in taken or steps[row, taken[row]]
    ]
    notes = [f"In place of absent or bad electrodes: {', '.join(stand_ins)}."] if stand_ins else []
    if np.isinf(steps[:, columns]).any():
        notes.append("Electrodes whose names give no place were taken in the order of the file.")
    return columns, notes
