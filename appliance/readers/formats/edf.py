"""EDF, EDF+, BDF and BDF+, which is also the format of Bedside's own runs."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import edfio
import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers import channels, limits
from appliance.readers.formats.own_run import describe_own_run
from appliance.readers.hints import Hints
from appliance.readers.source import LONGEST_GAP_S, Source, Trigger, open_gaps
from appliance.readers.text import decode, parse_number
from appliance.readers.triggers import is_status
from appliance.readers.units import parse_unit
from appliance.records.recording import Event
from appliance.records.run_info import is_altered, read_run_info

EDF_MAGIC, BDF_MAGIC = b"0       ", b"\xffBIOSEMI"
_FIXED_BYTES = _SIGNAL_BYTES = 256
_RECORD_COUNT = slice(236, 244)
_ANNOTATION_LABELS = (b"EDF Annotations", b"BDF Annotations")

_SECONDS = rb"\d{1,12}(?:\.\d*)?(?:[eE]-\d{1,2})?"
_TIMED_LIST = re.compile(rb"([+-]%s)(?:\x15(%s)?)?\x14(.*)" % (_SECONDS, _SECONDS), re.DOTALL)

_MOST_LEVELS = 300  # a trigger channel with more is analogue
_PIECE_BYTES = 1 << 21  # edfio needs ten times a BDF file's size, so it gets the file in pieces

_Signal = edfio.EdfSignal | edfio.BdfSignal


def is_edf(head: bytes) -> bool:
    """Recognise EDF by its version, or by its header's size if a writer put a date there."""
    if head.startswith(BDF_MAGIC) or (head.startswith(EDF_MAGIC) and b"\n" not in head):
        return True
    size, signals = head[184:192].strip(), head[252:256].strip()
    return size.isdigit() and signals.isdigit() and int(size) == _SIGNAL_BYTES * (int(signals) + 1)


def read_edf(path: Path, header: bytes, hints: Hints) -> Source:
    """Read an EDF or BDF file. Bedside's own runs are known by their header or their sidecar."""
    words = recording_words(header)
    is_bdf = header.startswith(BDF_MAGIC)
    run = read_run_info(path) if is_bdf else None
    is_own = run is not None or (is_bdf and "Bedside" in words)
    source = _read_signals(path, hints, is_own=is_own)
    source.simulated = "SIMULATED" in words or (run is not None and run.simulated is not None)
    if is_own:
        describe_own_run(source, run)
        if run and source.run and is_altered(path, source.run):
            raise BadInput("is damaged: it has changed since it was recorded")
    return source


@dataclass(frozen=True)
class EdfLayout:
    """The sizes in a header, checked before edfio is trusted with them."""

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
        """Return the header with its count of records replaced."""
        header = bytearray(self.header)
        header[_RECORD_COUNT] = f"{records:<8}".encode()
        return bytes(header)


def recording_words(header: bytes) -> list[str]:
    """Split the header's "recording" field into words."""
    return header[88:168].decode("latin-1").replace("_", " ").split()


