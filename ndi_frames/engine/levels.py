"""The level structure: the itemsets of one length, as a few flat arrays.

A list of levels is indexed by length, so ``levels[0]`` holds the empty set and its count is the
number of transactions. Every subset of an itemset in the list is in the list too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Counts, Flags, Ints, gather, positions_in

#: ``Level.empty_region`` of an itemset with no known empty region. It sorts after every real one.
NO_EMPTY_REGION = 1 << 62


@dataclass(frozen=True)
class Level:
    """Itemsets of length k in lexicographic order, each with its items ascending.

    Attributes
    ----------
    item : (size,) int32
        The last item.
    subsets : (k, size) int32
        ``subsets[p]`` is the index, in the level below, of the itemset without its p-th item.
    count : (size,) int64
        Transactions that hold the itemset; 0 for a candidate that is not yet counted.
    empty_region : (size,) int64
        An empty region, coded as in `regions.code_of`, or `NO_EMPTY_REGION`.
    """

    item: Ints
    subsets: Ints
    count: Counts
    empty_region: Counts

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An `ItemsetIndex` that version 0.3 pickled has another name for this field.
        if "zero_cell" in state:
            state["empty_region"] = state.pop("zero_cell")
        vars(self).update(state)

    def __len__(self) -> int:
        return len(self.item)

    @property
    def length(self) -> int:
        """The number of items in each itemset. ``len(level)`` is the number of itemsets."""
        return len(self.subsets)

    @property
    def parent(self) -> Ints:
        """The index, in the level below, of the itemset without its last item."""
        return self.subsets[-1]

    @property
    def off_bounds(self) -> Flags:
        """Flags on the itemsets with no known empty region, whose counts sit on no bound."""
        return self.empty_region == NO_EMPTY_REGION

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self._arrays())

    def where(self, keep: Flags) -> "Level":
        """Return the flagged itemsets."""
        if keep.all():
            return self
        return self.take(np.flatnonzero(keep))

    def take(self, rows: Ints) -> "Level":
        return Level(*(gather(array, rows) for array in self._arrays()))

    def __getitem__(self, rows: slice) -> "Level":
        return Level(*(array[..., rows] for array in self._arrays()))

    def find(self, parent: Ints, item: Ints) -> Counts:
        """Return the index of each ``parent`` extended by its ``item``, or -1."""
        return positions_in(self._keys, _key(parent, item))

    @cached_property
    def later_siblings(self) -> Ints:
        """How many itemsets follow each one under the same parent."""
        ends = np.bincount(self.parent).cumsum().astype(np.int32)
        return gather(ends, self.parent) - np.arange(1, len(self) + 1, dtype=np.int32)

    @cached_property
    def _keys(self) -> Counts:
        return _key(self.parent, self.item)

    def _arrays(self) -> tuple[NDArray[Any], ...]:
        return self.item, self.subsets, self.count, self.empty_region


class Leaves:
    """The itemsets of one length whose last item is in every transaction that holds the rest.

    Each is kept only as the two siblings in the level below that it joins. See `cubes`.
    """

    def __init__(self) -> None:
        self._parts: list[Ints] = [np.empty((2, 0), np.int32)]

    def add(self, left: Ints, right: Ints) -> None:
        self._parts.append(np.stack([left, right], dtype=np.int32, casting="same_kind"))

    def siblings(self) -> Ints:
        """Return a (2, size) matrix: each leaf's parent, and the sibling that has its last item."""
        self._parts = [np.concatenate(self._parts, axis=1)]
        return self._parts[0]


def _key(parent: Ints, item: Ints) -> Counts:
    """Return one number per itemset, which sorts as the itemsets do."""
    return (parent.astype(np.int64) << 32) | item


def new_level(item: Ints, subsets: Ints, count: Ints | None = None) -> Level:
    """Return a level whose regions have not been looked at."""
    return Level(
        item.astype(np.int32, copy=False),
        subsets.astype(np.int32, copy=False),
        np.zeros(len(item), np.int64) if count is None else count.astype(np.int64, copy=False),
        np.full(len(item), NO_EMPTY_REGION),
    )


def root_level(n_transactions: int) -> Level:
    """Return level 0, which holds the empty set."""
    return new_level(np.array([-1]), np.empty((0, 1), np.int32), np.array([n_transactions]))


def item_level(item_counts: Ints) -> Level:
    """Return level 1, where an itemset's index is its item."""
    size = len(item_counts)
    return new_level(np.arange(size), np.zeros((1, size), np.int32), item_counts)


def pair_level(first: Ints, second: Ints, count: Ints) -> Level:
    """Return level 2, or a part of it."""
    return new_level(second, np.stack([second, first]), count)


def empty_level(length: int) -> Level:
    return new_level(np.empty(0, np.int32), np.empty((length, 0), np.int32))


def concatenate(parts: Sequence[Level]) -> Level:
    """Join consecutive parts of one level."""
    if len(parts) == 1:
        return parts[0]
    columns = zip(*(part._arrays() for part in parts), strict=True)
    return Level(*(np.concatenate(column, axis=-1) for column in columns))


def items_of(levels: Sequence[Level], level: Level) -> Ints:
    """Spell out ``level`` as a (k, size) matrix of items, by following parents in ``levels``."""
    items = np.empty((level.length, len(level)), np.int32)
    items[-1], rows = level.item, level.parent
    for length in range(level.length - 1, 0, -1):
        items[length - 1] = gather(levels[length].item, rows)
        if length > 1:
            rows = gather(levels[length].parent, rows)
    return items


def find(levels: Sequence[Level], items: Ints) -> Counts:
    """Return the index of each column of a (k, size) matrix of items in its level, or -1."""
    if len(items) >= len(levels):
        return np.full(items.shape[1], -1)
    rows = np.zeros(items.shape[1], np.int64)
    for level, item in zip(levels[1:], items, strict=False):
        rows = level.find(rows, item)
    return rows
