"""Each method's arithmetic against an implementation that shares no code with it."""

import mne
import numpy as np
import pytest
import statsmodels.api as sm
from pyriemann.spatialfilters import Xdawn
from scipy import linalg, sparse, stats
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from statsmodels.stats.oneway import anova_oneway

from appliance.research.published import (
    accuracy_curve,
    amuse,
    bootstrap,
    cluster_test,
    electrode_ranking,
    moving_anova,
    tfce,
    xdawn_fusion,
)
from appliance.research.published.epochs import Recipe, binned, prepare
from appliance.research.published.linear import two_classes
from appliance.research.published.places import distances
from appliance.research.published.swlda import ENTER_P, REMOVE_P, stepwise
from tests.research.made_up import MONTAGE, RATE_HZ, noise, with_p300

RUN = with_p300(noise(sequences=12), peak_uv=5, at=["Cz", "CPz", "Pz"])
EPOCHS = xdawn_fusion.quietest([RUN])
IS_TARGET = EPOCHS.targets()


def cosines(these, those):
    """Of each pair of columns; 1 if they differ only in size and sign."""
    return (
        np.abs(np.sum(these * those, 0))
        / np.linalg.norm(these, axis=0)
        / np.linalg.norm(those, axis=0)
    )


def test_epochs_are_those_of_mne():
    raw = mne.io.RawArray(
        RUN.eeg_uv.T, mne.create_info(list(MONTAGE), RATE_HZ, "eeg"), copy="data", verbose=False
    )
    raw.filter(0.5, 20, method="iir", verbose=False)
    onsets = np.rint(RUN.stimuli.onset_s * RATE_HZ).astype(int)
    events = np.column_stack([onsets, 0 * onsets, 0 * onsets + 1])
    theirs = mne.Epochs(
        raw, events, tmin=-0.1, tmax=0.8, baseline=(None, -1 / RATE_HZ), verbose=False
    )
    ours = prepare([RUN], Recipe((0.5, 20), RATE_HZ, (-0.1, 0.8)))
    inner = slice(20, -20)  # the two pad the ends of a run differently
    expected = theirs.get_data(verbose=False).transpose(0, 2, 1)
    np.testing.assert_allclose(ours.eeg_uv[inner], expected[inner], atol=0.01)


def test_the_accuracy_curve_is_that_of_scikit_learns_lda_on_averaged_epochs():
    features = binned(EPOCHS.eeg_uv, 16).reshape(len(IS_TARGET), -1)
    ours = accuracy_curve.curve_of(features, IS_TARGET, np.random.default_rng(1))
    rng, wins = np.random.default_rng(1), [[] for _ in ours]
    for _ in range(10):
        targets, others = (rng.permutation(np.flatnonzero(r)) for r in (IS_TARGET, ~IS_TARGET))
        training = [*targets[::2], *others[::2]]
        lda = LinearDiscriminantAnalysis().fit(features[training], IS_TARGET[training])
        candidates = [targets[1::2], *(others[1::2][rival::7] for rival in range(7))]
        for n in range(1, len(ours) + 1):
            for start in range(0, len(ours) - n + 1, n):
                means = [features[rows[start : start + n]].mean(axis=0) for rows in candidates]
                wins[n - 1].append(lda.decision_function(np.array(means)).argmax() == 0)
    np.testing.assert_allclose(ours, [np.mean(won) for won in wins])
    assert ours[0] < ours[-1]


def test_kruskal_wallis_of_two_groups_is_the_rank_sum_test():
    epochs = prepare([RUN], accuracy_curve.RECIPE)
    at_cz, is_target = epochs.eeg_uv[:, :, MONTAGE.index("Cz")], epochs.targets()
    expected = stats.ranksums(at_cz[is_target], at_cz[~is_target]).pvalue
    np.testing.assert_allclose(accuracy_curve.measure([RUN]).p, expected, rtol=1e-6)


def test_the_moving_anova_is_that_of_statsmodels():
    ours, epochs = moving_anova.measure([RUN]), prepare([RUN], moving_anova.RECIPE)
    for window in (0, 40, -1):
        inside = np.abs(epochs.times_s - ours.times_s[window]) <= 0.025
        means = epochs.eeg_uv[:, inside, 2].mean(axis=1)
        expected = anova_oneway(means, epochs.targets(), use_var="equal").pvalue
        assert ours.p[window, 2] == pytest.approx(expected)


