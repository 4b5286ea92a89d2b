"""Runs another project's reader in a process of its own, with bounded memory and time.

Those readers trust the sizes that a file claims. A damaged file then ends only that process.
"""

import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

from appliance.errors import BadInput

SPARE_BYTES, BYTES_PER_BYTE = 400_000_000, 30
SPARE_S, SECONDS_PER_MB = 15, 1
INSTALL = 'pip install ".[formats]"'  # not by name: that may be another project's on PyPI
T = TypeVar("T")


def read_isolated(kind: str, library: str, read: Callable[..., T], path: Path, *more: Any) -> T:
    """Call `read(path, *more)` in a process of its own. `kind` is such as "an XDF file"."""
    if find_spec(library) is None:
        raise BadInput(
            f"is {kind}, which needs the extra bedside[formats]: in Bedside's folder, run {INSTALL}"
        )
    stem = path.stem + "."
    parts = [
        each for each in path.parent.iterdir() if each.name.startswith(stem) and each.is_file()
    ]
    size = sum(each.stat().st_size for each in {path, *parts})
    search_path = os.pathsep.join(filter(None, sys.path))
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((library, size, read, (path, *more))),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        check=False,
    )
    answer = pickle.loads(done.stdout) if done.returncode == 0 else ValueError(_TOO_MUCH)
    if isinstance(answer, BadInput):
        raise answer
    if isinstance(answer, Exception):
        raise BadInput(f"cannot be read as {kind}: {answer}")
    result: T = answer
    return result


_TOO_MUCH = "it is damaged, or takes more memory or time than the limit for its size"


def _limit_this_process(file_bytes: int) -> None:
    with suppress(ImportError, OSError, ValueError):  # not every system has these limits
        import resource

        seconds = SPARE_S + SECONDS_PER_MB * file_bytes // 10**6
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        taken = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        most = taken + SPARE_BYTES + BYTES_PER_BYTE * file_bytes
        resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _answer() -> Any:
    library, file_bytes, read, arguments = pickle.load(sys.stdin.buffer)
    try:
        import_module(library)
        _limit_this_process(file_bytes)
        with warnings.catch_warnings(action="ignore"), redirect_stdout(sys.stderr):
            return read(*arguments)
    except BadInput as error:
        return error
    except MemoryError:
        return ValueError(_TOO_MUCH)
    except Exception as error:  # a library may raise anything at a damaged file
        words = "".join(filter(str.isprintable, " ".join(str(error).split())))
        return ValueError(f"it may be damaged or cut off ({words[:120] or type(error).__name__})")


if __name__ == "__main__":
    pickle.dump(_answer(), sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
