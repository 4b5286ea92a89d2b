"""From a file's events and trigger channels to its stimuli, their roles and their blocks."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.labels import BLOCK, VOID_BLOCK, parse_stimulus_label
from appliance.readers.hints import EVENTS_EXAMPLE, code_of
from appliance.readers.limits import check_events
from appliance.readers.source import Source, Trigger, is_bad
from appliance.readers.text import fold, quoted
from appliance.recording import NO_OPTION, Event, Role, Stimuli, options_in

BLOCK_PAUSE_S = 1.5
MAX_OPTIONS, MAX_SETS = 100, 5000
CUES_ASSUMED = (
    "The cues are taken as drawn at random. If they came in a set order, "
    "a drift could pass for following the instruction."
)

_Coded = list[tuple[float, str]]  # onset in seconds, and code or label

GTEC_CODES = {"2": "target", "1": "ignored", "-1": "standard"}
_CLEARLY_MORE = 1.2  # two codes of nearly one count are two sides, or a start and an end


def find_stimuli(source: Source, rate_hz: float, flag: Mapping[str, str]) -> Stimuli:
    """The stimuli that count. What was assumed is added to `source.notes`."""
    if source.is_own:
        stimuli = [(event.onset_s, event.label) for event in source.events]
    else:
        coded = _best_events(source, rate_hz, flag)
        labels, notes = _label_codes(Counter(code for _, code in coded), flag)
        source.notes += notes
        stimuli = [(onset_s, labels[code]) for onset_s, code in coded if code in labels]
    end_s = len(source.eeg) / rate_hz
    inside = [stimulus for stimulus in stimuli if 0 <= stimulus[0] < end_s]
    if not source.is_own and len(inside) < len(stimuli):
        if not inside:
            raise BadInput(f"all its events lie outside its {end_s:g} s of EEG")
        source.notes.append(f"{len(stimuli) - len(inside)} stimuli lie outside the EEG.")
    found = build_stimuli(inside, source.events)
    if not source.is_own and len(np.unique(found.option[found.role == Role.TARGET])) > 1:
        source.notes.append(CUES_ASSUMED)
    return found


def build_stimuli(labelled: _Coded, events: Sequence[Event]) -> Stimuli:
    """`events` give the starts of blocks and the blocks that are void."""
    parse = cache(parse_stimulus_label)
    rows = [(onset_s, *found) for onset_s, label in labelled if (found := parse(label))]
    rows.sort(key=lambda row: row[0])
    void = _is_void(np.array([row[0] for row in rows]), events)
    rows = [row for row, is_void in zip(rows, void, strict=True) if not is_void]
    options = sorted({option for _, _, option in rows if option})
    singles = set().union(*map(options_in, options))
    for what, count, most in (("sides", singles, MAX_OPTIONS), ("sets", options, MAX_SETS)):
        if len(count) > most:
            raise BadInput(f"its events name {len(count)} {what}; the limit is {most}")
    index = {option: number for number, option in enumerate(options)}
    onset_s = np.array([row[0] for row in rows], np.float64)
    block, named_cues = _blocks(onset_s, events)
    return Stimuli(
        onset_s=onset_s,
        role=np.array([row[1] for row in rows], np.int8),
        option=np.array([index[row[2]] if row[2] else NO_OPTION for row in rows], np.int16),
        block=block,
        options=tuple(options),
        named_cues=named_cues,
    )


def _best_events(source: Source, rate_hz: float, flag: Mapping[str, str]) -> _Coded:
    """Of the annotations and each trigger channel: the one with most named, then most, events."""
    candidates = [_coded(source.events)]
    problem = BadInput("has no events: no annotations, and no trigger channel with codes in it")
    for trigger in source.triggers:
        try:
            events = trigger_events(trigger, rate_hz * (len(trigger.values) / len(source.eeg)))
        except BadInput as error:
            problem = error
            continue
        candidates.append(_coded(events))
        if trigger.words:
            source.events += [event for event in events if _is_block(code_of(event.label))]

    def merit(coded: _Coded) -> tuple[int, int]:
        counts = Counter(code for _, code in coded)
        named = [n for code, n in counts.items() if code in flag or _role_of(code) is not None]
        return sum(named), len(coded)

    best = max(candidates, key=merit)
    if not best:
        raise problem
    return best


def _coded(events: Iterable[Event]) -> _Coded:
    """Possible stimuli. One that is written twice must not count as twice the evidence."""
    spell = cache(code_of)
    coded = dict.fromkeys((event.onset_s, spell(event.label)) for event in events)
    return [
        (onset_s, code)
        for onset_s, code in coded
        if code and not _is_block(code) and not is_bad(code) and not code.startswith("edge ")
    ]


def _is_block(code: str) -> bool:
    return code.partition("/")[0].strip() == BLOCK


def _blocks(
    onset_s: NDArray[np.float64], events: Sequence[Event]
) -> tuple[NDArray[np.int32], dict[int, str]]:
    """Each stimulus's block, and the cue of each block whose event names one."""
    spell = cache(code_of)
    starts = sorted((e.onset_s, code) for e in events if _is_block(code := spell(e.label)))
    if starts:
        started = np.searchsorted([start_s for start_s, _ in starts], onset_s, side="right")
    else:
        started = np.cumsum(np.diff(onset_s, prepend=onset_s[:1]) > BLOCK_PAUSE_S + 1e-9)
    used, block = np.unique(started, return_inverse=True)
    cues = {n + 1: code.partition("/")[2].strip() for n, (_, code) in enumerate(starts)}
    return block.astype(np.int32), {
        at: cues[n] for at, n in enumerate(used.tolist()) if cues.get(n)
    }


