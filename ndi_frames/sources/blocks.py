"""The one internal form of transactions in memory."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..engine.arrays import Bits, Counts, Ints, index_type, offsets_of
from ..engine.compiled.choice import compiled_rows
from ..engine.counting.bit_rows import BitRows, bits_of_columns, popcounts, set_bits
from ..engine.counting.counters import Rows, is_dense
from ..engine.counting.sparse_rows import SparseRows
from ..engine.workers import Workers
from .facts import Facts

#: Cells of a one-hot matrix that are unpacked at any one time.
SLAB = 1 << 24
#: A list takes 32 bits for each transaction that holds the item. With fewer than one in this many,
#: it is eight times smaller than a row of bits, which is worth the conversion.
SPARSE_ONE_IN = 256


@dataclass(frozen=True)
class Columns:
    """Which transactions hold each of some items.

    Attributes
    ----------
    items : (n_items,) int
        The items' numbers in their block. The methods take places in this array, as ``which``.
    counts : (n_items,) int64
        How many transactions hold each.
    stored
        A row of bits per item, or a sparse matrix with a column per item, whose rows are sorted
        and do not repeat.
    """

    items: Ints
    counts: Counts
    stored: Bits | sparse.csc_array

    def bits(self, which: Ints) -> Bits:
        if isinstance(self.stored, np.ndarray):
            return self.stored[which]
        return bits_of_columns(self.stored[:, which])

    def matrix(self, which: Ints, n_transactions: int) -> sparse.csc_array:
        if isinstance(self.stored, np.ndarray):
            return _matrix_of_bits(self.stored[which], self.counts[which], n_transactions)
        return self.stored[:, which]


def flag_matrix(rows: Ints, counts: Ints, n_rows: int) -> sparse.csc_array:
    """Return the matrix whose columns have ones in consecutive runs of ``rows``.

    >>> flag_matrix(np.array([0, 2, 1]), np.array([2, 1]), 3).toarray().astype(int).tolist()
    [[1, 0], [0, 1], [1, 0]]
    """
    index = index_type(max(len(rows), n_rows))
    parts = (
        np.ones(len(rows), bool),
        rows.astype(index, copy=False),
        offsets_of(counts).astype(index),
    )
    return sparse.csc_array(parts, shape=(n_rows, len(counts)))


def _matrix_of_bits(bits: Bits, counts: Counts, n_transactions: int) -> sparse.csc_array:
    # `set_bits` numbers the bits of all items in one series, so each item's start is taken off.
    starts = np.arange(len(bits)) * 64 * bits.shape[1]
    rows = set_bits(bits) - starts.repeat(counts)
    return flag_matrix(rows, counts, n_transactions)


def columns_of_matrix(matrix: sparse.csc_array, items: Ints | None = None) -> Columns:
    items = np.arange(matrix.shape[1]) if items is None else items
    return Columns(items, np.diff(matrix.indptr).astype(np.int64), matrix)


def columns_of_bits(bits: Bits, items: Ints, n_transactions: int) -> Columns:
    """Keep the bits, unless lists of transactions would be far smaller."""
    counts = popcounts(bits).astype(np.int64)
    if counts.sum() * SPARSE_ONE_IN < bits.size * 64:
        return Columns(items, counts, _matrix_of_bits(bits, counts, n_transactions))
    return Columns(items, counts, bits)


class Block:
    """Some transactions, stored item by item.

    Parameters
    ----------
    labels
        A label per item.
    columns
        Groups that hold each item once.
    positional
        Whether items are the columns of a one-hot input, so that their positions mean something.
        Otherwise the labels are sorted.

    Attributes
    ----------
    ids
        What the user calls each transaction. None stands for their positions.
    first_rows
        Where each transaction starts in a long table whose rows were spread over blocks.
    """

    def __init__(
        self,
        labels: Sequence[Hashable],
        n_transactions: int,
        columns: Iterable[Columns],
        positional: bool,
    ) -> None:
        self.labels = labels
        self.n_transactions = n_transactions
        self.positional = positional
        self.ids: pd.Index[Any] | None = None
        self.first_rows: Ints | None = None
        self.facts = Facts()
        self._groups = list(columns)
        # One spare slot answers for item -1, which stands for an item that this block lacks.
        self._counts = np.zeros(len(labels) + 1, np.int64)
        self._group = np.full(len(labels) + 1, -1)
        self._place = np.zeros(len(labels) + 1, np.int64)
        for number, group in enumerate(self._groups):
            self._counts[group.items] = group.counts
            self._group[group.items] = number
            self._place[group.items] = np.arange(len(group.items))

    @property
    def item_counts(self) -> Counts:
        return self._counts[:-1]

    def with_ids(self, ids: "pd.Index[Any] | None", first_rows: Ints | None = None) -> "Block":
        self.ids, self.first_rows = ids, first_rows
        return self

    def items_for(self, labels: Iterable[Hashable]) -> Ints:
        """Return the item that each label names here, or -1."""
        items = {label: item for item, label in enumerate(self.labels)}
        return np.fromiter(map(items.get, labels, repeat(-1)), np.int64)

    def rows(self, items: Ints, workers: Workers) -> Rows:
        """Prepare just ``items``, renumbered from 0, for counting."""
        counts, n = self._counts[items], self.n_transactions
        compiled = compiled_rows(workers.engine, int(counts.sum()) + n, len(items))
        if not is_dense(int(counts.sum()), n, len(items)):
            if compiled:
                return compiled.CompiledRows([self.matrix(items)], counts, n, workers)
            return SparseRows(self.matrix(items).tocsr())
        bits = self.bits(items)
        return compiled.CompiledBitRows(bits) if compiled else BitRows(bits)

    def bits(self, items: Ints) -> Bits:
        """Return a row of bits for each of some items."""
        bits = np.zeros((len(items), -(-self.n_transactions // 64)), np.uint64)
        for group, targets in self._locate(items):
            bits[targets] = group.bits(self._place[items[targets]])
        return bits

    def matrix(self, items: Ints) -> sparse.csc_array:
        """Return the transactions-by-``items`` matrix."""
        located = self._locate(items)
        parts = [group.matrix(self._place[items[at]], self.n_transactions) for group, at in located]
        if len(parts) == 1 and parts[0].shape[1] == len(items):
            return parts[0]
        # Add empty columns for the items that this block lacks, and restore the order of `items`.
        absent = np.flatnonzero(items < 0)
        parts.append(sparse.csc_array((self.n_transactions, len(absent)), dtype=bool))
        targets = np.concatenate([*(at for _, at in located), absent])
        return sparse.hstack(parts, format="csc")[:, np.argsort(targets)]

    def _locate(self, items: Ints) -> list[tuple[Columns, Ints]]:
        """Return each group that holds some of ``items``, and their indices in ``items``."""
        numbers = self._group[items]
        return [
            (self._groups[number], np.flatnonzero(numbers == number))
            for number in np.unique(numbers[numbers >= 0])
        ]


def stack_blocks(
    blocks: Iterable[Block], labels: Sequence[Hashable]
) -> tuple[sparse.csc_array, "pd.Index[Any]"]:
    """Return the transactions-by-``labels`` matrix of some blocks, and the transactions' ids."""
    matrices, first_rows = [], []
    ids: list[pd.Index[Any]] = []
    for block in blocks:
        matrices.append(block.matrix(block.items_for(labels)))
        if block.ids is not None and (block.n_transactions or not ids):
            ids = [*filter(len, ids), block.ids]  # An empty index need not have the right dtype.
        if block.first_rows is not None:
            first_rows.append(block.first_rows)
    matrix = sparse.vstack(matrices, format="csc")
    index = ids[0].append(ids[1:]) if ids else pd.RangeIndex(matrix.shape[0])
    if not first_rows:
        return matrix, index
    order = np.argsort(np.concatenate(first_rows))
    return matrix[order], index[order]
