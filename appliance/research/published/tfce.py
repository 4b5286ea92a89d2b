"""The cluster test of Séguin et al. (2024), with threshold-free cluster enhancement (TFCE).

The scores are those of Smith and Nichols (2009), as MNE computes them. MNE itself takes minutes
for the study's 10,000 permutations, so the enhancement is a compiled kernel here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from appliance.core.compiled import kernel, plain
from appliance.records.recording import Recording
from appliance.research.published.cluster_test import (
    Cluster,
    ClusterTest,
    Comparison,
    adjacency,
    neighbours_of,
    t_values,
    unit_columns,
)
from appliance.research.published.contrasts import attention_contrasts
from appliance.research.published.epochs import Epochs, Floats, Mask
from appliance.research.published.xdawn_fusion import quietest

LEVEL = 0.01
BATCHES, BATCH = 100, 100  # of permutations
STEP = 0.2  # between the thresholds of t


@dataclass(frozen=True)
class Points:
    t: Floats  # (times, channels)
    p: Floats  # (times, channels) two-sided, and corrected for all points


def measure(runs: Sequence[Recording]) -> ClusterTest:
    epochs = quietest(runs)
    compared, notes = attention_contrasts(epochs)
    neighbours, unplaced = neighbours_of(epochs.channels)
    rng = np.random.default_rng(0)
    comparisons = []
    for contrast in compared:
        rows = contrast.first | contrast.second
        points = permutation_test(epochs.eeg_uv[rows], contrast.first[rows], neighbours, rng)
        found = _clusters(epochs, points, neighbours)
        comparisons.append(Comparison(contrast, float(points.p.min()), found))
    return ClusterTest(comparisons, notes + unplaced)


def permutation_test(
    eeg_uv: Floats, is_first: Mask, neighbours: Mask, rng: np.random.Generator
) -> Points:
    """Test the first of (epochs, times, channels) against the others, at every point.

    Each point's enhanced score is ranked among the highest scores of the permutations.
    """
    shape = eeg_uv.shape[1:]
    unit, links = unit_columns(eeg_uv), adjacency(shape[0], neighbours)
    highest = []
    for _ in range(BATCHES):
        orders = rng.permuted(np.tile(is_first, (BATCH, 1)), axis=1)
        highest.append(enhance(t_values(unit, orders), links).max(axis=1))
    by_chance = np.sort(np.concatenate(highest))
    t = t_values(unit, is_first[None])
    as_high = len(by_chance) - np.searchsorted(by_chance, enhance(t, links))
    return Points(t.reshape(shape), ((1 + as_high) / (1 + len(by_chance))).reshape(shape))


def enhance(t: Floats, links: sparse.csr_array) -> Floats:
    """Score each of (maps, points) by the clusters of its own sign that it belongs to.

    Each threshold h under its |t| adds h² × STEP × the square root of its cluster's size there.
    """
    passed = np.maximum(np.ceil(np.abs(t) / STEP) - 1, 0)  # thresholds, from STEP up
    heights = STEP**3 * passed * (passed + 1) * (2 * passed + 1) / 6  # their sum of h² × STEP
    both_ways = links + links.T
    return _flood(
        plain(heights, np.float64),
        plain(t > 0, np.bool_),
        plain(np.argsort(-heights), np.intp),
        plain(both_ways.indptr, np.intp),
        plain(both_ways.indices, np.intp),
    )


@kernel
def _flood(
    heights: Floats,
    positive: Mask,
    orders: NDArray[np.intp],
    starts: NDArray[np.intp],
    linked: NDArray[np.intp],
) -> Floats:
    """Add each map's points from the highest down, each as the head of the clusters it touches."""
    maps, points = heights.shape
    scores = np.zeros((maps, points))
    size = np.empty(points, np.intp)  # of the cluster that a point heads; 0 until it is added
    taken_by = np.empty(points, np.intp)  # the next head of that cluster; at first the point itself
    shortcut = np.empty(points, np.intp)  # towards the present head
    for row in range(maps):
        size[:] = 0
        for point in orders[row]:
            size[point], taken_by[point], shortcut[point] = 1, point, point
            for link in range(starts[point], starts[point + 1]):
                head = linked[link]
                if size[head] == 0 or positive[row, head] != positive[row, point]:
                    continue
                while shortcut[head] != head:
                    shortcut[head] = shortcut[shortcut[head]]
                    head = shortcut[head]
                if head != point:
                    taken_by[head] = shortcut[head] = point
                    size[point] += size[head]
        # A cluster keeps its size from its head's height down to that of the next head.
        for point in orders[row, ::-1]:
            lower = taken_by[point]
            drop = heights[row, point] - (heights[row, lower] if lower != point else 0.0)
            scores[row, point] = scores[row, lower] + drop * np.sqrt(size[point])
    return scores


def _clusters(epochs: Epochs, points: Points, neighbours: Mask) -> list[Cluster]:
    """Group the adjacent points of one sign that pass, each group with its smallest p."""
    links, found = adjacency(len(points.t), neighbours), []
    for sign in (1, -1):
        passing = np.flatnonzero((points.p < LEVEL) & (sign * points.t > 0))
        count, labels = connected_components(links[passing][:, passing], directed=False)
        for label in range(count):
            members = np.zeros(points.p.shape, bool)
            members.flat[passing[labels == label]] = True
            found.append(Cluster.of(epochs, members, sign, float(points.p[members].min())))
    return sorted(found, key=lambda cluster: cluster.p)
