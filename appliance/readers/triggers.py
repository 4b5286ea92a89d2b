"""Reads a trigger channel as hardware makes it: bits settle, bounce, and carry other signals."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers.limits import check_events
from appliance.readers.runs import runs_of
from appliance.readers.source import Trigger
from appliance.readers.text import fold, quoted
from appliance.records.recording import Event

_SETTLING_S = 0.004
_WORD_BITS = 24
_FEWEST_CHANGES_APART = 1

Codes = NDArray[np.int64]


@dataclass(frozen=True)
class _Steps:
    """A channel as runs of one code."""

    starts: NDArray[np.intp]
    lengths: NDArray[np.intp]
    codes: Codes

    def with_codes(self, codes: Codes) -> "_Steps":
        """Give the steps new codes, and join neighbours that then have the same one."""
        first, _, joined = runs_of(codes)
        return _Steps(self.starts[first], np.add.reduceat(self.lengths, first), joined)


def trigger_events(
    trigger: Trigger, rate_hz: float, named: Collection[str] = ()
) -> dict[str, list[Event]]:
    """Make an event wherever the channel steps to a code other than 0, for as long as it holds.

    Bits that carry separate signals get a list each, unless one of the `named` codes spans them.
    """
    if not len(trigger.values):
        return {}
    steps = _Steps(*runs_of(whole_codes(trigger)))
    check_events(int(np.count_nonzero(steps.codes)))
    if trigger.words:
        return {trigger.name: _events(steps, rate_hz, trigger)}
    settling = max(2, round(_SETTLING_S * rate_hz))
    numbers = [int(code) for code in named if code.isdecimal() and len(code) < 10]
    found = {}
    for bit, end in pairwise([0, *_borders(_settled(steps, settling), numbers), 0]):
        mask = (1 << end if end else 0) - (1 << bit)
        part = _settled(steps.with_codes(steps.codes & mask), settling)
        found[trigger.name + f", bits from {bit}" * bool(bit)] = _events(part, rate_hz, trigger)
    return found


def whole_codes(trigger: Trigger) -> Codes:
    values = np.nan_to_num(trigger.values, posinf=0, neginf=0)
    codes = np.rint(values)
    if np.any(np.abs(values - codes) > 0.3) or np.any(np.abs(codes) >= 2**31):
        raise BadInput(f"its trigger channel {quoted(trigger.name)} holds other than whole codes")
    if not codes.any() and values.any():
        raise BadInput(
            f"its trigger channel {quoted(trigger.name)} stays below {np.abs(values).max():.2g}; "
            "it may have been scaled as if it were EEG"
        )
    whole = codes.astype(np.int64)
    return _without_status_bits(whole) if is_status(trigger) else whole


def is_status(trigger: Trigger) -> bool:
    return "status" in fold(trigger.name) and not trigger.words


def _without_status_bits(codes: Codes) -> Codes:
    """BioSemi keeps the amplifier's state above bit 15, and its unused inputs idle high."""
    inputs = codes & 0xFFFF
    idle = int(np.bincount(inputs).argmax())
    if idle & 0xFF in (0, 0xFF) and idle != 0xFFFF:
        inputs = np.where(inputs == idle, 0, inputs & ~(idle & 0xFF00))
    return inputs.astype(np.int16).astype(np.int64)  # 65535 is -1


def _events(steps: _Steps, rate_hz: float, trigger: Trigger) -> list[Event]:
    rows = zip(steps.starts.tolist(), steps.lengths.tolist(), steps.codes.tolist(), strict=True)
    return [
        Event(at / rate_hz, held / rate_hz, trigger.words[code - 1] if trigger.words else str(code))
        for at, held, code in rows
        if code
    ]


def _settled(steps: _Steps, settling: int) -> _Steps:
    """Without the brief codes that a port shows on its way from one code to the next."""
    codes, kind = np.unique(steps.codes, return_inverse=True)
    rest = codes[np.bincount(kind, steps.lengths).argmax()]  # not every port rests at 0
    pulses = steps.with_codes(((steps.codes != 0) & (steps.codes != rest)).astype(np.int64))
    if not pulses.codes.any() or (pulse := np.median(pulses.lengths[pulses.codes == 1])) < 2:
        return steps  # markers of one sample each, as software writes them
    for mend in (_without_bounces, _without_steps_between, _without_spikes):
        is_brief = (steps.lengths <= settling) & (steps.lengths < pulse)
        before, after = np.append(0, steps.codes[:-1]), np.append(steps.codes[1:], 0)
        steps = steps.with_codes(mend(steps, is_brief, before, after))
    return steps


def _without_bounces(
    steps: _Steps, is_brief: NDArray[np.bool_], before: Codes, after: Codes
) -> Codes:
    beside_brief = np.append(False, is_brief[:-1]) | np.append(is_brief[1:], False)
    drops_out = (before == after) & (steps.codes & ~before == 0)
    # A brief return to 0 between two long codes is how some ports mark a repeat.
    is_bounce = is_brief & drops_out & (beside_brief | (steps.codes != 0))
    return np.where(is_bounce, before, steps.codes)


def _without_steps_between(
    steps: _Steps, is_brief: NDArray[np.bool_], before: Codes, after: Codes
) -> Codes:
    code = steps.codes
    by_bits = (code & ~(before | after) == 0) & (before & after & ~code == 0) & (before != after)
    by_size = (np.minimum(before, after) < code) & (code < np.maximum(before, after))
    stays = np.flatnonzero(~(is_brief & (by_bits | by_size) & (code != 0)))
    return np.asarray(np.append(code[stays], 0)[np.searchsorted(stays, np.arange(len(code)))])


def _without_spikes(
    steps: _Steps, is_brief: NDArray[np.bool_], before: Codes, after: Codes
) -> Codes:
    """A spike is far shorter than its code is elsewhere."""
    kind = np.unique(steps.codes, return_inverse=True)[1]
    usual = (np.bincount(kind, steps.lengths) / np.bincount(kind))[kind]
    is_spike = is_brief & (before == after) & (steps.codes != 0) & (usual >= 4 * steps.lengths)
    return np.where(is_spike, before, steps.codes)


def _borders(steps: _Steps, named: list[int]) -> list[int]:
    """The bits at which another signal starts: those below change while those above stay set."""
    changes_apart = {0: _FEWEST_CHANGES_APART}
    highest = int(steps.codes.max()).bit_length() if steps.codes.min() >= 0 else 0
    for bit in range(1, min(highest, _WORD_BITS)):
        low, high = steps.codes % (1 << bit), steps.codes >> bit
        together = (np.diff(low) != 0) & (np.diff(high) != 0)
        under_the_other = np.where(np.diff(low) != 0, high[1:], low[1:]) != 0
        apart = int(np.sum(under_the_other & ~together))
        is_spanned = any(code % (1 << bit) and code >> bit for code in named)
        if apart > 3 * together.sum() and not is_spanned:
            changes_apart[bit] = apart
    if not (bit := max(changes_apart, key=lambda each: changes_apart[each])):
        return []
    low = steps.codes % (1 << bit)
    below, above = (_borders(steps.with_codes(part), named) for part in (low, steps.codes - low))
    return [*below, bit, *above]
