"""Small JSON files with a format version: results, a patient's profile, scores."""

import base64
import json
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.records.atomic import make_folder, storage_faults, write_json
from appliance.records.run_info import NewerFormat

FORMAT = 1
SET_ASIDE = ".damaged"


def load(path: Path) -> dict[str, Any] | None:
    """Return a document's content, or None if the file is absent or damaged."""
    try:
        document = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError, RecursionError):
        return None
    except OSError as error:
        raise BadInput(f"{path.name} cannot be read: {error.strerror}") from error
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        return None
    if document["format"] > FORMAT:
        raise NewerFormat(path)
    content = document.get("content")
    return content if isinstance(content, dict) else None


def save(path: Path, content: dict[str, Any], *, durable: bool = True) -> None:
    """Replace the file. A damaged one is kept under another name, since it may yet be mended."""
    make_folder(path.parent, durable=durable)
    if path.exists() and load(path) is None:
        set_aside(path, path.parent)
    write_json(path, {"format": FORMAT, "content": content}, durable=durable)


def set_aside(path: Path, folder: Path) -> None:
    names = (folder / f"{path.name}.{number}{SET_ASIDE}" for number in count(1))
    with storage_faults(path):
        path.rename(next(name for name in names if not name.exists()))


def is_readable(path: Path) -> bool:
    try:
        return load(path) is not None
    except BadInput:
        return False


def pack(values: NDArray[np.float64], kind: str = "<f4") -> str:
    """Encode an array as text for a document."""
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def unpack(text: str, kind: str = "<f4") -> NDArray[np.float64]:
    """Decode a packed array, flat. Raises TypeError or ValueError if the text is damaged."""
    values = np.frombuffer(base64.b64decode(text, validate=True), kind)
    if not np.isfinite(values).all():
        raise ValueError("not a number")
    return values.astype(np.float64)


def pack_symmetric(matrix: NDArray[np.float64], kind: str = "<f4") -> str:
    return pack(matrix[np.tril_indices_from(matrix)], kind)


def unpack_symmetric(text: str, size: int, kind: str = "<f4") -> NDArray[np.float64]:
    lower = np.zeros((size, size))
    lower[np.tril_indices(size)] = unpack(text, kind)
    return lower + np.tril(lower, -1).T
