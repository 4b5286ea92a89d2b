"""BCI2000's .dat files.

MNE's reader drops the gains, the channels' names and the state that marks the targets.
"""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers import limits
from appliance.readers.channels import sort_channels
from appliance.readers.hints import Hints
from appliance.readers.source import Source, Trigger
from appliance.readers.text import decode, fold, parse_number
from appliance.readers.units import microvolts_of

MAGICS = (b"BCI2000V=", b"HeaderLen=")
_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_LONGEST_HEADER = 10_000_000
_STATE = re.compile(r"^(\w+) +(\d{1,2}) +\d+ +(\d{1,5}) +(\d) *$", re.MULTILINE)
_EVENT_STATES = {"stimuluscode", "stimulustype", "targetcode"}
_PIECE_VALUES = 1 << 20


def read_bci2000(path: Path, hints: Hints) -> Source:
    header, length = _header(path)
    count, state_bytes = _whole(header, "SourceCh"), _whole(header, "Statevector(?:Len|Length)")
    limits.check_size(0, count)
    stated = re.search(r"DataFormat= *(\w+)", header.partition("\n")[0])
    if not (kind := _SAMPLE_TYPES.get(stated[1] if stated else "int16")) or state_bytes > 10_000:
        raise BadInput("its header is damaged: no valid DataFormat or StatevectorLen")
    row = np.dtype([("eeg", kind, (count,)), ("states", "u1", (state_bytes,))])
    samples = (path.stat().st_size - length) // row.itemsize
    if samples < 1:
        raise BadInput("holds no samples")
    limits.check_size(samples, count)
    stored = np.memmap(path, row, "r", length, (samples,))
    names = _listed(header, "ChannelNames", count)
    labels = [unquote(name) for name in names] or [f"Ch{n + 1}" for n in range(count)]
    picked = sort_channels(labels, hints)
    gains = [
        microvolts_of(cell.replace("mu", "u")) or _number(cell)
        for cell in _listed(header, "SourceChGain", count)
    ]
    offsets = [_number(cell) for cell in _listed(header, "SourceChOffset", count)]
    source = Source(
        "BCI2000",
        limits.empty_eeg(samples, len(picked.eeg)),
        [labels[index] for index in picked.eeg],
        ["uV" if gains else None] * len(picked.eeg),
        _number(_value(header, "SamplingRate").lower().removesuffix("hz")),
        triggers=[Trigger(labels[i], stored["eeg"][:, i].astype(float)) for i in picked.triggers],
        left_out=picked.left_out,
    )
    gain, offset = np.array(gains or [1] * count), np.array(offsets or [0] * count)
    step = _PIECE_VALUES // count
    for start in range(0, samples, step):
        piece = (stored["eeg"][start : start + step] - offset) * gain
        source.eeg[start : start + step] = piece[:, picked.eeg]
    wanted = _EVENT_STATES | {fold(hints.events_from or "")}
    states = {name: place for name, *place in _STATE.findall(header) if fold(name) in wanted}
    for name, (bits, byte, bit) in list(states.items())[: len(wanted)]:
        source.triggers.append(
            Trigger(name, _state(stored["states"], int(bits), int(byte), int(bit)))
        )
    return source


def _header(path: Path) -> tuple[str, int]:
    """Its text, and its length in bytes."""
    with path.open("rb") as file:
        length = _whole(file.read(256).decode("latin-1"), "HeaderLen")
        if length > min(_LONGEST_HEADER, path.stat().st_size):
            raise BadInput("is cut off inside its header")
        file.seek(0)
        return decode(file.read(length)).replace("\r", ""), length


def _whole(header: str, key: str) -> int:
    found = re.search(rf"\b{key}= *(\d{{1,9}})", header.partition("\n")[0])
    if not (found and int(found[1])):
        raise BadInput(f"its header is damaged: no valid {key.partition('(')[0]}")
    return int(found[1])


def _value(header: str, key: str) -> str:
    found = re.search(rf" {key}= *(\S+)", header)
    return found[1] if found else "?"


def _listed(header: str, key: str, count: int) -> list[str]:
    """A value for each channel, or none if the parameter does not give them all."""
    found = re.search(rf" {key}= *(\d{{1,9}}|{{[^}}\n]*}}) ([^\n]*)", header)
    if not found:
        return []
    stated = int(found[1]) if found[1].isdecimal() else len(found[1][1:-1].split())
    cells = found[2].partition("//")[0].split()[:count]
    return cells if stated >= count == len(cells) else []


def _number(cell: str) -> float:
    if (number := parse_number(cell)) is None:
        raise BadInput("its header is damaged: no valid rate, gain or offset")
    return number


def _state(states: NDArray[np.uint8], bits: int, byte: int, bit: int) -> NDArray[np.float64]:
    """(samples,) from the bytes (samples, n) of the state vector, lowest bit first."""
    word = np.zeros(len(states), np.int64)
    for place, column in enumerate(states[:, byte : byte + 5].T):
        word |= column.astype(np.int64) << (8 * place)
    return ((word >> bit) % (1 << min(bits, 31))).astype(np.float64)
