"""Bring samples to microvolts."""

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers.source import Source
from appliance.readers.text import fold

_MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"}
_PREFIXES |= dict.fromkeys(["u", "μ", "micro", "âμ", "?", "\ufffd"], "uV")  # µ is often mangled
_LARGEST_UV = 1e12  # beyond any amplifier: a filler for missing samples

# The usual change of EEG within 50 ms is 3 to 50 µV. Between these ranges two units would fit.
_CHANGE_BY_UNIT = {"V": (0, 6e-4), "mV": (1e-3, 0.15), "uV": (0.3, np.inf)}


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
