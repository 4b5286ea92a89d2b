"""Bedside's BDF+ files: their bytes, a writer that keeps them whole each second, and repair."""

import heapq
import math
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.records.atomic import claim, storage_faults
from appliance.records.labels import PADDING
from appliance.records.recording import Event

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

_LONGEST_OVERHANG_S = 60  # how far the file is padded to reach an event after its last sample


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
    is_eeg: bool = True  # if not, the channels are contacts, which are 1 while closed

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
        ("uV" if signals.is_eeg else "", "", 8),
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
    """Return the shape and stated count of records. Raise ValueError if it is not Bedside's."""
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
    """Encode (samples, channels) as three bytes a code, channel after channel."""
    by_channel = np.ascontiguousarray(codes.T, dtype="<i4").clip(LOWEST_CODE, HIGHEST_CODE)
    wide = by_channel.view(np.uint8).reshape(-1, 4)
    narrow = np.empty((len(wide), 3), np.uint8)
    for byte in range(3):  # several times faster than one strided copy
        narrow[:, byte] = wide[:, byte]
    return narrow.tobytes()


def record_stamp(index: int) -> bytes:
    """Return the empty annotation that opens each record and gives its start time."""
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
    """Write seconds to the microsecond, and never with an exponent."""
    return f"{seconds:.6f}".rstrip("0").rstrip(".")


def _eight_characters(value: float) -> str:
    for decimals in range(7, -1, -1):
        if len(text := f"{value:.{decimals}f}") <= 8:
            return text
    raise BadInput(f"a range of {value:g} µV is too wide for a BDF file")


class BdfWriter:
    """After a StorageFault the file is readable, and what did not fit waits for the next write."""

    def __init__(self, path: Path, header: bytes, shape: Shape, *, durable: bool) -> None:
        self.events: list[Event] = []
        self._path, self._shape, self._durable = path, shape, durable
        self._records = 0
        self._samples = 0
        self._last_sample = np.zeros((1, shape.channels), np.int32)
        self._waiting_codes = bytearray()  # int32, sample after sample
        self._waiting_events: list[tuple[float, int, bytes]] = []  # a heap, by onset
        with storage_faults(path):
            self._file = path.open("xb", buffering=0)
            try:
                claim(self._file.fileno())
                self._write_at(0, header)
            except OSError:
                self._file.close()
                raise

    @property
    def seconds(self) -> float:
        return self._samples / self._shape.rate_hz

    def add_samples(self, codes: NDArray[np.int32]) -> None:
        """Append (samples, channels) of the converter's codes."""
        if codes.ndim != 2 or codes.shape[1] != self._shape.channels:
            raise ValueError(f"expected {self._shape.channels} channels, got {codes.shape}")
        self._waiting_codes += codes.astype(np.int32, copy=False).tobytes()
        self._samples += len(codes)
        if len(codes):
            self._last_sample = codes[-1:].astype(np.int32)
        self._write_full_records()

    def add_event(self, event: Event) -> None:
        waiting = (event.onset_s, len(self.events), encode_event(event))
        heapq.heappush(self._waiting_events, waiting)
        self.events.append(event)

    def pad(self) -> None:
        """Write all that waits, repeating the last sample until every event lies in the file."""
        self._write_full_records()
        end_s = self.seconds
        latest_s = max((event.onset_s + event.duration_s for event in self.events), default=0)
        records = math.floor(min(max(latest_s, end_s), end_s + _LONGEST_OVERHANG_S)) + 1
        # The padding's own event is written first, so its length has to be settled beforehand.
        waiting = [text for _, _, text in sorted(self._waiting_events)]
        records = max(records, self._records + _records_to_hold(waiting))
        padding = Event(end_s, records - end_s, PADDING)
        self.events.append(padding)
        self._waiting_events = [
            (-math.inf, order, text) for order, text in enumerate([encode_event(padding), *waiting])
        ]
        missing = records * self._shape.rate_hz - self._samples
        self.add_samples(self._last_sample.repeat(missing, axis=0))

    def close(self) -> None:
        with storage_faults(self._path), self._file:
            self._sync()

    def _write_full_records(self) -> None:
        while self._samples >= (self._records + 1) * self._shape.rate_hz:
            self._write_record()

    def _write_record(self) -> None:
        size = 4 * self._shape.channels * self._shape.rate_hz
        codes = np.frombuffer(self._waiting_codes[:size], np.int32)
        codes = codes.reshape(-1, self._shape.channels)
        stamp = record_stamp(self._records)
        due = self._take_due_events(ANNOTATION_BYTES - len(stamp))
        annotations = stamp + b"".join(text for _, _, text in due)
        record = encode_samples(codes) + annotations.ljust(ANNOTATION_BYTES, b"\0")
        end = self._shape.file_bytes(self._records)
        with storage_faults(self._path):
            try:
                self._write_at(end, record)
                self._sync()  # first, so that the count never claims more than the disk holds
                self._write_at(COUNT_OFFSET, encode_count(self._records + 1))
            except OSError:
                for waiting in due:
                    heapq.heappush(self._waiting_events, waiting)
                with suppress(OSError):
                    self._file.truncate(end)
                raise
        self._records += 1
        del self._waiting_codes[:size]

    def _take_due_events(self, room: int) -> list[tuple[float, int, bytes]]:
        """An event waits for its samples, so that a killed run has none beyond its end."""
        due, waiting = [], self._waiting_events
        while waiting and waiting[0][0] < self._records + 1 and len(waiting[0][2]) < room:
            due.append(heapq.heappop(waiting))
            room -= len(due[-1][2])
        return due

    def _write_at(self, offset: int, content: bytes) -> None:
        while content:
            written = os.pwrite(self._file.fileno(), content, offset)
            content, offset = content[written:], offset + written

    def _sync(self) -> None:
        if self._durable:
            os.fsync(self._file.fileno())


