"""Small JSON files with a format version: results, a patient's profile, scores."""

import base64
import json
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput, MixedRecord
from appliance.records.atomic import make_folder, storage_faults, write_json
from appliance.records.run_info import NewerFormat

FORMAT = 1
DAMAGED = ".damaged"


def load(path: Path, person: str | None = None) -> dict[str, Any] | None:
    """Give the content, or None if the file is absent or damaged.

    Raises MixedRecord if it has the identifier of another `person`.
    """
    document = _read(path)
    if person and document.get("person") not in (None, person):
        raise MixedRecord(path.parent.name.removeprefix("sub-"), path.name)
    content = document.get("content")
    return content if isinstance(content, dict) else None


def person_of(path: Path) -> str | None:
    person = _read(path).get("person")
    return person if isinstance(person, str) else None


def _read(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError, RecursionError):
        return {}
    except OSError as error:
        raise BadInput(f"{path.name} cannot be read: {error.strerror}") from error
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        return {}
    if document["format"] > FORMAT:
        raise NewerFormat(path)
    return document


def save(
    path: Path, content: dict[str, Any], *, durable: bool = True, person: str | None = None
) -> None:
    """Replace the file. A damaged one is kept under another name, since it may yet be mended."""
    make_folder(path.parent, durable=durable)
    if path.exists() and load(path) is None:
        keep_damaged(path, path.parent)
    whose = {"person": person} if person else {}
    write_json(path, {"format": FORMAT, **whose, "content": content}, durable=durable)


def keep_damaged(path: Path, folder: Path) -> None:
    names = (folder / f"{path.name}.{number}{DAMAGED}" for number in count(1))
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
