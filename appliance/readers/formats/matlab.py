"""g.tec's MATLAB files: `fs`, `y` (samples × channels) and `trig`.

Versions 5 to 7 are read here, not by scipy.io.loadmat, which takes memory for whatever size an
element claims and can crash on a damaged type code. The few plain arrays of a recording are simple
enough to read with every size checked.
"""

import math
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers.channels import sort_channels
from appliance.readers.hints import Hints
from appliance.readers.limits import check_size, empty_eeg
from appliance.readers.signals import holds_codes
from appliance.readers.source import Source, Trigger

MAT_MAGIC, HDF5_MAGIC = b"MATLAB", b"\x89HDF\r\n\x1a\n"

_VARIABLES = {"fs", "y", "trig"}
_TACTILE_MONTAGE = ("Fz", "C3", "Cz", "C4", "CP1", "CPz", "CP2", "Pz")

_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX = 0x800
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_TYPES |= {12: "i8", 13: "u8"}
_MAX_VARIABLES = 10_000
_LAYOUT = "a MATLAB recording holds fs, y and trig: the rate, the EEG and the codes"
_DAMAGED = "is a damaged MATLAB file"

_Read = Callable[[int], bytes | bytearray]


def read_matlab(path: Path, head: bytes, hints: Hints) -> Source:
    if head.startswith((b"MATLAB 7.3", HDF5_MAGIC)):
        arrays = _read_version_73(path, _VARIABLES)
    else:
        with path.open("rb") as file:
            arrays = _read_version_5(file, path.stat().st_size, _VARIABLES)
    if "y" not in arrays:
        raise BadInput(f"has no numeric variable y; {_LAYOUT}")
    if "fs" in arrays and arrays["fs"].size != 1:
        raise BadInput("its sampling rate fs is not one number")
    if not arrays["y"].size:
        raise BadInput("holds no samples")
    y = np.atleast_2d(arrays["y"])
    y = y.T if y.shape[0] < y.shape[1] else y
    samples, channels = y.shape
    rate_hz = float(arrays["fs"].item().real) if "fs" in arrays else None
    if channels == 1 and holds_codes(y[:, 0].astype(np.float64)):
        raise BadInput(f"its variable y holds codes, and is not the EEG; {_LAYOUT}")
    labels, triggers, notes = [f"Ch{number + 1}" for number in range(channels)], [], []
    if "trig" in arrays and arrays["trig"].size:
        if arrays["trig"].size != samples:
            raise BadInput(f"has {samples} samples in y but {arrays['trig'].size} in trig")
        codes = arrays["trig"].ravel().astype(np.float64)
        triggers.append(Trigger("trig", codes))
        if channels == len(_TACTILE_MONTAGE) and all(code in codes for code in (2, 1, -1)):
            labels = list(_TACTILE_MONTAGE)
            notes.append("Channel names are not stored; the default montage is assumed.")
    picked = sort_channels(labels, hints)
    triggers += [Trigger(labels[i], y[:, i].astype(np.float64)) for i in picked.triggers]
    eeg = empty_eeg(samples, len(picked.eeg))
    eeg[:] = y if len(picked.eeg) == channels else y[:, picked.eeg]
    return Source(
        "MATLAB",
        eeg,
        [labels[index] for index in picked.eeg],
        [None] * len(picked.eeg),
        rate_hz,
        triggers=triggers,
        left_out=picked.left_out,
        notes=notes,
    )


def _read_version_5(file: BinaryIO, size: int, names: set[str]) -> dict[str, NDArray[np.number]]:
    """The real numeric arrays whose names, in lower case, are among `names`."""
    header = file.read(128)
    order = {b"IM": "<", b"MI": ">"}.get(header[126:])
    if order is None:
        raise BadInput("is cut off inside its header" if len(header) < 128 else _DAMAGED)
    arrays: dict[str, NDArray[np.number]] = {}
    position = len(header)
    for _ in range(_MAX_VARIABLES):
        if position == size:
            return arrays
        file.seek(position)
        kind, length = struct.unpack(f"{order}II", file.read(8).ljust(8, b"\0"))
        position += 8 + length
        if position > size:
            raise BadInput("is cut off")
        read: _Read = file.read
        if kind == _COMPRESSED:
            read = _Inflater(file, length).read
            kind, length = struct.unpack(f"{order}II", _exactly(read, 8))
        if kind == _MATRIX and length:
            arrays |= _read_matrix(read, order, names)
    raise BadInput(f"has more variables than the limit of {_MAX_VARIABLES:,}")


