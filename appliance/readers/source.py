"""What a file says, before its units, rate and event codes are interpreted."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from appliance.recording import Event, RunInfo


@dataclass(frozen=True)
class Trigger:
    """A channel that holds event codes. It spans the same time as the EEG, at any rate."""

    name: str
    values: NDArray[np.floating]  # (n,)
    words: Sequence[str] = ()  # for a column of text: value k stands for words[k - 1]


@dataclass
class Source:
    eeg: NDArray[np.floating]  # (samples, channels); changed in place by later steps
    channels: Sequence[str]
    units: Sequence[str | None]  # "V", "mV", "uV" or "nV" for each channel; None if not stated
    rate_hz: float | None
    events: list[Event] = field(default_factory=list)
    triggers: list[Trigger] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    lost_samples: int = 0
    simulated: bool = False
    is_own: bool = False  # written by Bedside, so no flag applies to it
    run: RunInfo | None = None
