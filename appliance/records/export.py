"""Copies one patient's part of the store, and reads the copy back. The store is only read."""

import hashlib
import io
import os
import re
import shutil
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from appliance.errors import BadInput, NoRoom, StorageFault
from appliance.records import bids, documents
from appliance.records.atomic import (
    is_claimed,
    storage_faults,
    sync_folder,
    sync_renamed,
    write_text,
)
from appliance.records.store import Store
from appliance.records.stored_run import DERIVED, RUN_FILES, derived_folder

CHECKSUMS = "SHA256SUMS"
INCOMPLETE = ".incomplete"
_PIECE_BYTES = 2**18
_SAFE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]*[A-Za-z0-9]")  # on FAT and exFAT too


def patient_files(store: Store, patient: str, damaged: Collection[Path]) -> dict[str, Path]:
    """Map each path in an export to its source. Damaged runs go where BIDS tools do not look."""
    derived = derived_folder(store.dataset, patient)
    place = f"{DERIVED}/{derived.name}"
    files = {f"{place}/{p.name}": p for p in derived.glob("*") if _SAFE_NAME.fullmatch(p.name)}
    for name in store.run_names(patient):
        paths = [path for end in RUN_FILES if (path := name.path(store.dataset, end)).is_file()]
        if any(path.suffix == ".bdf" and is_claimed(path) for path in paths):
            raise BadInput(f"a run of {patient} is being recorded; export when it has ended")
        if len(paths) == len(RUN_FILES) and set(paths).isdisjoint(damaged):
            files |= {path.relative_to(store.dataset).as_posix(): path for path in paths}
        else:
            files |= {f"{place}/{path.name}{documents.DAMAGED}": path for path in paths}
    return {name: path for name, path in files.items() if path.is_file()}


def describe_copy(folder: Path, patient: str, *, simulated: bool, has_runs: bool) -> None:
    """Make a dataset of the files in `folder`. The store's own tables name other patients."""
    extras = [*sorted(path.name for path in folder.iterdir()), CHECKSUMS]
    write_text(folder / ".bidsignore", "\n".join([*extras, ""]), durable=False)
    bids.describe_dataset(folder, simulated=simulated)
    bids.set_participant(folder, patient, listed=has_runs)


def copy_verified(
    files: Mapping[str, Path], destination: Path, name: str, progress: Callable[[int, int], None]
) -> Path:
    """Make a new folder, which gets its name only once every file has been read back."""
    draft = destination / f"{name}{INCOMPLETE}"
    with storage_faults(destination):
        shutil.rmtree(draft, ignore_errors=True)  # left by a stick that was pulled
        places = (PurePosixPath(place) for place in files)
        folders = sorted({draft / folder for place in places for folder in place.parents})
        _check_room(destination, [path.stat().st_size for path in files.values()], len(folders))
        try:
            for folder in folders:
                folder.mkdir()  # never its parents: that would stand in for a pulled stick
            sums = []
            for done, (place, source) in enumerate(sorted(files.items())):
                progress(done, len(files))
                sums.append(f"{_write_verified(draft / place, _read(source))}  {place}\n")
            _write_verified(draft / CHECKSUMS, "".join(sums).encode())
            for folder in folders:
                sync_folder(folder)
            names = (destination / (f"{name}-{n}" if n > 1 else name) for n in count(1))
            copy = draft.rename(next(free for free in names if not free.exists()))
        except BaseException:
            shutil.rmtree(draft, ignore_errors=True)
            raise
        sync_renamed(copy)
    return copy


def zip_pieces(files: Mapping[str, Path], name: str) -> Iterator[bytes]:
    """Give the same folder as one ZIP file, a piece at a time, since a record may be large."""
    stream, sums = _Stream(), []
    with zipfile.ZipFile(stream, "w") as archive:
        for place, source in sorted(files.items()):
            digest = hashlib.sha256()
            entry = zipfile.ZipInfo.from_file(source, f"{name}/{place}", strict_timestamps=False)
            entry.compress_type = zipfile.ZIP_DEFLATED  # some programs can stream no other
            with source.open("rb") as original, archive.open(entry, "w") as copy:
                while piece := original.read(_PIECE_BYTES):
                    digest.update(piece)
                    copy.write(piece)
                    yield stream.take()
            sums.append(f"{digest.hexdigest()}  {place}\n")
        archive.writestr(
            zipfile.ZipInfo(f"{name}/{CHECKSUMS}"), "".join(sums), zipfile.ZIP_DEFLATED
        )
    yield stream.take()


class _Stream(io.RawIOBase):
    """Holds what is written until it is taken. It cannot seek, so ZipFile never goes back."""

    def __init__(self) -> None:
        self._written = bytearray()

    def write(self, data: Any) -> int:
        self._written += data
        return len(data)

    def take(self) -> bytes:
        written, self._written = self._written, bytearray()
        return bytes(written)


def _check_room(destination: Path, sizes: list[int], folders: int) -> None:
    cluster_bytes = os.statvfs(destination).f_frsize  # 128 kB on a large exFAT stick
    needed = sum(sizes) + (len(sizes) + folders + 1) * cluster_bytes
    if (free := shutil.disk_usage(destination).free) < needed:
        raise NoRoom(
            f"{destination} is too full: the copy needs {needed / 1e6:.1f} MB "
            f"and {free / 1e6:.1f} MB are free"
        )


def _read(source: Path) -> bytes:
    try:
        return source.read_bytes()
    except OSError as error:
        raise BadInput(f"{source} cannot be read: {error.strerror}") from None


def _write_verified(path: Path, content: bytes) -> str:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
        if hasattr(os, "posix_fadvise"):  # so that the stick is read, and not the system's cache
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    if path.read_bytes() != content:
        raise StorageFault(f"{path.name} reads back wrongly from the copy; try another stick")
    return hashlib.sha256(content).hexdigest()
