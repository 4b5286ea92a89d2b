"""Holds a file's stated rate, time stamps and counter against each other, and opens its gaps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from appliance.readers.limits import MAX_RATE_HZ, MIN_RATE_HZ
from appliance.readers.source import LONGEST_GAP_S, Source, move_events, open_gaps
from appliance.readers.text import fold

_USUAL_RATES_HZ = np.array([base * 2**n for base in (100, 125, 128, 150, 625) for n in range(6)])
_SAME_RATE = 0.03  # an ADS1299's own oscillator may be 2.5 % off
_SHORTEST_BREAK_S = 0.1  # wireless headsets stamp their samples up to 50 ms late
_CATCH_UP_S = 3.0  # samples that are merely held up have arrived by then
_RESET_S = 1.0  # a clock that goes back so far has been started again
_MOST_LATE_ROWS = 2000
_SHORTEST_STRETCH_S = 4.0  # between restarts; shorter ones are epochs
_RESTART_LABELS = {"new segment", "new segment/", "boundary", "bad boundary", "edge boundary"}

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class _Stamps:
    rate_hz: float
    skipped: Floats  # (rows,) samples that are missing before each; infinite for a reset


def keep_time(
    source: Source, clocks: Sequence[Floats], counter: Floats | None, flag_hz: float | None
) -> Callable[[Floats], Floats] | None:
    """Put the rows in order, settle the rate, and open a gap wherever samples are missing.

    Each clock and the counter are (rows,); the first clock that makes sense is used. Gives what
    turns a time on that clock into seconds of the recording.
    """
    for column in (*clocks, *([] if counter is None else [counter])):
        if (order := _true_order(source, column)) is not None:
            _reorder(source, order)
            clocks = [clock[order] for clock in clocks]
            counter = None if counter is None else counter[order]
            break
    missing, cycle = _counted(counter) or (np.zeros(len(source.eeg)), None)
    position = np.cumsum(1 + np.nan_to_num(missing, posinf=0))
    clock, stamps = next(((c, s) for c in clocks if (s := _fit(c, position))), (None, None))
    rate_hz = source.rate_hz = _settled_rate(source, stamps.rate_hz if stamps else None, flag_hz)
    if rate_hz is None or not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        return None
    longest = LONGEST_GAP_S * rate_hz
    lost, paused = _weigh(stamps.skipped if stamps else np.zeros(len(missing)), cycle, longest)
    lost += np.nan_to_num(missing, posinf=0)
    source.lost_samples += int(np.minimum(lost, 2**31).sum())
    lengths = np.rint(np.minimum(lost + paused + longest * np.isinf(missing), longest)).astype(
        np.intp
    )
    open_gaps(source, rate_hz, np.arange(len(lengths)), lengths)
    return None if clock is None else _placing(clock, lengths, rate_hz)


def apply_rate_flag(source: Source, flag_hz: float | None) -> None:
    """Let --rate overrule the file's sampling rate. Events stay with their samples."""
    stated_hz = source.rate_hz
    if flag_hz and stated_hz and flag_hz != stated_hz:
        source.notes.append(_overruled(stated_hz, flag_hz))
        move_events(source, lambda time_s: time_s * stated_hz / flag_hz)
    source.rate_hz = flag_hz or stated_hz


def open_restarts(source: Source, rate_hz: float) -> None:
    """Open a gap wherever the file says that recording was paused, or that a part was cut out."""
    marked = [e.onset_s * rate_hz for e in source.events if fold(e.label) in _RESTART_LABELS]
    source.events = [event for event in source.events if fold(event.label) not in _RESTART_LABELS]
    before = np.unique(np.ceil(np.array([*source.restarts, *marked], float) - 0.25))
    before = before[(before > 1) & (before < len(source.eeg))].astype(np.intp)
    before = before[~np.isnan(source.eeg[before - 1]).all(axis=1)]
    if len(before) >= 10 and np.median(np.diff(before)) < _SHORTEST_STRETCH_S * rate_hz:
        source.notes.append(f"It holds {len(before) + 1} epochs laid end to end.")
    else:
        open_gaps(source, rate_hz, before, np.full(len(before), round(LONGEST_GAP_S * rate_hz)))


def _overruled(stated_hz: float, flag_hz: float) -> str:
    return f"The file states {stated_hz:g} Hz; read as {flag_hz:g} Hz because of --rate."