def _records_to_hold(annotations: list[bytes]) -> int:
    """Enough records for these, with room to spare in each for a stamp and the padding's event."""
    room = ANNOTATION_BYTES - 80
    records, used = 1, 0
    for text in annotations:
        if used + len(text) > room:
            records, used = records + 1, 0
        used += len(text)
    return records


def is_whole(path: Path) -> bool:
    """Tell whether the file is as long as its header says. A damaged one raises ValueError."""
    with path.open("rb") as file:
        shape, records = read_header(file)
        return records > 0 and file.seek(0, os.SEEK_END) == shape.file_bytes(records)


def repair(path: Path) -> list[Event]:
    """Trim a torn record, set the count, and give the events that remain."""
    with path.open("r+b") as file:
        shape, _ = read_header(file)
        records = (file.seek(0, os.SEEK_END) - shape.header_bytes) // shape.record_bytes
        # After a power cut a file can have its full length, and zeros for its content.
        while records and not _is_stamped(file, shape, records - 1):
            records -= 1
        if not records:  # readers refuse a file with no record
            file.seek(shape.header_bytes)
            file.write(_empty_record(shape))
            records = 1
        file.truncate(shape.file_bytes(records))
        file.seek(COUNT_OFFSET)
        file.write(encode_count(records))
        file.flush()
        os.fsync(file.fileno())
        annotations = b"".join(_annotations(file, shape, index) for index in range(records))
    return decode_events(annotations)


def keep_first_record(path: Path) -> None:
    with path.open("r+b") as file:
        shape, _ = read_header(file)
        file.seek(COUNT_OFFSET)
        file.write(encode_count(1))
        file.truncate(shape.file_bytes(1))
        os.fsync(file.fileno())


def _annotations(file: BinaryIO, shape: Shape, index: int) -> bytes:
    file.seek(shape.file_bytes(index + 1) - ANNOTATION_BYTES)
    return file.read(ANNOTATION_BYTES)


def _is_stamped(file: BinaryIO, shape: Shape, index: int) -> bool:
    return _annotations(file, shape, index).startswith(record_stamp(index))


def _empty_record(shape: Shape) -> bytes:
    annotations = record_stamp(0) + encode_event(Event(0, 1, PADDING))
    return bytes(shape.record_bytes - ANNOTATION_BYTES) + annotations.ljust(ANNOTATION_BYTES, b"\0")
