"""Makes whole again a BDF+ file of Bedside's whose writer died."""

import os
from pathlib import Path
from typing import BinaryIO

from appliance.recording import Event
from appliance.store import bdf_format
from appliance.store.bdf_format import ANNOTATION_BYTES, COUNT_OFFSET, Shape
from appliance.store.bdf_writer import PADDING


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
