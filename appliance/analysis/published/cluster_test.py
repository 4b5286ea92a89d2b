"""The cluster permutation test (Maris and Oostenveld 2007), on the epochs of Séguin et al."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from appliance.analysis.published.contrasts import Contrast, by_contrast, contrasts
from appliance.analysis.published.epochs import Floats, Mask
from appliance.analysis.published.places import distances
from appliance.analysis.published.xdawn_fusion import quietest
from appliance.recording import Recording

LEVEL = 0.05  # two-sided, for a point to join a cluster and for a cluster to count
BATCHES, BATCH = 20, 50  # of permutations
NEIGHBOUR_STEPS = 2.3  # joins the neighbours of the 10-20 system, but not its diagonals


@dataclass(frozen=True)
class Cluster:
    p: float
    sign: int
    start_ms: int
    end_ms: int
    electrodes: list[str]


@dataclass(frozen=True)
class Comparison:
    contrast: Contrast
    p: float  # of the heaviest cluster; 1 if there is none
    clusters: list[Cluster]  # those that count, heaviest first


@dataclass(frozen=True)
class ClusterTest:
    comparisons: list[Comparison]
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        return by_contrast(
            (found.contrast, {"p": found.p, "clusters": list(map(asdict, found.clusters))})
            for found in self.comparisons
        )


def measure(runs: Sequence[Recording]) -> ClusterTest:
    epochs = quietest(runs)
    compared, notes = contrasts(epochs, standards=True)
    neighbours = distances(epochs.channels, epochs.channels) <= NEIGHBOUR_STEPS
    if not neighbours.diagonal().all():
        notes.append("An electrode whose place is unknown forms clusters over time alone.")
    rng = np.random.default_rng(0)
    comparisons = []
    for contrast in compared:
        rows = contrast.first | contrast.second
        found = clusters(epochs.eeg_uv[rows], contrast.first[rows], neighbours, rng)
        counted = []
        for points, mass, p in (cluster for cluster in found if cluster[2] <= LEVEL):
            start_ms, end_ms = map(round, 1000 * epochs.times_s[points.any(axis=1)][[0, -1]])
            names = [epochs.channels[at] for at in np.flatnonzero(points.any(axis=0))]
            counted.append(Cluster(p, int(np.sign(mass)), start_ms, end_ms, names))
        comparisons.append(Comparison(contrast, found[0][2] if found else 1.0, counted))
    return ClusterTest(comparisons, notes)


def clusters(
    eeg_uv: Floats, is_first: Mask, neighbours: Mask, rng: np.random.Generator
) -> list[tuple[Mask, float, float]]:
    """Each cluster's points (times, channels), sum of t and p, heaviest first."""
    count, times, channels = eeg_uv.shape
    centred = (eeg_uv - eeg_uv.mean(axis=0)).reshape(count, -1)
    unit = centred / np.linalg.norm(centred, axis=0)
    in_time = sparse.kron(sparse.eye(times, k=1), sparse.eye(channels))
    edges = (in_time + sparse.kron(sparse.eye(times), np.triu(neighbours, 1))).nonzero()
    heaviest = []
    for _ in range(BATCHES):
        orders = rng.permuted(np.tile(is_first, (BATCH, 1)), axis=1)
        labels, masses = _masses(unit, orders, edges)
        heaviest.append(np.abs(masses)[labels].max(axis=1))
    by_chance = np.concatenate(heaviest)
    labels, masses = _masses(unit, is_first[None], edges)
    return [
        (
            (labels == label).reshape(times, channels),
            float(masses[label]),
            (1 + int(np.sum(by_chance >= abs(masses[label])))) / (1 + len(by_chance)),
        )
        for label in np.argsort(-np.abs(masses))[: np.count_nonzero(masses)]
    ]


def _masses(
    unit: Floats, orders: Mask, edges: tuple[NDArray[np.intp], NDArray[np.intp]]
) -> tuple[NDArray[np.int32], Floats]:
    """A label for each of (orders, points), and each label's sum of t; 0 below the threshold."""
    count, first = len(unit), orders[0].sum()
    correlation = orders @ unit / np.sqrt(first * (count - first) / count)
    t = correlation * np.sqrt((count - 2) / np.maximum(1 - correlation**2, 1e-12))
    t[np.abs(t) <= special.stdtrit(count - 2, 1 - LEVEL / 2)] = 0
    sign = np.sign(t).astype(np.int8)
    order, edge = np.nonzero(sign[:, edges[0]] * sign[:, edges[1]] > 0)
    ends = tuple(order * t.shape[1] + end[edge] for end in edges)
    graph = sparse.coo_array((np.ones(len(edge)), ends), shape=(t.size, t.size))
    labels = connected_components(graph, directed=False)[1]
    return labels.reshape(t.shape), np.bincount(labels, t.ravel()).astype(np.float64)