def _is_void(onset_s: NDArray[np.float64], events: Sequence[Event]) -> NDArray[np.bool_]:
    void = np.zeros(len(onset_s), bool)
    for event in events:
        if event.label == VOID_BLOCK:
            first, last = np.searchsorted(
                onset_s, [event.onset_s - 1e-6, event.onset_s + event.duration_s + 1e-6]
            )
            void[first:last] = True
    return void


def _label_codes(counts: Counter[str], flag: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """The stimulus label of each code that has one, and notes on what was assumed."""
    labels, notes = (_from_flag(counts, flag), []) if flag else _without_flag(counts)
    unused = Counter({code: n for code, n in counts.items() if code not in labels})
    if unused:
        notes.append(f"Events left out: {_listed(unused)}.")
    return labels, notes


def _role_of(code: str) -> Role | None:
    stimulus = parse_stimulus_label(code)
    return stimulus[0] if stimulus else None


def _from_flag(counts: Counter[str], flag: Mapping[str, str]) -> dict[str, str]:
    labels = {code: label for code, label in flag.items() if code in counts}
    found = {_role_of(label) for label in labels.values()}
    for code, label in flag.items():
        # One flag serves several files, of which some may be cued and others not.
        may_lack = found and Role.RARE in {*found, _role_of(label)}
        if _role_of(label) not in found and not may_lack:
            raise BadInput(
                f"has no event {quoted(code)}, which --events names; it has {_listed(counts)}"
            )
    return labels


def _without_flag(counts: Counter[str]) -> tuple[dict[str, str], list[str]]:
    words = {code: code for code in counts if _is_label(code)}
    roles = {_role_of(code) for code in words}
    # A text that occurs once, such as "Recording starts", is a remark.
    codes = [
        code
        for code, count in counts.most_common()
        if count > 1 or code in words or code.lstrip("-").isdigit()
    ]
    if (Role.RARE in roles or (Role.TARGET in roles and len(roles) > 1)) and codes[0] in words:
        return words, []
    if set(codes) == set(GTEC_CODES) and codes[0] == "-1":
        return GTEC_CODES, ["Event codes read as g.tec's: 2 target, 1 ignored, -1 standard."]
    if len(codes) == 2 and counts[codes[0]] >= _CLEARLY_MORE * counts[codes[1]]:
        frequent, rare = codes
        labels = {frequent: "standard", rare: "target"}
        if all(_role_of(code) is _role_of(labels[code]) for code in words):
            return labels, [f"The rarer of two event codes, {_shown(rare)}, is read as the target."]
    raise BadInput(
        f"its event codes are unclear: {_listed(counts)}; name them as in {EVENTS_EXAMPLE}"
    )


def _is_label(code: str) -> bool:
    """Whether it is one of our labels. Without an option, "rare" is other people's for a target."""
    stimulus = parse_stimulus_label(code)
    return stimulus is not None and stimulus != (Role.RARE, None)


def _listed(counts: Counter[str]) -> str:
    shown = counts.most_common(12)
    more = f" and {len(counts) - len(shown)} more" if len(counts) > len(shown) else ""
    times = [f"{_shown(code)} ({n} {'time' if n == 1 else 'times'})" for code, n in shown]
    return ", ".join(times) + more


def _shown(code: str) -> str:
    return code if code.lstrip("-").isdigit() and len(code) < 20 else quoted(code)


def trigger_events(trigger: Trigger, rate_hz: float) -> list[Event]:
    """One event wherever the channel steps to a code other than 0, however long it stays."""
    values = np.nan_to_num(trigger.values, posinf=0, neginf=0)
    codes = np.rint(values)
    if np.any(np.abs(values - codes) > 0.3) or np.any(np.abs(codes) >= 2**31):
        raise BadInput(f"its trigger channel {quoted(trigger.name)} holds other than whole codes")
    whole = codes.astype(np.int32)
    if "status" in fold(trigger.name) and not trigger.words:
        whole = _without_status_bits(whole)
    onsets = np.flatnonzero((whole != 0) & (np.diff(whole, prepend=0) != 0))
    check_events(len(onsets))
    return [
        Event(onset / rate_hz, 0.0, trigger.words[code - 1] if trigger.words else str(code))
        for onset, code in zip(onsets.tolist(), whole[onsets].tolist(), strict=True)
    ]


def _without_status_bits(codes: NDArray[np.int32]) -> NDArray[np.int32]:
    """BioSemi keeps the amplifier's state above bit 15, and its unused inputs idle high."""
    inputs = codes & 0xFFFF
    idle = int(np.bincount(inputs).argmax())
    if idle & 0xFF in (0, 0xFF) and idle != 0xFFFF:
        inputs = np.where(inputs == idle, 0, inputs & ~(idle & 0xFF00))
    return inputs.astype(np.int16).astype(np.int32)  # 65535 is -1
