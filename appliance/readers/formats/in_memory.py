"""A recording that a caller already holds in memory: an array, or an MNE Raw."""

from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from appliance.errors import BadInput
from appliance.readers import limits
from appliance.readers.channels import BY_NAME, sort_channels
from appliance.readers.formats.edf import recording_words
from appliance.readers.hints import Hints
from appliance.readers.source import Source, Trigger
from appliance.records.recording import Event

_PIECE_SAMPLES = 1 << 16


def source_from_array(
    eeg_uv: ArrayLike,
    rate_hz: float,
    channels: Sequence[str] | None,
    events: Iterable[Event | tuple[float, str | int]],
) -> Source:
    try:
        values, rate_hz = np.asarray(eeg_uv), float(rate_hz)
        listed = [
            item if isinstance(item, Event) else _event(*item)
            for item in islice(events, limits.MAX_EVENTS + 1)
        ]
    except (TypeError, ValueError):
        raise BadInput("needs an array of EEG, a rate in Hz, and an onset for each code") from None
    limits.check_events(len(listed))
    if values.ndim != 2 or values.dtype.kind not in "iuf" or values.shape[0] < values.shape[1]:
        raise BadInput(f"must be numbers of shape (samples, channels), not {values.shape}")
    limits.check_size(*values.shape)
    labels = [str(name) for name in ([""] * values.shape[1] if channels is None else channels)]
    labels = [label or f"Ch{number}" for number, label in enumerate(labels, 1)]
    if len(labels) != values.shape[1]:
        raise BadInput(f"has {values.shape[1]} channels but {len(labels)} channel names")
    picked = sort_channels(labels, Hints())
    eeg = limits.empty_eeg(len(values), len(picked.eeg))
    eeg[:] = values[:, picked.eeg]
    return Source(
        "array",
        eeg,
        [labels[index] for index in picked.eeg],
        ["uV"] * len(picked.eeg),
        rate_hz,
        listed,
        left_out=picked.left_out | {labels[index]: BY_NAME for index in picked.triggers},
    )


def _event(onset_s: float, code: str | int) -> Event:
    return Event(float(onset_s), 0.0, str(code))


def source_from_raw(raw: Any, hints: Hints) -> Source:
    """Read an `mne.io.BaseRaw` through its own methods, so that MNE is never imported."""
    if not hasattr(raw, "first_time"):
        raise BadInput(f"needs a path or a continuous MNE Raw, not {type(raw).__name__}")
    labels, kinds = raw.ch_names, raw.get_channel_types()
    picked = sort_channels(
        labels,
        hints,
        {index: BY_NAME for index, kind in enumerate(kinds) if kind != "eeg"},
        [index for index, kind in enumerate(kinds) if kind == "stim"],
    )
    eeg = picked.eeg
    limits.check_events(len(raw.annotations))
    source = Source(
        "MNE Raw",
        limits.empty_eeg(int(raw.n_times), len(eeg)),
        [labels[index] for index in eeg],
        ["V"] * len(eeg),
        float(raw.info["sfreq"]),
        # Annotations count from the start of the acquisition, even after a crop.
        [
            Event(float(a["onset"] - raw.first_time), float(a["duration"]), str(a["description"]))
            for a in raw.annotations
        ],
        [Trigger(labels[index], _codes(raw, index, kinds[index])) for index in picked.triggers],
        left_out=picked.left_out,
        simulated=any(_is_simulated(Path(name)) for name in raw.filenames if name),
    )
    for start in range(0, len(source.eeg), _PIECE_SAMPLES):
        stop = min(start + _PIECE_SAMPLES, len(source.eeg))
        source.eeg[start:stop] = raw.get_data(eeg, start, stop).T
    source.eeg[:, [name in raw.info["bads"] for name in source.channels]] = np.nan
    return source


def _codes(raw: Any, index: int, kind: str) -> NDArray[np.float64]:
    """MNE takes a trigger channel of an unknown kind for EEG, and turns its codes into volts."""
    values: NDArray[np.float64] = raw.get_data([index])[0]
    return values * 1e6 if kind != "stim" and np.abs(values).max(initial=0) < 0.3 else values


def _is_simulated(path: Path) -> bool:
    """MNE drops the part of the header that says so."""
    if path.suffix.lower() != ".bdf" or not path.is_file():
        return False
    with path.open("rb") as file:
        return "SIMULATED" in recording_words(file.read(256))
