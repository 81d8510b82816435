"""Levels to and from plain lists of itemsets.

The engine numbers items by ascending support, which keeps candidates few. Users see itemsets in
the order of their own columns. Here the two orders meet.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Counts, Flags, Ints, gather, lexicographic_order, slices
from .levels import Level, find, new_level, root_level
from .workers import Workers


@dataclass(frozen=True)
class Listing:
    """Itemsets of length k, spelled out.

    Attributes
    ----------
    items : (size, k) integers
    count : (size,) int64
    parent : (size,) integers or None
        If given, each itemset is this row of the listing before, plus its last item.
    extra : dict of (size,) arrays
        More values per itemset.
    """

    items: Ints
    count: Counts
    parent: Ints | None = None
    extra: dict[str, NDArray[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.items)

    @property
    def length(self) -> int:
        return int(self.items.shape[1])

    def take(self, rows: Ints | Flags | slice) -> "Listing":
        extra = {name: values[rows] for name, values in self.extra.items()}
        return Listing(self.items[rows], self.count[rows], extra=extra)

    def repeats(self) -> Flags:
        """Flag the rows that equal the one before."""
        again = np.arange(len(self)) > 0
        for column in self.items.T:
            again[1:] &= column[1:] == column[:-1]
        return again

    def with_items(self, added: Ints) -> "Listing":
        """Add the same items to every itemset, which keeps the rows in lexicographic order."""
        items = np.hstack([self.items, np.tile(added, (len(self), 1))], dtype=np.int32)
        return Listing(np.sort(items, axis=1), self.count)


class UserOrder:
    """Lists one level after another with the items ``renumbered``, sorted by the new numbers.

    An itemset's *highest* item is that with the highest new number, and its *rest* is the itemset
    without it. The rest is a row of the listing before, so the items in a row need no sorting.
    """

    def __init__(self, renumbered: Ints) -> None:
        self.renumbered = renumbered.astype(np.min_scalar_type(int(renumbered.max(initial=0))))
        # The last listing's items, and the row there of each itemset of its level.
        self._items: Ints = np.empty((1, 0), self.renumbered.dtype)
        self._place = np.zeros(1, np.int32)

    def listing(self, rest: Ints, highest: Ints, count: Counts) -> tuple[Listing, Ints]:
        """Add a ``highest`` item to each ``rest``, an index into the level before.

        With the listing comes the index in the level of each of its rows.
        """
        parent = gather(self._place, rest)
        order = lexicographic_order(parent, highest)
        self._place = np.empty(len(order), np.int32)
        self._place[order] = np.arange(len(order), dtype=np.int32)
        parent = gather(parent, order)
        self._items = with_last_items(self._items, parent, gather(highest, order), Workers())
        return Listing(self._items, gather(count, order), parent), order


def with_last_items(items: Ints, rows: Ints, last: Ints, workers: Workers) -> Ints:
    """Return some ``rows`` of a matrix of items, each with one item more. The rows ascend.

    >>> items, rows = np.array([[1], [2]]), np.array([0, 0])
    >>> with_last_items(items, rows, np.array([2, 3]), Workers()).tolist()
    [[1, 2], [1, 3]]
    """
    longer = np.empty((len(rows), items.shape[1] + 1), items.dtype)

    def fill(chunk: slice) -> None:
        # Whole rows are the quickest to copy, so the source is first made as wide as the result.
        first, stop = int(rows[chunk.start]), int(rows[chunk.stop - 1]) + 1
        widened = np.empty((stop - first, longer.shape[1]), items.dtype)
        widened[:, :-1] = items[first:stop]
        # In its default mode, `take` would fill a buffer first.
        widened.take(rows[chunk] - first, axis=0, out=longer[chunk], mode="wrap")
        longer[chunk, -1] = last[chunk]

    list(workers.map(fill, slices(len(rows))))
    return longer


def in_user_order(levels: Iterable[Level], renumbered: Ints) -> Iterator[tuple[Listing, Ints]]:
    """List levels 1, 2, ... as `UserOrder` does."""
    order = UserOrder(renumbered)
    # Per itemset of the level before: its highest item, and where that stands.
    highest, position = np.zeros(1, order.renumbered.dtype), np.zeros(1, np.uint8)
    for level in levels:
        if not level.length:
            continue
        size, parent = len(level), level.parent.astype(np.intp)
        last = gather(order.renumbered, level.item)
        highest = gather(highest, parent)
        # The highest item is the last one, or else stands where it did in the parent.
        last_position = np.uint8(level.length - 1)
        position = np.maximum(gather(position, parent), (last > highest) * last_position)
        highest = np.maximum(highest, last)
        # This is subsets[position, arange(size)], as one gather.
        rest = gather(level.subsets.ravel(), position * np.intp(size) + np.arange(size))
        yield order.listing(rest, highest, level.count)


def listings_of(levels: Iterable[Level], renumbered: Ints) -> Iterator[Listing]:
    """Yield just the listings of `in_user_order`."""
    return (listing for listing, _ in in_user_order(levels, renumbered))


def renumber(listing: Listing, numbers: Ints) -> Listing:
    """Give the items new ``numbers``, and sort the items and the rows to match."""
    items = np.sort(gather(numbers.astype(np.int32), listing.items), axis=1)
    return Listing(items, listing.count, extra=listing.extra).take(lexicographic_order(*items.T))


class MissingSubsetError(LookupError):
    """A listed itemset has a subset that is not listed."""

    def __init__(self, itemset: Ints, position: int) -> None:
        self.itemset: list[int] = itemset.tolist()
        self.subset: list[int] = np.delete(itemset, position).tolist()


def levels_of(listings: Sequence[Listing], n_transactions: int) -> list[Level]:
    """Link sorted listings without repeats, shortest first, into levels with the same rows."""
    levels = [root_level(n_transactions)]
    for listing in listings:
        items = listing.items.T
        subsets = np.empty(items.shape, np.int32)
        subsets[-1] = find(levels, items[:-1])
        if subsets[-1].min() < 0:
            raise MissingSubsetError(listing.items[subsets[-1].argmin()], listing.length - 1)
        below = levels[-1]
        for position in range(listing.length - 1):
            # Without an earlier item, an itemset is its parent's subset with the same last item.
            subsets[position] = below.find(gather(below.subsets[position], subsets[-1]), items[-1])
            if subsets[position].min() < 0:
                raise MissingSubsetError(listing.items[subsets[position].argmin()], position)
        levels.append(new_level(items[-1], subsets, listing.count))
    return levels
