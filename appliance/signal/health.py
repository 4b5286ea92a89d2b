"""Judges each channel: its health in a recording or a stream, and its electrode's contact."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from appliance.core.artefacts import robust_deviation
from appliance.records.recording import Recording
from appliance.signal.front_end import FRONT_END

WORKING_RATE_HZ = 125  # at least; faster recordings are thinned once they are filtered
WINDOW_S = 0.5  # a channel that stands still for this long is not measuring
CHUNK_WINDOWS = 64
STILL_UV = 0.01
RAIL_UV = 900  # standing still this far from zero means that the amplifier is at its limit
LIMIT_UV = 0.95 * 187_500  # of an ADS1299 at gain 24
IMPOSSIBLE_UV = 1e8
SPOILED_SHARE = 0.2  # of windows; beyond it, dropping the channel costs less than dropping epochs
FLAT_UV = 0.25  # an amplifier's own noise is below this, and any EEG above
NOISY_UV = 150
NOISY_RATIO = 6  # times the median channel
GROWN_RATIO = 3.0  # the growth of its noise since training, against that of the median channel
ARTEFACT_DEVIATIONS = 5
DRIFT_UV_PER_S = 1000  # without its reference, one PiEEG drifted at 2,400 to 3,800
BRIDGED_UV = 0.4  # two electrodes that gel joins differ only by the amplifier's noise

FAIR_KOHM, POOR_KOHM = 20.0, 50.0
FAIR_HUM_UV, POOR_HUM_UV = 50.0, 500.0
# A square wave has 4/pi of its height at 31.25 Hz, of which the chip's filter passes 0.925.
_SHARE_AT_31_HZ = 4 / np.pi * 0.925
_EXCITATION_PERIOD = 8  # samples, whatever the converter's clock does


class ChannelState(StrEnum):
    GOOD = "good"
    FLAT = "flat"
    RAILED = "railed"
    NOISY = "noisy"
    MISSING = "missing"  # mostly NaN
    NO_REFERENCE = "no-reference"
    BRIDGED = "bridged"  # it has the same signal as another


@dataclass(frozen=True)
class ChannelQuality:
    name: str
    state: ChannelState
    noise_uv: float  # robust deviation in the analysis band
    artefact_share: float  # 0 to 1: how much of the time it was far beyond that


WINDOW_STATES = (ChannelState.GOOD, ChannelState.MISSING, ChannelState.RAILED, ChannelState.FLAT)


@dataclass(frozen=True)
class Signal:
    """Filtered EEG. Bad channels are zero, and a sample lost in a good one is NaN in all."""

    eeg_uv: NDArray[np.float32]  # (samples, channels)
    rate_hz: float
    channels: tuple[ChannelQuality, ...]
    lost_s: NDArray[np.float64]  # (n,) the times of samples that no channel has, unless bridged

    @property
    def good(self) -> NDArray[np.bool_]:
        return np.array([channel.state == ChannelState.GOOD for channel in self.channels])


def filter_and_judge(recording: Recording, columns: list[int]) -> Signal:
    """Filter the given channels of a recording, in that order, and judge each one's quality."""
    step = max(1, int(recording.rate_hz // WORKING_RATE_HZ))
    eeg_uv, states = _filter(recording, columns, step)
    measuring = (states == 0).any(axis=1)
    if measuring.any():  # a gap in all channels is the fault of none
        states = states[measuring]
    noise_uv = robust_deviation(eeg_uv)
    alive = noise_uv[noise_uv >= FLAT_UV]
    noisy_uv = min(NOISY_UV, NOISY_RATIO * np.median(alive)) if len(alive) else NOISY_UV
    verdicts = [_verdict(states[:, i], noise_uv[i], noisy_uv) for i in range(len(columns))]
    parts = np.array_split(np.nan_to_num(eeg_uv[:: 1 + len(eeg_uv) // 5000]), 10)
    is_twin = np.mean([*map(bridged, parts)], axis=0) > 0.5
    if _lacks_reference(recording, columns):
        verdicts = [ChannelState.NO_REFERENCE] * len(columns)
    channels = tuple(
        ChannelQuality(
            recording.channels[column],
            ChannelState.BRIDGED
            if is_twin[i] and verdicts[i] is ChannelState.GOOD
            else verdicts[i],
            float(noise_uv[i]),
            _share_beyond(eeg_uv[:, i], ARTEFACT_DEVIATIONS * float(noise_uv[i])),
        )
        for i, column in enumerate(columns)
    )
    lost = np.flatnonzero(np.isnan(recording.eeg_uv[:, 0]))
    lost = lost[np.isnan(recording.eeg_uv[lost]).all(axis=1)]
    held = FRONT_END.bridged_samples(recording.rate_hz)
    lost = lost[held:][lost[held:] - lost[: max(0, len(lost) - held)] == held]
    signal = Signal(eeg_uv, recording.rate_hz / step, channels, lost / recording.rate_hz)
    eeg_uv[:, ~signal.good] = 0
    eeg_uv[np.isnan(eeg_uv).any(axis=1)] = np.nan
    return signal


def worst_of(signals: Sequence[Signal]) -> tuple[ChannelQuality, ...]:
    """Return each channel's worst quality over the recordings: bad, or else the noisiest."""
    return tuple(
        max(each, key=lambda channel: (channel.state != ChannelState.GOOD, channel.noise_uv))
        for each in zip(*(signal.channels for signal in signals), strict=True)
    )


def at_limit(raw_uv: NDArray[np.floating]) -> NDArray[np.bool_]:
    """Mark the samples that lie at the limit of the box's amplifier."""
    return np.asarray(np.abs(raw_uv) > LIMIT_UV)


def drifts_together(raw_uv: NDArray[np.floating], rate_hz: float) -> NDArray[np.bool_]:
    """Tell for each stretch of EEG whether most channels drift steeply at the same rate.

    `raw_uv` is (stretches, samples, channels), and the result is (stretches,). Such a drift shows
    that the reference electrode is off, which the amplifier does not report.
    """
    tenth = round(rate_hz / 10)
    half = (raw_uv.shape[1] - tenth) // 2
    if half < tenth or not raw_uv.shape[2]:
        return np.zeros(len(raw_uv), bool)
    with warnings.catch_warnings(action="ignore"):  # a part may be missing altogether
        # A mean over 100 ms cancels hum.
        means = [np.nanmean(raw_uv[:, at : at + tenth], axis=1) for at in (0, half, 2 * half)]
        slopes = np.nan_to_num(
            np.hstack([*np.diff(means, axis=0)]) * rate_hz / half, posinf=0, neginf=0
        )
    usual = np.median(slopes, axis=1, keepdims=True)
    is_shared = np.mean(np.abs(slopes - usual) < 0.15 * np.abs(usual), axis=1) > 0.6
    return np.asarray(is_shared & (np.abs(usual[:, 0]) > DRIFT_UV_PER_S))


def bridged(centred_uv: NDArray[np.floating]) -> NDArray[np.bool_]:
    """Mark the channels of (samples, channels) that are not flat but nearly equal another."""
    values = centred_uv.astype(np.float64)
    products = values.T @ values / max(len(values), 1)
    power = products.diagonal()
    apart = power[:, None] + power - 2 * products + np.diag(np.full(len(power), np.inf))
    return np.asarray((apart.min(axis=1) < BRIDGED_UV**2) & (power > (4 * BRIDGED_UV) ** 2))


def _lacks_reference(recording: Recording, columns: list[int]) -> bool:
    """Judged in seconds that follow stimuli, so a pause to put it back does not count."""
    length = round(recording.rate_hz)
    starts = np.rint(recording.stimuli.onset_s * recording.rate_hz).astype(np.intp)
    starts = starts[starts + length <= len(recording.eeg_uv)][:: 1 + len(starts) // 100]
    drifting = [
        drifts_together(
            recording.eeg_uv[None, start : start + length][..., columns], recording.rate_hz
        )
        for start in starts
    ]
    return bool(drifting) and bool(np.mean(drifting) > SPOILED_SHARE)


def _raw_state(raw_uv: NDArray[np.floating]) -> ChannelState:
    """Judge a second or more of one unfiltered channel (samples,), as the electrode check does."""
    if at_limit(raw_uv).mean() > SPOILED_SHARE / 2:
        return ChannelState.RAILED
    known_uv = raw_uv[np.isfinite(raw_uv)]
    return ChannelState.GOOD if len(known_uv) and known_uv.std() >= FLAT_UV else ChannelState.FLAT


def still_good(
    eeg_uv: NDArray[np.float64],
    rate_hz: int,
    usual_uv: NDArray[np.float64],
) -> NDArray[np.bool_]:
    """Tell which channels of filtered (samples, channels) are not flat, noisy or full of gaps.

    `usual_uv` is (channels,), their size in training.
    """
    whole = eeg_uv[~np.isnan(eeg_uv).all(axis=1)]
    seconds = whole[len(whole) % rate_hz :].reshape(-1, rate_hz, len(usual_uv))
    if not len(seconds):
        return np.ones(len(usual_uv), bool)
    power = np.square(np.nan_to_num(seconds)).mean(axis=1)
    growth = np.sqrt(power.mean(axis=0)) / usual_uv
    alive = power.min(axis=0) > FLAT_UV**2
    alive &= np.isnan(seconds).any(axis=1).mean(axis=0) <= SPOILED_SHARE
    return np.asarray(alive & (growth < GROWN_RATIO * max(1.0, float(np.median(growth)))))


def _filter(
    recording: Recording, columns: list[int], step: int
) -> tuple[NDArray[np.float32], NDArray[np.int8]]:
    """Every `step`th filtered sample, and (windows, channels) of the raw signal's WINDOW_STATES."""
    window = step * round(WINDOW_S * recording.rate_hz / step)
    band_pass = FRONT_END.band_pass(recording.rate_hz, len(columns))
    eeg_uv = np.empty((-(-len(recording.eeg_uv) // step), len(columns)), np.float32)
    states = [np.zeros((0, len(columns)), np.int8)]
    for start in range(0, len(recording.eeg_uv), window * CHUNK_WINDOWS):
        raw = recording.eeg_uv[start : start + window * CHUNK_WINDOWS, columns].astype(np.float64)
        raw[np.abs(raw) > IMPOSSIBLE_UV] = np.nan
        raw_states = _blank_still_windows(raw, window)
        filtered = band_pass(raw)
        thinned = filtered[::step]
        gaps, channels = np.divmod(np.flatnonzero(np.isnan(filtered)), len(columns))
        thinned[gaps // step, channels] = np.nan
        windows = np.minimum(gaps // window, len(raw_states) - 1)
        raw_states[windows, channels] = np.maximum(raw_states[windows, channels], 1)
        states.append(raw_states)
        eeg_uv[start // step :][: len(thinned)] = thinned
    return eeg_uv, np.vstack(states)


def _blank_still_windows(raw: NDArray[np.float64], window: int) -> NDArray[np.int8]:
    starts = np.arange(0, max(1, len(raw) - window + 1), window)  # the last takes the remainder
    highest = np.fmax.reduceat(raw, starts)
    still = highest - np.fmin.reduceat(raw, starts) < STILL_UV
    raw[np.repeat(still, np.diff(starts, append=len(raw)), axis=0)] = np.nan
    faults = [np.isnan(highest), still & (np.abs(highest) > RAIL_UV), still]
    return np.select(faults, [1, 2, 3]).astype(np.int8)


def _share_beyond(channel_uv: NDArray[np.float32], limit_uv: float) -> float:
    return int(np.count_nonzero(np.abs(channel_uv) > limit_uv)) / max(len(channel_uv), 1)


def _verdict(states: NDArray[np.int8], noise_uv: float, noisy_uv: float) -> ChannelState:
    spoiled = states[states != 0]
    if len(spoiled) > SPOILED_SHARE * len(states):
        return WINDOW_STATES[int(np.bincount(spoiled).argmax())]
    if noise_uv < FLAT_UV:
        return ChannelState.FLAT
    return ChannelState.NOISY if noise_uv > noisy_uv else ChannelState.GOOD


class Grade(StrEnum):
    GOOD = "good"
    FAIR = "fair"
    POOR = "poor"
    OFF = "off"


@dataclass(frozen=True)
class Contact:
    name: str
    grade: Grade
    problem: str | None  # "lead-off", "impedance", "hum", or a ChannelState
    impedance_kohm: float | None
    hum_uv: float  # RMS
    offset_mv: float

    @property
    def usable(self) -> bool:
        return self.grade in (Grade.GOOD, Grade.FAIR)


def impedances_kohm(excited_uv: NDArray[np.floating], current_na: float) -> NDArray[np.float64]:
    """Measure each channel's impedance at the test frequency alone, to keep out EEG and hum."""
    window = np.hanning(len(excited_uv))
    probe = window * np.exp(-2j * np.pi * np.arange(len(excited_uv)) / _EXCITATION_PERIOD)
    amplitude_uv = 2 * np.abs(probe @ _centred(excited_uv)) / window.sum()
    return np.asarray(amplitude_uv / (current_na * _SHARE_AT_31_HZ))


def grade_electrodes(
    names: Sequence[str],
    eeg_uv: NDArray[np.floating],
    rate_hz: float,
    lead_off: NDArray[np.bool_] | None = None,
    kohm: NDArray[np.float64] | None = None,
) -> list[Contact]:
    """Grade each electrode from a second or more of (samples, channels).

    `lead_off` and `kohm` are (channels,).
    """
    states = [_raw_state(channel_uv) for channel_uv in eeg_uv.T]
    is_on = np.array(states) == ChannelState.GOOD
    is_on &= True if lead_off is None else ~lead_off
    length = round(rate_hz)
    seconds = eeg_uv[: len(eeg_uv) // length * length].reshape(-1, length, len(names))
    lacks_reference = np.mean(drifts_together(seconds[..., is_on], rate_hz)) > 0.5
    is_twin, contacts = bridged(_centred(eeg_uv)), []
    for index, name in enumerate(names):
        channel_uv = eeg_uv[:, index]
        hum_uv = _hum_uv(_centred(channel_uv[:, None])[:, 0], rate_hz)
        impedance = None if kohm is None else round(float(kohm[index]), 1)
        grade: Grade
        problem: str | None
        if lead_off is not None and lead_off[index]:
            grade, problem, impedance = Grade.OFF, "lead-off", None
        elif not is_on[index] or lacks_reference:
            state = ChannelState.NO_REFERENCE if is_on[index] else states[index]
            grade, problem, impedance = Grade.OFF, state.value, None
        elif is_twin[index]:
            grade, problem = Grade.POOR, ChannelState.BRIDGED.value
        else:
            grade, problem = _grade(impedance or 0.0, hum_uv)
        known_uv = channel_uv[np.isfinite(channel_uv)]
        offset_mv = round(float(known_uv.mean()) / 1000, 1) if len(known_uv) else 0.0
        contacts.append(Contact(name, grade, problem, impedance, round(hum_uv, 1), offset_mv))
    return contacts


def _grade(kohm: float, hum_uv: float) -> tuple[Grade, str | None]:
    for grade, most_kohm, most_hum_uv in (
        (Grade.POOR, POOR_KOHM, POOR_HUM_UV),
        (Grade.FAIR, FAIR_KOHM, FAIR_HUM_UV),
    ):
        if kohm > most_kohm:
            return grade, "impedance"
        if hum_uv > most_hum_uv:
            return grade, "hum"
    return Grade.GOOD, None


def _centred(eeg_uv: NDArray[np.floating]) -> NDArray[np.float64]:
    """Each channel less its mean, with 0 where it is missing."""
    known = np.isfinite(eeg_uv)
    filled = np.where(known, eeg_uv, 0).astype(np.float64)
    return np.where(known, filled - filled.sum(axis=0) / np.maximum(known.sum(axis=0), 1), 0.0)


def _hum_uv(centred_uv: NDArray[np.float64], rate_hz: float) -> float:
    """At 50 or 60 Hz, whichever is larger, in a typical second. The clock may be 2.5 % off."""
    length = round(rate_hz)
    window = np.hanning(length)
    seconds = centred_uv[: len(centred_uv) // length * length].reshape(-1, length)
    spectra = np.fft.rfft((seconds - seconds.mean(axis=1, keepdims=True)) * window)
    power = 2 * np.abs(spectra) ** 2 / (length * window @ window)
    bands = (power[:, mains_hz - 3 : mains_hz + 4].sum(axis=1) for mains_hz in (50, 60))
    return max(float(np.sqrt(np.median(band))) for band in bands)
