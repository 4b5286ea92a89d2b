"""What is special in the text files of the OpenBCI GUI."""

import re

from appliance.readers.text import fold

COUNTER, UNUSED = "Sample Index", "unused"


def is_openbci(preamble: str, header: list[str]) -> bool:
    has_title = re.search(r"openbci raw e[ex]g data", fold(preamble)) is not None
    return has_title or any(fold(name).startswith("exg channel") for name in header)


def column_names(preamble: str, header: list[str], events_from: str | None) -> list[str]:
    """Names for the counter, the electrodes, the clock and the markers; UNUSED for the rest."""
    if not any(header):  # before version 5, the GUI wrote no headings
        stated = re.search(r"number of channels\W+(\d{1,3})", fold(preamble))
        count = int(stated[1]) if stated else 8
        header = [COUNTER, *(f"EXG Channel {n}" for n in range(count)), *header][: len(header)]
    headings = [fold(heading) for heading in header]
    if "timestamp" in headings and headings[headings.index("timestamp") + 1 :][:1] == ["other"]:
        headings[headings.index("timestamp") + 1] = "marker"  # as version 5 heads it
    return [_column_name(heading, events_from) for heading in headings]


def _column_name(heading: str, events_from: str | None) -> str:
    if electrode := re.fullmatch(r"exg channel ?(\d{1,3})", heading):
        return f"Ch{int(electrode[1]) + 1} (uV)"  # as the board's pins are numbered
    if events_from and heading == fold(events_from):
        return events_from
    if pin := re.fullmatch(r"digital channel ?\d \((d\d\d)\)", heading):
        return f"TTL {pin[1].upper()}"
    names = {"sample index": COUNTER, "timestamp": "Timestamp"}
    return (names | dict.fromkeys(("marker", "marker channel"), "Marker")).get(heading, UNUSED)
