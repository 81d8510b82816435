"""`Binding`: which transactions hold each item of some rules, and how to count their itemsets."""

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
WORDS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Binding:
    """Which transactions hold each item of a vocabulary.

    Attributes
    ----------
    source, tally
        The transactions, and their items with the count of each.
    labels
        The items, as a result on this data shows them.
    sought
        What the ``source`` calls each item. An item that it lacks never occurs.
    unions
        By number, the items that stand for several items of the source, or for their absence.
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
        """Return a matrix with a row per transaction and a column per item, and the rows' ids.

        ``more`` are labels of the source, whose columns follow those of the items.
        """
        labels = [*self.sought, *more]
        members = list(dict.fromkeys(x for union in self.unions.values() for x in union.labels))
        matrix, ids = stack_blocks(self.source.blocks(), [*labels, *members])
        if not self.unions:
            return matrix, ids

        column_of_member = {label: column for column, label in enumerate(members, len(labels))}
        union_rows = []
        for union in self.unions.values():
            columns = [column_of_member[label] for label in union.labels]
            union_rows.append(_rows_with_any(matrix, columns, union.negated))
        sizes = np.array([len(rows) for rows in union_rows])
        union_columns = flag_matrix(np.concatenate(union_rows), sizes, len(ids))

        # Each union's column takes the place of its item's empty one, and the members are dropped.
        order = np.arange(len(labels))
        order[list(self.unions)] = matrix.shape[1] + np.arange(len(union_rows))
        return sparse.hstack([matrix, union_columns], format="csc")[:, order], ids

    def bits(self) -> tuple[Bits, "pd.Index[Any]"]:
        """Return a row of bits per item, and the transactions' ids."""
        if self.unions or not isinstance(self.tally, Block):
            matrix, ids = self.matrix()
            return bits_of_columns(matrix), ids
        # The data is one block in memory, which gives its bits with no matrix in between.
        ids = stack_blocks([self.tally], [])[1]
        return self.tally.bits(self.tally.items_for(self.sought)), ids

    def counter(self) -> "ItemsetCounts":
        """Prepare to count itemsets. A source cannot count unions, so they are held in memory."""
        if not self.unions:
            return ItemsetCounts(self.source, self.tally, self.sought)
        matrix, numbers = self.matrix()[0], range(len(self.sought))
        block = Block(numbers, matrix.shape[0], [columns_of_matrix(matrix)], positional=True)
        return ItemsetCounts(MemorySource(block), block, numbers)

    def item_numbers(self) -> Ints:
        """Return, for each item of the source, the number of the item that it counts as, or -1."""
        numbers = {label: number for number, label in enumerate(self.sought)}
        for number, union in self.unions.items():
            if not union.negated:
                numbers |= dict.fromkeys(union.labels, number)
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
    """Return the rows that have any of some columns; or, if ``negated``, none of them."""
    held = np.zeros(matrix.shape[0], bool)
    for column in columns:
        held[matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]]] = True
    return np.flatnonzero(held != negated)


class ItemsetCounts:
    """Counts itemsets over some ``labels``, with the counter of a source.

    A call takes a matrix with a row per itemset and a column per label. It returns the counts as
    one column, since all transactions are one group.
    """

    def __init__(self, source: Source, tally: Tally, labels: Sequence[Hashable]) -> None:
        by_label = {label: item for item, label in enumerate(tally.labels)}
        items = np.array([by_label.get(label, -1) for label in labels], np.int64)
        known = np.flatnonzero(items >= 0)
        rarest_first = known[np.argsort(tally.item_counts[items[known]], kind="stable")]
        # Ranks start at 1. An item that the data lacks has 0, and so comes first in its itemset.
        self._ranks = np.zeros(len(labels), np.int64)
        self._ranks[rarest_first] = np.arange(1, len(rarest_first) + 1)
        self._counter = source.counter(items[rarest_first], default_search().workers)
        self._n_transactions = tally.n_transactions

    def __call__(self, itemsets: sparse.csr_array) -> Counts:
        lengths = np.diff(itemsets.indptr)
        counts = np.where(lengths == 0, self._n_transactions, 0)
        for listing in ItemsetMatrix.of_sparse(itemsets).listings(self._ranks):
            possible = listing.take(listing.items[:, 0] > 0)
            if len(possible):
                # Equal itemsets are neighbours in a listing. Only the first of them is counted.
                is_first = ~possible.repeats()
                distinct_counts = self._counter.count(possible.items[is_first].T - 1)
                counts[possible.extra["row"]] = distinct_counts[is_first.cumsum() - 1]
        return counts[:, None]


def holders(bits: Bits, itemsets: sparse.csr_array) -> Bits:
    """Return a row of bits per itemset, set for the transactions that hold all of it.

    ``bits`` has a row per item. The empty itemset gets every bit, those of the padding too.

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
    """Yield a matrix with a row per transaction and a column per itemset, in slices of columns."""
    bits_per_itemset = max(1, 64 * bits.shape[1])
    for chunk in slices(itemsets.shape[0], bits.shape[1], WORDS_AT_ONCE):
        columns, rows = np.divmod(set_bits(holders(bits, itemsets[chunk])), bits_per_itemset)
        is_real = rows < n_transactions  # The empty itemset is in the padding too.
        counts = np.bincount(columns[is_real], minlength=chunk.stop - chunk.start)
        yield flag_matrix(rows[is_real], counts, n_transactions)
