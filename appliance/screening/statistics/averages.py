"""Average responses, for the clinician's plots. They play no part in the finding."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.core.epochs import cut_epochs
from appliance.core.filter import BandPass
from appliance.records.recording import Recording, Role
from appliance.screening.statistics.features import Features
from appliance.screening.statistics.result import Wave
from appliance.signal.front_end import FRONT_END
from appliance.signal.health import ARTEFACT_DEVIATIONS, IMPOSSIBLE_UV, Signal

TIMES_S = np.arange(-10, 81) / 100
BAND_HZ = (0.1, 20.0)  # the tests' filter is causal and higher, which would bend a slow wave
STRETCH_S = 60.0  # of EEG in memory at once
MARGIN_S = 12.0  # for the filter to settle


def average_waves(
    recordings: Sequence[Recording],
    columns: Sequence[list[int]],
    signals: Sequence[Signal],
    runs: Sequence[Features],
) -> dict[Role, Wave]:
    """Average the clean epochs of each role that has any, in those columns of each recording."""
    channels = len(columns[0])
    total, squares = np.zeros((2, len(Role), len(TIMES_S), channels))
    counts, used = np.zeros((len(Role), 1, channels)), np.zeros(len(Role), int)
    for recording, own, signal, run in zip(recordings, columns, signals, runs, strict=True):
        for roles, epochs_uv in _clean_epochs(recording, own, signal, run):
            for role in Role:
                chosen_uv = epochs_uv[roles == role]
                total[role] += chosen_uv.sum(axis=0)
                squares[role] += np.square(chosen_uv).sum(axis=0)
                counts[role] += len(chosen_uv) * signal.good
                used[role] += len(chosen_uv)
    counts[counts == 0] = np.nan
    mean = total / counts
    error = np.sqrt(np.maximum(squares / counts - mean**2, 0) / np.maximum(counts - 1, 1))
    return {r: Wave(TIMES_S, mean[r], error[r], int(used[r])) for r in Role if used[r]}


def _clean_epochs(
    recording: Recording, columns: list[int], signal: Signal, run: Features
) -> Iterator[tuple[NDArray[np.int8], NDArray[np.float64]]]:
    """For each stretch, the roles (n,) and the epochs (n, times, channels), less their baseline."""
    rate_hz, stimuli = recording.rate_hz, run.stimuli.only(run.clean)
    limit_uv = ARTEFACT_DEVIATIONS * np.array([each.noise_uv for each in signal.channels])
    stretch = stimuli.onset_s // STRETCH_S
    for part in (stimuli.only(stretch == number) for number in np.unique(stretch)):
        as_tested_uv = cut_epochs(signal.eeg_uv, signal.rate_hz, part.onset_s, TIMES_S)
        first = max(0, int((part.onset_s[0] - MARGIN_S) * rate_hz))
        raw_uv = recording.eeg_uv[first : int((part.onset_s[-1] + MARGIN_S) * rate_hz), columns]
        eeg_uv = _without_phase_shift(np.where(signal.good, raw_uv, 0), rate_hz)
        epochs_uv = cut_epochs(eeg_uv, rate_hz, part.onset_s - first / rate_hz, TIMES_S)
        epochs_uv -= epochs_uv[:, TIMES_S <= 0].mean(axis=1, keepdims=True)
        quiet = (np.abs(as_tested_uv) <= limit_uv) & np.isfinite(epochs_uv)  # NaN fails both
        yield part.role[quiet.all(axis=(1, 2))], epochs_uv[quiet.all(axis=(1, 2))]


def _without_phase_shift(eeg_uv: NDArray[np.floating], rate_hz: float) -> NDArray[np.floating]:
    """Filter (samples, channels) forwards and then backwards."""
    eeg_uv = np.where(np.abs(eeg_uv) > IMPOSSIBLE_UV, np.nan, eeg_uv)
    band_hz = BAND_HZ[0], min(BAND_HZ[1], 0.45 * rate_hz)
    bridged = FRONT_END.bridged_samples(rate_hz)
    for _ in range(2):
        eeg_uv = BandPass(*band_hz, rate_hz, eeg_uv.shape[1], bridged)(eeg_uv)[::-1]
    return np.ascontiguousarray(eeg_uv)
