"""Judges the health of channels, live or stored, and filters those of a stored recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.signal.front_end import FRONT_END
from appliance.core.artefacts import robust_deviation
from appliance.recording import Recording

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


class ChannelState(StrEnum):
    GOOD = "good"
    FLAT = "flat"
    RAILED = "railed"
    NOISY = "noisy"
    MISSING = "missing"  # mostly NaN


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
    lost_s: NDArray[np.float64]  # (n,) the times of samples that no channel has

    @property
    def good(self) -> NDArray[np.bool_]:
        return np.array([channel.state == ChannelState.GOOD for channel in self.channels])


def filter_and_judge(recording: Recording, columns: list[int]) -> Signal:
    """The given channels of a recording, in that order."""
    step = max(1, int(recording.rate_hz // WORKING_RATE_HZ))
    eeg_uv, states = _filter(recording, columns, step)
    measuring = (states == 0).any(axis=1)
    if measuring.any():  # a gap in all channels is the fault of none
        states = states[measuring]
    noise_uv = robust_deviation(eeg_uv)
    alive = noise_uv[noise_uv >= FLAT_UV]
    noisy_uv = min(NOISY_UV, NOISY_RATIO * np.median(alive)) if len(alive) else NOISY_UV
    channels = tuple(
        ChannelQuality(
            recording.channels[column],
            _verdict(states[:, i], noise_uv[i], noisy_uv),
            float(noise_uv[i]),
            _share_beyond(eeg_uv[:, i], ARTEFACT_DEVIATIONS * float(noise_uv[i])),
        )
        for i, column in enumerate(columns)
    )
    lost = np.flatnonzero(np.isnan(recording.eeg_uv[:, 0]))
    lost = lost[np.isnan(recording.eeg_uv[lost]).all(axis=1)]
    signal = Signal(eeg_uv, recording.rate_hz / step, channels, lost / recording.rate_hz)
    eeg_uv[:, ~signal.good] = 0
    eeg_uv[np.isnan(eeg_uv).any(axis=1)] = np.nan
    return signal


def worst_of(signals: Sequence[Signal]) -> tuple[ChannelQuality, ...]:
    """Each channel as it was in the recording where it was bad, or else noisiest."""
    return tuple(
        max(each, key=lambda channel: (channel.state != ChannelState.GOOD, channel.noise_uv))
        for each in zip(*(signal.channels for signal in signals), strict=True)
    )


def at_limit(raw_uv: NDArray[np.floating]) -> NDArray[np.bool_]:
    """Which samples lie at the limit of the box's amplifier."""
    return np.asarray(np.abs(raw_uv) > LIMIT_UV)


def raw_state(raw_uv: NDArray[np.floating]) -> ChannelState:
    """Judge a second or more of one unfiltered channel (samples,), as the electrode check does."""
    if at_limit(raw_uv).mean() > SPOILED_SHARE / 2:
        return ChannelState.RAILED
    known_uv = raw_uv[np.isfinite(raw_uv)]
    return ChannelState.GOOD if len(known_uv) and known_uv.std() >= FLAT_UV else ChannelState.FLAT


def still_good(
    eeg_uv: NDArray[np.float64], rate_hz: int, usual_uv: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Which channels of filtered (samples, channels) have not gone flat or noisy since training.

    `usual_uv` is (channels,), their size at that time.
    """
    whole = eeg_uv[~np.isnan(eeg_uv).all(axis=1)]
    seconds = np.nan_to_num(whole[len(whole) % rate_hz :]).reshape(-1, rate_hz, len(usual_uv))
    if not len(seconds):
        return np.ones(len(usual_uv), bool)
    power = np.square(seconds).mean(axis=1)
    growth = np.sqrt(power.mean(axis=0)) / usual_uv
    alive = power.min(axis=0) > FLAT_UV**2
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
        states.append(_blank_still_windows(raw, window))
        filtered = band_pass(raw)
        thinned = filtered[::step]
        gaps, channels = np.divmod(np.flatnonzero(np.isnan(filtered)), len(columns))
        thinned[gaps // step, channels] = np.nan
        eeg_uv[start // step :][: len(thinned)] = thinned
    return eeg_uv, np.vstack(states)


def _blank_still_windows(raw: NDArray[np.float64], window: int) -> NDArray[np.int8]:
    starts = np.arange(0, max(1, len(raw) - window + 1), window)  # the last takes the remainder
    highest = np.maximum.reduceat(raw, starts)
    still = highest - np.minimum.reduceat(raw, starts) < STILL_UV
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
