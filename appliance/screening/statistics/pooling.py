"""Checks that recordings can be analysed together as one patient's screens, and drops copies."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.messages.text import text
from appliance.readers.limits import MAX_VALUES
from appliance.readers.repeats import rank_correlation, steps_uv
from appliance.records.recording import Recording, Role

_FEWEST_PROBES, _OVERLAP, _PROBES = 8, 100, 200
_ALIKE = 0.97  # rank correlation; two runs stay far below it, even with one order of stimuli


def pool(recordings: Iterable[Recording]) -> list[Recording]:
    """Return each run once, even if it was given in two files: a copy is no new evidence."""
    kept: list[Recording] = []
    for recording in recordings:
        _require_screen(recording)
        twin = next((at for at, other in enumerate(kept) if _is_copy(other, recording)), None)
        if twin is None:
            kept.append(recording)
        else:
            whole, copy = sorted([kept[twin], recording], key=lambda r: -len(r.stimuli))
            note = text("finding-recording-repeated", recording=copy.name)
            kept[twin] = replace(whole, notes=(*whole.notes, note))
        if sum(other.eeg_uv.size for other in kept) > MAX_VALUES:
            raise BadInput(f"the recordings together pass the limit of {MAX_VALUES:,} values")
    if len({recording.simulated for recording in kept}) > 1:
        raise BadInput("simulated and real runs cannot be pooled; analyse them apart with --each")
    return _with_notes_told_once(kept)


def _require_screen(recording: Recording) -> None:
    roles = recording.stimuli.role
    if Role.RARE in roles and Role.TARGET not in roles:
        raise BadInput(
            f"{recording.name}: is a question or a spelling run, not a screen: no option was cued; "
            "`bedside ask --replay` decodes a question again"
        )


def _is_copy(first: Recording, second: Recording) -> bool:
    """Tell whether two recordings hold the same run, even if one was cropped at its start."""
    one, other = ((each.stimuli.role != Role.STANDARD).tobytes() for each in (first, second))
    has_same_order = one[:_OVERLAP] in other or other[:_OVERLAP] in one
    return is_same_run(first, second) or (has_same_order and overlap(first, second))


def is_same_run(first: Recording, second: Recording) -> bool:
    """Tell whether two recordings begin with the same stimuli and the same EEG."""
    count = min(len(first.stimuli), len(second.stimuli), _PROBES)
    rare = (each.stimuli.role[:count] != Role.STANDARD for each in (first, second))
    if count < _FEWEST_PROBES or not np.array_equal(*rare):
        return False
    return bool(rank_correlation(_steps_uv(first, count), _steps_uv(second, count)) > _ALIKE)


def overlap(first: Recording, second: Recording) -> bool:
    """Tell whether either recording begins with EEG that occurs somewhere in the other."""
    # Differences, since any two runs may start with the same slow swing of an amplifier's filter.
    changes = [np.diff(_steps_uv(each, len(each.stimuli)), 2) for each in (first, second)]
    if min(map(len, changes)) < _OVERLAP:
        return is_same_run(first, second)
    for start, whole in (changes, changes[::-1]):
        windows = np.lib.stride_tricks.sliding_window_view(whole, _OVERLAP)
        if start[:_OVERLAP].any() and rank_correlation(start[:_OVERLAP], windows).max() > _ALIKE:
            return True
    return False


def _steps_uv(recording: Recording, count: int) -> NDArray[np.float64]:
    """Return (count,) how far the summed channels move after each of the first stimuli."""
    return steps_uv(recording.eeg_uv, recording.rate_hz, recording.stimuli.onset_s[:count])


def _with_notes_told_once(recordings: list[Recording]) -> list[Recording]:
    """Keep one copy of a note that all recordings share, and name the file in every other note."""
    shared = set.intersection(*(set(r.notes) for r in recordings)) if recordings else set()
    return [
        replace(
            recording,
            notes=tuple(
                note if note in shared else f"{recording.name}: {note}"
                for note in recording.notes
                if at == 0 or note not in shared
            ),
        )
        for at, recording in enumerate(recordings)
    ]
