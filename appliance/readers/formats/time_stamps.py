"""The sampling rate and the breaks that a column of time stamps shows."""

import numpy as np
from numpy.typing import NDArray

from appliance.readers.gaps import LONGEST_GAP_S, open_gaps
from appliance.readers.limits import MAX_RATE_HZ, MIN_RATE_HZ
from appliance.readers.source import Source

_USUAL_RATES_HZ = np.array([base * 2**n for base in (100, 125, 128, 150, 625) for n in range(6)])
_SHORTEST_BREAK_S = 0.1  # wireless headsets stamp their samples up to 50 ms late


def apply_time_stamps(source: Source, stamps: NDArray[np.floating], flag_hz: float | None) -> None:
    """Set the rate, unless it is stated or given, and open a gap wherever the stamps jump."""
    rows = np.flatnonzero(np.isfinite(stamps))
    steps, strides = np.diff(stamps[rows]), np.diff(rows)
    if not np.any(steps > 0):
        return
    is_jump = np.abs(steps) / strides > 5 * np.percentile((steps / strides)[steps > 0], 99)
    per_tick = strides[~is_jump].sum() / steps[~is_jump].sum()
    # The range of rates is under 1000 to 1, so just one of s, ms, µs and ns can fit.
    fitting = [10.0**-n for n in (0, 3, 6, 9) if _nominal(per_tick * 10**n) >= MIN_RATE_HZ]
    if not fitting or _nominal(per_tick / fitting[0]) > MAX_RATE_HZ:
        return
    rate_hz = source.rate_hz or flag_hz or _nominal(per_tick / fitting[0])
    if source.rate_hz is None and flag_hz is None:
        source.rate_hz = rate_hz
        source.notes.append(f"The time stamps give a sampling rate of {rate_hz:g} Hz.")
    skipped_s = (steps - strides / per_tick) * fitting[0]
    is_break = is_jump & (np.abs(skipped_s) > _SHORTEST_BREAK_S)
    skipped_s = skipped_s[is_break]
    is_pause = (skipped_s < 0) | (skipped_s > LONGEST_GAP_S)
    lengths = np.rint(np.where(is_pause, LONGEST_GAP_S, skipped_s) * rate_hz).astype(np.intp)
    source.lost_samples += int(lengths[~is_pause].sum())
    open_gaps(source, rows[1:][is_break], lengths)


def _nominal(rate_hz: float) -> float:
    """A clock that is a little off must not give two files of one headset two rates."""
    nearest = _USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ - rate_hz).argmin()]
    return float(nearest if abs(rate_hz / nearest - 1) < 0.002 else np.round(rate_hz, 2))
