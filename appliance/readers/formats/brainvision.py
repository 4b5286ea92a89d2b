"""BrainVision: a header (.vhdr) that names a file of samples and a file of markers."""

import math
from itertools import islice
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers import channels, limits
from appliance.readers.hints import Hints
from appliance.readers.source import Source, Trigger, blank, is_bad
from appliance.readers.text import decode, fold, open_text, parse_number, quoted
from appliance.readers.units import parse_unit
from appliance.records.recording import Event

_MAX_TEXT_BYTES = 50_000_000
_PIECE_VALUES = 1 << 20
_SAMPLE_TYPES = {"int_16": "i2", "uint_16": "u2", "int_32": "i4", "ieee_float_32": "f4"}
_NOT_EVENTS = {"syncstatus", "dc correction", "time 0"}

_Section = dict[str, str]  # keys are folded


def find_header(path: Path, head: bytes) -> Path | None:
    """Return the header of the BrainVision recording that the file is a part of, if it is."""
    title = fold(decode(head)).replace(" ", "")
    if path.suffix.lower() == ".vhdr" or "dataexchangeheaderfile" in title:
        return path
    if path.suffix.lower() not in (".eeg", ".vmrk", ".dat"):
        return None
    header = _beside(path, path.stem + ".vhdr")
    if header is None and path.suffix.lower() == ".vmrk":
        raise BadInput("is a BrainVision marker file; give its header, the .vhdr file")
    return header


def read_brainvision(path: Path, hints: Hints) -> Source:
    header = _read_sections(path)
    common = header.get("common infos", {})
    if "datafile" not in common:
        raise BadInput("is cut off or no BrainVision header: it names no DataFile")
    count = int(_positive(common.get("numberofchannels", ""), "NumberOfChannels"))
    limits.check_size(0, count)
    rate_hz = round(1e6 / _positive(common.get("samplinginterval", ""), "SamplingInterval"), 6)
    limits.check_rate(rate_hz)
    labels, steps, units = _channels(header.get("channel infos", {}), count)
    others = {index: channels.BY_NAME for index, unit in enumerate(units) if not parse_unit(unit)}
    picked = channels.sort_channels(labels, hints, others)
    eeg = picked.eeg
    stored = _samples(_companion(path, common["datafile"], ".eeg"), header, count)
    source = Source(
        "BrainVision",
        limits.empty_eeg(len(stored), len(eeg)),
        [labels[index] for index in eeg],
        [parse_unit(units[index]) for index in eeg],
        rate_hz,
        triggers=[Trigger(labels[i], stored[:, i] * steps[i]) for i in picked.triggers],
        left_out=picked.left_out,
    )
    rows = _PIECE_VALUES // count
    for start in range(0, len(stored), rows):
        source.eeg[start : start + rows] = stored[start : start + rows, eeg] * steps[eeg]
    if common.get("markerfile"):
        markers = _read_sections(_companion(path, common["markerfile"], ".vmrk"))
        _add_markers(source, markers.get("marker infos", {}), rate_hz, eeg)
    return source


def _read_sections(path: Path) -> dict[str, _Section]:
    """Not quite an INI file: its [Comment] section is free text."""
    if path.stat().st_size > _MAX_TEXT_BYTES:
        raise BadInput(f"{quoted(path.name)} is over the limit of {_MAX_TEXT_BYTES // 10**6} MB")
    sections: dict[str, _Section] = {}
    section: _Section = {}
    for line in map(str.strip, decode(path.read_bytes()).splitlines()):
        if line.startswith("[") and line.endswith("]"):
            section = sections.setdefault(fold(line[1:-1]), {})
        elif "=" in line and not line.startswith((";", "#")):
            key, _, value = line.partition("=")
            section[fold(key)] = value.strip()
            limits.check_events(len(section))
    return sections


def _companion(header: Path, stated: str, suffix: str) -> Path:
    """Only ever a file in the header's own folder. People rename the three files together."""
    name = PureWindowsPath(stated.strip('"').replace("$b", header.stem)).name
    path = _beside(header, name) or _beside(header, header.stem + suffix)
    if path is None:
        raise BadInput(f"needs the file {quoted(name)} in the same folder")
    limits.check_file_size(path.stat().st_size)
    return path


def _beside(path: Path, name: str) -> Path | None:
    alike = [other for other in path.parent.iterdir() if fold(other.name) == fold(name)]
    folders = (path.parent.resolve(), path.resolve().parent)
    for other in sorted(alike, key=lambda other: (other.name != name, other.name)):
        if other.is_file() and other.resolve().parent in folders:
            return other
    return None


def _fields(entry: str) -> list[str]:
    """The fields of a channel or a marker, with blanks for those that were left off its end."""
    return [field.strip() for field in entry.split(",")] + [""] * 4


