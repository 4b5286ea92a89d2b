"""Writes that happen whole or not at all, and the locks that keep processes apart."""

import fcntl
import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from appliance.errors import StorageFault


@contextmanager
def storage_faults(path: Path) -> Iterator[None]:
    """Turn the system's errors into one line that names the place and the cause."""
    try:
        yield
    except OSError as error:
        raise StorageFault(f"cannot write to {path}: {error.strerror or error}") from error


def write_text(path: Path, text: str, *, durable: bool = True) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"), durable=durable)


def write_bytes(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Replace a file in one step. With `durable` it also outlasts a power cut."""
    draft = path.with_name(f".{path.name}.{threading.get_native_id()}.tmp")
    with storage_faults(path):
        try:
            with draft.open("wb") as file:
                file.write(content)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            draft.replace(path)
        except BaseException:
            with suppress(OSError):
                draft.unlink()
            raise
        if durable:
            sync_renamed(path)


def write_json(path: Path, content: dict[str, Any], *, durable: bool = True) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n", durable=durable)


def make_folder(path: Path, *, durable: bool = True) -> None:
    if path.is_dir():
        return
    make_folder(path.parent, durable=durable)
    with storage_faults(path):
        path.mkdir(exist_ok=True)
        if durable:
            sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    with _opened(path) as descriptor:
        os.fsync(descriptor)


def sync_renamed(path: Path) -> None:
    """Sync a new name. On FAT, it leads to nothing until the file itself is synced once more."""
    with _opened(path) as descriptor:
        os.fsync(descriptor)
    sync_folder(path.parent)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for a folder's lock, and hold it. The system frees it if the process dies."""
    with storage_faults(folder), _opened(folder) as descriptor:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        try:
            yield
        finally:
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # a forked child may share the descriptor


def claim(descriptor: int) -> None:
    """Mark an open file as being written, until it is closed or the process dies."""
    fcntl.flock(descriptor, fcntl.LOCK_EX)


def is_claimed(path: Path) -> bool:
    with _opened(path) as descriptor:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


@contextmanager
def _opened(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