def _settled_rate(source: Source, stamped_hz: float | None, flag_hz: float | None) -> float | None:
    stated_hz, notes = source.rate_hz, source.notes
    if flag_hz and stated_hz not in (None, flag_hz):
        notes.append(_overruled(stated_hz or 0, flag_hz))
    chosen_hz = flag_hz or stated_hz
    if stamped_hz is None or (chosen_hz and abs(stamped_hz / chosen_hz - 1) < _SAME_RATE):
        return chosen_hz
    stamped_hz = _nominal(stamped_hz)
    if not chosen_hz:
        notes.append(f"The time stamps give a sampling rate of {stamped_hz:g} Hz.")
        return stamped_hz
    if flag_hz:
        source.doubts.append(f"The time stamps give {stamped_hz:g} Hz, but --rate {flag_hz:g}.")
        return flag_hz
    used_hz = stamped_hz if stamped_hz in _USUAL_RATES_HZ else chosen_hz
    source.doubts.append(
        f"The file states {chosen_hz:g} Hz, but its time stamps give {stamped_hz:g} Hz. "
        f"It was read as {used_hz:g} Hz; --rate settles it."
    )
    return used_hz


def _nominal(rate_hz: float) -> float:
    """A clock that is a little off must not give two files of one headset two rates."""
    nearest = _USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ - rate_hz).argmin()]
    return float(nearest if abs(rate_hz / nearest - 1) < 0.002 else np.round(rate_hz, 2))


def _true_order(source: Source, clock: Floats) -> NDArray[np.intp] | None:
    """Each row once, by the clock. None if they are in order, or if the clock cannot say."""
    if len(clock) < 3 or not np.isfinite(clock).all() or np.all(clock[1:] > clock[:-1]):
        return None
    order = np.argsort(clock, kind="stable")
    steps = np.diff(clock[order])
    tied, rest = np.flatnonzero(steps == 0), steps[steps > 0]
    if not len(rest) or rest.min() < 0.4 * np.median(rest):  # jitter, and not disorder
        return None
    for column in (*source.eeg.T, *(trigger.values for trigger in source.triggers)):
        if not np.array_equal(column[order[tied]], column[order[tied + 1]], equal_nan=True):
            return None
    order = np.delete(order, tied + 1)
    return order if -np.diff(order).min() < min(_MOST_LATE_ROWS, len(order) / 4) else None


def _reorder(source: Source, order: NDArray[np.intp]) -> None:
    if copies := len(source.eeg) - len(order):
        source.notes.append(f"{copies:,} rows were written twice, and are counted once.")
    if np.any(np.diff(order) < 0):
        source.notes.append("Some rows were out of order, and were sorted by their time stamps.")
    source.eeg = source.eeg[order]
    source.triggers = [replace(each, values=each.values[order]) for each in source.triggers]


def _counted(counter: Floats | None) -> tuple[Floats, float] | None:
    """The samples missing before each row, and after how many the counter starts again.

    Either may be infinite: the first where the counter was reset. None if it counts no samples.
    """
    if counter is None or len(counter) < 3 or not np.isfinite(counter).all():
        return None
    steps = np.diff(counter)
    usual, back = np.median(steps), steps[steps < 0]
    if usual < 1 or np.mean(steps == usual) < 0.8:
        return None
    modulus = math.inf
    if len(back) > 1 and np.mean(back == np.median(back)) > 0.5:
        modulus = usual - np.median(back)
    elif counter.min() >= 0 and counter.max() in (254, 255):
        modulus = 256
    steps[steps < 0] += modulus
    return np.append(0, np.maximum(np.rint(steps / usual) - 1, 0)), modulus / usual


def _weigh(skipped: Floats, cycle: float | None, longest: float) -> tuple[Floats, Floats]:
    """Split what the stamps skip beyond the counter into lost samples and pauses."""
    is_long = skipped > longest
    if cycle is None:
        lost = np.where(is_long, 0, skipped)
    else:  # a counter can only miss whole turns
        turns = np.nan_to_num(skipped / cycle, posinf=0)
        whole = (turns > 0.5) & (np.abs(turns - np.rint(turns)) < 0.25)
        lost = np.where(whole, np.rint(turns) * cycle, 0)
    return lost, np.where(is_long & (lost == 0), longest, 0)


def _fit(clock: Floats, position: Floats) -> _Stamps | None:
    """The rate and the gaps that stamps show, in whatever unit. `position` counts samples."""
    rows = np.flatnonzero(np.isfinite(clock))
    if len(rows) < 3:
        return None
    ticks, position = clock[rows] - clock[rows[0]], position[rows]
    if not (found := _rough_period(ticks, position)):
        return None
    period_s, tick_s = found
    steps_s, strides = np.diff(ticks) * tick_s, np.diff(position)
    is_reset = steps_s < -_RESET_S
    steps_s[is_reset] = strides[is_reset] * period_s
    period_s, skipped = _exact_gaps(steps_s, strides, period_s) or _lasting_delays(
        steps_s, strides, period_s
    )
    if not (period_s > 0 and MIN_RATE_HZ <= _nominal(1 / period_s) <= MAX_RATE_HZ):
        return None
    each_row = np.zeros(len(clock))
    each_row[rows[1:]] = np.where(is_reset, math.inf, skipped)
    return _Stamps(1 / period_s, each_row)


