"""Finds every list of events in a file, and chooses the one that holds its stimuli."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from appliance.errors import BadInput, FlagNeeded
from appliance.readers.codes import label_codes, role_of
from appliance.readers.hints import Hints, code_of
from appliance.readers.limits import check_events
from appliance.readers.source import Source, is_bad
from appliance.readers.text import fold, printable, quoted
from appliance.readers.triggers import trigger_events
from appliance.records.labels import BLOCK
from appliance.records.recording import Event

ANNOTATIONS = "annotations"
_JOINED_CODES = re.compile(r"\d+(:\d+)+")  # OpenViBE's, for events at one sample
_SAME_ONSET_S = 0.05
_FEWEST_TO_MATTER = 10


@dataclass(frozen=True)
class EventSource:
    name: str
    events: list[Event]
    is_channel: bool = False

    @cached_property
    def coded(self) -> list[Event]:
        """The possible stimuli in order, each with its code in one spelling."""
        codes = cache(_codes_in)
        held_s = {(e.onset_s, code): e.duration_s for e in self.events for code in codes(e.label)}
        check_events(len(held_s))
        found = (Event(onset_s, each_s, code) for (onset_s, code), each_s in held_s.items())
        return sorted(found, key=lambda event: event.onset_s)

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(event.label for event in self.coded)


def is_block(code: str) -> bool:
    return code.partition("/")[0].strip() == BLOCK


def find_sources(
    source: Source, rate_hz: float, hints: Hints
) -> tuple[list[EventSource], list[str]]:
    """Return the sources that hold events, and the problem of each unreadable trigger channel."""
    lists = {ANNOTATIONS: source.events} | source.event_lists
    found, problems = [EventSource(*item) for item in lists.items()], []
    for trigger in source.triggers:
        try:
            own_hz = rate_hz * (len(trigger.values) / len(source.eeg))
            signals = trigger_events(trigger, own_hz, hints.events)
        except BadInput as error:
            problems.append(str(error))
        else:
            found += [EventSource(*item, is_channel=True) for item in signals.items()]
    found = [each for each in found if each.events]
    return [*found, *_joined_lines(found), *_typed_stimuli(found)], problems


def choose_source(source: Source, rate_hz: float, hints: Hints) -> EventSource:
    """Choose the source that the flag names, or the fullest. Its blocks join `source.events`."""
    every, problems = find_sources(source, rate_hz, hints)
    found = [each for each in every if each.coded]
    if not found:
        default = "has no events: no annotations, and no trigger channel with codes in it"
        raise BadInput(problems[-1] if problems else default)
    chosen = best_source(found, hints)
    if not hints.events_from:
        _compare(source, chosen, [each for each in found if each is not chosen], hints)
        source.notes += [f"Not used: {problem}." for problem in problems]
    others = (each for each in every if each.events is not source.events)
    marks = [e for each in others if each.is_channel or each is chosen for e in each.events]
    spell = cache(code_of)
    source.events = source.events + [
        event
        for event in marks
        if is_block(spell(event.label)) or (is_bad(event.label) and not chosen.is_channel)
    ]
    return chosen


def _codes_in(label: str) -> list[str]:
    code = code_of(label)
    if not code or is_block(code) or is_bad(code) or code.startswith("edge "):
        return []
    return code.split(":") if _JOINED_CODES.fullmatch(code) else [code]


def _joined_lines(found: list[EventSource]) -> list[EventSource]:
    """Where each stimulus has a line of its own, its code is the line's number, or its name."""
    lines = [each for each in found if each.is_channel and len(each.counts) == 1]
    onsets_s = np.sort([event.onset_s for line in lines for event in line.coded])
    if len(lines) < 2:
        return []
    numbers = [re.findall(r"\d+", line.name)[-1:] for line in lines]
    are_numbered = all(numbers) and len({number[0] for number in numbers}) == len(lines)
    if np.mean(np.diff(onsets_s) < _SAME_ONSET_S / 5) > 0.05:
        return []  # they are the bits of a word, or mark the same stimuli
    events = [
        replace(event, label=number[0] if are_numbered else line.name)
        for line, number in zip(lines, numbers, strict=True)
        for event in line.coded
    ]
    return [EventSource("+".join(line.name for line in lines), events)]


