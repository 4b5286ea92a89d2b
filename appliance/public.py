"""Analyse EEG from Python as `bedside analyse` does. No other part of Bedside is public."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from appliance.errors import BadInput
from appliance.readers import read as _read
from appliance.readers.hints import Hints as _Hints
from appliance.readers.hints import labels_by_code as _labels_by_code
from appliance.records.recording import Recording as _Recording
from appliance.screening.statistics import analyse as _screen
from appliance.screening.statistics.pooling import pool as _pool

__all__ = ["BadInput", "Evidence", "Result", "analyse", "analyse_array"]

_Events = Mapping[str, int | str | Sequence[int | str]]


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The outcome of one randomisation test."""

    p: float
    exact: bool
    reason: str | None  # why it is not exact
    why_inexact: str | None = None  # the same, as a code


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `bedside analyse --json` prints."""

    finding: str  # "unusable", "no-response", "odd-stimulus" or "follows-instruction"
    exact: bool = True  # False if the finding rests on an inexact test, and so is no pass
    reason: str | None  # why it is unusable
    odd_stimulus: Evidence | None
    attention: Evidence | None
    auc: float | None
    stimuli: dict[str, int]  # how many were "target", "ignored" and "standard"
    channels: tuple[str, ...] = ()  # those that were used
    bad_channels: tuple[str, ...]
    lost_samples: int
    simulated: bool
    notes: tuple[str, ...]


def analyse(
    *recordings: Any,
    events: _Events | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    channels: Sequence[str] | None = None,
    events_from: str | None = None,
) -> Result:
    """Analyse paths or MNE Raw objects, pooled as one patient.

    `events` gives the codes of each role, such as {"target": 2, "standard": [1, 3]}.
    `rate_hz`, `unit` ("V", "mV" or "uV") and `channels` overrule the file. `events_from` names
    the channel or column of the events.
    Raises BadInput, whose message names the cause.
    """
    if not recordings:
        raise BadInput("give at least one recording")
    names = tuple(str(name) for name in np.ravel([] if channels is None else channels))
    hints = _Hints(_labels(events), rate_hz, unit, names, events_from)
    return _analysed(
        _read.read_recording(Path(recording), hints)
        if isinstance(recording, str | os.PathLike)
        else _read.recording_from_raw(recording, hints)
        for recording in recordings
    )


def analyse_array(
    eeg_uv: ArrayLike,
    rate_hz: float,
    onsets_s: Iterable[float],
    codes: Iterable[int | str],
    *,
    channels: Sequence[str] | None = None,
    events: _Events | None = None,
) -> Result:
    """Analyse unfiltered EEG of shape (samples, channels), with an onset and a code per stimulus.

    Onsets count from the first sample. NaN marks a missing value. The array is not changed.
    """
    stimuli = zip(onsets_s, codes, strict=True)
    hints = _Hints(_labels(events))
    return _analysed([_read.recording_from_array(eeg_uv, rate_hz, channels, stimuli, hints)])


def _labels(events: _Events | None) -> dict[str, str]:
    if events is None:
        return {}
    if not isinstance(events, Mapping):
        raise BadInput('events must give the codes of each role, as {"target": 2, "standard": 1}')
    return _labels_by_code(
        (str(role), str(code)) for role, codes in events.items() for code in np.ravel(codes)
    )


def _analysed(recordings: Iterable[_Recording]) -> Result:
    found = _screen.analyse(_pool(recordings), for_report=False).as_json()
    return Result(
        finding=found["finding"],
        exact=found["exact"],
        reason=found["reason"],
        odd_stimulus=_evidence(found["odd_stimulus"]),
        attention=_evidence(found["attention"]),
        auc=found["decoder"]["auc"],
        stimuli=found["stimuli"],
        channels=tuple(found["channels"]),
        bad_channels=tuple(found["bad_channels"]),
        lost_samples=found["lost_samples"],
        simulated=found["simulated"],
        notes=tuple(found["notes"]),
    )


def _evidence(test: dict[str, Any] | None) -> Evidence | None:
    if test is None:
        return None
    reason, code = test.get("reason"), test.get("why_inexact")
    return Evidence(p=test["p"], exact=test["exact"], reason=reason, why_inexact=code)
