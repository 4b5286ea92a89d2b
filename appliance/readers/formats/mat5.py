"""Numeric arrays from MATLAB files of versions 5 to 7.

scipy.io.loadmat takes memory for whatever size an element claims, and a damaged type code can
crash it. The few plain arrays of a recording are simple enough to read with every size checked.
"""

import math
import struct
import zlib
from collections.abc import Callable
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers.limits import check_size

_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX = 0x800
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_TYPES |= {12: "i8", 13: "u8"}
_MAX_VARIABLES = 10_000
_DAMAGED = "is a damaged MATLAB file"

_Read = Callable[[int], bytes | bytearray]


def read_arrays(file: BinaryIO, size: int, names: set[str]) -> dict[str, NDArray[np.number]]:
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
    check_shape(shape)
    count = math.prod(shape)
    kind, data = _element(read, order, 8 * count)
    if kind not in _TYPES or len(data) != count * int(_TYPES[kind][1]):
        raise BadInput(_DAMAGED)
    read(16)  # reaching the end of a compressed variable verifies its checksum
    return {name: np.frombuffer(data, order + _TYPES[kind]).reshape(shape, order="F")}


def check_shape(shape: tuple[int, ...]) -> None:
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