def _typed_stimuli(found: list[EventSource]) -> list[EventSource]:
    """BCI2000 gives each stimulus a code, and says apart from that whether it is a target."""
    by_name = {fold(each.name): each for each in found}
    if not ({"stimuluscode", "stimulustype"} <= by_name.keys()):
        return []
    stimuli, kinds = by_name["stimuluscode"].coded, by_name["stimulustype"]
    targets = {event.onset_s for event in kinds.coded}
    events = [replace(e, label="target" if e.onset_s in targets else "standard") for e in stimuli]
    return [EventSource(f"StimulusCode by {kinds.name}", events)]


def best_source(found: list[EventSource], hints: Hints) -> EventSource:
    if not (name := hints.events_from):
        return max(found, key=lambda each: _merit(each, hints))
    for each in found:
        if fold(each.name) == fold(name):
            return each
    names = ", ".join(quoted(each.name) for each in found[:12])
    raise BadInput(f"has no events in {quoted(name)}, which --events-from names; it has {names}")


def _merit(each: EventSource, hints: Hints) -> tuple[bool, int, bool, int]:
    """Codes that only number the events, or are the same for all, say nothing of the stimuli."""
    labels = {code: hints.events.get(code, "") if hints.events else code for code in each.counts}
    named = {code: role for code, label in labels.items() if (role := role_of(label)) is not None}
    count, is_varied = len(each.coded), 1 < len(each.counts) <= max(3, len(each.coded) / 2)
    is_varied &= count < 20 or each.coded[19].onset_s - each.coded[0].onset_s > 20 * _SAME_ONSET_S
    return len(set(named.values())) > 1, sum(each.counts[code] for code in named), is_varied, count


def _compare(source: Source, chosen: EventSource, others: list[EventSource], hints: Hints) -> None:
    """Say which source was used if another differs, and refuse if an equal one contradicts it."""
    onsets_s, roles = _stimuli_in(chosen, hints)
    differing = []
    for other in others:
        their_onsets_s, their_roles = _stimuli_in(other, hints)
        if len(roles) and len(their_roles):
            at = np.searchsorted(onsets_s, their_onsets_s - _SAME_ONSET_S).clip(max=len(roles) - 1)
            is_shared = np.abs(onsets_s[at] - their_onsets_s) <= _SAME_ONSET_S
            agreeing = np.sum(is_shared & (roles[at] == their_roles))
            if agreeing == len(roles) == len(their_roles):
                continue
            are_equals = _merit(other, hints)[1] >= 0.9 * _merit(chosen, hints)[1]
            if are_equals and is_shared.sum() - agreeing > max(2, 0.05 * len(roles)):
                raise FlagNeeded(
                    f"{quoted(chosen.name)} and {quoted(other.name)} give the same stimuli "
                    "different roles; choose one with --events-from",
                    "--events-from",
                    printable(chosen.name),
                )
        if len(other.coded) >= _FEWEST_TO_MATTER and other.name not in chosen.name.split("+"):
            differing.append(f"{quoted(other.name)} ({len(other.coded)})")
    if differing:
        source.notes.append(
            f"The {len(chosen.coded)} events of {quoted(chosen.name)} were used, and not those of "
            f"{', '.join(differing[:6])}; --events-from chooses."
        )


def _stimuli_in(each: EventSource, hints: Hints) -> tuple[np.ndarray, np.ndarray]:
    """Their onsets and roles; none if the codes are unclear."""
    labels: dict[str, str] = {}
    with suppress(BadInput):
        labels = label_codes(each.counts, hints.events)[0]
    roles = {code: role_of(label) for code, label in labels.items()}
    stimuli = [event for event in each.coded if event.label in roles]
    return np.array([e.onset_s for e in stimuli]), np.array([roles[e.label] for e in stimuli])