def _positive(text: str, key: str) -> float:
    number = parse_number(text, decimal_comma="," in text and "." not in text)
    if number is None or not 0 < number < math.inf:
        raise BadInput(f"has no valid {key}")
    return number


def _channels(section: _Section, count: int) -> tuple[list[str], NDArray[np.float64], list[str]]:
    """Each channel's label, the size of one step of its samples, and the unit of that."""
    labels, steps, units = [], [], []
    for number in range(1, count + 1):
        if f"ch{number}" not in section:
            raise BadInput(f"is cut off or damaged: it does not describe channel {number}")
        label, _, step, unit, *rest = _fields(section[f"ch{number}"])
        if step.isdigit() and unit.isdigit():  # a decimal comma
            step, unit = f"{step}.{unit}", rest[0]
        labels.append(label.replace(r"\1", ","))
        steps.append(_positive(step or "1", f"resolution for channel {number}"))
        units.append(unit or "uV")
    return labels, np.array(steps), units


def _samples(path: Path, header: dict[str, _Section], count: int) -> NDArray[np.number]:
    """(samples, channels), as stored."""
    common, binary = header["common infos"], header.get("binary infos", {})
    orientation = fold(common.get("dataorientation", "multiplexed"))
    if orientation not in ("multiplexed", "vectorized"):
        raise BadInput("has no valid DataOrientation")
    if fold(common.get("segmentationtype", "notsegmented")) != "notsegmented":
        raise BadInput("holds epochs, not continuous EEG")
    if fold(common.get("dataformat", "binary")) == "ascii":
        return _text_samples(path, header.get("ascii infos", {}), count, orientation)
    if (kind := _SAMPLE_TYPES.get(fold(binary.get("binaryformat", "")))) is None:
        raise BadInput("its samples are not text, INT_16, INT_32 or IEEE_FLOAT_32")
    dtype = np.dtype((">" if fold(binary.get("usebigendianorder", "")) == "yes" else "<") + kind)
    samples, torn_bytes = divmod(path.stat().st_size, count * dtype.itemsize)
    stated = _positive(common["datapoints"], "DataPoints") if "datapoints" in common else samples
    if torn_bytes or not samples or stated != samples:
        raise BadInput(f"its data file {quoted(path.name)} is cut off, or does not fit the header")
    limits.check_size(samples, count)
    if orientation == "vectorized":
        return np.asarray(np.memmap(path, dtype, "r", shape=(count, samples))).T
    return np.asarray(np.memmap(path, dtype, "r", shape=(samples, count)))


def _text_samples(path: Path, text: _Section, count: int, orientation: str) -> NDArray[np.number]:
    skips = (text.get(key, "0") for key in ("skiplines", "skipcolumns"))
    lines, columns = (int(skip) if skip.isdecimal() and len(skip) < 4 else 0 for skip in skips)
    rows, total = [], 0
    try:
        with open_text(path) as file:
            for line in filter(str.strip, islice(file, lines, None)):
                rows.append(np.array(line.replace(",", ".").split()[columns:], np.float32))
                limits.check_size((total := total + len(rows[-1])) // count, count)
        values = np.array(rows, ndmin=2)
    except BadInput:
        raise
    except ValueError:
        values = np.zeros((0, 0), np.float32)
    values = values.T if orientation == "vectorized" else values
    if values.shape[1] != count or not len(values):
        raise BadInput(f"its data file {quoted(path.name)} is cut off, or does not fit the header")
    return values


def _add_markers(source: Source, section: _Section, rate_hz: float, columns: list[int]) -> None:
    """`columns` are the file's channels that `source` holds."""
    column_of = {str(index + 1): column for column, index in enumerate(columns)}
    spans: dict[int, list[tuple[float, float]]] = {}
    for key, marker in section.items():
        kind, text, position, size, channel, *_ = _fields(marker)
        sample, length = parse_number(position), parse_number(size or "0")
        if sample is None or length is None or not math.isfinite(sample + length):
            raise BadInput(f"its marker {quoted(key)} is cut off or damaged")
        if sample > len(source.eeg) + 1:
            raise BadInput(f"its data file is cut off: marker {quoted(key)} lies past the end")
        if is_bad(kind) and channel not in ("", "0", "-1"):
            if channel in column_of:
                spans.setdefault(column_of[channel], []).append((sample - 1, sample - 1 + length))
        elif fold(kind) not in _NOT_EVENTS:
            is_named = is_bad(kind) or fold(kind) == "new segment"
            label = kind if is_named else (text or kind).replace(r"\1", ",")
            source.events.append(Event((sample - 1) / rate_hz, length / rate_hz, label))
    for column, edges in spans.items():
        blank(source.eeg[:, column], np.array(edges))
