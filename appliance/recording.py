"""A recording in memory, whichever file it came from."""

from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

NO_OPTION = -1
CUT_SHORT = "the file was cut short"  # the cause, if a complete run has lost its end


@dataclass(frozen=True)
class Event:
    onset_s: float  # on the recording's own time axis: sample number / rate
    duration_s: float
    label: str


class Role(IntEnum):
    STANDARD = 0  # frequent
    IGNORED = 1  # rare, and not of the cued option
    TARGET = 2  # rare, and of the cued option
    RARE = 3  # rare, in a block with no cue, such as a question


@dataclass(frozen=True)
class Stimuli:
    """One row for each stimulus, in order of onset."""

    onset_s: NDArray[np.float64]  # (n,)
    role: NDArray[np.int8]  # (n,) values of Role
    option: NDArray[np.int8]  # (n,) index into `options`; NO_OPTION for a filler or if unknown
    block: NDArray[np.int32]  # (n,) counted from 0
    options: tuple[str, ...] = ()  # in alphabetical order, such as ("left", "right")

    def __len__(self) -> int:
        return len(self.onset_s)

    def only(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Stimuli":
        columns = self.onset_s[rows], self.role[rows], self.option[rows], self.block[rows]
        return Stimuli(*columns, self.options)


class Outcome(StrEnum):
    COMPLETE = "complete"
    STOPPED = "stopped"  # by the user
    FAULT = "fault"
    UNFINISHED = "unfinished"  # still running, or the power or the process died


@dataclass(frozen=True)
class RunInfo:
    """What Bedside stores beside a run of its own, so that its analysis can be repeated."""

    task: str  # "screen", "question", ...
    paradigm: str
    seed: int
    settings: dict[str, Any]  # JSON values
    method: int  # version of the analysis that gave the spoken result
    simulated: str | None = None  # name of the simulated patient
    details: dict[str, Any] = field(default_factory=dict)  # JSON values that the task needs
    outcome: Outcome = Outcome.UNFINISHED
    cause: str | None = None  # why it did not complete


@dataclass(frozen=True)
class Recording:
    name: str  # the file's name, for messages
    eeg_uv: NDArray[np.floating]  # (samples, channels); NaN where a sample is lost or missing
    rate_hz: float
    channels: tuple[str, ...]
    stimuli: Stimuli
    lost_samples: int = 0
    simulated: bool = False
    run: RunInfo | None = None  # None for a recording from elsewhere
    notes: tuple[str, ...] = ()  # what the reader assumed or left out, in plain words
