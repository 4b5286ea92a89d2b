"""Bedside's own runs: BDF+, with or without the sidecar that says how the run went."""

import re
from dataclasses import replace
from pathlib import Path

from appliance.labels import END, ERROR_SHARES, PADDING
from appliance.readers.formats.edf import BDF_MAGIC, read_edf, recording_words
from appliance.readers.source import Source
from appliance.recording import CUT_SHORT, Outcome, RunInfo
from appliance.store.run_info import read_run_info

_SHARES_EVENT = re.compile(rf"{ERROR_SHARES}/([\w-]+)/(\w+)/([0-9]{{1,10}}(?:\.[0-9]+)?)")

# Without its sidecar, nothing is known of how a run was drawn.
_UNFINISHED = RunInfo(
    task="unknown",
    paradigm="unknown",
    seed=0,
    settings={},
    method=0,
    outcome=Outcome.UNFINISHED,
    cause="the file does not say that the run was completed",
)


def read_edf_or_own_run(path: Path, header: bytes) -> Source:
    words = recording_words(header)
    is_bdf = header.startswith(BDF_MAGIC)
    run = read_run_info(path) if is_bdf else None
    is_own = run is not None or (is_bdf and "Bedside" in words)
    source = read_edf(path, is_own=is_own)
    source.simulated = "SIMULATED" in words or (run is not None and run.simulated is not None)
    if is_own:
        is_complete = any(event.label == f"{END}/{Outcome.COMPLETE}" for event in source.events)
        if run and run.outcome is Outcome.COMPLETE and not is_complete:
            run = replace(run, outcome=Outcome.FAULT, cause=CUT_SHORT)
        source.is_own = True
        source.run = run or (_from_shares_events(source) if is_complete else _UNFINISHED)
        _drop_padding(source)
    return source


def _from_shares_events(source: Source) -> RunInfo | None:
    """Without them, a run that lost its sidecar would get p values that are too small."""
    found = [match for event in source.events if (match := _SHARES_EVENT.fullmatch(event.label))]
    if not found:
        return None
    shares = {match[2]: (int if match[3].isdigit() else float)(match[3]) for match in found}
    return RunInfo(
        "screen", found[0][1], 0, {}, 0, details={ERROR_SHARES: shares}, outcome=Outcome.COMPLETE
    )


def _drop_padding(source: Source) -> None:
    for event in source.events:
        if event.label == PADDING and source.rate_hz:
            start = round(event.onset_s * source.rate_hz)
            if round((event.onset_s + event.duration_s) * source.rate_hz) >= len(source.eeg) - 1:
                source.eeg = source.eeg[: max(start, 0)]