def _read_layout(file: BinaryIO) -> EdfLayout:
    header = bytearray(file.read(_FIXED_BYTES))
    if len(header) < _FIXED_BYTES:
        raise BadInput("is cut off inside its header")
    signals = _whole(header[252:256], "number of signals", least=1)
    limits.check_size(0, signals)
    header += file.read(signals * _SIGNAL_BYTES)
    if len(header) < _FIXED_BYTES + signals * _SIGNAL_BYTES:
        raise BadInput("is cut off inside its header")
    if _whole(header[184:192], "header size", least=0) != len(header):
        raise BadInput("its header is damaged: its size does not fit its number of signals")
    _mend_numbers(header, signals)
    header[:8] = BDF_MAGIC if header.startswith(b"\xff") else EDF_MAGIC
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
    limits.check_size(records * record_bytes // sample_bytes // signals, signals)
    return EdfLayout(bytes(header), records, record_s, record_bytes, annotation_bytes)


def _header_text(field: str) -> str:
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


class Annotations:
    """Gathers the events and the start time of each record, on the file's own clock.

    edfio gives no record's start time, and takes only UTF-8 texts.
    """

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
            limits.check_events(len(self.events))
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


def _read_signals(path: Path, hints: Hints, *, is_own: bool = False) -> Source:
    """A run of Bedside's own is all EEG, and is read up to its last whole record."""
    with path.open("rb") as file:
        layout = _read_layout(file)
        records, torn_bytes = divmod(path.stat().st_size - len(layout.header), layout.record_bytes)
        if records < layout.stated_records and not is_own:
            raise BadInput(f"is cut off: it holds {records} of its {layout.stated_records} records")
        signals = _parse(layout, b"")
        labels = [_header_text(s.label) or f"Ch{number}" for number, s in enumerate(signals, 1)]
        picked = channels.Sorted(list(range(len(signals))), [], {})
        if not is_own:
            picked = channels.sort_channels(labels, hints, _ruled_out(signals, labels))
        eeg, coded = picked.eeg, picked.triggers
        if not eeg:
            raise BadInput("has no EEG channel")
        counts = Counter(signals[index].samples_per_data_record for index in eeg)
        per_record = max(counts, key=lambda count: (counts[count], count))
        limits.check_rate(per_record / layout.record_s)
        limits.check_size(records * per_record, len(eeg))
        limits.check_size(records * sum(s.samples_per_data_record for s in signals), 1)
        source = Source(
            "BDF" if layout.is_bdf else "EDF",
            limits.empty_eeg(records * per_record, len(eeg)),
            [labels[index] for index in eeg],
            [parse_unit(_header_text(signals[index].physical_dimension)) for index in eeg],
            per_record / layout.record_s,
            left_out=picked.left_out,
        )
        columns = {index: source.eeg[:, column] for column, index in enumerate(eeg)}
        apart = {
            index: np.empty(records * signals[index].samples_per_data_record)
            for index in eeg + coded
            if index in coded or signals[index].samples_per_data_record != per_record
        }
        annotations = _fill(columns | apart, coded, layout, _pieces(file, layout, records))
    for index, values in apart.items():
        if index in coded:
            source.triggers.append(Trigger(labels[index], _codes(signals[index], values)))
        else:
            columns[index][:] = _resampled(values, len(source.eeg))
            source.notes.append(f"{labels[index]!r} was resampled to {source.rate_hz:g} Hz.")
    if torn_bytes and records != layout.stated_records and not is_own:
        source.notes.append(f"Its last record is cut off; the {records} whole ones were read.")
    _place_events(source, annotations, layout, per_record)
    if not is_own:
        _notice_missing_annotations(source, records, layout.record_s)
        source.restarts = _restarts(source) if layout.is_bdf and not layout.has_breaks else []
    return source


def _notice_missing_annotations(source: Source, records: int, record_s: float) -> None:
    """EDFlib, for one, has room for one annotation in each record unless it is told otherwise."""
    last_s = max((event.onset_s for event in source.events), default=0)
    is_full = records >= 10 and len(source.events) in (records, 2 * records, 3 * records)
    if is_full and last_s < 0.8 * records * record_s:
        found = source.notes if source.triggers else source.doubts
        found.append(f"Its annotations end at {last_s:.0f} s: the writer had no room for more.")


def _restarts(source: Source) -> list[int]:
    """BioSemi sets bit 16 of its status word when saving starts again."""
    for trigger in filter(is_status, source.triggers):
        word = np.nan_to_num(trigger.values).astype(np.int64)
        is_set = (word & 0x1_0000 != 0) & (word & 0xFF_FF00 != 0xFF_FF00)  # or a negative code
        rows = np.flatnonzero(is_set[1:] & ~is_set[:-1]) + 1
        return [row * len(source.eeg) // len(word) for row in rows.tolist()]
    return []


def _parse(layout: EdfLayout, records: bytes) -> Sequence[_Signal]:
    content = layout.header_for(len(records) // layout.record_bytes) + records
    try:
        if layout.is_bdf:
            return edfio.read_bdf(content, header_encoding="latin-1").signals
        return edfio.read_edf(content, header_encoding="latin-1").signals
    except (ValueError, ArithmeticError):
        raise BadInput("its header is damaged") from None


def _ruled_out(signals: Sequence[_Signal], labels: list[str]) -> dict[int, str]:
    fastest_hz = max((signal.sampling_frequency for signal in signals), default=0)
    reasons = {}
    for index, (signal, label) in enumerate(zip(signals, labels, strict=True)):
        unit = _header_text(signal.physical_dimension)
        is_voltage = not unit or parse_unit(unit) is not None or channels.is_electrode(label)
        if not is_voltage or signal.sampling_frequency < min(limits.MIN_RATE_HZ, fastest_hz):
            reasons[index] = channels.BY_NAME
        elif not _step(signal):
            reasons[index] = "having no valid range"
    return reasons


def _pieces(file: BinaryIO, layout: EdfLayout, records: int) -> Iterator[bytes]:
    step = max(1, _PIECE_BYTES // layout.record_bytes)
    for first in range(0, records, step):
        yield file.read(min(step, records - first) * layout.record_bytes)


def _fill(
    targets: dict[int, NDArray[np.floating]],
    coded: list[int],
    layout: EdfLayout,
    pieces: Iterator[bytes],
) -> Annotations:
    """Decode each signal into the array given for its index. `coded` ones are not scaled."""
    annotations = Annotations(layout)
    records = 0
    for piece in pieces:
        annotations.add(piece)
        signals = _parse(layout, piece)
        for index, target in targets.items():
            values = signals[index].digital if index in coded else _values(signals[index])
            start = records * signals[index].samples_per_data_record
            target[start : start + len(values)] = values
        records += len(piece) // layout.record_bytes
    return annotations


def _step(signal: _Signal) -> float | None:
    """The physical size of one digital step; None if the header gives no valid range."""
    try:
        physical = signal.physical_max - signal.physical_min
        digital = signal.digital_max - signal.digital_min
    except ValueError:
        return None
    return physical / digital if digital and 1e-100 < abs(physical) < math.inf else None


def _values(signal: _Signal) -> NDArray[np.floating]:
    if not _step(signal):
        raise BadInput(f"its header gives channel {signal.label!r} no valid range")
    return signal.data


def _codes(signal: _Signal, digital: NDArray[np.float64]) -> NDArray[np.float64]:
    """The physical values if they are whole. Writers often give a trigger the range of the EEG."""
    step = _step(signal)
    is_biosemi = signal.physical_dimension == "Boolean" or "Status" in signal.transducer_type
    if is_biosemi or not step or signal.physical_min == -262144:
        return digital
    physical = (digital - signal.digital_min) * step + signal.physical_min
    levels = np.unique(physical[np.flatnonzero(np.diff(digital, prepend=math.nan))])
    if len(levels) > _MOST_LEVELS:
        return physical
    codes = np.rint(levels)
    are_whole = np.all(np.abs(levels - codes) <= 1.01 * abs(step) + 1e-3)
    if are_whole and len(np.unique(codes)) == len(levels):
        return np.rint(physical)
    # Digital values that lie far apart are no codes either.
    are_close = np.diff(levels).min(initial=math.inf) < 16.5 * abs(step)
    return digital if are_close or is_status(Trigger(signal.label, digital)) else physical


def _resampled(values: NDArray[np.floating], samples: int) -> NDArray[np.floating]:
    from scipy.signal import resample_poly

    if not samples:
        return values
    offset = values.mean()  # the filter's ripple would turn a large offset into a tone
    return np.asarray(resample_poly(values - offset, samples, len(values), padtype="edge") + offset)


def _place_events(
    source: Source, annotations: Annotations, layout: EdfLayout, per_record: int
) -> None:
    """Put the events on the time axis of the samples, with room for any breaks."""
    starts_s = np.array(annotations.record_starts_s)
    if not len(starts_s):
        return
    onsets_s = np.array([event.onset_s for event in annotations.events])
    if layout.has_breaks:
        rate_hz = per_record / layout.record_s
        breaks_s = np.diff(starts_s) - layout.record_s
        if np.any(breaks_s < -0.5 / rate_hz):
            raise BadInput("its records are out of order")
        lengths = np.rint(np.clip(breaks_s, 0, LONGEST_GAP_S) * rate_hz).astype(np.intp)
        open_gaps(source, rate_hz, np.arange(1, len(starts_s)) * per_record, lengths)
        placed_s = np.append(0, np.cumsum(lengths + per_record)) / rate_hz
        record = np.maximum(np.searchsorted(starts_s, onsets_s, side="right") - 1, 0)
        within_s = onsets_s - starts_s[record]
        room_s = np.append(np.diff(placed_s) - 1 / rate_hz, np.inf)  # events in a break stay in it
        onsets_s = placed_s[record] + np.minimum(within_s, room_s[record])
    else:
        onsets_s = onsets_s - starts_s[0]
    source.events = [
        replace(event, onset_s=onset_s)
        for event, onset_s in zip(annotations.events, onsets_s.tolist(), strict=True)
    ]
