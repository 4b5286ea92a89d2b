"""Brings samples to microvolts, and notices a unit that cannot be right."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from appliance.errors import FlagNeeded
from appliance.readers.source import Source
from appliance.readers.text import fold, parse_number

_MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"}
_PREFIXES |= dict.fromkeys(["u", "μ", "micro", "âμ", "?", "\ufffd"], "uV")  # µ is often mangled
_LARGEST_UV = 1e12  # beyond any amplifier: a filler for missing samples

# The usual change of EEG within 50 ms is 3 to 50 µV. Between these ranges two units would fit.
_CHANGE_BY_UNIT = {"V": (0, 6e-4), "mV": (1e-3, 0.15), "uV": (0.3, np.inf)}
_POSSIBLE_CHANGE_UV = (0.1, 1000)  # with the worst of electrodes
_COUNTS_CHANGE = 120  # whole numbers that change by more are hardly microvolts
_SMOOTH = 1.5  # EEG changes so much more in 100 ms than in 4 ms; noise and hum do not


def parse_unit(text: str) -> str | None:
    """Return "V", "mV", "uV" or "nV" for any spelling of these, and None for anything else."""
    text = fold(text)
    for volt in ("volts", "volt", "v"):
        if text.endswith(volt):
            return _PREFIXES.get(text.removesuffix(volt).strip())
    return None


def microvolts_of(flag: str) -> float | None:
    """Return the size in µV of a unit such as "mV" or "0.02235uV", or None if it is no unit."""
    factor = re.match(r"[\d.,]*(?:[eE][+-]?\d+)?", flag.strip())
    assert factor
    unit = parse_unit(flag.strip()[factor.end() :])
    times = parse_number(factor[0].replace(",", ".") or "1")
    return times * _MICROVOLTS[unit] if unit and times and times < math.inf else None


def scale_to_microvolts(source: Source, rate_hz: float, flag: str | None) -> None:
    """Scale `source.eeg` in place. Values that are no measurement become NaN."""
    if flag and (size_uv := microvolts_of(flag)):
        factors = np.full(len(source.units), size_uv)
        if any(stated and _MICROVOLTS[stated] != size_uv for stated in source.units):
            unit = parse_unit(flag) or f"{size_uv:g} uV"
            source.notes.append(f"The file states another unit; read as {unit} because of --unit.")
    else:
        unstated = [index for index, stated in enumerate(source.units) if stated is None]
        guess = _guess_unit(source.eeg, unstated, rate_hz) if unstated else "uV"
        if guess != "uV":
            source.notes.append(f"No unit is stated; read as {guess} from the size of the signal.")
        factors = np.array([_MICROVOLTS[stated or guess] for stated in source.units])
    for start in range(0, len(source.eeg), 1 << 16):
        piece = source.eeg[start : start + (1 << 16)]
        piece *= factors
        piece[np.abs(piece) > _LARGEST_UV] = np.nan


def check_scale(source: Source, rate_hz: float) -> None:
    """Refuse scaled samples that have the shape of EEG and a size that no EEG has."""
    change_uv = _typical(changes(source.eeg, round(0.1 * rate_hz)))
    if not change_uv > _SMOOTH * _typical(changes(source.eeg, max(1, round(0.004 * rate_hz)))):
        return
    stated, (least_uv, most_uv) = source.units[0], _POSSIBLE_CHANGE_UV
    head = source.eeg[:4000][np.isfinite(source.eeg[:4000])]
    are_counts = not stated and change_uv > _COUNTS_CHANGE and np.all(head == np.rint(head))
    if least_uv < change_uv < most_uv and not are_counts:
        return
    how = "small" if change_uv <= least_uv else "large"
    change = change_uv / _MICROVOLTS[stated or "uV"]
    fitting = [unit for unit, size_uv in _MICROVOLTS.items() if 1 < change * size_uv < 200]
    if stated and fitting:
        problem = f"in its stated unit, {stated}, its signal is far too {how} for EEG"
        advice = f"if the unit is wrong, give --unit {fitting[0]}"
        raise FlagNeeded(f"{problem}; {advice}", "--unit", fitting[0])
    raise FlagNeeded(
        f"its signal is far too {how} for EEG in µV, so it may be on another scale, such as a "
        "converter's counts; give the size of one count, as in --unit 0.02235uV",
        "--unit",
    )


def changes(eeg: NDArray[np.floating], lag: int) -> NDArray[np.float64]:
    """Return each channel's median change over `lag` samples, or NaN if it never changes."""
    step = max(1, len(eeg) // 4000)
    each = np.abs(eeg[lag::step] - eeg[:-lag:step])
    moving = (column[np.isfinite(column) & (column > 0)] for column in each.T)
    return np.array([np.median(column) if len(column) else np.nan for column in moving], float)


def _typical(sizes: NDArray[np.float64]) -> float:
    known = sizes[~np.isnan(sizes)]
    return float(np.median(known)) if len(known) else math.nan


def _guess_unit(eeg: NDArray[np.floating], columns: list[int], rate_hz: float) -> str:
    change = _typical(changes(eeg, round(0.05 * rate_hz))[columns])
    if math.isnan(change):
        return "uV"  # flat in any unit
    for unit, (low, high) in _CHANGE_BY_UNIT.items():
        if low <= change <= high:
            return unit
    problem = "states no unit, and the size of its signal fits two; give --unit V, mV or uV"
    raise FlagNeeded(problem, "--unit")
