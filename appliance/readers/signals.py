"""Finds the channels whose signal shows that they hold no EEG, whatever they are called."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.readers.channels import is_site
from appliance.readers.source import Source, Trigger
from appliance.readers.units import changes
from appliance.records.recording import Role, Stimuli

COUNT, STEPS = "a counter or clock", "changing only in steps"
CONSTANT, UNLIKE = "constant", "far smaller than the EEG"
TRIGGER_COPY = "a copy of the trigger"

_HEAD_SAMPLES = 1 << 16
_FEWEST_STIMULI, _MOST_STIMULI = 10, 400  # of each kind, to look for a copy of the trigger
_COPY_DEVIATIONS = 2.5  # between single epochs; no brain differs so much within 100 ms


def kind_of(values: NDArray[np.floating]) -> str | None:
    """COUNT, STEPS or CONSTANT; None for a signal that could be EEG."""
    steps = np.diff(values[np.isfinite(values)])
    moves = steps != 0
    if not moves.any():
        return CONSTANT
    is_date = np.nanmin(values) > 1e8  # its stamps may come seldom
    rises = np.mean(steps >= 0) > 0.97 and (np.mean(steps > 0) > 0.1 or is_date)
    if len(steps) > 10 and (rises or np.mean(steps == 1) > 0.7):
        return COUNT
    # A railed electrode is still too, but when it moves, it moves at every sample.
    is_held = np.sum(moves[2:] & moves[1:-1] & moves[:-2]) < 0.1 * moves.sum()
    return STEPS if is_held and moves.mean() < 0.25 else None


def holds_codes(values: NDArray[np.floating]) -> bool:
    values = np.nan_to_num(values)
    return kind_of(values) == STEPS and bool(np.all(values == np.rint(values)))


def leave_out_counts_and_steps(source: Source) -> None:
    """Take counters and stepped signals out of the EEG. Those that hold codes become triggers.

    A channel that is named as a scalp site always stays.
    """
    reasons = {
        column: kind
        for column, name in enumerate(source.channels)
        if not is_site(name)
        and (kind := kind_of(source.eeg[:_HEAD_SAMPLES, column])) in (COUNT, STEPS)
    }
    if len(reasons) == len(source.channels):
        return
    for column in reasons:
        if holds_codes(values := source.eeg[:, column].astype(np.float64)):
            source.triggers.append(Trigger(source.channels[column], values))
    source.leave_out(reasons)


def unlike_the_rest(eeg: NDArray[np.floating], doubtful: Sequence[int]) -> dict[int, str]:
    """Find the doubtful columns that are constant, or as small as a motion sensor's signal."""
    slow, quick = changes(eeg, 16), changes(eeg, 1)
    moving = np.flatnonzero(~np.isnan(slow))
    if not len(moving):
        return {}
    largest = moving[np.argsort(slow[moving])][len(moving) // 2 :]
    size, is_white = np.median(slow[largest]), slow < 1.2 * quick
    small = slow < np.where(is_white & (is_white[largest].mean() < 0.5), size / 2, size / 20)
    reasons = dict.fromkeys(np.flatnonzero(np.isnan(slow)).tolist(), CONSTANT)
    reasons |= dict.fromkeys(np.flatnonzero(small).tolist(), UNLIKE)
    return {column: reasons[column] for column in doubtful if column in reasons}


def trigger_copies(source: Source, rate_hz: float, stimuli: Stimuli) -> list[int]:
    """Find channels that carry a copy of the trigger: they give away every stimulus's kind."""
    edge, last = round(0.012 * rate_hz), round(0.5 * rate_hz)
    soon = np.unique(np.rint(np.linspace(0, 0.1, 27) * rate_hz)).astype(np.intp)
    later = np.arange(soon[-1], last, max(1, edge // 2))
    rows = np.rint(stimuli.onset_s * rate_hz).astype(np.intp)
    inside = (rows >= 2 * edge) & (rows + last < len(source.eeg))
    groups = [rows[inside & (stimuli.role == role)][:_MOST_STIMULI, None] for role in Role]
    groups = [at for at in groups if len(at) >= _FEWEST_STIMULI]

    def differs(column: int, lags: NDArray[np.intp], since: NDArray[np.intp] | int) -> bool:
        channel = source.eeg[:, column]
        jumps = [np.nan_to_num(channel[at + lags] - channel[at + since]) for at in groups]
        usual = [np.median(each, axis=0) for each in jumps]
        apart = np.vstack([np.abs(each - own) for each, own in zip(jumps, usual, strict=True)])
        # From the mean, since a channel may stand still in half of its epochs.
        return bool(np.any(np.ptp(usual, axis=0) > _COPY_DEVIATIONS * 1.25 * apart.mean(axis=0)))

    columns = range(len(source.channels) if len(groups) > 1 else 0)
    at_once = [column for column in columns if differs(column, soon, -2 * edge)]
    unnamed = [c for c in columns if c not in at_once and not is_site(source.channels[c])]
    with_edges = [column for column in unnamed if differs(column, later, later - edge)]
    return sorted(at_once + with_edges * (2 * len(with_edges) < len(columns)))
