"""EDF+ annotations. edfio gives no record's start time, and takes only UTF-8 texts."""

import re
from collections.abc import Iterator

from appliance.errors import BadInput
from appliance.readers.formats.edf_layout import EdfLayout
from appliance.readers.limits import check_events
from appliance.readers.text import decode
from appliance.recording import Event

_SECONDS = rb"\d{1,12}(?:\.\d*)?(?:[eE]-\d{1,2})?"
_TIMED_LIST = re.compile(rb"([+-]%s)(?:\x15(%s)?)?\x14(.*)" % (_SECONDS, _SECONDS), re.DOTALL)


class Annotations:
    """Gathers the events and the start time of each record, on the file's own clock."""

    def __init__(self, layout: EdfLayout) -> None:
        self._layout = layout
        self.events: list[Event] = []
        self.record_starts_s: list[float] = []

    def add(self, records: bytes) -> None:
        if not self._layout.annotation_bytes:
            return
        for start in range(0, len(records), self._layout.record_bytes):
            self._add_record(records[start : start + self._layout.record_bytes])

    def _add_record(self, record: bytes) -> None:
        start_s = None
        for onset_s, duration_s, texts in self._timed_lists(record):
            if start_s is None and not texts[0]:
                start_s = onset_s
            self.events += [Event(onset_s, duration_s, decode(text)) for text in texts if text]
            check_events(len(self.events))
        if start_s is None:
            starts = self.record_starts_s
            start_s = starts[-1] + self._layout.record_s if starts else 0.0
        self.record_starts_s.append(start_s)

    def _timed_lists(self, record: bytes) -> Iterator[tuple[float, float, list[bytes]]]:
        for signal in self._layout.annotation_bytes:
            for item in filter(None, record[signal].rstrip(b"\0").split(b"\0")):
                match = _TIMED_LIST.fullmatch(item)
                if match is None:
                    number = len(self.record_starts_s) + 1
                    raise BadInput(f"the annotations of its record {number} are damaged")
                yield float(match[1]), float(match[2] or 0), match[3].split(b"\x14")
