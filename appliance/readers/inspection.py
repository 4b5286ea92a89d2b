"""What Bedside makes of a file, as far as it gets, before it analyses anything."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from appliance.errors import BadInput, FlagNeeded
from appliance.readers.codes import label_codes
from appliance.readers.event_sources import EventSource, best_source, find_sources
from appliance.readers.formats.recognise import read_source
from appliance.readers.hints import Hints
from appliance.readers.read import all_notes, channel_names, find_stimuli, reading
from appliance.readers.runs import runs_of
from appliance.readers.source import Source
from appliance.readers.text import printable
from appliance.records.recording import Role

MOST_LISTED = 40
_ANY_RATE_HZ = 250.0  # to find the codes of a file whose rate is unknown


@dataclass(frozen=True)
class Code:
    code: str
    count: int
    spacing_s: float | None  # the median time from one to its next
    role: str | None  # the label that it is read as


@dataclass(frozen=True)
class Events:
    source: str
    used: bool
    count: int
    spacing_s: float | None  # the median time from one event to the next
    codes: list[Code]  # the commonest


@dataclass(frozen=True)
class Inspection:
    format: str
    rate_hz: float | None
    seconds: float | None
    channels: list[str]
    left_out: dict[str, str]  # why, by channel
    events: list[Events]
    stimuli: dict[str, int] | None  # by role; None if there is a problem
    blocks: int | None
    gaps: list[dict[str, float]]  # the first few, each with onset_s and seconds
    lost_samples: int
    simulated: bool
    notes: list[str]
    problem: str | None  # why `analyse` would refuse it
    needed_flags: dict[str, str | None]  # what would mend that, with any likely value


def inspect(path: Path, hints: Hints) -> Inspection:
    """Describe a recording and any problem with it. Raises BadInput if nothing can be read."""
    with reading(path.name or str(path)):
        source, stimuli, problem = read_source(path, hints), None, None
        try:
            stimuli = find_stimuli(source, hints, checks_unit=True)
        except BadInput as error:
            problem = error
        rate_hz = source.rate_hz if source.rate_hz and 0 < source.rate_hz < np.inf else None
        return Inspection(
            format="Bedside's own run" if source.is_own else source.format,
            rate_hz=rate_hz,
            seconds=rate_hz and round(len(source.eeg) / rate_hz, 2),
            channels=list(channel_names(source)),
            left_out={printable(name): why for name, why in source.left_out.items()},
            events=_events(source, rate_hz, Hints() if source.is_own else hints),
            stimuli={r.name.lower(): int(np.sum(stimuli.role == r)) for r in Role}
            if stimuli
            else None,
            blocks=len(np.unique(stimuli.block)) if stimuli else None,
            gaps=_gaps(source, rate_hz) if rate_hz else [],
            lost_samples=source.lost_samples,
            simulated=source.simulated,
            notes=all_notes(source),
            problem=str(problem) if problem else None,
            needed_flags={problem.flag: problem.value} if isinstance(problem, FlagNeeded) else {},
        )


def _gaps(source: Source, rate_hz: float) -> list[dict[str, float]]:
    rows = np.flatnonzero(np.isnan(source.eeg[:, 0]))
    is_missing = np.zeros(len(source.eeg), bool)
    is_missing[rows[np.isnan(source.eeg[rows]).all(axis=1)]] = True
    starts, lengths, missing = runs_of(is_missing)
    spans_s = np.round(np.column_stack([starts, lengths])[missing][:MOST_LISTED] / rate_hz, 3)
    return [{"onset_s": onset_s, "seconds": seconds} for onset_s, seconds in spans_s.tolist()]


def _events(source: Source, rate_hz: float | None, hints: Hints) -> list[Events]:
    every = find_sources(source, rate_hz or _ANY_RATE_HZ, hints)[0] if source.eeg.size else []
    found, used = [each for each in every if each.coded], None
    with suppress(BadInput):
        used = best_source(found, hints) if found else None
    found.sort(key=lambda each: each is not used)
    return [_described(each, each is used, hints, bool(rate_hz)) for each in found[:MOST_LISTED]]


def _described(each: EventSource, used: bool, hints: Hints, has_rate: bool) -> Events:
    def spacing_s(code: str | None) -> float | None:
        onsets_s = [event.onset_s for event in each.coded if code in (None, event.label)]
        median_s = float(np.median(np.diff(onsets_s))) if has_rate and len(onsets_s) > 1 else np.nan
        return round(median_s, 3) if np.isfinite(median_s) else None

    labels: dict[str, str] = {}
    with suppress(BadInput):
        labels = label_codes(each.counts, hints.events)[0] if used else {}
    codes = [
        Code(code, count, spacing_s(code), labels.get(code))
        for code, count in each.counts.most_common(MOST_LISTED)
    ]
    return Events(printable(each.name), used, len(each.coded), spacing_s(None), codes)
