"""XDF, as LabRecorder saves the streams of Lab Streaming Layer. pyxdf reads it."""

import logging
import sys
from dataclasses import dataclass, replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers import limits
from appliance.readers.channels import BY_NAME, sort_channels
from appliance.readers.formats.through_mne import GZIP_MAGIC
from appliance.readers.hints import Hints
from appliance.readers.isolated import read_isolated
from appliance.readers.signals import holds_codes
from appliance.readers.source import Source, Trigger
from appliance.readers.text import fold, parse_number, printable, quoted
from appliance.readers.timing import keep_time
from appliance.readers.units import parse_unit
from appliance.records.recording import Event

_OTHER_TYPES = {"eog", "ecg", "emg", "aux", "misc", "trg", "trigger", "marker", "markers"}
_LARGEST_FACTOR = 1e6


@dataclass(frozen=True)
class _Stream:
    name: str
    kind: str
    rate_hz: float  # 0 if irregular
    channels: list[dict[str, str]]  # each has a label, unit, type and scaling_factor, or ""
    values: Any  # (samples, channels) as an array, or as lists of text
    stamps_s: NDArray[np.float64]

    @property
    def is_signal(self) -> bool:
        return self.rate_hz >= limits.MIN_RATE_HZ and isinstance(self.values, np.ndarray)


def is_xdf(path: Path, head: bytes) -> bool:
    is_packed = path.name.endswith((".xdfz", ".xdf.gz")) and head.startswith(GZIP_MAGIC)
    return is_packed or head.startswith(b"XDF:")


def read_xdf(path: Path, hints: Hints) -> Source:
    return read_isolated("an XDF file", "pyxdf", _read, path, hints)


def _read(path: Path, hints: Hints) -> Source:
    streams, was_damaged = _load(path)
    eeg, hints = _eeg_stream(streams, hints)
    labels = [each["label"] or f"Ch{number}" for number, each in enumerate(eeg.channels, 1)]
    others = {
        i: BY_NAME for i, each in enumerate(eeg.channels) if fold(each["type"]) in _OTHER_TYPES
    }
    picked = sort_channels(labels, hints, others)
    source = Source(
        "XDF",
        limits.empty_eeg(len(eeg.values), len(picked.eeg)),
        [labels[index] for index in picked.eeg],
        [parse_unit(eeg.channels[index]["unit"]) for index in picked.eeg],
        eeg.rate_hz,
        triggers=[Trigger(labels[i], eeg.values[:, i].astype(float)) for i in picked.triggers],
        left_out=picked.left_out,
        notes=["The file is damaged or cut off; the rest of it was read."] * was_damaged,
    )
    source.eeg[:] = eeg.values[:, picked.eeg]
    if _needs_scaling(eeg, hints):
        source.eeg *= [_scaling_factor(eeg, index) for index in picked.eeg]
    if not (placed := keep_time(source, [eeg.stamps_s], None, hints.rate_hz)):
        raise BadInput(f"the time stamps of its stream {quoted(eeg.name)} are damaged")
    for stream in (each for each in streams if each is not eeg):
        for column, channel in enumerate(stream.channels):
            rows, codes = _markers(stream, column)
            name = stream.name + f" {channel['label'] or column + 1}" * (len(stream.channels) > 1)
            onsets_s = placed(stream.stamps_s[rows]).tolist() if codes else []
            events = [Event(at_s, 0.0, code) for at_s, code in zip(onsets_s, codes, strict=True)]
            source.event_lists.setdefault(name, []).extend(events)
    return source


def _needs_scaling(eeg: _Stream, hints: Hints) -> bool:
    """Return whether the values are counts whose size --unit does not give."""
    has_size = hints.unit is not None and parse_unit(hints.unit) is None
    # Some senders of floats state a factor that they have already applied.
    return np.issubdtype(eeg.values.dtype, np.integer) and not has_size


def _scaling_factor(eeg: _Stream, column: int) -> float:
    """Give the size of one count, in the channel's own unit."""
    text = eeg.channels[column]["scaling_factor"].strip() or "1"
    factor = parse_number(text.replace(",", "."))
    if factor is None or not 0 < factor <= _LARGEST_FACTOR:
        raise BadInput(
            f"its stream {quoted(eeg.name)} has the scaling_factor {quoted(text)}, which cannot be "
            "the size of a count; give that size, as in --unit 0.1uV"
        )
    return factor


def _load(path: Path) -> tuple[list[_Stream], bool]:
    """The streams that have samples, and whether a part of the file had to be skipped."""
    import pyxdf

    errors = BufferingHandler(capacity=sys.maxsize)
    errors.setLevel(logging.ERROR)
    logging.getLogger("pyxdf").addHandler(errors)
    # Its own evening out of the stamps would spread a short loss over the whole stream.
    loaded = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    return [_stream(each) for each in loaded if len(each["time_stamps"])], bool(errors.buffer)


def _stream(loaded: dict[str, Any]) -> _Stream:
    def first(node: Any, key: str) -> Any:
        return (node.get(key) or [None])[0] if isinstance(node, dict) else None

    info = loaded["info"]
    count = int(first(info, "channel_count"))
    limits.check_size(len(loaded["time_stamps"]), count)
    listed = first(first(info, "desc"), "channels")
    described = listed.get("channel", []) if isinstance(listed, dict) else []
    return _Stream(
        printable(str(first(info, "name"))),
        fold(str(first(info, "type"))),
        float(first(info, "nominal_srate")),
        [
            {
                key: str(first(each, key) or "")
                for key in ("label", "unit", "type", "scaling_factor")
            }
            for each in (described if len(described) == count else [None] * count)
        ],
        loaded["time_series"],
        loaded["time_stamps"],
    )


def _eeg_stream(streams: list[_Stream], hints: Hints) -> tuple[_Stream, Hints]:
    """Two may be two people's, so --channels must name one, or channels that only one has."""
    signals = [each for each in streams if each.is_signal]
    wanted = set(map(fold, hints.channels))
    if named := [each for each in signals if fold(each.name) in wanted]:
        rest = tuple(name for name in hints.channels if fold(name) != fold(named[0].name))
        return named[0], replace(hints, channels=rest)
    found = [each for each in signals if each.kind in ("eeg", "exg")] or signals
    having = [each for each in found if wanted <= {fold(one["label"]) for one in each.channels}]
    found = having or found
    if len(found) != 1:
        names = ", ".join(quoted(each.name) for each in found[:8])
        raise BadInput(
            f"has several streams of EEG ({names}); name one with --channels"
            if found
            else "has no stream of EEG"
        )
    return found[0], hints


def _markers(stream: _Stream, column: int) -> tuple[NDArray[np.intp], list[str]]:
    """The rows that hold a code, and the codes. A regular stream gives one where it steps."""
    if not isinstance(stream.values, np.ndarray):
        limits.check_events(len(stream.values))
        return np.arange(len(stream.values)), [row[column] for row in stream.values]
    values = np.nan_to_num(stream.values[:, column].astype(float))
    is_code = values != 0
    if stream.rate_hz and ("marker" not in stream.kind or np.mean(is_code) < 0.9):
        is_code &= (np.diff(values, prepend=0) != 0) & holds_codes(values)
    limits.check_events(int(is_code.sum()))
    return np.flatnonzero(is_code), [f"{code:.15g}" for code in values[is_code]]