def textbook_stepwise(features, labels, steps):
    def fit(columns):
        return sm.OLS(labels, np.column_stack([np.ones(len(labels)), features[:, columns]])).fit()

    chosen, removals = [], 0
    for _ in range(steps):
        rest = set(range(features.shape[1])) - set(chosen)
        p, best = min((fit([*chosen, column]).pvalues[-1], column) for column in rest)
        if p < ENTER_P:
            chosen.append(best)
        elif chosen and (inside := fit(chosen).pvalues[1:]).max() > REMOVE_P:
            del chosen[inside.argmax()]
            removals += 1
    weights = np.zeros(features.shape[1])
    weights[chosen] = fit(chosen).params[1:]
    return weights, fit(chosen).params[0], removals


def test_stepwise_regression_enters_and_removes_as_statsmodels_f_tests_say():
    rng = np.random.default_rng(0)
    features = rng.normal(3, 1, (80, 12))
    features[:, 0] = features[:, 1] + features[:, 2] + rng.normal(0, 0.7, 80)  # good, at first
    labels = np.sign(features[:, 1] + features[:, 2] - 6 + rng.normal(0, 0.5, 80))
    training = rng.random((16, 80)) < 0.7
    removals = 0
    for rows, *ours in zip(training, *stepwise(features, labels, training, 10), strict=True):
        weights, intercept, removed = textbook_stepwise(features[rows], labels[rows], 10)
        np.testing.assert_allclose(np.hstack(ours), [*weights, intercept], atol=1e-8)
        removals += removed
    assert removals


def test_bootstrap_intervals_are_those_of_scipy():
    skewed = np.random.default_rng(0).exponential(size=(40, 50))
    lower, _, upper = bootstrap.band(skewed, np.random.default_rng(1))
    theirs = stats.bootstrap([skewed], np.mean, method="percentile", random_state=2)
    errors = (np.array([lower, upper]) - theirs.confidence_interval) / theirs.standard_error
    assert np.abs(errors).max() < 0.4
    assert np.abs(errors.mean(axis=1)).max() < 0.05  # a 90 % interval would be off by 0.3


def test_xdawn_filters_are_those_of_pyriemann():
    theirs = Xdawn(5, classes=[True]).fit(EPOCHS.eeg_uv.transpose(0, 2, 1), IS_TARGET).filters_.T
    ours = xdawn_fusion.xdawn(EPOCHS.eeg_uv, IS_TARGET)[:, :5]
    np.testing.assert_allclose(cosines(ours, theirs), 1)


def sklearn_covariance(features, is_target):
    means = np.array([features[is_target == side].mean(axis=0) for side in (False, True)])
    return ledoit_wolf(features - means[is_target.astype(int)])[0], means


def test_shrinkage_is_that_of_scikit_learn():
    features = binned(EPOCHS.eeg_uv, 4).reshape(len(IS_TARGET), -1)
    ours = two_classes(features, IS_TARGET, shrink=True).covariance
    np.testing.assert_allclose(ours, sklearn_covariance(features, IS_TARGET)[0])


def test_amuse_recovers_known_sources_and_solves_scipys_eigenproblem():
    rng = np.random.default_rng(0)
    sources = np.sin(np.outer(np.arange(20_000) / RATE_HZ, [7, 23, 61, 110]))
    mixing = rng.normal(size=(4, 4))
    eeg_uv = sources @ mixing.T
    filters, patterns = amuse.amuse(eeg_uv)
    np.testing.assert_allclose(cosines(patterns, mixing), 1, atol=1e-3)
    slowest = linalg.eigh(np.cov(np.diff(eeg_uv, axis=0).T), np.cov(eeg_uv.T))[1]
    np.testing.assert_allclose(cosines(filters, slowest), 1, atol=1e-3)


