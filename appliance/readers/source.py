"""What a file says, and the steps that mend its samples in place.

Samples that are missing or must not be used become NaN, so that no epoch spans them, and the rest
are brought to microvolts.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.labels import LOST, VOID_BLOCK
from appliance.readers.limits import check_size, empty_eeg
from appliance.readers.text import fold
from appliance.recording import Event, RunInfo

LONGEST_GAP_S = 2.0  # a longer break is shortened to this, which still ends a block
_BAD = re.compile(r"bad(?![a-z])", re.IGNORECASE)

_MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"}
_PREFIXES |= dict.fromkeys(["u", "μ", "micro", "âμ", "?", "\ufffd"], "uV")  # µ is often mangled
_LARGEST_UV = 1e12  # beyond any amplifier: a filler for missing samples

# The usual change of EEG within 50 ms is 3 to 50 µV. Between these ranges two units would fit.
_CHANGE_BY_UNIT = {"V": (0, 6e-4), "mV": (1e-3, 0.15), "uV": (0.3, np.inf)}


@dataclass(frozen=True)
class Trigger:
    """A channel that holds event codes. It spans the same time as the EEG, at any rate."""

    name: str
    values: NDArray[np.floating]  # (n,)
    words: Sequence[str] = ()  # for a column of text: value k stands for words[k - 1]


@dataclass
class Source:
    eeg: NDArray[np.floating]  # (samples, channels); changed in place by later steps
    channels: Sequence[str]
    units: Sequence[str | None]  # "V", "mV", "uV" or "nV" for each channel; None if not stated
    rate_hz: float | None
    events: list[Event] = field(default_factory=list)
    triggers: list[Trigger] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    lost_samples: int = 0
    simulated: bool = False
    is_own: bool = False  # written by Bedside, so no flag applies to it
    run: RunInfo | None = None


def is_bad(label: str) -> bool:
    """MNE's convention for a span that must not be used."""
    return _BAD.match(label) is not None


def blank_bad_spans(source: Source, rate_hz: float) -> None:
    """A void block keeps its EEG: only its stimuli are dropped."""
    spans = [e for e in source.events if is_bad(e.label) and e.label != VOID_BLOCK]
    source.lost_samples += _blank(source, rate_hz, [e for e in spans if e.label == LOST])
    blanked = _blank(source, rate_hz, [e for e in spans if e.label != LOST])
    if blanked and not source.is_own:
        source.notes.append(f"Left out as marked bad: {blanked / rate_hz:.1f} s.")


def _blank(source: Source, rate_hz: float, spans: list[Event]) -> int:
    """Returns the number of samples that the spans cover."""
    times_s = np.array([(span.onset_s, span.onset_s + span.duration_s) for span in spans])
    edges = np.clip(np.rint(times_s * rate_hz), 0, len(source.eeg)).astype(np.intp)
    done = count = 0
    for start, stop in sorted(edges.tolist()):
        start, done = max(start, done), max(stop, done)  # spans may overlap
        source.eeg[start:done] = np.nan
        count += done - start
    return count


def _with_gaps(
    values: NDArray[np.floating], before: NDArray[np.intp], lengths: NDArray[np.intp]
) -> NDArray[np.floating]:
    """`values` (samples, channels) with lengths[k] rows of NaN put in before row before[k]."""
    spread = empty_eeg(len(values) + int(lengths.sum()), values.shape[1])
    spread.fill(np.nan)
    shift = np.zeros(len(values), np.intp)
    shift[before] = lengths
    spread[np.arange(len(values)) + np.cumsum(shift)] = values
    return spread


def open_gaps(source: Source, before: NDArray[np.intp], lengths: NDArray[np.intp]) -> None:
    """Make room in the EEG and the triggers for samples that the file skips."""
    if not lengths.any():
        return
    for index, trigger in enumerate(source.triggers):
        ratio = len(trigger.values) / len(source.eeg)
        at = (before * ratio).astype(np.intp)
        room = np.diff(np.rint(np.cumsum(lengths) * ratio), prepend=0).astype(np.intp)
        # The code before a gap is held through it, lest one long trigger count twice.
        repeats = np.ones(len(trigger.values), np.intp)
        np.add.at(repeats, np.maximum(at - 1, 0), room)
        check_size(int(repeats.sum()), 1)
        source.triggers[index] = replace(trigger, values=np.repeat(trigger.values, repeats))
    source.eeg = _with_gaps(source.eeg, before, lengths)
    source.notes.append(f"Breaks in the recording: {np.count_nonzero(lengths)}.")


def parse_unit(text: str) -> str | None:
    """ "V", "mV", "uV" or "nV" for any spelling of these; None for anything else."""
    text = fold(text)
    for volt in ("volts", "volt", "v"):
        if text.endswith(volt):
            return _PREFIXES.get(text.removesuffix(volt).strip())
    return None


def scale_to_microvolts(source: Source, rate_hz: float, flag: str | None) -> None:
    """Scale `source.eeg` in place. Values that are no measurement become NaN."""
    unit = parse_unit(flag) if flag else None
    if unit and any(stated not in (None, unit) for stated in source.units):
        source.notes.append(f"The file states another unit; read as {unit} because of --unit.")
    units = [unit or stated for stated in source.units]
    unstated = [index for index, stated in enumerate(units) if stated is None]
    guess = _guess_unit(source.eeg, unstated, rate_hz) if unstated else "uV"
    if guess != "uV":
        source.notes.append(f"No unit is stated; read as {guess} from the size of the signal.")
    factors = np.array([_MICROVOLTS[stated or guess] for stated in units])
    for start in range(0, len(source.eeg), 1 << 16):
        piece = source.eeg[start : start + (1 << 16)]
        piece *= factors
        piece[np.abs(piece) > _LARGEST_UV] = np.nan


def _guess_unit(eeg: NDArray[np.floating], columns: list[int], rate_hz: float) -> str:
    lag = round(0.05 * rate_hz)
    step = max(1, len(eeg) // 4000)
    changes = np.abs(eeg[lag::step, columns] - eeg[:-lag:step, columns])
    moving = [column[np.isfinite(column) & (column > 0)] for column in changes.T]
    usual = [np.median(column) for column in moving if len(column)]
    if not usual:
        return "uV"  # flat in any unit
    change = np.median(usual)
    for unit, (low, high) in _CHANGE_BY_UNIT.items():
        if low <= change <= high:
            return unit
    raise BadInput("states no unit, and the size of its signal fits two; give --unit V, mV or uV")