def _rough_period(ticks: Floats, position: Floats) -> tuple[float, float] | None:
    """The seconds between samples, and in a tick. Stamps may come in bursts, or be rounded."""
    steps = np.diff(ticks)
    ends = np.flatnonzero(steps > 5 * max(np.median(steps), 0))
    if len(ends) >= 4:
        found = _in_seconds(_median_slope(ticks[ends], position[ends], 4))
        burst = np.median(np.diff(ticks[ends]))
        if found and burst * found[1] <= 2 and np.median(steps[ends]) > burst / 2:
            return found
    return _in_seconds(_median_slope(ticks, position, 100))


def _median_slope(ticks: Floats, position: Floats, longest_lag: int) -> float:
    lag = min(longest_lag, max(1, len(ticks) // 4))
    return float(np.median((ticks[lag:] - ticks[:-lag]) / (position[lag:] - position[:-lag])))


def _in_seconds(period: float) -> tuple[float, float] | None:
    """The range of rates is under 1000 to 1, so just one of s, ms, µs and ns can fit."""
    for tick_s in (1, 1e-3, 1e-6, 1e-9):
        if 0.8 / MAX_RATE_HZ < period * tick_s < 1.2 / MIN_RATE_HZ:
            return period * tick_s, tick_s
    return None


def _exact_gaps(steps_s: Floats, strides: Floats, period_s: float) -> tuple[float, Floats] | None:
    """The period and the skipped samples, if every stamp is its sample's own time."""
    excess = steps_s / period_s - strides
    is_plain = np.abs(excess) < 0.3
    if is_plain.mean() < 0.5:
        return None
    period_s = float(steps_s[is_plain].sum() / strides[is_plain].sum())
    short = (steps_s / period_s - strides)[excess < 50]
    if short.min() < -0.3 or np.abs(short - np.rint(short)).max() > 0.3:
        return None
    skipped = np.rint(steps_s / period_s - strides)
    between = np.diff(np.flatnonzero(skipped))
    is_rounding = len(between) > 10 and skipped.max() == 1 and np.ptp(between) <= 2
    return None if is_rounding else (period_s, skipped)


def _lasting_delays(steps_s: Floats, strides: Floats, period_s: float) -> tuple[float, Floats]:
    """The same for stamps that say when a sample arrived. Only a delay that lasts is a gap."""
    from scipy.ndimage import minimum_filter1d

    window = max(1, min(round(_CATCH_UP_S / period_s / strides.mean()), len(steps_s) // 4))
    settled, skipped_s = len(steps_s) - window + 1, np.zeros(len(steps_s))
    for _ in range(3):
        delay_s = np.append(0, np.cumsum(steps_s - strides * period_s))
        least_s = minimum_filter1d(delay_s, window, origin=-(window // 2), mode="nearest")
        rises_s = np.diff(least_s)[:settled]
        skipped_s[:settled] = np.where(rises_s > _SHORTEST_BREAK_S, rises_s, 0)
        period_s += float((rises_s.sum() - skipped_s.sum()) / strides[:settled].sum())
    return period_s, np.rint(skipped_s / period_s) if period_s > 0 else skipped_s


def _placing(
    clock: Floats, lengths: NDArray[np.intp], rate_hz: float
) -> Callable[[Floats], Floats]:
    def placed(times: Floats) -> Floats:
        """Convert time stamps to seconds by a line fitted to each stretch, to even out jitter."""
        rows = np.flatnonzero(np.isfinite(clock))
        row_s = (np.arange(len(clock)) + np.cumsum(lengths)) / rate_hz
        stamps, seconds = [], []
        for stretch in np.split(rows, np.searchsorted(rows, np.flatnonzero(lengths))):
            if len(stretch) > 1:
                line = np.polynomial.Polynomial.fit(row_s[stretch], clock[stretch], 1)
                seconds += row_s[stretch[[0, -1]]].tolist()
                stamps += line(row_s[stretch[[0, -1]]]).tolist()
        within = np.clip(times, stamps[0], stamps[-1])
        return np.asarray(
            np.interp(within, np.maximum.accumulate(stamps), seconds) + times - within
        )

    return placed
