"""`Binding`: some data in the terms of a vocabulary."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...common.context import default_search
from ...common.labels import preview_labels
from ...common.messages import warn
from ...engine.arrays import Bits, Counts, Ints, gather, slices
from ...engine.counting.bit_rows import bits_of_columns, set_bits
from ...results.itemset_matrix import ItemsetMatrix
from ...sources.blocks import Block, columns_of_matrix, flag_matrix, stack_blocks
from ...sources.source import MemorySource, Source, Tally
from .items import AnyOf
from .tables import TableData

#: Words of bits to work on at once: 2 MB, which stays in the cache.
WORDS = 1 << 18


@dataclass(frozen=True)
class Binding:
    """Which transactions hold each item of a vocabulary.

    Attributes
    ----------
    labels
        The items, as a result on this data shows them.
    sought
        What the ``source`` calls each item. It need not have it.
    unions
        By number, the items that are not just one item of the source.
    columns
        By number, the column of each item that is a cell of the data.
    table
        The data, if it is a raw table. The source then holds the conditions that its rows meet.
    shares_an_item
        False if the vocabulary and the data have nothing to do with each other.
    """

    source: Source
    tally: Tally
    labels: Sequence[Hashable]
    sought: Sequence[Hashable]
    unions: Mapping[int, AnyOf] = field(default_factory=dict)
    columns: Mapping[int, Hashable] = field(default_factory=dict)
    table: TableData | None = None
    shares_an_item: bool = True

    def matrix(self, more: Sequence[Hashable] = ()) -> tuple[sparse.csc_array, "pd.Index[Any]"]:
        """Return the transactions by the items and ``more`` of the source's, and their ids."""
        labels = [*self.sought, *more]
        members = list(dict.fromkeys(x for union in self.unions.values() for x in union.labels))
        matrix, ids = stack_blocks(self.source.blocks(), [*labels, *members])
        if not self.unions:
            return matrix, ids
        places = {label: place for place, label in enumerate(members, len(labels))}
        joined = [
            _rows_with_any(matrix, [places[x] for x in union.labels], union.negated)
            for union in self.unions.values()
        ]
        added = flag_matrix(np.concatenate(joined), np.array([*map(len, joined)]), len(ids))
        order = np.arange(len(labels))
        order[list(self.unions)] = matrix.shape[1] + np.arange(len(joined))
        return sparse.hstack([matrix, added], format="csc")[:, order], ids

    def bits(self) -> tuple[Bits, "pd.Index[Any]"]:
        """Return a row of bits per item, and the transactions' ids."""
        if self.unions or not isinstance(self.tally, Block):
            matrix, ids = self.matrix()
            return bits_of_columns(matrix), ids
        ids = stack_blocks([self.tally], [])[1]
        return self.tally.bits(self.tally.items_for(self.sought)), ids

    def counter(self) -> "ItemsetCounts":
        """Prepare to count any itemsets, through the source's own counter where that can be."""
        if not self.unions:
            return ItemsetCounts(self.source, self.tally, self.sought)
        matrix, numbers = self.matrix()[0], range(len(self.sought))
        block = Block(numbers, matrix.shape[0], [columns_of_matrix(matrix)], positional=True)
        return ItemsetCounts(MemorySource(block), block, numbers)

    def item_numbers(self) -> Ints:
        """Return the item that each of the source's own items is or is a part of, or -1."""
        numbers = {label: number for number, label in enumerate(self.sought)}
        for number, union in self.unions.items():
            numbers |= dict.fromkeys(() if union.negated else union.labels, number)
        return np.array([numbers.get(label, -1) for label in self.tally.labels], np.int64)

    def warn_if_nothing_is_shared(self) -> None:
        if not self.shares_an_item:
            warn(
                f"The itemsets and the data share no item, so nothing matches: the itemsets have "
                f"{preview_labels(self.labels, 3)}, and the data "
                f"{preview_labels(self.tally.labels, 3)}. Check for positions in the place of "
                "labels (mine with `use_colnames=True`), and for numbers in the place of text."
            )


def _rows_with_any(matrix: sparse.csc_array, columns: list[int], negated: bool) -> Ints:
    """Return the rows that have any of some columns, or else none of them."""
    held = np.zeros(matrix.shape[0], bool)
    for column in columns:
        held[matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]]] = True
    return np.flatnonzero(held != negated)


class ItemsetCounts:
    """Counts the rows of a matrix of itemsets over some labels, at the counting seam."""

    def __init__(self, source: Source, tally: Tally, labels: Sequence[Hashable]) -> None:
        by_label = {label: item for item, label in enumerate(tally.labels)}
        items = np.array([by_label.get(label, -1) for label in labels], np.int64)
        known = np.flatnonzero(items >= 0)
        known = known[np.argsort(tally.item_counts[items[known]], kind="stable")]
        self._ranks = np.zeros(len(labels), np.int64)  # From 1, so an unknown item sorts first.
        self._ranks[known] = np.arange(1, len(known) + 1)
        self._counter = source.counter(items[known], default_search().workers)
        self._n_transactions = tally.n_transactions

    def __call__(self, itemsets: sparse.csr_array) -> Counts:
        lengths = np.diff(itemsets.indptr)
        counts = np.where(lengths == 0, self._n_transactions, 0)
        for listing in ItemsetMatrix.of_sparse(itemsets).listings(self._ranks):
            possible = listing.take(listing.items[:, 0] > 0)
            if len(possible):
                new = ~possible.repeats()
                found = self._counter.count(possible.items[new].T - 1)
                counts[possible.extra["row"]] = found[new.cumsum() - 1]
        return counts[:, None]


def holders(bits: Bits, itemsets: sparse.csr_array) -> Bits:
    """Return a row of bits per itemset, set for the transactions that hold all of it.

    >>> bits = np.array([[7], [6], [3]], np.uint64)
    >>> holders(bits, sparse.csr_array([[1, 1, 0], [0, 1, 1]])).tolist()
    [[6], [2]]
    """
    lengths = np.diff(itemsets.indptr)
    held = np.full((len(lengths), bits.shape[1]), ~np.uint64(0))
    for position in range(lengths.max(initial=0)):
        rows = np.flatnonzero(lengths > position)
        held[rows] &= gather(bits, itemsets.indices[itemsets.indptr[rows] + position], axis=0)
    return held


def holder_columns(
    bits: Bits, n_transactions: int, itemsets: sparse.csr_array
) -> Iterator[sparse.csc_array]:
    """Yield the transactions by ``itemsets``, some columns at a time."""
    for chunk in slices(itemsets.shape[0], bits.shape[1], WORDS):
        columns, rows = np.divmod(set_bits(holders(bits, itemsets[chunk])), 64 * bits.shape[1] or 1)
        real = rows < n_transactions  # The empty itemset is in the padding too.
        counts = np.bincount(columns[real], minlength=chunk.stop - chunk.start)
        yield flag_matrix(rows[real], counts, n_transactions)
