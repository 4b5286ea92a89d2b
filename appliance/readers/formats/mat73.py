"""Numeric arrays from MATLAB 7.3 files, which are HDF5."""

from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers.formats.mat5 import check_shape


def read_arrays(path: Path, names: set[str]) -> dict[str, NDArray[np.number]]:
    """The real numeric arrays whose names, in lower case, are among `names`."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            wanted = [name for name in file if isinstance(name, str) and name.lower() in names]
            return {name.lower(): _read(file, name) for name in wanted}
    except BadInput:
        raise
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, OverflowError):
        raise BadInput("is a MATLAB 7.3 file that is cut off or damaged") from None


def _read(file: h5py.File, name: str) -> NDArray[np.number]:
    elsewhere = BadInput(f"its variable {name} points to data outside the file")
    if not isinstance(file.get(name, getlink=True), h5py.HardLink):
        raise elsewhere
    dataset = file[name]
    if not isinstance(dataset, h5py.Dataset) or dataset.dtype.kind not in "iuf":
        raise BadInput(f"its variable {name} is not an array of numbers")
    if dataset.external or dataset.is_virtual:
        raise elsewhere
    check_shape(dataset.shape)
    check_shape(dataset.chunks or ())
    if dataset.size and not dataset.id.get_storage_size():
        raise BadInput(f"its variable {name} holds no data")
    return np.asarray(dataset[()]).T  # MATLAB stores columns first
