"""Sparse transactions, arranged so that those with one item can be walked.

An *entry* is one item of one transaction, and its *tail* is the later items of that transaction.
An itemset is counted by walking the tails of its first item, which has one for each transaction
that holds it. Items ascend in support, so the common ones have the short tails.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import (
    CHUNK,
    Counts,
    Ints,
    gather,
    offsets_of,
    range_values,
    weighted_slices,
)

#: Items of tails per step of a walk. Smaller steps leave threads waiting for the GIL.
STEP = 4 * CHUNK


@dataclass(frozen=True)
class Walk:
    """The tails of the entries of some first items, one after another.

    Attributes
    ----------
    n_entries : (n_firsts,) integers
        The number of tails of each first item.
    lengths : (n_entries.sum(),) integers
        The number of values in each tail.
    values : (lengths.sum(),) integers
        Each stands for a pair of a first item and an item of the tail.
    """

    n_entries: Ints
    lengths: Ints
    values: Ints

    def restricted_to(self, numbers: Ints, shortest: int) -> "Walk":
        """Keep the values that have a number above 0, as that number less one.

        Only tails that are left with at least ``shortest`` of them stay.

        >>> walk = Walk(np.array([2]), np.array([3, 1]), np.array([0, 1, 2, 2]))
        >>> walk.restricted_to(np.array([1, 0, 2]), shortest=2)
        Walk(n_entries=array([1]), lengths=array([2]), values=array([0, 1]))
        """
        found = gather(numbers, self.values)
        wanted = found > 0
        offsets = gather(offsets_of(wanted), offsets_of(self.lengths))
        lengths = np.diff(offsets)
        rows = np.flatnonzero(lengths >= shortest)
        lengths = gather(lengths, rows)
        places = gather(np.flatnonzero(wanted), range_values(gather(offsets, rows), lengths))
        n_entries = np.diff(np.searchsorted(rows, offsets_of(self.n_entries)))
        return Walk(n_entries, lengths, gather(found, places) - 1)


@dataclass(frozen=True)
class Tails:
    """Every entry's tail, listed item by item.

    Attributes
    ----------
    offsets : (n_items + 1,) integers
        Where each item's entries start.
    starts, lengths : (n_entries,) integers
        Where in ``items`` each entry's tail lies.
    items : integers
        The items of the tails. The tails of one transaction may share them.
    """

    offsets: Ints
    starts: Ints
    lengths: Ints
    items: Ints

    @classmethod
    def from_matrix(cls, matrix: sparse.csr_array) -> "Tails":
        """Take transactions by items, with sorted indices and no stored zeros."""
        offsets, items = matrix.indptr, matrix.indices
        # Each entry carries the start of its tail through a transposition, which sorts by item.
        after = np.arange(1, matrix.nnz + 1, dtype=offsets.dtype)
        by_item = sparse.csr_array((after, items, offsets), shape=matrix.shape).tocsc()
        lengths = offsets[1:][by_item.indices] - by_item.data
        small = np.min_scalar_type(matrix.shape[1])
        return cls(by_item.indptr, by_item.data, lengths.astype(small), items.astype(small))

    @classmethod
    def from_walks(cls, firsts: Ints, walks: Sequence[Walk], n_items: int) -> "Tails":
        """Take walks over ascending ``firsts``, whose values are items."""
        n_entries = np.zeros(n_items, np.int64)
        n_entries[firsts] = np.concatenate([walk.n_entries for walk in walks])
        lengths = np.concatenate([walk.lengths for walk in walks])
        items = np.concatenate([walk.values for walk in walks])
        return cls(offsets_of(n_entries), offsets_of(lengths)[:-1], lengths, items)

    @cached_property
    def n_holders(self) -> Counts:
        """The number of entries of each item, which is that of the transactions that hold it."""
        return np.diff(self.offsets).astype(np.int64)

    @cached_property
    def work(self) -> Counts:
        """The length of all tails of each item."""
        work = np.zeros(len(self.n_holders), np.int64)
        present = self.n_holders > 0
        work[present] = np.add.reduceat(self.lengths, self.offsets[:-1][present], dtype=np.int64)
        return work

    def steps(self, firsts: Ints, more_work: Ints | int = 0) -> list[slice]:
        """Cut first items into ranges that are a step's work each."""
        return weighted_slices(self.work[firsts] + self.n_holders[firsts] + more_work + 1, STEP)

    def walk(self, firsts: Ints, width: int, shift: int = 0) -> Walk:
        """Walk some items' tails. A value is ``index in firsts * width + item - shift``."""
        n_entries = self.n_holders[firsts]
        if firsts[-1] - firsts[0] == len(firsts) - 1:  # Consecutive items need no gather.
            entries: slice | Ints = slice(self.offsets[firsts[0]], self.offsets[firsts[-1] + 1])
        else:
            entries = range_values(self.offsets[firsts], n_entries)
        lengths = self.lengths[entries].astype(np.int64)
        values = (np.arange(len(firsts)) * width - shift).repeat(self.work[firsts])
        values += gather(self.items, range_values(self.starts[entries], lengths))
        return Walk(n_entries, lengths, values)
