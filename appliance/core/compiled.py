"""How every kernel is compiled and fed."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Number = TypeVar("_Number", bound=np.generic)


def kernel(function: _Function) -> _Function:
    """Compiled at its first call, cached on disk, and run without the GIL."""
    try:
        return cast(_Function, njit(cache=True, nogil=True)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(_Function, njit(nogil=True)(function))


def plain(array: ArrayLike, dtype: type[_Number]) -> NDArray[_Number]:
    """Contiguous and writable: any other kind of array would compile the kernel again."""
    return np.require(array, dtype, ["C", "A", "W", "E"])
