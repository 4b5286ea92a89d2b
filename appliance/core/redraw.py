"""Draw other orders that the labels could have had, and find the p-value among them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, product
from math import lgamma, log
from typing import Self

import numpy as np
from numpy.typing import NDArray

from appliance.core.compiled import kernel, plain

REDRAWS = 10_000
BATCH = 250  # orders in memory at once
TILE = 48  # rows of scores that stay in the processor's cache while a batch uses them
TIE = 1e-4  # rounding must not break a tie in the patient's favour


@dataclass(frozen=True)
class Permutations:
    """Labels cut into pieces. A redraw shuffles the pieces within each group."""

    labels: NDArray[np.int8]  # (n,) as played
    starts_piece: NDArray[np.bool_]  # (n,)
    starts_group: NDArray[np.bool_]  # (n,) a new group also starts a piece

    @classmethod
    def of(
        cls,
        labels: NDArray[np.integer] | NDArray[np.bool_],
        group: NDArray[np.integer],
        piece: NDArray[np.integer] | None = None,
    ) -> Self:
        """Build from each label's group and piece number. By default each label is a piece."""
        starts_group = _changes(group)
        starts_piece = _changes(np.arange(len(labels)) if piece is None else piece)
        return cls(labels.astype(np.int8), starts_piece | starts_group, starts_group)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        fields = ((part.labels, part.starts_piece, part.starts_group) for part in parts)
        return cls(*map(np.concatenate, zip(*fields, strict=True)))

    def has_more_orders_than(self, limit: int) -> bool:
        log_orders = 0.0
        for pieces in self._groups():
            log_orders += lgamma(pieces.total() + 1) - sum(lgamma(n + 1) for n in pieces.values())
            if log_orders > log(limit + 0.5):
                return True
        return False

    def orders(self) -> Iterator[NDArray[np.int8]]:
        """Yield batches (orders, n): the played order, then all others, or REDRAWS at random."""
        yield self.labels[None]
        if not self.has_more_orders_than(REDRAWS):
            each_group = [list(_arrangements(pieces)) for pieces in self._groups()]
            orders = np.array([list(chain(*parts)) for parts in product(*each_group)], np.int8)
            yield np.delete(orders, np.argmax((orders == self.labels).all(axis=1)), axis=0)
            return
        pieces, groups = self._bounds()
        for first in range(0, REDRAWS, BATCH):
            orders = np.empty((min(BATCH, REDRAWS - first), len(self.labels)), np.int8)
            _shuffle(plain(self.labels, np.int8), pieces, groups, first, orders)
            yield orders

    def _bounds(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Where pieces start among the labels, and groups among the pieces, each with its end."""
        pieces = np.flatnonzero(np.append(self.starts_piece, True))
        return pieces, np.flatnonzero(np.append(self.starts_group[self.starts_piece], True))

    def _groups(self) -> Iterator[Counter[tuple[int, ...]]]:
        pieces, groups = self._bounds()
        for first, end in pairwise(groups):
            bounds = pairwise(pieces[first : end + 1])
            yield Counter(tuple(self.labels[a:b].tolist()) for a, b in bounds)


def p_value(statistic: float, redraws: NDArray[np.float64]) -> float:
    """Return the share of all orders, the played one included, that score at least as high."""
    beaten = int(np.count_nonzero(beats(statistic, redraws)))
    return (1 + len(redraws) - beaten) / (1 + len(redraws))


def beats(first: float, second: float | NDArray[np.float64]) -> NDArray[np.bool_]:
    """Tell whether `first` is higher by more than a rounding error. False if either is NaN."""
    return np.asarray(second < first - TIE * (1 + np.abs(first)))


def sum_marked(orders: NDArray[np.int8], scores: NDArray[np.float32]) -> NDArray[np.float32]:
    """Sum the scores (n, features) that each of (orders, n) marks, giving (orders, features)."""
    return _add_marked(plain(orders, np.int8), plain(scores, np.float32))


def _changes(numbers: NDArray[np.integer]) -> NDArray[np.bool_]:
    return np.asarray(np.diff(numbers, prepend=numbers[:1] - 1) != 0)


def _arrangements(pieces: Counter[tuple[int, ...]]) -> Iterator[tuple[int, ...]]:
    if len(pieces) == 1:
        yield tuple(chain(*pieces.elements()))
        return
    for piece in pieces:
        for rest in _arrangements(pieces - Counter([piece])):
            yield piece + rest


@kernel
def _random_below(limit: int, counter: int) -> int:
    """SplitMix64, written out because no library promises the same numbers in every release."""
    z = np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(((z >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))


@kernel
def _shuffle(
    labels: NDArray[np.int8],
    pieces: NDArray[np.intp],
    groups: NDArray[np.intp],
    first_redraw: int,
    orders: NDArray[np.int8],
) -> None:
    """Fill each row with one redraw. Indices are unsigned, which spares a check of their sign."""
    count, one = len(pieces) - 1, np.uint64(1)
    shuffled = np.empty(count, np.uint64)
    for row in range(len(orders)):
        counter = 1 + (first_redraw + row) * count
        for g in range(len(groups) - 1):
            first = groups[g]
            shuffled[first] = first
            for i in range(first + 1, groups[g + 1]):
                j = np.uint64(first + _random_below(i - first + 1, counter + i))
                shuffled[np.uint64(i)] = shuffled[j]
                shuffled[j] = i
        at = np.uint64(0)
        for piece in shuffled:
            source, end = np.uint64(pieces[piece]), np.uint64(pieces[piece + one])
            while True:  # a counted loop would be vectorised, which is slow for a few labels
                orders[row, at] = labels[source]
                at, source = at + one, source + one
                if source == end:
                    break


@kernel
def _add_marked(orders: NDArray[np.int8], scores: NDArray[np.float32]) -> NDArray[np.float32]:
    features = scores.shape[1]
    sums, marked = np.zeros((len(orders), features), np.float32), np.empty(TILE + 1, np.uint64)
    for first in range(0, len(scores), TILE):
        tile = scores[first : first + TILE].copy()  # numba aligns it for vectors; numpy may not
        for row in range(len(orders)):
            count = 0
            for i in range(len(tile)):  # without a branch, which could not be predicted
                marked[np.uint64(count)] = i
                count += orders[row, np.uint64(first + i)] != 0
            for k in range(0, count - 3, 4):  # four at once: storing the total is what costs
                a, b, c, d = marked[k], marked[k + 1], marked[k + 2], marked[k + 3]
                for f in range(features):
                    sums[row, f] += (tile[a, f] + tile[b, f]) + (tile[c, f] + tile[d, f])
            for k in range(count - count % 4, count):
                for f in range(features):
                    sums[row, f] += tile[marked[k], f]
    return sums