def _read_matrix(read: _Read, order: str, names: set[str]) -> dict[str, NDArray[np.number]]:
    (flags,) = struct.unpack_from(f"{order}I", _element(read, order, 8)[1].ljust(4, b"\0"))
    if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX:
        return {}
    sizes = _element(read, order, 256)[1]
    shape = struct.unpack_from(f"{order}{len(sizes) // 4}I", sizes)
    name = _element(read, order, 4096)[1].decode("latin-1").lower()
    if name not in names:
        return {}
    _check_shape(shape)
    count = math.prod(shape)
    kind, data = _element(read, order, 8 * count)
    if kind not in _TYPES or len(data) != count * int(_TYPES[kind][1]):
        raise BadInput(_DAMAGED)
    read(16)  # reaching the end of a compressed variable verifies its checksum
    return {name: np.frombuffer(data, order + _TYPES[kind]).reshape(shape, order="F")}


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) > 2:
        raise BadInput("holds epochs or other arrays of many dimensions, not continuous EEG")
    check_size(max(shape, default=1), min(shape) if len(shape) == 2 else 1)


def _element(read: _Read, order: str, longest: int) -> tuple[int, bytes | bytearray]:
    tag = _exactly(read, 8)
    kind, length = struct.unpack(f"{order}II", tag)
    if kind >> 16:  # up to four bytes are packed into the tag
        return kind & 0xFFFF, tag[4 : 4 + (kind >> 16)]
    if length > longest:
        raise BadInput(_DAMAGED)
    data = _exactly(read, length)
    read(-length % 8)
    return kind, data


def _exactly(read: _Read, length: int) -> bytearray:
    """Memory grows with the bytes that are really there."""
    data = bytearray()
    while len(data) < length:
        piece = read(min(length - len(data), 1 << 22))
        if not piece:
            raise BadInput(_DAMAGED)
        data += piece
    return data


class _Inflater:
    def __init__(self, file: BinaryIO, length: int) -> None:
        self._file, self._left = file, length
        self._stream = zlib.decompressobj()

    def read(self, length: int) -> bytearray:
        data = bytearray()
        while len(data) < length and not self._stream.eof:
            packed = self._stream.unconsumed_tail
            if not packed:
                packed = self._file.read(min(self._left, 1 << 16))
                self._left -= len(packed)
            try:
                piece = self._stream.decompress(packed, length - len(data))
            except zlib.error:
                raise BadInput(_DAMAGED) from None
            if not packed and not piece:
                break
            data += piece
        return data


def _read_version_73(path: Path, names: set[str]) -> dict[str, NDArray[np.number]]:
    """As `_read_version_5`, for the files of version 7.3, which are HDF5."""
    import h5py  # slow to import

    try:
        with h5py.File(path, "r", locking=False) as file:
            wanted = [name for name in file if isinstance(name, str) and name.lower() in names]
            return {name.lower(): _read_dataset(file, name) for name in wanted}
    except BadInput:
        raise
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, OverflowError):
        raise BadInput("is a MATLAB 7.3 file that is cut off or damaged") from None


def _read_dataset(file: Any, name: str) -> NDArray[np.number]:
    import h5py

    elsewhere = BadInput(f"its variable {name} points to data outside the file")
    if not isinstance(file.get(name, getlink=True), h5py.HardLink):
        raise elsewhere
    dataset = file[name]
    if not isinstance(dataset, h5py.Dataset) or dataset.dtype.kind not in "iuf":
        raise BadInput(f"its variable {name} is not an array of numbers")
    if dataset.external or dataset.is_virtual:
        raise elsewhere
    _check_shape(dataset.shape)
    _check_shape(dataset.chunks or ())
    if dataset.size and not dataset.id.get_storage_size():
        raise BadInput(f"its variable {name} holds no data")
    return np.asarray(dataset[()]).T  # MATLAB stores columns first
