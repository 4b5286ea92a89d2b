"""MNE, toeplitzlda, pyRiemann and scikit-learn, each used as its documentation shows."""

import mne
import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal, sparse
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from toeplitzlda.classification import ToeplitzLDA

CLUSTER_HZ = 64
DECODER_HZ = 40


def epochs_of(recording, rate_hz, length_s=0.8):
    """(stimuli, times, channels): causal 0.5-16 Hz, from the stimulus on."""
    band = signal.butter(4, (0.5, 16), "bandpass", fs=recording.rate_hz, output="sos")
    eeg_uv = signal.sosfilt(band, recording.eeg_uv - recording.eeg_uv[0], axis=0)
    times_s = recording.stimuli.onset_s[:, None] + np.arange(0, length_s, 1 / rate_hz)
    return eeg_uv.take(np.rint(times_s * recording.rate_hz).astype(int), axis=0, mode="clip")


def cluster_p(these, those, permutations):
    """Of the best cluster. On these small caps, every electrode neighbours every other."""
    neighbours = sparse.coo_array(np.ones((these.shape[2],) * 2))
    p_values = mne.stats.spatio_temporal_cluster_test(
        [these, those], n_permutations=permutations, adjacency=neighbours, rng=0, verbose="error"
    )[2]
    return min(p_values, default=1.0)


def toeplitz_lda(epochs, is_target):
    model = ToeplitzLDA(n_channels=epochs.shape[2])
    model.fit(_flat(epochs), is_target.astype(int))
    return lambda new: _flat(new) @ (model.coef_[1] - model.coef_[0])


def xdawn_tangent_space(epochs, is_target):
    model = make_pipeline(
        XdawnCovariances(nfilter=2, estimator="oas"), TangentSpace(), LogisticRegression()
    ).fit(epochs.mT, is_target)
    return lambda new: model.decision_function(new.mT)


def shrinkage_lda(epochs, is_target):
    model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    model.fit(_flat(epochs), is_target)
    return lambda new: model.decision_function(_flat(new))


DECODERS = {
    "toeplitzlda": toeplitz_lda,
    "xDAWN, tangent space": xdawn_tangent_space,
    "shrinkage LDA": shrinkage_lda,
}


def _flat(epochs):
    return epochs.reshape(len(epochs), -1)
