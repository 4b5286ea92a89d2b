"""Samples that are missing or must not be used become NaN, so that no epoch spans them."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.labels import LOST, VOID_BLOCK
from appliance.readers.limits import check_size, empty_eeg
from appliance.readers.source import Source
from appliance.recording import Event

LONGEST_GAP_S = 2.0  # a longer break is shortened to this, which still ends a block
_BAD = re.compile(r"bad(?![a-z])", re.IGNORECASE)


def is_bad(label: str) -> bool:
    """MNE's convention for a span that must not be used."""
    return _BAD.match(label) is not None


def blank_bad_spans(source: Source, rate_hz: float) -> None:
    """A void block keeps its EEG: only its stimuli are dropped."""
    spans = [e for e in source.events if is_bad(e.label) and e.label != VOID_BLOCK]
    source.lost_samples += _blank(source, rate_hz, [e for e in spans if e.label == LOST])
    blanked = _blank(source, rate_hz, [e for e in spans if e.label != LOST])
    if blanked and not source.is_own:
        source.notes.append(f"Left out as marked bad: {blanked / rate_hz:.1f} s.")


def _blank(source: Source, rate_hz: float, spans: list[Event]) -> int:
    """Returns the number of samples that the spans cover."""
    times_s = np.array([(span.onset_s, span.onset_s + span.duration_s) for span in spans])
    edges = np.clip(np.rint(times_s * rate_hz), 0, len(source.eeg)).astype(np.intp)
    done = count = 0
    for start, stop in sorted(edges.tolist()):
        start, done = max(start, done), max(stop, done)  # spans may overlap
        source.eeg[start:done] = np.nan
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


def open_gaps(source: Source, before: NDArray[np.intp], lengths: NDArray[np.intp]) -> None:
    """Make room in the EEG and the triggers for samples that the file skips."""
    if not lengths.any():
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
    source.notes.append(f"Breaks in the recording: {np.count_nonzero(lengths)}.")
