"""The formats that MNE reads for us: EEGLAB, GDF and FIF."""

from pathlib import Path
from typing import Any

from appliance.errors import BadInput
from appliance.readers.formats.in_memory import source_from_raw
from appliance.readers.formats.matlab import HDF5_MAGIC, MAT_MAGIC
from appliance.readers.hints import Hints
from appliance.readers.isolated import read_isolated
from appliance.readers.source import Source

GZIP_MAGIC = b"\x1f\x8b"
_FIF_MAGIC = b"\0\0\0\x64\0\0\0\x1f"  # the tag of the file's identifier


def read_if_known(path: Path, head: bytes, hints: Hints) -> Source | None:
    name = path.name.lower()
    if name.endswith(".fdt"):
        raise BadInput("holds the samples of an EEGLAB recording; give its .set file")
    if name.endswith(".set") and head.startswith((MAT_MAGIC, HDF5_MAGIC)):
        return read_isolated("an EEGLAB file", "mne", _read, path, "EEGLAB", hints)
    if head.startswith(b"GDF ") and head[4:5].isdigit():
        return read_isolated("a GDF file", "mne", _read, path, "GDF", hints)
    if head.startswith(_FIF_MAGIC) or (name.endswith(".fif.gz") and head.startswith(GZIP_MAGIC)):
        return read_isolated("a FIF file", "mne", _read, path, "FIF", hints)
    return None


def _read(path: Path, kind: str, hints: Hints) -> Source:
    raw = _open(path, kind)
    folders = (path.parent.resolve(), path.resolve().parent)
    if any(Path(name).resolve().parent not in folders for name in raw.filenames):
        raise BadInput("points to samples in another folder; put its files together")
    source = source_from_raw(raw, hints)
    source.format = kind
    if kind == "EEGLAB":  # as stored, so that --unit means the file's own numbers
        source.eeg *= 1e6
        source.units = ["uV"] * len(source.units)
    return source


def _open(path: Path, kind: str) -> Any:
    import mne

    mne.set_log_level("error")
    try:
        return getattr(mne.io, f"read_raw_{kind.lower()}")(path)
    except (TypeError, ValueError) as error:
        if "epochs" in str(error) or "No raw data" in str(error):
            raise BadInput("holds epochs or averages, not continuous EEG") from None
        raise
