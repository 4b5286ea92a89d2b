"""Read a recording of any supported format. docs/recordings.md gives the rules."""

import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from appliance.errors import BadInput, blaming
from appliance.readers import limits
from appliance.readers.channels import tidy_names
from appliance.readers.formats import brainvision
from appliance.readers.formats.edf import BDF_MAGIC, EDF_MAGIC, read_edf
from appliance.readers.formats.in_memory import source_from_array, source_from_raw
from appliance.readers.formats.matlab import HDF5_MAGIC, MAT_MAGIC, read_matlab
from appliance.readers.formats.table import read_table
from appliance.readers.hints import Hints
from appliance.readers.source import Source, blank_bad_spans, scale_to_microvolts
from appliance.readers.stimuli import build_stimuli, find_stimuli
from appliance.recording import Event, Recording

_NO_HINTS = Hints()
_BINARY_FORMATS = {".edf": "an EDF", ".bdf": "a BDF", ".mat": "a MATLAB (version 5 or later)"}


def read_recording(path: Path, hints: Hints = _NO_HINTS) -> Recording:
    """The EEG and the stimuli in a file. Raises BadInput, which starts with the file's name."""
    with _reading(path.name or str(path)):
        return _interpret(path.name, _read_source(path, hints), hints, with_stimuli=True)


def read_eeg(path: Path, hints: Hints = _NO_HINTS) -> Recording:
    """As `read_recording`, but the file needs no events, and `stimuli` is empty."""
    with _reading(path.name or str(path)):
        return _interpret(path.name, _read_source(path, hints), hints, with_stimuli=False)


def recording_from_array(
    eeg_uv: ArrayLike,
    rate_hz: float,
    channels: Sequence[str] | None,
    events: Iterable[Event | tuple[float, str | int]],
    hints: Hints = _NO_HINTS,
) -> Recording:
    """`eeg_uv` is (samples, channels), and is copied. A pair in `events` is (onset_s, code)."""
    with _reading("array"):
        source = source_from_array(eeg_uv, rate_hz, channels, events)
        return _interpret("array", source, hints, with_stimuli=True)


def recording_from_raw(raw: Any, hints: Hints = _NO_HINTS) -> Recording:
    """From an `mne.io.BaseRaw`, which is left as it is."""
    with _reading("Raw"):
        return _interpret("Raw", source_from_raw(raw), hints, with_stimuli=True)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Refuse in one line, which starts with the name, whatever goes wrong in reading."""
    with blaming("".join(letter if letter.isprintable() else "?" for letter in name)):
        try:
            with np.errstate(all="ignore"):  # absurd values end as NaN
                yield
        except OSError as error:
            raise BadInput(f"cannot be read: {error.strerror or error}") from None
        except MemoryError:
            raise BadInput("is too large for this computer's memory") from None


def _read_source(path: Path, hints: Hints) -> Source:
    """The content decides the format, not the name."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise BadInput("is a folder, not a recording" if path.is_dir() else "is not a plain file")
    if not status.st_size:
        raise BadInput("is empty")
    limits.check_file_size(status.st_size)
    with path.open("rb") as file:
        head = file.read(256)
    if head.startswith(BDF_MAGIC) or (head.startswith(EDF_MAGIC) and b"\n" not in head):
        return read_edf(path, head)
    if head.startswith((MAT_MAGIC, HDF5_MAGIC)):
        return read_matlab(path, head)
    if header := brainvision.find_header(path, head):
        return brainvision.read_brainvision(header)
    if expected := _BINARY_FORMATS.get(path.suffix.lower()):
        raise BadInput(f"is not {expected} file")
    return read_table(path, hints.rate_hz)


def _interpret(name: str, source: Source, hints: Hints, *, with_stimuli: bool) -> Recording:
    hints = _NO_HINTS if source.is_own else hints
    if not source.is_own and not source.eeg.size:
        raise BadInput("holds no samples")
    rate_hz = hints.rate_hz if source.rate_hz is None else source.rate_hz
    if rate_hz is None:
        raise BadInput("states no sampling rate and has no usable time stamps; give --rate HZ")
    limits.check_rate(rate_hz)
    if hints.rate_hz not in (None, rate_hz):
        source.notes.append(f"The file states {rate_hz:g} Hz, so --rate was not used.")
    stimuli = find_stimuli(source, rate_hz, hints.events) if with_stimuli else build_stimuli([], [])
    blank_bad_spans(source, rate_hz)
    scale_to_microvolts(source, rate_hz, hints.unit)
    return Recording(
        name=name,
        eeg_uv=source.eeg,
        rate_hz=rate_hz,
        channels=tuple(source.channels) if source.is_own else tidy_names(source.channels),
        stimuli=stimuli,
        lost_samples=source.lost_samples,
        simulated=source.simulated,
        run=source.run,
        notes=tuple(source.notes),
    )
