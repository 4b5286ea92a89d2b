"""From a file's events to its stimuli, their roles and their blocks."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers.codes import label_codes
from appliance.readers.event_sources import EventSource, is_block
from appliance.readers.hints import Hints, code_of
from appliance.readers.source import Source
from appliance.readers.text import quoted
from appliance.records.labels import VOID_BLOCK, parse_stimulus_label
from appliance.records.recording import NO_OPTION, Event, Role, Stimuli, options_in

BLOCK_PAUSE_S = 1.5  # or twice the usual time between stimuli, if that is longer
MAX_OPTIONS, MAX_SETS = 100, 5000
CUES_ASSUMED = (
    "The cues are taken as drawn at random. If they came in a set order, "
    "a drift could pass for following the instruction."
)


def own_stimuli(source: Source, rate_hz: float) -> Stimuli:
    """Return the stimuli of a run that Bedside recorded."""
    inside = [event for event in source.events if 0 <= event.onset_s < len(source.eeg) / rate_hz]
    return in_blocks(build_stimuli(inside, source.events), source)


def outside_stimuli(source: Source, rate_hz: float, chosen: EventSource, hints: Hints) -> Stimuli:
    """Return an outside file's stimuli, not yet in blocks, and note what was assumed."""
    labels, notes = label_codes(chosen.counts, hints.events)
    source.notes += notes
    events = [event for event in chosen.coded if event.label in labels]
    if chosen.is_channel:
        _check_repeats_show(source, chosen.name, events)
    end_s = len(source.eeg) / rate_hz
    inside = [replace(e, label=labels[e.label]) for e in events if 0 <= e.onset_s < end_s]
    if not inside:
        raise BadInput(f"all its events lie outside its {end_s:g} s of EEG")
    if outside := len(events) - len(inside):
        note = f"{outside} stimuli lie outside the EEG."
        if outside > max(2, 0.02 * len(events)):
            source.doubts.append(
                f"{note} If only the EEG was cropped at its start, all times are wrong."
            )
        else:
            source.notes.append(note)
    found = build_stimuli(inside, source.events)
    if len(np.unique(found.option[found.role == Role.TARGET])) > 1:
        source.notes.append(CUES_ASSUMED)
    return found


def build_stimuli(labelled: Sequence[Event], events: Sequence[Event]) -> Stimuli:
    """Build one block of stimuli, leaving out those that `events` mark as void."""
    parse = cache(parse_stimulus_label)
    rows = [(event.onset_s, *found) for event in labelled if (found := parse(event.label))]
    rows.sort(key=lambda row: row[0])
    void = _is_void(np.array([row[0] for row in rows]), events)
    rows = [row for row, is_void in zip(rows, void, strict=True) if not is_void]
    options = sorted({option for _, _, option in rows if option})
    singles = set().union(*map(options_in, options))
    for what, count, most in (("sides", singles, MAX_OPTIONS), ("sets", options, MAX_SETS)):
        if len(count) > most:
            raise BadInput(f"its events name {len(count)} {what}; the limit is {most}")
    index = {option: number for number, option in enumerate(options)}
    return Stimuli(
        onset_s=np.array([row[0] for row in rows], np.float64),
        role=np.array([row[1] for row in rows], np.int8),
        option=np.array([index[row[2]] if row[2] else NO_OPTION for row in rows], np.int16),
        block=np.zeros(len(rows), np.int32),
        options=tuple(options),
    )


def in_blocks(stimuli: Stimuli, source: Source) -> Stimuli:
    """Divide the stimuli into the blocks that events name, or else at the pauses."""
    spell = cache(code_of)
    starts = sorted((e.onset_s, code) for e in source.events if is_block(code := spell(e.label)))
    if starts:
        started = np.searchsorted([start_s for start_s, _ in starts], stimuli.onset_s, side="right")
    else:
        started = _by_pauses(stimuli, source)
    used, block = np.unique(started, return_inverse=True)
    cues = {n + 1: code.partition("/")[2].strip() for n, (_, code) in enumerate(starts)}
    named_cues = {at: cues[n] for at, n in enumerate(used.tolist()) if cues.get(n)}
    return replace(stimuli, block=block.astype(np.int32), named_cues=named_cues)


def _by_pauses(stimuli: Stimuli, source: Source) -> NDArray[np.intp]:
    onset_s = stimuli.onset_s
    gaps_s = np.diff(onset_s, prepend=onset_s[:1])
    pause_s = max(BLOCK_PAUSE_S, 2 * np.percentile(gaps_s, 75)) if len(gaps_s) else 0
    begins = gaps_s > pause_s + 1e-9
    # A block that a break cut in two was still cued only once.
    edges = [0, *np.flatnonzero(begins).tolist(), len(onset_s)]
    at_breaks = set(np.searchsorted(onset_s, [onset for onset, _ in source.gaps_s]).tolist())
    cued = np.where(stimuli.role == Role.TARGET, stimuli.option, NO_OPTION)
    last_cues: set[int] = set()
    for start, end in pairwise(edges):
        cues = set(cued[start:end].tolist()) - {NO_OPTION}
        if start in at_breaks and cues and cues == last_cues:
            begins[start] = False
        last_cues = cues or last_cues
    return np.cumsum(begins)


def _check_repeats_show(source: Source, name: str, events: list[Event]) -> None:
    """A port that holds each code until the next shows no step when a code comes again."""
    runs_on = [a.onset_s + a.duration_s > b.onset_s - 1e-9 for a, b in pairwise(events)]
    if len(runs_on) < 10 or np.mean(runs_on) < 0.8:
        return
    held_s = np.array([event.duration_s for event in events])
    cause = f"{quoted(name)} holds each code until the next, so repeated stimuli cannot be seen"
    if np.mean(held_s > 1.7 * np.percentile(held_s, 10)) > 0.2:
        raise BadInput(f"{cause}; record with a trigger that returns to 0")
    source.notes.append(f"{cause}.")


def _is_void(onset_s: NDArray[np.float64], events: Sequence[Event]) -> NDArray[np.bool_]:
    void = np.zeros(len(onset_s), bool)
    for event in events:
        if event.label == VOID_BLOCK:
            first, last = np.searchsorted(
                onset_s, [event.onset_s - 1e-6, event.onset_s + event.duration_s + 1e-6]
            )
            void[first:last] = True
    return void
