"""Itemsets as a prefix tree: enough to look up a count, and much cheaper to make than levels.

A tree is a list of `Branches`, indexed by length, so ``tree[0]`` holds the empty set.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Counts, Ints, gather, lexicographic_order, positions_in
from .levels import Level, new_level, root_level
from .listings import Listing, MissingSubsetError


@dataclass(frozen=True)
class Branches:
    """Itemsets of one length in lexicographic order, each with its items ascending.

    Attributes
    ----------
    parent : (size,) int32
        The index, in the length below, of the itemset without its last item.
    item : (size,) int32
        The last item. The empty set has -1 for its item, and for its parent.
    count : (size,) int64
    """

    parent: Ints
    item: Ints
    count: Counts

    def __len__(self) -> int:
        return len(self.item)

    def find(self, parent: Ints, item: Ints) -> Counts:
        """Return the index of each ``parent`` extended by its ``item``, or -1.

        The arrays must not be empty.
        """
        wanted = (parent.astype(np.int64, copy=False) << 32) | item
        # Questions come in batches of neighbours, so a short stretch of the keys answers them.
        start, stop = np.searchsorted(self._keys, [wanted.min(), wanted.max() + 1])
        found = positions_in(self._keys[start:stop], wanted)
        return np.where(found < 0, -1, found + start) if start else found

    @cached_property
    def _keys(self) -> Counts:
        return (self.parent.astype(np.int64) << 32) | self.item


def tree_of_levels(levels: Sequence[Level]) -> list[Branches]:
    """Return the tree of some levels, which shares their arrays."""
    longer = (Branches(level.parent, level.item, level.count) for level in levels[1:])
    return [_root(int(levels[0].count[0])), *longer]


def tree_of_listings(
    listings: Iterable[Listing], numbers: Ints, n_transactions: int
) -> list[Branches]:
    """Give the items new ``numbers``, and arrange listings without repeats, shortest first.

    Neither their rows nor the items in a row need be sorted.
    """
    tree = [_root(n_transactions)]
    numbers = numbers.astype(np.min_scalar_type(int(numbers.max(initial=0))))
    for listing in listings:
        items = _sorted_columns(gather(numbers, listing.items.T))
        order = lexicographic_order(*items)
        items = gather(items, order)
        parent = rows_in(tree, items[:-1])
        if parent.min() < 0:
            raise MissingSubsetError(items[:, parent.argmin()], listing.length - 1)
        count = gather(listing.count, order)
        tree.append(Branches(parent.astype(np.int32), items[-1].astype(np.int32), count))
    return tree


def levels_of_tree(tree: Sequence[Branches]) -> list[Level]:
    """Link each itemset to all its subsets, which the tree must hold."""
    levels = [root_level(int(tree[0].count[0]))]
    for length, branches in enumerate(tree[1:], start=1):
        subsets = np.empty((length, len(branches)), np.int32)
        subsets[-1] = branches.parent
        for position, of_parents in enumerate(levels[-1].subsets):
            shorter = gather(of_parents, branches.parent)
            subsets[position] = tree[length - 1].find(shorter, branches.item)
        levels.append(new_level(branches.item, subsets, branches.count))
    return levels


def rows_in(tree: Sequence[Branches], items: Ints) -> Counts:
    """Return the index of each column of a (k, size) matrix of items in its length, or -1.

    Neighbours that share a prefix look it up once, so sorted columns are found fastest.
    """
    length, size = items.shape
    if length >= len(tree):
        return np.full(size, -1)
    rows = np.zeros(size, np.int64)
    # Flags on the columns whose items so far differ from those before, and one for the end.
    new_prefix = np.zeros(size + 1, bool)
    new_prefix[0] = new_prefix[-1] = True
    for branches, item in zip(tree[1:], items, strict=False):
        new_prefix[1:-1] |= item[1:] != item[:-1]
        offsets = np.flatnonzero(new_prefix)
        starts = offsets[:-1]
        found = branches.find(gather(rows, starts), gather(item, starts))
        rows = found.repeat(offsets[1:] - starts)
    return rows


def _root(n_transactions: int) -> Branches:
    none = np.full(1, -1, np.int32)
    return Branches(none, none, np.array([n_transactions], np.int64))


def _sorted_columns(items: Ints) -> Ints:
    """Sort each column in place, by swaps between whole rows: `np.sort` is slow on short runs.

    >>> _sorted_columns(np.array([[3, 1], [2, 5], [0, 4]])).tolist()
    [[0, 1], [2, 4], [3, 5]]
    """
    for turn in range(len(items)):  # An odd-even transposition sort takes a turn per row.
        upper, lower = items[turn % 2 : -1 : 2], items[turn % 2 + 1 :: 2]
        smaller = np.minimum(upper, lower)
        np.maximum(upper, lower, out=lower)
        upper[:] = smaller
    return items
