"""A recording in memory, whichever file it came from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from appliance.records.runs import RunInfo

NO_OPTION = -1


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


def options_in(label: str) -> set[str]:
    """Split a label such as "a+b+c" into the options that it stands for."""
    return {name.strip() for name in label.split("+")} - {""}


@dataclass(frozen=True)
class Stimuli:
    """One row for each stimulus, in order of onset."""

    onset_s: NDArray[np.float64]  # (n,)
    role: NDArray[np.int8]  # (n,) values of Role
    option: NDArray[np.int16]  # (n,) index into `options`; NO_OPTION for a filler or if unknown
    block: NDArray[np.int32]  # (n,) counted from 0
    # In alphabetical order, such as ("left", "right"). Each may be a set, such as "a+b+c".
    options: tuple[str, ...] = ()
    named_cues: Mapping[int, str] = field(default_factory=dict)  # by block, from `block/<cue>`

    def __len__(self) -> int:
        return len(self.onset_s)

    def only(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Stimuli":
        columns = self.onset_s[rows], self.role[rows], self.option[rows], self.block[rows]
        return Stimuli(*columns, self.options, self.named_cues)

    def single_options(self) -> tuple[str, ...]:
        """List every option that any of these stimuli stands for, in alphabetical order."""
        sets = (self.options[index] for index in np.unique(self.option) if index != NO_OPTION)
        return tuple(sorted({name for each in sets for name in options_in(each)}))

    def stand_for(self, options: Sequence[str]) -> NDArray[np.bool_]:
        """Tell whether each stimulus stands for each of these options, as (n, options)."""
        sets = [*map(options_in, self.options), set()]  # NO_OPTION picks the last
        return np.array([[name in each for name in options] for each in sets], bool)[self.option]

    def blocks(self) -> Iterator["Stimuli"]:
        """Yield the stimuli of each block in turn."""
        starts = np.flatnonzero(np.diff(self.block)) + 1
        return (self.only(rows) for rows in np.split(np.arange(len(self)), starts) if len(rows))

    def cue(self) -> str | None:
        """Return the cued option of one block: the one named, or else the one its targets show."""
        named = self.named_cues.get(int(self.block[0]))
        return named if named in self.single_options() else self.cue_of_targets()

    def cue_of_targets(self) -> str | None:
        """Return the one option that all of a block's targets share and no ignored stimulus has."""
        options, targets = self.single_options(), self.role == Role.TARGET
        members = self.stand_for(options)
        fits = members[targets].all(axis=0) & ~members[self.role == Role.IGNORED].any(axis=0)
        return options[fits.argmax()] if targets.any() and fits.sum() == 1 else None

    def without_cues(self) -> "Stimuli":
        """Relabel the stimuli as if no block had been cued."""
        role = np.where(self.role == Role.STANDARD, Role.STANDARD, Role.RARE).astype(np.int8)
        return replace(self, role=role, named_cues={})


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
    doubts: tuple[str, ...] = ()  # those of the notes that name a fault which could hide a response
