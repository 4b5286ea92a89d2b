"""What a file says, and the steps that mend its samples in place.

Samples that are missing or must not be used become NaN, so that no epoch spans them.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from appliance.readers.limits import check_size, empty_eeg
from appliance.records.labels import DROPPED_FRAME, LOST, VOID_BLOCK
from appliance.records.recording import Event
from appliance.records.runs import RunInfo

LONGEST_GAP_S = 2.0  # a longer break is shortened to this, which still ends a block
_BAD = re.compile(r"bad(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Trigger:
    """A channel that holds event codes. It spans the same time as the EEG, at any rate."""

    name: str
    values: NDArray[np.floating]  # (n,)
    words: Sequence[str] = ()  # for a column of text: value k stands for words[k - 1]


@dataclass
class Source:
    format: str  # its name, for people
    eeg: NDArray[np.floating]  # (samples, channels); changed in place by later steps
    channels: Sequence[str]
    units: Sequence[str | None]  # "V", "mV", "uV" or "nV" for each channel; None if not stated
    rate_hz: float | None
    events: list[Event] = field(default_factory=list)  # the file's own annotations or markers
    triggers: list[Trigger] = field(default_factory=list)
    event_lists: dict[str, list[Event]] = field(default_factory=dict)  # any others, by name
    left_out: dict[str, str] = field(default_factory=dict)  # why, by channel
    restarts: list[int] = field(default_factory=list)  # samples before which it was paused
    gaps_s: list[tuple[float, float]] = field(default_factory=list)  # opened: onset and length
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # faults that could hide a response
    lost_samples: int = 0
    simulated: bool = False
    is_own: bool = False  # written by Bedside, so no flag applies to it
    run: RunInfo | None = None

    def leave_out(self, reasons: Mapping[int, str]) -> None:
        """Take these columns out of the EEG."""
        if not reasons:
            return
        self.left_out |= {self.channels[column]: why for column, why in reasons.items()}
        kept = [column for column in range(len(self.channels)) if column not in reasons]
        for new, old in enumerate(kept):  # in place, since the EEG may fill the memory
            self.eeg[:, new] = self.eeg[:, old]
        self.eeg = self.eeg[:, : len(kept)]
        self.channels = [self.channels[column] for column in kept]
        self.units = [self.units[column] for column in kept]


def is_bad(label: str) -> bool:
    """MNE's convention for a span that must not be used."""
    return _BAD.match(label) is not None


def blank_bad_spans(source: Source, rate_hz: float) -> None:
    """Blank the EEG wherever a BAD_ annotation covers it.

    Annotations of a block that was played again, or of a dropped video frame, are skipped here:
    their stimuli are left out, but their EEG is good.
    """
    spans = [
        e for e in source.events if is_bad(e.label) and e.label not in (VOID_BLOCK, DROPPED_FRAME)
    ]
    source.lost_samples += _blank(source, rate_hz, [e for e in spans if e.label == LOST])
    blanked = _blank(source, rate_hz, [e for e in spans if e.label != LOST])
    if blanked and not source.is_own:
        source.notes.append(f"Left out as marked bad: {blanked / rate_hz:.1f} s.")


def _blank(source: Source, rate_hz: float, spans: list[Event]) -> int:
    times_s = np.array([(span.onset_s, span.onset_s + span.duration_s) for span in spans])
    return blank(source.eeg, times_s * rate_hz)


def blank(samples: NDArray[np.floating], edges: NDArray[np.float64]) -> int:
    """Make NaN of the rows between each pair of `edges` (n, 2). Gives how many they cover."""
    done = count = 0
    for start, stop in sorted(np.clip(np.rint(edges), 0, len(samples)).astype(np.intp).tolist()):
        start, done = max(start, done), max(stop, done)  # spans may overlap
        samples[start:done] = np.nan
        count += done - start
    return count


def _with_gaps(
    values: NDArray[np.floating], before: NDArray[np.intp], lengths: NDArray[np.intp]
) -> NDArray[np.floating]:
    """`values` (samples, channels) with lengths[k] rows of NaN put in before row before[k]."""
    spread = empty_eeg(len(values) + int(lengths.sum()), values.shape[1])
    spread.fill(np.nan)
    shift = np.zeros(len(values), np.intp)
    shift[before] = lengths
    spread[np.arange(len(values)) + np.cumsum(shift)] = values
    return spread


def open_gaps(
    source: Source, rate_hz: float, before: NDArray[np.intp], lengths: NDArray[np.intp]
) -> None:
    """Make room for samples that the file skips. Triggers and events stay with their samples."""
    before, lengths = before[lengths > 0], lengths[lengths > 0]
    if not len(before):
        return
    for index, trigger in enumerate(source.triggers):
        ratio = len(trigger.values) / len(source.eeg)
        at = (before * ratio).astype(np.intp)
        room = np.diff(np.rint(np.cumsum(lengths) * ratio), prepend=0).astype(np.intp)
        # The code before a gap is held through it, lest one long trigger count twice.
        repeats = np.ones(len(trigger.values), np.intp)
        np.add.at(repeats, np.maximum(at - 1, 0), room)
        check_size(int(repeats.sum()), 1)
        source.triggers[index] = replace(trigger, values=np.repeat(trigger.values, repeats))
    source.eeg = _with_gaps(source.eeg, before, lengths)
    added_s = np.append(0, np.cumsum(lengths)) / rate_hz

    def moved(time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(time_s + added_s[np.searchsorted(before, time_s * rate_hz + 0.5)])

    move_events(source, moved)
    onsets_s = before / rate_hz + added_s[:-1]
    source.gaps_s += zip(onsets_s.tolist(), (lengths / rate_hz).tolist(), strict=True)


def move_events(
    source: Source, moved: Callable[[NDArray[np.float64]], NDArray[np.float64]]
) -> None:
    """Put all events and gaps on another time axis."""

    def spans(old: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        onset_s, length_s = np.reshape(old, (-1, 2)).T
        new_s = moved(onset_s)
        return list(zip(new_s.tolist(), (moved(onset_s + length_s) - new_s).tolist(), strict=True))

    for events in (source.events, *source.event_lists.values()):
        new = spans([(event.onset_s, event.duration_s) for event in events])
        events[:] = [Event(*span, event.label) for span, event in zip(new, events, strict=True)]
    source.gaps_s = spans(source.gaps_s)
