import numpy as np
import pytest

from appliance.core.detector import Detector
from appliance.core.redraw import Permutations
from appliance.screening.statistics.randomisation import marked_against_rest


@pytest.mark.parametrize("count", [24, 120], ids=["fewer marks than features", "more marks"])
def test_the_statistic_is_that_of_the_plain_sums(count):
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(count, 30)).astype(np.float32)
    hypotheses, hint = [rng.normal(size=(3, 30, 2))], rng.normal(size=30)
    permutations = Permutations.of(np.arange(count) % 3 == 0, np.arange(count) // 6)
    sums = np.vstack(list(permutations.orders())) @ scores.astype(np.float64)
    sums -= sums.mean(axis=0)
    expected = Detector(hypotheses, sums.T @ sums / len(sums), hint)(sums)
    evidence = marked_against_rest(scores, permutations, hypotheses, None, hint)
    np.testing.assert_allclose([evidence.statistic, *evidence.redraws], expected, atol=1e-3)