def test_clusters_and_their_p_are_those_of_mne():
    neighbours = distances(MONTAGE, MONTAGE) <= cluster_test.NEIGHBOUR_STEPS
    ours = cluster_test.clusters(EPOCHS.eeg_uv, IS_TARGET, neighbours, np.random.default_rng(0))
    sides = [EPOCHS.eeg_uv[IS_TARGET], EPOCHS.eeg_uv[~IS_TARGET]]
    t = mne.stats.ttest_ind_no_p(*sides)
    # Given a signed t, MNE would weigh only the positive clusters of each permutation.
    _, masks, p, _ = mne.stats.permutation_cluster_test(
        sides,
        tail=1,
        threshold=stats.t.ppf(0.975, len(IS_TARGET) - 2),
        n_permutations=600,
        stat_fun=lambda *sides: np.abs(mne.stats.ttest_ind_no_p(*sides)),
        adjacency=sparse.coo_array(neighbours),
        out_type="mask",
        seed=0,
        verbose=False,
    )
    theirs = sorted(zip(masks, p, strict=True), key=lambda cluster: -abs(t[cluster[0]].sum()))
    assert len(ours) == len(theirs) > 2
    for (points, mass, our_p), (mask, their_p) in zip(ours, theirs, strict=True):
        assert np.array_equal(points, mask)
        assert mass == pytest.approx(t[mask].sum())
        assert our_p == pytest.approx(their_p, abs=0.08)  # three standard errors


def mne_tfce(eeg_uv, permutations):
    """MNE's scores and p, each (times, channels), of targets against the others."""
    scores, _, p, _ = mne.stats.spatio_temporal_cluster_test(
        [eeg_uv[IS_TARGET], eeg_uv[~IS_TARGET]],
        threshold={"start": 0, "step": tfce.STEP},
        n_permutations=permutations,
        stat_fun=mne.stats.ttest_ind_no_p,
        adjacency=sparse.coo_array(cluster_test.neighbours_of(MONTAGE)[0]),
        seed=0,
        verbose="error",
    )
    return np.abs(scores), p.reshape(scores.shape)


def test_enhanced_scores_are_those_of_mne():
    t = cluster_test.t_values(cluster_test.unit_columns(EPOCHS.eeg_uv), IS_TARGET[None])
    links = cluster_test.adjacency(len(EPOCHS.times_s), cluster_test.neighbours_of(MONTAGE)[0])
    theirs, _ = mne_tfce(EPOCHS.eeg_uv, 2)
    assert t.min() < -1 < 3 < t.max()
    np.testing.assert_allclose(tfce.enhance(t, links)[0], theirs.ravel())


@pytest.mark.long
def test_the_p_of_enhanced_scores_is_that_of_mne():
    eeg_uv, neighbours = EPOCHS.eeg_uv[:, ::4], cluster_test.neighbours_of(MONTAGE)[0]
    ours = tfce.permutation_test(eeg_uv, IS_TARGET, neighbours, np.random.default_rng(0)).p
    _, theirs = mne_tfce(eeg_uv, 400)
    assert ((ours > 0.1) & (ours < 0.9)).any()
    np.testing.assert_allclose(ours, theirs, atol=0.075)  # three standard errors


def test_backward_elimination_equals_solving_every_subset_anew():
    features, fold = binned(EPOCHS.eeg_uv, 16), EPOCHS.block
    flat, channel = features.reshape(len(fold), -1), np.tile(np.arange(8), features.shape[1])
    models = {k: sklearn_covariance(flat[fold != k], IS_TARGET[fold != k]) for k in set(fold)}

    def auc(kept):
        used, scores = np.isin(channel, list(kept)), np.zeros(len(fold))
        for k, (covariance, means) in models.items():
            weights = np.linalg.solve(covariance[used][:, used], (means[1] - means[0])[used])
            scores[fold == k] = (flat[fold == k] - means.mean(axis=0))[:, used] @ weights
        return roc_auc_score(IS_TARGET, scores)

    order, aucs = electrode_ranking.eliminate(features, IS_TARGET, fold)
    assert aucs == pytest.approx([auc(order[: n + 1]) for n in range(8)])
    for n in range(2, 9):
        best = max(auc(set(order[:n]) - {dropped}) for dropped in order[:n])
        assert aucs[n - 2] == pytest.approx(best)
