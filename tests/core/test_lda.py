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


def held_out_auc(epochs, kind, **options):
    new, new_kind = epochs_of(3000, seed=99, rivals=True)
    scores = lda.fit(lda.Moments.of(epochs, kind), **options).score(new)
    return lda.area_under_curve(scores, new_kind == lda.TARGET)


def test_covariance_and_weights_match_toeplitzlda(monkeypatch):
    peer = pytest.importorskip("toeplitzlda.classification", reason="make test installs it")
    epochs, kind = epochs_of(300)
    flat, is_target = epochs.reshape(len(epochs), -1), kind == lda.TARGET
    model = peer.ToeplitzLDA(n_channels=CHANNELS)
    model.fixed_gamma = 0.0
    monkeypatch.setattr(lda, "SHRINKAGE", 1e-12)
    model.fit(flat, is_target.astype(int))

    means = np.where(is_target[:, None], flat[is_target].mean(0), flat[~is_target].mean(0))
    ours = block_toeplitz(np.cov((flat - means).T), CHANNELS)
    np.testing.assert_allclose(ours, model.stored_stm.mat, atol=1e-9)
    weights = lda.fit(lda.Moments.of(epochs, kind), denoise=False).coefficients
    assert similarity(weights, model.coef_[1] - model.coef_[0]) > 0.999_999


@pytest.mark.parametrize("rivals", [False, True])
def test_a_single_time_gives_scikit_learns_lda(monkeypatch, rivals):
    monkeypatch.setattr(lda, "SHRINKAGE", 1e-12)
    epochs, kind = epochs_of(600, times=1, rivals=rivals)
    ours = lda.fit(lda.Moments.of(epochs, kind), denoise=False)
    within = LinearDiscriminantAnalysis(solver="lsqr").fit(epochs[:, 0], kind).covariance_
    targets, others = epochs[kind == lda.TARGET].mean(0), epochs[kind != lda.TARGET].mean(0)
    expected = np.linalg.solve(within, (targets - others)[0])
    np.testing.assert_allclose(ours.coefficients[0], expected, atol=1e-5)
    assert ours.score(np.stack([targets, others])).sum() == pytest.approx(0, abs=1e-9)


def test_subtracting_a_block_leaves_it_out():
    epochs, kind = epochs_of(300, rivals=True)
    less = lda.Moments.of(epochs, kind) - lda.Moments.of(epochs[:60], kind[:60])
    without = lda.Moments.of(epochs[60:], kind[60:])
    np.testing.assert_allclose(lda.fit(less).coefficients, lda.fit(without).coefficients, atol=1e-5)


def test_denoising_and_rivals_each_help_a_small_training_set():
    sets = [epochs_of(180, seed, rivals=True) for seed in range(6)]
    published = np.mean([held_out_auc(*each, denoise=False) for each in sets])
    denoised = np.mean([held_out_auc(x, kind * (kind == lda.TARGET)) for x, kind in sets])
    assert published < denoised < np.mean([held_out_auc(*each) for each in sets])


def test_auc_matches_scikit_learn_with_ties():
    rng = np.random.default_rng(0)
    is_target = rng.random(500) < 0.2
    scores = np.round(rng.normal(is_target))
    assert lda.area_under_curve(scores, is_target) == pytest.approx(
        roc_auc_score(is_target, scores)
    )
