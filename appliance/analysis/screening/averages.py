"""Average responses, for the clinician's plots. They play no part in the finding."""

from collections.abc import Sequence

import numpy as np

from appliance.analysis.screening.features import Features
from appliance.analysis.screening.result import Wave
from appliance.analysis.signal.front_end import FRONT_END
from appliance.analysis.signal.health import ARTEFACT_DEVIATIONS, Signal
from appliance.core.epochs import cut_epochs
from appliance.recording import Role

TIMES_S = np.arange(-10, 81) / 100
FILTER_DELAY_S = 2.613 / (2 * np.pi * FRONT_END.band_hz[1])  # of the Butterworth low-pass
BATCH = 256  # epochs in memory at once


def average_waves(signals: Sequence[Signal], runs: Sequence[Features]) -> dict[Role, Wave]:
    waves = {role: _average(signals, runs, role) for role in Role}
    return {role: wave for role, wave in waves.items() if wave.epochs}


def _average(signals: Sequence[Signal], runs: Sequence[Features], role: Role) -> Wave:
    channels = len(signals[0].channels)
    total, squares = np.zeros((2, len(TIMES_S), channels))
    counts, used = np.zeros(channels), 0
    for signal, run in zip(signals, runs, strict=True):
        onsets_s = run.stimuli.onset_s[run.clean & (run.stimuli.role == role)] + FILTER_DELAY_S
        limit_uv = ARTEFACT_DEVIATIONS * np.array([each.noise_uv for each in signal.channels])
        for first in range(0, len(onsets_s), BATCH):
            epochs = cut_epochs(signal.eeg_uv, signal.rate_hz, onsets_s[first:][:BATCH], TIMES_S)
            epochs = epochs[(np.abs(epochs) <= limit_uv).all(axis=(1, 2))]  # NaN fails too
            epochs -= epochs[:, TIMES_S <= 0].mean(axis=1, keepdims=True)
            total += epochs.sum(axis=0)
            squares += np.square(epochs).sum(axis=0)
            counts += len(epochs) * signal.good
            used += len(epochs)
    counts[counts == 0] = np.nan
    mean = total / counts
    variance = np.maximum(squares / counts - mean**2, 0)
    return Wave(TIMES_S, mean, np.sqrt(variance / np.maximum(counts - 1, 1)), used)
