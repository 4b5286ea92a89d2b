"""The cluster permutation test (Maris and Oostenveld 2007), on the epochs of Séguin et al."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from appliance.records.recording import Recording
from appliance.research.published.contrasts import Contrast, by_contrast, contrasts
from appliance.research.published.epochs import Epochs, Floats, Mask
from appliance.research.published.places import distances
from appliance.research.published.xdawn_fusion import quietest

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

    @classmethod
    def of(cls, epochs: Epochs, points: Mask, t: float, p: float) -> Self:
        """Describe the (times, channels) points of a cluster, whose sign is that of `t`."""
        start_ms, end_ms = map(round, 1000 * epochs.times_s[points.any(axis=1)][[0, -1]])
        names = [epochs.channels[at] for at in np.flatnonzero(points.any(axis=0))]
        return cls(p, int(np.sign(t)), start_ms, end_ms, names)


@dataclass(frozen=True)
class Comparison:
    contrast: Contrast
    p: float  # the smallest; 1 if there is no cluster
    clusters: list[Cluster]  # those that count, strongest first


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
    neighbours, unplaced = neighbours_of(epochs.channels)
    rng = np.random.default_rng(0)
    comparisons = []
    for contrast in compared:
        rows = contrast.first | contrast.second
        found = clusters(epochs.eeg_uv[rows], contrast.first[rows], neighbours, rng)
        counted = [Cluster.of(epochs, points, mass, p) for points, mass, p in found if p <= LEVEL]
        comparisons.append(Comparison(contrast, found[0][2] if found else 1.0, counted))
    return ClusterTest(comparisons, notes + unplaced)


def neighbours_of(channels: Sequence[str]) -> tuple[Mask, list[str]]:
    """Return a (channels, channels) mask of neighbours, and a note if a place is unknown."""
    neighbours = distances(channels, channels) <= NEIGHBOUR_STEPS
    note = "An electrode whose place is unknown forms clusters over time alone."
    return neighbours, [] if neighbours.diagonal().all() else [note]


def adjacency(times: int, neighbours: Mask) -> sparse.csr_array:
    """Build the square matrix over times * channels that links each adjacent pair once."""
    in_time = sparse.kron(sparse.eye(times, k=1), sparse.eye(len(neighbours)))
    links = sparse.csr_array(in_time + sparse.kron(sparse.eye(times), np.triu(neighbours, 1)))
    links.eliminate_zeros()
    return links


def unit_columns(eeg_uv: Floats) -> Floats:
    """Flatten (epochs, times, channels) to (epochs, points), each of mean 0 and length 1."""
    centred = (eeg_uv - eeg_uv.mean(axis=0)).reshape(len(eeg_uv), -1)
    return np.asarray(centred / np.linalg.norm(centred, axis=0))


def t_values(unit: Floats, orders: Mask) -> Floats:
    """Student's t (orders, points) of the epochs that each order marks against the others."""
    count, first = len(unit), orders[0].sum()
    correlation = orders @ unit / np.sqrt(first * (count - first) / count)
    return np.asarray(correlation * np.sqrt((count - 2) / np.maximum(1 - correlation**2, 1e-12)))


def clusters(
    eeg_uv: Floats, is_first: Mask, neighbours: Mask, rng: np.random.Generator
) -> list[tuple[Mask, float, float]]:
    """Return each cluster's (times, channels) mask, its sum of t and its p, heaviest first."""
    _, times, channels = eeg_uv.shape
    unit, edges = unit_columns(eeg_uv), adjacency(times, neighbours).nonzero()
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
    t = t_values(unit, orders)
    t[np.abs(t) <= special.stdtrit(len(unit) - 2, 1 - LEVEL / 2)] = 0
    sign = np.sign(t).astype(np.int8)
    order, edge = np.nonzero(sign[:, edges[0]] * sign[:, edges[1]] > 0)
    ends = tuple(order * t.shape[1] + end[edge] for end in edges)
    graph = sparse.coo_array((np.ones(len(edge)), ends), shape=(t.size, t.size))
    labels = connected_components(graph, directed=False)[1]
    return labels.reshape(t.shape), np.bincount(labels, t.ravel()).astype(np.float64)
