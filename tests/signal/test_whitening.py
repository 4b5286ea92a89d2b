from types import SimpleNamespace

import numpy as np
from scipy import signal

from appliance.signal.front_end import FRONT_END
from appliance.signal.whitening import Whitener, lag_covariance

LAGS = FRONT_END.lags
MIXING = np.array([[1, 0.8, 0.5], [0, 0.6, 0.3], [0, 0, 0.8]])
DECAY = 0.8


def background():
    shocks = np.random.default_rng(0).normal(size=(8000, 3)) @ MIXING
    return signal.lfilter([1], [1, -DECAY], shocks, axis=0)


def whiten(eeg_uv):
    whitener = Whitener(lag_covariance(eeg_uv))
    errors, weights = whitener.eeg(eeg_uv, by_median=True)
    white = errors * weights
    return SimpleNamespace(
        white=white,
        matched=whitener.matched(white),
        weights=weights.mean(axis=1),
        shocks=whitener.shocks,
    )


def test_what_is_left_is_white():
    whitened = whiten(background())
    white = whitened.white
    np.testing.assert_allclose(np.cov(np.hstack([white[1:], white[:-1]]).T), np.eye(6), atol=0.07)
    np.testing.assert_allclose(whitened.shocks, MIXING.T @ MIXING, atol=0.07)


def test_the_matched_signal_is_the_inverse_covariance_times_the_signal():
    x = background()
    in_time = (1 + DECAY**2) * x[1:-1] - DECAY * (x[2:] + x[:-2])
    expected = in_time @ np.linalg.inv(MIXING.T @ MIXING)
    assert np.corrcoef(whiten(x).matched[1:-1].ravel(), expected.ravel())[0, 1] > 0.98


def test_an_artefact_is_turned_down_and_spoils_nothing_else():
    spoiled = background()
    spoiled[4000:4080] *= 300
    whitened = whiten(spoiled)
    assert whitened.weights[4000:4080].max() < 0.01
    assert np.abs(whitened.white[4000:4080]).max() < 1
    np.testing.assert_allclose(whitened.white[:3900], whiten(background()).white[:3900], atol=0.25)


def test_a_gap_and_what_it_would_predict_have_no_weight():
    gapped = background()
    gapped[100:110, 1] = np.nan
    whitened = whiten(gapped)
    assert np.flatnonzero(whitened.weights == 0).tolist() == [*range(LAGS), *range(100, 110 + LAGS)]
    assert np.isfinite(whitened.matched).all()
