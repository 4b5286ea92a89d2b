"""g.tec's MATLAB files: `fs`, `y` (samples × channels) and `trig`."""

from pathlib import Path

import numpy as np

from appliance.errors import BadInput
from appliance.readers.formats import mat5
from appliance.readers.limits import empty_eeg
from appliance.readers.source import Source, Trigger

MAT_MAGIC, HDF5_MAGIC = b"MATLAB", b"\x89HDF\r\n\x1a\n"

_VARIABLES = {"fs", "y", "trig"}
_TACTILE_MONTAGE = ("Fz", "C3", "Cz", "C4", "CP1", "CPz", "CP2", "Pz")


def read_matlab(path: Path, head: bytes) -> Source:
    if head.startswith((b"MATLAB 7.3", HDF5_MAGIC)):
        from appliance.readers.formats import mat73

        arrays = mat73.read_arrays(path, _VARIABLES)
    else:
        with path.open("rb") as file:
            arrays = mat5.read_arrays(file, path.stat().st_size, _VARIABLES)
    if "y" not in arrays:
        raise BadInput("has no numeric variable y; a MATLAB recording holds fs, y and trig")
    if "fs" in arrays and arrays["fs"].size != 1:
        raise BadInput("its sampling rate fs is not one number")
    if not arrays["y"].size:
        raise BadInput("holds no samples")
    y = np.atleast_2d(arrays["y"])
    y = y.T if y.shape[0] < y.shape[1] else y
    samples, channels = y.shape
    rate_hz = float(arrays["fs"].item().real) if "fs" in arrays else None
    source = Source(empty_eeg(samples, channels), [""] * channels, [None] * channels, rate_hz)
    source.eeg[:] = y
    if "trig" in arrays and arrays["trig"].size:
        if arrays["trig"].size != samples:
            raise BadInput(f"has {samples} samples in y but {arrays['trig'].size} in trig")
        codes = arrays["trig"].ravel().astype(np.float64)
        source.triggers.append(Trigger("trig", codes))
        if channels == len(_TACTILE_MONTAGE) and all(code in codes for code in (2, 1, -1)):
            source.channels = _TACTILE_MONTAGE
            source.notes.append("Channel names are not stored; the default montage is assumed.")
    return source
