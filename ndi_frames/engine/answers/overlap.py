"""Choosing itemsets that are held by different transactions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Counts, Flags, Ints, lexicographic_order, slices, stable_order
from ..counting.counters import ItemsetCounter

#: The itemsets that are compared with each other in one question to the counter.
COMPARED_AT_ONCE = 16
#: The most itemsets that wait behind those. The first batch is smaller, as it is often enough.
WAITING = 1 << 14
#: Pairs of itemsets per question. Most itemsets overlap with one of the first few that were kept,
#: so small questions save counting. A costly counter is better asked about all at once.
PAIRS, COSTLY_PAIRS = WAITING // 8, 64 * WAITING
#: For the same reason, a costly counter gets a head that is this many times as long.
COSTLY_HEADS = 8


def rows_with_little_overlap(
    itemsets: Ints, counts: Counts, counter: ItemsetCounter, max_overlap: float, k: int | None
) -> list[int]:
    """Keep each row in turn, unless it overlaps too much with a kept one. Stop at ``k``.

    A row is an itemset, padded with -1. The transactions that two have in common are those that
    hold their union, so overlaps need only counts.
    """
    overlaps = _Overlaps(itemsets, counts, counter, max_overlap)
    n_wanted = k or np.inf
    head_size = COSTLY_HEADS * COMPARED_AT_ONCE if counter.costly else COMPARED_AT_ONCE
    batch_size = 16 * COMPARED_AT_ONCE
    rest: Ints = np.arange(len(counts))
    if max_overlap < 1 and len(rest):  # An itemset that comes again cannot be kept.
        rest = _first_occurrences(itemsets)

    kept: list[int] = []
    while len(rest) and len(kept) < n_wanted:
        # No row that is waiting overlaps too much with a kept one.
        waiting = overlaps.rows_apart_from(rest[:batch_size], kept)
        rest = rest[batch_size:]
        batch_size = min(4 * batch_size, WAITING)
        while len(waiting) and len(kept) < n_wanted:
            newly_kept = overlaps.choose_among(waiting[:head_size])
            kept += newly_kept
            waiting = overlaps.rows_apart_from(waiting[head_size:], newly_kept)
    return kept[:k]


@dataclass(frozen=True)
class _Overlaps:
    """Compares rows of ``itemsets``. The fields are as in `rows_with_little_overlap`."""

    itemsets: Ints
    counts: Counts
    counter: ItemsetCounter
    max_overlap: float

    def are_too_large(self, left: Ints, right: Ints) -> Flags:
        """Flag the pairs of rows that overlap by more than ``max_overlap``."""
        a, b = self.counts[left], self.counts[right]
        # An overlap is at most the smaller count over the larger, which settles many pairs.
        asked = np.minimum(a, b) / np.maximum(a, b) > self.max_overlap
        unions = np.hstack([self.itemsets[left[asked]], self.itemsets[right[asked]]])
        both = np.zeros(len(left), np.int64)
        both[asked] = _count_padded_rows(unions, self.counter)
        return both / (a + b - both) > self.max_overlap

    def rows_apart_from(self, rows: Ints, others: Sequence[int]) -> Ints:
        """Return the ``rows`` that overlap too much with none of the ``others``."""
        for part in slices(len(others), len(rows), COSTLY_PAIRS if self.counter.costly else PAIRS):
            some = np.array(others[part])
            too_large = self.are_too_large(rows.repeat(len(some)), np.tile(some, len(rows)))
            rows = rows[~too_large.reshape(len(rows), len(some)).any(axis=1)]
        return rows

    def choose_among(self, rows: Ints) -> list[int]:
        """Keep each of a few rows in turn, after one question about every two of them."""
        later, earlier = np.tril_indices(len(rows), -1)
        too_large = np.zeros((len(rows), len(rows)), bool)
        too_large[later, earlier] = self.are_too_large(rows[later], rows[earlier])
        chosen: list[int] = []
        for place, with_earlier in enumerate(too_large):
            if not with_earlier[chosen].any():
                chosen.append(place)
        return rows[chosen].tolist()


def _first_occurrences(itemsets: Ints) -> Ints:
    """Return the rows whose set of items is in no earlier row.

    >>> _first_occurrences(np.array([[1, 2], [0, -1], [2, 1]])).tolist()
    [0, 1]
    """
    keys = np.sort(itemsets) + 1  # The padding becomes 0, as a key cannot be negative.
    order = lexicographic_order(*keys.T)
    differs_from_previous = np.diff(keys[order], axis=0, prepend=-1).any(axis=1)
    return np.sort(order[differs_from_previous])


def _count_padded_rows(itemsets: Ints, counter: ItemsetCounter) -> Counts:
    """Count rows of items in any order, with repeats and with -1 for none."""
    items = np.sort(itemsets)
    items[:, 1:][items[:, 1:] == items[:, :-1]] = -1
    items.sort()  # Each row is its padding, and then its distinct items.
    lengths = (items >= 0).sum(axis=1)
    counts = np.zeros(len(items), np.int64)
    for length in np.unique(lengths).tolist():
        rows = np.flatnonzero(lengths == length)
        rows = rows[stable_order(items[rows, -length])]  # A counter wants the first items in order.
        counts[rows] = counter.count(np.ascontiguousarray(items[rows, -length:].T))
    return counts
