"""Closed and maximal itemsets from the free ones, for when the frequent ones are too many.

Every frequent itemset has a *generator*: a free subset with the same count. So each closed itemset
is a free one plus the items that leave its count as it is. Free itemsets are numbered through the
levels, and such a number is a *node*.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Counts, Flags, Ints, gather, slices
from ..evidence import Summary
from ..levels import Level, items_of
from ..limits import Limit, memory_budget
from ..listings import Listing, renumber
from ..search import Search
from .condensed import FREE, free_levels

#: With more free itemsets than this, walking all frequent ones is seldom slower.
MAX_FREE = 3_000_000


def closures(
    summary: Summary, search: Search, renumbered: Ints, only_maximal: bool
) -> Iterator[Listing]:
    """List the closed or the maximal itemsets, the empty one too, in the order of `listings_of`."""
    n_items = len(summary.item_counts)
    limit = Limit(int(min(MAX_FREE, memory_budget() / (4 * n_items + 1))))
    flagged = list(free_levels(summary, replace(search, limit=limit), FREE))
    counts = np.concatenate([*(level.count[free] for level, free in flagged), [0]])
    steps = _steps(flagged, len(counts), n_items)

    kept = np.ones(len(counts) - 1, bool)
    lengths = np.empty(len(kept), np.int64)
    for chunk in slices(len(kept), n_items):
        inside = _inside(steps, counts, chunk)
        lengths[chunk] = inside.sum(axis=1)
        if only_maximal:
            kept[chunk] = (inside | (steps[chunk] < 0)).all(axis=1)
    for length in np.unique(lengths[kept]).tolist():
        nodes = np.flatnonzero(kept & (lengths == length))
        parts = (_inside(steps, counts, nodes[chunk]) for chunk in slices(len(nodes), n_items))
        items = np.concatenate([inside.nonzero()[1].astype(np.int32) for inside in parts])
        listing = Listing(items.reshape(len(nodes), length), counts[nodes])
        listing = renumber(listing, renumbered) if length else listing
        yield listing.take(~listing.repeats())


def _inside(steps: Ints, counts: Counts, nodes: Ints | slice) -> Flags:
    """Flag, for some nodes, the items of their closures."""
    return gather(counts, steps[nodes]) == counts[nodes, None]


def _steps(flagged: Sequence[tuple[Level, Flags]], n_rows: int, n_items: int) -> Ints:
    """Return, for each node and item, a generator of the two together, or -1 if it is infrequent.

    ``flagged`` is what `free_levels` yields. The last row is for node -1.
    """
    steps = np.full((n_rows, n_items), -1, np.int32)
    nodes_below, start, layers = np.zeros(1, np.int32), 1, []
    levels = [level for level, _ in flagged]
    for (below, _), (level, free) in pairwise(flagged):
        items = items_of(levels, level)
        subsets = gather(nodes_below, level.subsets)
        nodes = np.cumsum(free, dtype=np.int32) + np.int32(start - 1)
        position, row = np.nonzero(gather(below.count, level.subsets) == level.count)
        nodes[row] = subsets[position, row]
        steps[subsets, items] = nodes
        steps[nodes[free], items[:, free]] = nodes[free]
        layers.append((start, subsets[:, free], items[:, free]))
        nodes_below, start = nodes, start + int(np.count_nonzero(free))
    for layer in layers:
        _inherit(steps, *layer)
    return steps


def _inherit(steps: Ints, start: int, subsets: Ints, items: Ints) -> None:
    """Fill in, for the nodes of one length, the steps that lead past the border.

    If X - y + i is not free, it has a generator G shorter than X, and X + i is as good as G + y.
    """
    n_items = steps.shape[1]
    for chunk in slices(subsets.shape[1], n_items):
        rows = steps[start + chunk.start : start + chunk.stop]
        for subset, item in zip(subsets[:, chunk], items[:, chunk], strict=True):
            generators = gather(steps, subset, axis=0).astype(np.intp)
            generators[generators >= start] = -1
            np.maximum(rows, gather(steps.ravel(), generators * n_items + item[:, None]), out=rows)
