"""Band-pass a recording and judge its channels, blind to the stimuli."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.result import ChannelQuality, ChannelState
from appliance.core.artefacts import robust_deviation
from appliance.core.filter import BandPass
from appliance.records.recording import Recording

BAND_HZ = (0.5, 14.0)
WORKING_RATE_HZ = 125  # at least; faster recordings are thinned once they are filtered
WINDOW_S = 0.5  # a channel that stands still for this long is not measuring
CHUNK_WINDOWS = 64
STILL_UV = 0.01
RAIL_UV = 900  # standing still this far from zero means that the amplifier is at its limit
IMPOSSIBLE_UV = 1e8
SPOILED_SHARE = 0.2  # of windows; beyond it, dropping the channel costs less than dropping epochs
FLAT_UV = 0.25  # an amplifier's own noise is below this, and any EEG above
NOISY_UV = 150
NOISY_RATIO = 6  # times the median channel
ARTEFACT_DEVIATIONS = 5


@dataclass(frozen=True)
class Signal:
    """Filtered EEG. Bad channels are zero, and a sample lost in a good one is NaN in all."""

    eeg_uv: NDArray[np.float64]  # (samples, channels)
    rate_hz: float
    channels: tuple[ChannelQuality, ...]

    @property
    def good(self) -> NDArray[np.bool_]:
        return np.array([channel.state == ChannelState.GOOD for channel in self.channels])


def filter_and_judge(recording: Recording, columns: list[int]) -> Signal:
    """The given channels of a recording, in that order."""
    step = max(1, int(recording.rate_hz // WORKING_RATE_HZ))
    eeg_uv, states = _filter(recording, columns, step)
    measuring = (states == ChannelState.GOOD).any(axis=1)
    if measuring.any():  # a gap in all channels is the fault of none
        states = states[measuring]
    noise_uv = robust_deviation(eeg_uv)
    alive = noise_uv[noise_uv >= FLAT_UV]
    noisy_uv = min(NOISY_UV, NOISY_RATIO * np.median(alive)) if len(alive) else NOISY_UV
    artefact_share = (np.abs(eeg_uv) > ARTEFACT_DEVIATIONS * noise_uv).mean(axis=0)
    channels = tuple(
        ChannelQuality(
            recording.channels[column],
            _verdict(states[:, i], noise_uv[i], noisy_uv),
            float(noise_uv[i]),
            float(artefact_share[i]),
        )
        for i, column in enumerate(columns)
    )
    signal = Signal(eeg_uv, recording.rate_hz / step, channels)
    eeg_uv[:, ~signal.good] = 0
    eeg_uv[np.isnan(eeg_uv).any(axis=1)] = np.nan
    return signal


def _filter(
    recording: Recording, columns: list[int], step: int
) -> tuple[NDArray[np.float64], NDArray[np.str_]]:
    """Every `step`th filtered sample, and the state (windows, channels) of the raw signal."""
    window = step * round(WINDOW_S * recording.rate_hz / step)
    band_pass = BandPass(*BAND_HZ, recording.rate_hz, len(columns))
    eeg_uv = np.empty((-(-len(recording.eeg_uv) // step), len(columns)))
    states = []
    for start in range(0, len(recording.eeg_uv), window * CHUNK_WINDOWS):
        raw = recording.eeg_uv[start : start + window * CHUNK_WINDOWS, columns].astype(np.float64)
        raw[np.abs(raw) > IMPOSSIBLE_UV] = np.nan
        states.append(_blank_still_windows(raw, window))
        filtered = band_pass(raw)
        thinned = filtered[::step]
        gaps, channels = np.nonzero(np.isnan(filtered))
        thinned[gaps // step, channels] = np.nan
        eeg_uv[start // step :][: len(thinned)] = thinned
    return eeg_uv, np.vstack(states)


def _blank_still_windows(raw: NDArray[np.float64], window: int) -> NDArray[np.str_]:
    starts = np.arange(0, max(1, len(raw) - window + 1), window)  # the last takes the remainder
    highest = np.maximum.reduceat(raw, starts)
    still = highest - np.minimum.reduceat(raw, starts) < STILL_UV
    raw[np.repeat(still, np.diff(starts, append=len(raw)), axis=0)] = np.nan
    return np.select(
        [np.isnan(highest), still & (np.abs(highest) > RAIL_UV), still],
        [ChannelState.MISSING, ChannelState.RAILED, ChannelState.FLAT],
        ChannelState.GOOD,
    )


def _verdict(states: NDArray[np.str_], noise_uv: float, noisy_uv: float) -> ChannelState:
    spoiled = states[states != ChannelState.GOOD]
    if len(spoiled) > SPOILED_SHARE * len(states):
        names, counts = np.unique(spoiled, return_counts=True)
        return ChannelState(names[counts.argmax()])
    if noise_uv < FLAT_UV:
        return ChannelState.FLAT
    return ChannelState.NOISY if noise_uv > noisy_uv else ChannelState.GOOD
