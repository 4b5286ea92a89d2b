"""Writes BDF+ so that the file is whole after every second, and mends one whose writer died."""

import heapq
import math
import os
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from appliance.recording import Event
from appliance.store import bdf_format
from appliance.store.atomic import claim, storage_faults
from appliance.store.bdf_format import ANNOTATION_BYTES, COUNT_OFFSET, Shape

PADDING = "BAD_padding"  # spans the samples that only fill up the file
_LONGEST_OVERHANG_S = 60  # how far the file is padded to reach an event after its last sample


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
        """codes: (samples, channels)"""
        if codes.ndim != 2 or codes.shape[1] != self._shape.channels:
            raise ValueError(f"expected {self._shape.channels} channels, got {codes.shape}")
        self._waiting_codes += codes.astype(np.int32, copy=False).tobytes()
        self._samples += len(codes)
        while self._samples >= (self._records + 1) * self._shape.rate_hz:
            self._write_record()

    def add_event(self, event: Event) -> None:
        waiting = (event.onset_s, len(self.events), bdf_format.encode_event(event))
        heapq.heappush(self._waiting_events, waiting)
        self.events.append(event)

    def pad(self) -> None:
        """Write all that waits, repeating the last sample until every event lies in the file."""
        while self._samples >= (self._records + 1) * self._shape.rate_hz:
            self._write_record()
        end_s = self.seconds
        latest_s = max((event.onset_s + event.duration_s for event in self.events), default=0)
        records = math.floor(min(max(latest_s, end_s), end_s + _LONGEST_OVERHANG_S)) + 1
        # The padding's own event is written first, so its length has to be settled beforehand.
        waiting = [text for _, _, text in sorted(self._waiting_events)]
        records = max(records, self._records + _records_to_hold(waiting))
        padding = Event(end_s, records - end_s, PADDING)
        self.events.append(padding)
        self._waiting_events = [
            (-math.inf, order, text)
            for order, text in enumerate([bdf_format.encode_event(padding), *waiting])
        ]
        if self._waiting_codes:
            codes = np.frombuffer(bytes(self._waiting_codes), np.int32)
            self._last_sample = codes.reshape(-1, self._shape.channels)[-1:]
        missing = records * self._shape.rate_hz - self._samples
        self.add_samples(self._last_sample.repeat(missing, axis=0))

    def close(self) -> None:
        with storage_faults(self._path), self._file:
            self._sync()

    def _write_record(self) -> None:
        size = 4 * self._shape.channels * self._shape.rate_hz
        codes = np.frombuffer(self._waiting_codes[:size], np.int32)
        codes = codes.reshape(-1, self._shape.channels)
        stamp = bdf_format.record_stamp(self._records)
        due = self._take_due_events(ANNOTATION_BYTES - len(stamp))
        annotations = stamp + b"".join(text for _, _, text in due)
        record = bdf_format.encode_samples(codes) + annotations.ljust(ANNOTATION_BYTES, b"\0")
        end = self._shape.file_bytes(self._records)
        with storage_faults(self._path):
            try:
                self._write_at(end, record)
                self._sync()  # first, so that the count never claims more than the disk holds
                self._write_at(COUNT_OFFSET, bdf_format.encode_count(self._records + 1))
            except OSError:
                for waiting in due:
                    heapq.heappush(self._waiting_events, waiting)
                with suppress(OSError):
                    self._file.truncate(end)
                raise
        self._records += 1
        self._last_sample = codes[-1:]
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
    """Whether the file is as long as its header says. ValueError if the header is damaged."""
    with path.open("rb") as file:
        shape, records = bdf_format.read_header(file)
        return records > 0 and file.seek(0, os.SEEK_END) == shape.file_bytes(records)


def repair(path: Path) -> list[Event]:
    """Trim a torn record, set the count, and give the events that remain."""
    with path.open("r+b") as file:
        shape, _ = bdf_format.read_header(file)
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
        file.write(bdf_format.encode_count(records))
        file.flush()
        os.fsync(file.fileno())
        annotations = b"".join(_annotations(file, shape, index) for index in range(records))
    return bdf_format.decode_events(annotations)


def _annotations(file: BinaryIO, shape: Shape, index: int) -> bytes:
    file.seek(shape.file_bytes(index + 1) - ANNOTATION_BYTES)
    return file.read(ANNOTATION_BYTES)


def _is_stamped(file: BinaryIO, shape: Shape, index: int) -> bool:
    return _annotations(file, shape, index).startswith(bdf_format.record_stamp(index))


def _empty_record(shape: Shape) -> bytes:
    annotations = bdf_format.record_stamp(0) + bdf_format.encode_event(Event(0, 1, PADDING))
    return bytes(shape.record_bytes - ANNOTATION_BYTES) + annotations.ljust(ANNOTATION_BYTES, b"\0")
