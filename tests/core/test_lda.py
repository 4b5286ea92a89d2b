import numpy as np
import pytest
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score

from appliance.core import lda
from appliance.core.lda import block_toeplitz

TIMES, CHANNELS = 20, 4


def epochs_of(count, seed=0, times=TIMES, rivals=False):
    """Stationary noise. Targets, and rivals if there are any, carry the same wave."""
    rng = np.random.default_rng(seed)
    noise = signal.lfilter([1], [1, -0.4], rng.normal(size=(count, 10 + times, CHANNELS)), axis=1)
    kind = np.resize([lda.TARGET, lda.RIVAL if rivals else lda.OTHER, *[lda.OTHER] * 4], count)
    wave = 0.4 * np.outer(np.hanning(times + 2)[1:-1], [1, 0.5, -0.5, 0])
    mixing = np.eye(CHANNELS) + 0.2
    return noise[:, 10:] @ mixing + (kind != lda.OTHER)[:, None, None] * wave, kind


def similarity(ours, theirs):
    return ours.ravel() @ theirs.ravel() / np.linalg.norm(ours) / np.linalg.norm(theirs)


def fit(epochs, kind):
    trainer = lda.Trainer([epochs], np.arange(1, 1 + epochs.shape[1]) / 40)
    return trainer.fit(*lda.sum_by_kind(epochs, np.ones(len(kind)), kind))


def held_out_auc(epochs, kind):
    new, new_kind = epochs_of(3000, seed=99, rivals=True)
    scores = fit(epochs, kind).score(new, np.ones(len(new)))
    return lda.area_under_curve(scores, new_kind == lda.TARGET)


def without_denoising(monkeypatch):
    monkeypatch.setattr(lda.Trainer, "_denoised", lambda _, response, __: response)


def test_covariance_and_weights_match_toeplitzlda(monkeypatch):
    peer = pytest.importorskip("toeplitzlda.classification", reason="make test installs it")
    epochs, kind = epochs_of(300)
    flat, is_target = epochs.reshape(len(epochs), -1), kind == lda.TARGET
    model = peer.ToeplitzLDA(n_channels=CHANNELS)
    model.fixed_gamma = 0.0
    monkeypatch.setattr(lda, "SHRINKAGE", 1e-12)
    without_denoising(monkeypatch)
    model.fit(flat, is_target.astype(int))

    means = np.where(is_target[:, None], flat[is_target].mean(0), flat[~is_target].mean(0))
    ours = block_toeplitz(np.cov((flat - means).T), CHANNELS)
    np.testing.assert_allclose(ours, model.stored_stm.mat, atol=1e-9)
    weights = fit(epochs, kind).coefficients
    assert similarity(weights, model.coef_[1] - model.coef_[0]) > 0.999


@pytest.mark.parametrize("rivals", [False, True])
def test_a_single_time_gives_scikit_learns_lda(monkeypatch, rivals):
    monkeypatch.setattr(lda, "SHRINKAGE", 1e-12)
    epochs, kind = epochs_of(600, times=1, rivals=rivals)
    without_denoising(monkeypatch)
    ours, is_target = fit(epochs, kind), kind == lda.TARGET
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(epochs[:, 0], is_target)
    assert similarity(ours.coefficients, theirs.coef_) > 0.999_999
    means = np.stack([epochs[is_target].mean(0), epochs[~is_target].mean(0)])
    assert ours.score(means, np.ones(2)).sum() == pytest.approx(0, abs=1e-9)


def test_an_epoch_that_was_weighted_down_scores_nearer_to_zero():
    epochs, kind = epochs_of(300)
    decoder, ones = fit(epochs, kind), np.ones(300)
    assert decoder.score(epochs / 4, ones / 4) == pytest.approx(decoder.score(epochs, ones) / 4)


def test_denoising_and_rivals_each_help_a_small_training_set(monkeypatch):
    sets = [epochs_of(180, seed, rivals=True) for seed in range(6)]
    with_rivals = np.mean([held_out_auc(*each) for each in sets])
    denoised = np.mean([held_out_auc(x, kind * (kind == lda.TARGET)) for x, kind in sets])
    without_denoising(monkeypatch)
    assert np.mean([held_out_auc(*each) for each in sets]) < denoised < with_rivals


def test_auc_matches_scikit_learn_with_ties():
    rng = np.random.default_rng(0)
    is_target = rng.random(500) < 0.2
    scores = np.round(rng.normal(is_target))
    assert lda.area_under_curve(scores, is_target) == pytest.approx(
        roc_auc_score(is_target, scores)
    )
