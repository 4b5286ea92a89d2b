"""The sizes in an EDF or BDF header, checked before edfio is trusted with them."""

import math
from dataclasses import dataclass
from typing import BinaryIO

from appliance.errors import BadInput
from appliance.readers.limits import check_size
from appliance.readers.text import decode, parse_number

EDF_MAGIC, BDF_MAGIC = b"0       ", b"\xffBIOSEMI"
_FIXED_BYTES = _SIGNAL_BYTES = 256
_RECORD_COUNT = slice(236, 244)
_ANNOTATION_LABELS = (b"EDF Annotations", b"BDF Annotations")


@dataclass(frozen=True)
class EdfLayout:
    header: bytes
    stated_records: int  # -1 while a recording is open
    record_s: float
    record_bytes: int
    annotation_bytes: list[slice]  # where the annotation signals lie in each record

    @property
    def is_bdf(self) -> bool:
        return self.header.startswith(BDF_MAGIC)

    @property
    def has_breaks(self) -> bool:
        return self.header[192:197] in (b"EDF+D", b"BDF+D")

    def header_for(self, records: int) -> bytes:
        """The header of a file that holds just so many records."""
        header = bytearray(self.header)
        header[_RECORD_COUNT] = f"{records:<8}".encode()
        return bytes(header)


def recording_words(header: bytes) -> list[str]:
    """The words of the recording field."""
    return header[88:168].decode("latin-1").replace("_", " ").split()


def read_layout(file: BinaryIO) -> EdfLayout:
    header = bytearray(file.read(_FIXED_BYTES))
    if len(header) < _FIXED_BYTES:
        raise BadInput("is cut off inside its header")
    signals = _whole(header[252:256], "number of signals", least=1)
    check_size(0, signals)
    header += file.read(signals * _SIGNAL_BYTES)
    if len(header) < _FIXED_BYTES + signals * _SIGNAL_BYTES:
        raise BadInput("is cut off inside its header")
    if _whole(header[184:192], "header size", least=0) != len(header):
        raise BadInput("its header is damaged: its size does not fit its number of signals")
    _mend_numbers(header, signals)
    record_s = parse_number(header[244:252].decode("latin-1"))
    if record_s is None or not 0 < record_s < math.inf:
        raise BadInput("has no EEG: its header gives its records no duration")
    sample_bytes = 3 if header.startswith(BDF_MAGIC) else 2
    record_bytes, annotation_bytes = 0, []
    for signal in range(signals):
        at = _FIXED_BYTES + 216 * signals + 8 * signal
        size = sample_bytes * _whole(header[at : at + 8], "samples per record", least=1)
        at = _FIXED_BYTES + 16 * signal
        if header[at : at + 16].strip() in _ANNOTATION_LABELS:
            annotation_bytes.append(slice(record_bytes, record_bytes + size))
            header[at : at + 16] = _ANNOTATION_LABELS[sample_bytes == 3].ljust(16)
        record_bytes += size
    records = _whole(header[_RECORD_COUNT], "number of records", least=-1)
    check_size(records * record_bytes // sample_bytes // signals, signals)
    return EdfLayout(bytes(header), records, record_s, record_bytes, annotation_bytes)


def header_text(field: str) -> str:
    """A field that edfio read as Latin-1. EDF allows only ASCII, but "µV" comes in any encoding."""
    return decode(field.encode("latin-1")).strip()


def _mend_numbers(header: bytearray, signals: int) -> None:
    """Some writers use decimal commas, or pad with zero bytes."""
    header[:] = header.replace(b"\0", b" ")
    ranges = slice(_FIXED_BYTES + 104 * signals, _FIXED_BYTES + 136 * signals)
    for numbers in (slice(244, 252), ranges):
        header[numbers] = header[numbers].replace(b",", b".")


def _whole(field: bytearray, meaning: str, least: int) -> int:
    try:
        number = int(field.strip(b"\0 "))
    except ValueError:
        number = least - 1
    if number < least:
        raise BadInput(f"its header is damaged: no valid {meaning}")
    return number
