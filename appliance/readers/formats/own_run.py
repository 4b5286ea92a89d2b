"""Says how a run of Bedside's own went, from its sidecar and the events in its file."""

import re
from dataclasses import replace

from pydantic import ValidationError

from appliance.errors import BadInput
from appliance.readers.source import Source
from appliance.records.labels import END, ERROR_SHARES, PADDING
from appliance.records.runs import CUT_SHORT, CuedRun, Outcome, RunInfo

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


def describe_own_run(source: Source, run: RunInfo | None) -> None:
    """Give the source its run, and drop its padding. `run` is the sidecar's, if there is one."""
    is_complete = any(event.label == f"{END}/{Outcome.COMPLETE}" for event in source.events)
    if run and _was_cut(run, len(source.eeg), has_its_end=is_complete):
        run = replace(run, outcome=Outcome.FAULT, cause=CUT_SHORT)
    source.is_own = True
    source.run = run or (_run_from_events(source) if is_complete else _UNFINISHED)
    _drop_padding(source)


def _was_cut(run: RunInfo, samples: int, *, has_its_end: bool) -> bool:
    if run.outcome is Outcome.COMPLETE:
        return not has_its_end
    return samples < (run.details.whole_samples or 0)


def _run_from_events(source: Source) -> RunInfo | None:
    """Rebuild a lost sidecar's error shares, without which the p values would be too small."""
    found = [match for event in source.events if (match := _SHARES_EVENT.fullmatch(event.label))]
    if not found:
        return None
    shares = {match[2]: (int if match[3].isdigit() else float)(match[3]) for match in found}
    try:
        details = CuedRun.model_validate({"look": shares})
    except ValidationError:
        raise BadInput(f"its '{ERROR_SHARES}' events are damaged") from None
    return RunInfo("screen", found[0][1], 0, {}, 0, details=details, outcome=Outcome.COMPLETE)


def _drop_padding(source: Source) -> None:
    for event in source.events:
        if event.label == PADDING and source.rate_hz:
            start = round(event.onset_s * source.rate_hz)
            if round((event.onset_s + event.duration_s) * source.rate_hz) >= len(source.eeg) - 1:
                source.eeg = source.eeg[: max(start, 0)]
