"""A recording that a caller already holds in memory."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from appliance.errors import BadInput
from appliance.readers import limits
from appliance.readers.channels import left_out_note, pick_eeg
from appliance.readers.source import Source
from appliance.recording import Event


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
    labels = [""] * values.shape[1] if channels is None else [str(name) for name in channels]
    if len(labels) != values.shape[1]:
        raise BadInput(f"has {values.shape[1]} channels but {len(labels)} channel names")
    picked = pick_eeg(labels, range(len(labels)))
    eeg = limits.empty_eeg(len(values), len(picked))
    eeg[:] = values[:, picked]
    return Source(
        eeg,
        [labels[index] for index in picked],
        ["uV"] * len(picked),
        rate_hz,
        listed,
        notes=left_out_note([label for index, label in enumerate(labels) if index not in picked]),
    )


def _event(onset_s: float, code: str | int) -> Event:
    return Event(float(onset_s), 0.0, str(code))
