"""Recognises a file's format by its content, and hands it to that format's reader."""

import stat
from pathlib import Path

from appliance.errors import BadInput
from appliance.readers import bids, limits
from appliance.readers.formats import bci2000, brainvision, edf, matlab, through_mne, xdf
from appliance.readers.formats.table import read_table
from appliance.readers.hints import Hints
from appliance.readers.source import Source

_BINARY_FORMATS = {".edf": "an EDF", ".bdf": "a BDF", ".mat": "a MATLAB (version 5 or later)"}
_BINARY_FORMATS |= {".set": "an EEGLAB", ".gdf": "a GDF", ".fif": "a FIF", ".xdf": "an XDF"}


def read_source(path: Path, hints: Hints) -> Source:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise BadInput("is a folder, not a recording" if path.is_dir() else "is not a plain file")
    if not status.st_size:
        raise BadInput("is empty")
    limits.check_file_size(status.st_size)
    with path.open("rb") as file:
        source = _by_format(path, file.read(256), hints)
    if not source.is_own:
        bids.add_tables(source, path, keeps_channels=bool(hints.channels))
    return source


def _by_format(path: Path, head: bytes, hints: Hints) -> Source:
    if source := through_mne.read_if_known(path, head, hints):
        return source
    if edf.is_edf(head):
        return edf.read_edf(path, head, hints)
    if head.startswith((matlab.MAT_MAGIC, matlab.HDF5_MAGIC)):
        return matlab.read_matlab(path, head, hints)
    if xdf.is_xdf(path, head):
        return xdf.read_xdf(path, hints)
    if head.startswith(bci2000.MAGICS):
        return bci2000.read_bci2000(path, hints)
    if header := brainvision.find_header(path, head):
        return brainvision.read_brainvision(header, hints)
    if expected := _BINARY_FORMATS.get(path.suffix.lower()):
        raise BadInput(f"is not {expected} file")
    return read_table(path, hints)
