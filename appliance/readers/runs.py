"""Runs of equal values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def runs_of(values: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[Any]]:
    """Return the start, the length and the value of each run of equal values."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1])[: len(values)])
    return starts, np.diff(starts, append=len(values)), values[starts]
