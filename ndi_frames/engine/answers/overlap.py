"""Choosing itemsets that are held by different transactions."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Counts, Flags, Ints, lexicographic_order, slices, stable_order
from ..counting.counters import ItemsetCounter

#: Itemsets that are compared with each other in one question, and the most that wait behind them.
HEAD, WAITING = 16, 1 << 14


def rows_with_little_overlap(
    itemsets: Ints, counts: Counts, counter: ItemsetCounter, max_overlap: float, k: int | None
) -> list[int]:
    """Keep each row in turn, unless it overlaps too much with a kept one. Stop at ``k``.

    A row is an itemset, padded with -1. The transactions that two have in common are those that
    hold their union, so overlaps need only counts.
    """

    def clash(left: Ints, right: Ints) -> Flags:
        a, b, both = counts[left], counts[right], np.zeros(len(left), np.int64)
        asked = np.minimum(a, b) / np.maximum(a, b) > max_overlap
        both[asked] = _count_padded_rows(
            np.hstack([itemsets[left[asked]], itemsets[right[asked]]]), counter
        )
        return both / (a + b - both) > max_overlap

    def unlike(rows: Ints, others: Sequence[int]) -> Ints:
        # Most clash with one of a few. Only a costly counter is better asked about all at once.
        for part in slices(
            len(others), len(rows), 64 * WAITING if counter.costly else WAITING // 8
        ):
            some = np.array(others[part])
            found = clash(rows.repeat(len(some)), np.tile(some, len(rows)))
            rows = rows[~found.reshape(len(rows), len(some)).any(axis=1)]
        return rows

    rest, kept, size = np.arange(len(counts)), list[int](), 16 * HEAD
    if max_overlap < 1 and len(rest):  # An itemset that comes again cannot be kept.
        order = lexicographic_order(*(ordered := np.sort(itemsets) + 1).T)
        rest = np.sort(order[np.diff(ordered[order], axis=0, prepend=-1).any(axis=1)])
    while len(rest) and len(kept) < (k or np.inf):
        waiting, rest, size = unlike(rest[:size], kept), rest[size:], min(4 * size, WAITING)
        while len(waiting) and len(kept) < (k or np.inf):
            head, new = waiting[: HEAD * (1 + 7 * counter.costly)], list[int]()
            clashes, pairs = np.zeros((len(head), len(head)), bool), np.tril_indices(len(head), -1)
            clashes[pairs] = clash(head[pairs[0]], head[pairs[1]])
            for place, row in enumerate(clashes):
                new += [] if row[new].any() else [place]
            kept += head[new].tolist()
            waiting = unlike(waiting[len(head) :], head[new].tolist())
    return kept[:k]


def _count_padded_rows(itemsets: Ints, counter: ItemsetCounter) -> Counts:
    """Count rows of items in any order, with repeats and with -1 for none."""
    items = np.sort(itemsets)
    items[:, 1:][items[:, 1:] == items[:, :-1]] = -1
    items.sort()
    lengths, counts = (items >= 0).sum(axis=1), np.zeros(len(items), np.int64)
    for length in np.unique(lengths).tolist():
        rows = np.flatnonzero(lengths == length)
        rows = rows[stable_order(items[rows, -length])]
        counts[rows] = counter.count(np.ascontiguousarray(items[rows, -length:].T))
    return counts
