"""The bytes of the BDF+ files that Bedside writes: header, records and annotations."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.recording import Event

COUNT_OFFSET = 236
ANNOTATION_BYTES = 1536  # in each one-second record: room for about 50 stimuli
LONGEST_LABEL_BYTES = 200
LOWEST_CODE, HIGHEST_CODE = -(2**23), 2**23 - 1

_VERSION = b"\xffBIOSEMI"
_ANNOTATIONS = "BDF Annotations"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# A spreadsheet would run a name in channels.tsv that began with one of = + - @ "
_CHANNEL_NAME = re.compile(r'(?![ =+@"-])[ -~]{1,16}(?<! )')
_ANNOTATION = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]+))?\x14([^\x14\x00]+)\x14\x00")


@dataclass(frozen=True)
class Shape:
    channels: int
    rate_hz: int

    @property
    def header_bytes(self) -> int:
        return 256 * (self.channels + 2)

    @property
    def record_bytes(self) -> int:
        return 3 * self.channels * self.rate_hz + ANNOTATION_BYTES

    def file_bytes(self, records: int) -> int:
        return self.header_bytes + records * self.record_bytes


@dataclass(frozen=True)
class Signals:
    channels: Sequence[str]
    rate_hz: float
    microvolts_per_code: float

    def __post_init__(self) -> None:
        if self.rate_hz < 1 or self.rate_hz != round(self.rate_hz):
            raise BadInput(f"a run needs a whole number of samples a second, not {self.rate_hz}")
        if not self.channels or len({*self.channels, _ANNOTATIONS}) <= len(self.channels):
            raise BadInput("a run needs at least one channel, and a different name for each")
        for name in self.channels:
            if not _CHANNEL_NAME.fullmatch(name):
                raise BadInput(
                    f"the channel name {name!r} cannot be stored: use up to 16 ASCII characters, "
                    "starting with a letter or digit"
                )

    @property
    def shape(self) -> Shape:
        return Shape(len(self.channels), round(self.rate_hz))


def encode_header(signals: Signals, patient: str, started: datetime, *, simulated: bool) -> bytes:
    shape = signals.shape
    if 1985 <= started.year <= 2084:
        date = f"{started.day:02}-{_MONTHS[started.month - 1]}-{started.year}"
    else:  # beyond the format, as on a Pi that woke in 1970
        date, started = "X", datetime(1985, 1, 1)
    fields = [
        (f"{patient} X X X", 80),
        (f"Startdate {date} X X Bedside{' SIMULATED' if simulated else ''}", 80),
        (f"{started:%d.%m.%y%H.%M.%S}", 16),
        (str(shape.header_bytes), 8),
        ("BDF+C", 44),
        ("0", 8),
        ("1", 8),
        (str(shape.channels + 1), 4),
    ]
    fields += [(name, 16) for name in (*signals.channels, _ANNOTATIONS)]
    for of_eeg, of_annotations, width in (
        ("", "", 80),
        ("uV", "", 8),
        (_eight_characters(LOWEST_CODE * signals.microvolts_per_code), "-1", 8),
        (_eight_characters(HIGHEST_CODE * signals.microvolts_per_code), "1", 8),
        (str(LOWEST_CODE), str(LOWEST_CODE), 8),
        (str(HIGHEST_CODE), str(HIGHEST_CODE), 8),
        ("", "", 80),
        (str(shape.rate_hz), str(ANNOTATION_BYTES // 3), 8),
        ("", "", 32),
    ):
        fields += [(of_eeg, width)] * shape.channels + [(of_annotations, width)]
    return _VERSION + "".join(text.ljust(width) for text, width in fields).encode("ascii")


def read_header(file: BinaryIO) -> tuple[Shape, int]:
    """The shape and the stated count of records. ValueError unless Bedside wrote this header."""
    fixed = file.read(256)
    if not fixed.startswith(_VERSION) or b"Bedside" not in fixed[88:168]:
        raise ValueError("not a header of Bedside's")
    signals = int(fixed[252:256])
    if signals < 2:
        raise ValueError("no channels")
    rest = file.read(256 * signals)
    sizes = [int(rest[216 * signals + 8 * index :][:8]) for index in range(signals)]
    if len(rest) < 256 * signals or len(set(sizes[:-1])) > 1 or sizes[0] < 1:
        raise ValueError("a damaged header")
    if 3 * sizes[-1] != ANNOTATION_BYTES:
        raise ValueError("another layout of records")
    return Shape(signals - 1, sizes[0]), int(fixed[COUNT_OFFSET : COUNT_OFFSET + 8])


def encode_count(records: int) -> bytes:
    return b"%-8d" % records


def encode_samples(codes: NDArray[np.int32]) -> bytes:
    """(samples, channels) -> three bytes a code, channel after channel."""
    by_channel = np.ascontiguousarray(codes.T, dtype="<i4").clip(LOWEST_CODE, HIGHEST_CODE)
    wide = by_channel.view(np.uint8).reshape(-1, 4)
    narrow = np.empty((len(wide), 3), np.uint8)
    for byte in range(3):  # several times faster than one strided copy
        narrow[:, byte] = wide[:, byte]
    return narrow.tobytes()


def record_stamp(index: int) -> bytes:
    """The empty annotation that opens each record and gives its start time."""
    return b"+%d\x14\x14\x00" % index


def encode_event(event: Event) -> bytes:
    label = event.label.encode()
    if not event.label.isprintable() or not 0 < len(label) <= LONGEST_LABEL_BYTES:
        raise ValueError(f"not a label of 1 to {LONGEST_LABEL_BYTES} printable bytes: {label!r}")
    if not (abs(event.onset_s) < 1e8 and 0 <= event.duration_s < 1e8):
        raise ValueError(f"not a time within a run: {event}")
    sign = "-" if event.onset_s < 0 else "+"
    times = f"{sign}{decimal(abs(event.onset_s))}\x15{decimal(abs(event.duration_s))}"
    return times.encode() + b"\x14" + label + b"\x14\x00"


def decode_events(annotations: bytes) -> list[Event]:
    return [
        Event(float(onset), float(duration or 0), label.decode(errors="replace"))
        for onset, duration, label in _ANNOTATION.findall(annotations)
    ]


def decimal(seconds: float) -> str:
    """To the microsecond, and never with an exponent."""
    return f"{seconds:.6f}".rstrip("0").rstrip(".")


def _eight_characters(value: float) -> str:
    for decimals in range(7, -1, -1):
        if len(text := f"{value:.{decimals}f}") <= 8:
            return text
    raise BadInput(f"a range of {value:g} µV is too wide for a BDF file")
