"""From filtered EEG to a few numbers for each stimulus, blind to the labels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.analysis import prior
from appliance.analysis.quality import Signal
from appliance.core.artefacts import limit_outliers, noise_weights
from appliance.core.covariance import block_toeplitz, solve_shrunk
from appliance.core.epochs import cut_epochs, overlaps
from appliance.records.recording import Stimuli

EPOCH_S = (0.0, 0.8)
DECODER_TIMES_S = np.arange(0, 26) / 32
MAX_SOURCES = 16
SHRINKAGE = 1e-3
CLEAN_WEIGHT = 0.25


@dataclass(frozen=True)
class Features:
    """One row for each stimulus of a recording."""

    stimuli: Stimuli
    weights: NDArray[np.float64]  # (n,) about 1; less if noisy, and 0 if samples were lost
    scores: NDArray[np.float64]  # (n, shapes * sources) whitened, and already weighted
    epochs: NDArray[np.float64]  # (n, times, sources) for the decoder

    @property
    def clean(self) -> NDArray[np.bool_]:
        return self.weights >= CLEAN_WEIGHT


def sources(signals: list[Signal]) -> NDArray[np.float64]:
    """(channels, sources): the channels themselves, or a large montage's principal components."""
    channels = len(signals[0].channels)
    if channels <= MAX_SOURCES:
        return np.eye(channels)
    limited = (np.nan_to_num(limit_outliers(signal.eeg_uv)) for signal in signals)
    return np.linalg.eigh(sum(eeg.T @ eeg for eeg in limited))[1][:, -MAX_SOURCES:]


def extract(signal: Signal, stimuli: Stimuli, mixing: NDArray[np.float64]) -> Features:
    lost = np.isnan(signal.eeg_uv[:, 0])
    whole = ~overlaps(lost, signal.rate_hz, stimuli.onset_s, EPOCH_S)
    whole &= (stimuli.onset_s >= 0) & (stimuli.onset_s + 0.5 < len(lost) / signal.rate_hz)
    eeg = limit_outliers(signal.eeg_uv @ mixing)
    epochs = np.nan_to_num(cut_epochs(eeg, signal.rate_hz, stimuli.onset_s, prior.TIMES_S))
    decoder = np.nan_to_num(cut_epochs(eeg, signal.rate_hz, stimuli.onset_s, DECODER_TIMES_S))
    weights = np.zeros(len(stimuli))
    count = mixing.shape[1]
    if not (whole.any() and signal.good.any()):
        return Features(stimuli, weights, np.zeros((len(stimuli), prior.SHAPES * count)), decoder)
    weights[whole] = noise_weights(decoder[whole])
    flat = epochs.reshape(len(epochs), -1)
    flat = (flat - weights @ flat / weights.sum()) * np.sqrt(weights)[:, None]
    covariance = block_toeplitz(flat.T @ flat / whole.sum(), count)
    filters = solve_shrunk(covariance, np.kron(prior.shapes(), np.eye(count)), SHRINKAGE)
    return Features(stimuli, weights, flat @ filters * np.sqrt(weights)[:, None], decoder)
