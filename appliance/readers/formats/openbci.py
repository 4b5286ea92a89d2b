"""What is special in the text files of the OpenBCI GUI."""

import re

import numpy as np
from numpy.typing import NDArray

from appliance.readers.source import Source, open_gaps
from appliance.readers.text import fold

COUNTER = "Sample Index"


def is_openbci(preamble: str, header: list[str]) -> bool:
    has_title = re.search(r"openbci raw e[ex]g data", fold(preamble)) is not None
    return has_title or any(fold(name).startswith("exg channel") for name in header)


def column_names(preamble: str, header: list[str]) -> list[str]:
    """Names for the counter, the electrodes and the markers; "unused" for the other columns."""
    if not any(header):  # before version 5, the GUI wrote no headings
        stated = re.search(r"number of channels\W+(\d{1,3})", fold(preamble))
        count = int(stated[1]) if stated else 8
        header = [COUNTER, *(f"EXG Channel {n}" for n in range(count)), *header][: len(header)]
    return [_column_name(fold(heading)) for heading in header]


def _column_name(heading: str) -> str:
    if electrode := re.fullmatch(r"exg channel ?(\d{1,3})", heading):
        return f"Ch{int(electrode[1]) + 1} (uV)"  # as the board's pins are numbered
    return {"sample index": COUNTER, "marker channel": "Marker"}.get(heading, "unused")


def open_dropped_packets(source: Source, counter: NDArray[np.floating]) -> None:
    """The Cyton counts its packets from 0 to 255, in twos when a Daisy board is on it."""
    if len(counter) < 2 or not np.all((counter >= 0) & (counter <= 255)):
        return
    steps = np.diff(counter).astype(np.intp)
    usual = int(np.median(steps))
    if usual not in (1, 2):
        return
    if counter.max() >= 254:  # the Ganglion's counter turns sooner
        steps %= 256
    missing = steps // usual - 1
    before = np.flatnonzero(missing > 0)
    source.lost_samples += int(missing[before].sum())
    open_gaps(source, before + 1, missing[before])
