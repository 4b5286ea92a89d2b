import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from appliance.core.redraw import REDRAWS, Permutations, p_value, sum_marked


def orders_of(permutations):
    return np.vstack(list(permutations.orders()))


@given(st.lists(st.lists(st.integers(0, 2), min_size=1, max_size=4), min_size=1, max_size=3))
def test_a_small_deck_gives_every_order_once_and_the_played_one_first(groups):
    labels = np.concatenate(groups)
    permutations = Permutations.of(
        labels, np.repeat(np.arange(len(groups)), list(map(len, groups)))
    )
    within = (set(itertools.permutations(group)) for group in groups)
    expected = [sum(parts, ()) for parts in itertools.product(*within)]
    orders = orders_of(permutations)
    assert orders[0].tolist() == labels.tolist()
    assert sorted(map(tuple, orders.tolist())) == sorted(expected)
    assert permutations.has_more_orders_than(len(expected) - 1)
    assert not permutations.has_more_orders_than(len(expected))


def test_twelve_balanced_cues_give_scipys_exact_p():
    values = np.random.default_rng(0).normal(size=12).astype(np.float32)
    orders = orders_of(Permutations.of(np.repeat([1, 0], 6), np.zeros(12, int)))
    sums = sum_marked(orders, values[:, None])[:, 0]
    scipys = stats.permutation_test(
        (values[:6], values[6:]), lambda a, b: a.sum(), alternative="greater"
    )
    assert len(orders) == 924
    assert p_value(sums[0], sums[1:]) == pytest.approx(scipys.pvalue)


def test_random_orders_are_equally_likely_and_groups_independent():
    permutations = Permutations.of(np.tile([0, 1, 2], 10), np.arange(30) // 3)
    orders = orders_of(permutations)[1:]
    assert len(orders) == REDRAWS
    np.testing.assert_array_equal(orders, orders_of(permutations)[1:])
    for pairs in (orders[:, :6], np.hstack([orders[::2, :3], orders[1::2, :3]])):
        counts = np.unique(pairs, axis=0, return_counts=True)[1]
        assert len(counts) == 36
        assert stats.chisquare(counts).pvalue > 0.001


def test_pieces_move_whole_and_stay_in_their_group():
    pieces = [[n, *[0] * (n % 3)] for n in range(1, 17)]
    piece = np.repeat(np.arange(16), list(map(len, pieces)))
    for order in orders_of(Permutations.of(np.concatenate(pieces), piece // 8, piece))[::200]:
        heads = order[order > 0]
        assert order.tolist() == [label for n in heads for label in pieces[n - 1]]
        assert sorted(heads[:8]) == list(range(1, 9))


@pytest.mark.parametrize("count", [1, 7, 512, 1300])
def test_sums_match_a_matrix_product(count):
    rng = np.random.default_rng(count)
    orders, scores = rng.integers(2, size=(9, count)), rng.normal(size=(count, 21))
    np.testing.assert_allclose(sum_marked(orders, scores), orders @ scores, atol=1e-3)


@pytest.mark.parametrize(("played", "others"), [(5.0, 5 - 1e-6), (np.nan, 0.0), (9.0, np.nan)])
def test_rounding_and_nan_never_count_as_evidence(played, others):
    assert p_value(played, np.full(99, others)) == 1
