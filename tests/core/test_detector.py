import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from appliance.core.detector import STRENGTH, TRUST, Detector

RNG = np.random.default_rng(0)
FAMILIES = [RNG.normal(size=(3, 6, 2)), RNG.normal(size=(1, 6, 4))]
NOISE = np.cov(RNG.normal(size=(6, 30)))
SUMS = 2 * RNG.normal(size=(20, 6))


def hypotheses():
    """The log prior of each, and the covariance of what it adds to a sum."""
    for family in FAMILIES:
        for basis in family:
            size = STRENGTH / np.trace(basis.T @ NOISE @ basis)
            yield -np.log(len(FAMILIES) * len(family)), size * NOISE @ basis @ basis.T @ NOISE


def log_density(x, covariance):
    return multivariate_normal(cov=covariance).logpdf(x)


def test_it_is_the_log_bayes_factor():
    mixture = logsumexp([p + log_density(SUMS, NOISE + s) for p, s in hypotheses()], axis=0)
    expected = mixture - log_density(SUMS, NOISE)
    assert Detector(FAMILIES, NOISE)(SUMS) == pytest.approx(expected, abs=1e-3)


def test_a_hint_moves_half_of_the_prior_without_narrowing_it():
    hint, hint_noise = SUMS[0], NOISE / TRUST
    beliefs = np.array([p + log_density(hint, hint_noise + s) for p, s in hypotheses()])
    moved = [
        belief + log_density(SUMS - s @ np.linalg.solve(hint_noise + s, hint), NOISE + s)
        for belief, (_, s) in zip(beliefs - logsumexp(beliefs), hypotheses(), strict=True)
    ]
    updated = logsumexp(moved, axis=0) - log_density(SUMS, NOISE)
    expected = np.logaddexp(updated, Detector(FAMILIES, NOISE)(SUMS)) - np.log(2)
    assert Detector(FAMILIES, NOISE, hint)(SUMS) == pytest.approx(expected, abs=1e-3)
