"""Counting in sparse data, at a cost that follows the items present and not the matrix."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from .arrays import (
    CHUNK,
    Bits,
    Counts,
    Ints,
    gather,
    ranges,
    run_offsets,
    slices,
    weighted_slices,
)
from .bit_rows import common_bits, pack

#: Slots in a table with a row per first item and a column per item: about a cache's worth.
TABLE_SLOTS = 4 * CHUNK
#: Bytes of a projection before it is packed into bits.
PROJECTION_BYTES = 256 * CHUNK


class SparseRows:
    """A block of transactions as lists of items.

    An *entry* is one item of one transaction, and its *tail* is the later items of that
    transaction. Items ascend in support, so the common ones have the short tails.

    Parameters
    ----------
    matrix
        Transactions by items, with sorted indices and no stored zeros.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        offsets, self._items = matrix.indptr, matrix.indices
        self._n_items = matrix.shape[1]
        after = np.arange(1, matrix.nnz + 1, dtype=offsets.dtype)
        by_item = sparse.csr_array((after, self._items, offsets), shape=matrix.shape).tocsc()
        # These list the entries item by item.
        self._entry_offsets: Ints = by_item.indptr
        self._tail_starts: Ints = by_item.data
        self._tail_lengths: Ints = offsets[1:][by_item.indices] - by_item.data

    @property
    def nbytes(self) -> int:
        return 3 * int(self._items.nbytes)

    def count_pairs(self, firsts: slice) -> Counts:
        """See `counting.Rows`."""
        width = self._n_items - firsts.start
        counts = np.zeros((firsts.stop - firsts.start, width), np.int64)
        slots = counts.ravel()
        for row, _, owner, item in self._tails(np.arange(firsts.start, firsts.stop)):
            np.add.at(slots, gather(row * width - firsts.start, owner) + item, 1)
        return counts

    def count(self, itemsets: Ints) -> Counts:
        """See `counting.Rows`. Each itemset is counted among the holders of its first item."""
        holders = np.diff(self._entry_offsets).astype(np.int64)
        if len(itemsets) == 1:
            return gather(holders, itemsets[0])
        offsets = run_offsets(itemsets[0])
        firsts, sizes = itemsets[0, offsets[:-1]], np.diff(offsets)
        counts = np.empty(itemsets.shape[1], np.int64)
        for group in self._groups(holders[firsts], sizes * (len(itemsets) - 1)):
            span = slice(offsets[group.start], offsets[group.stop])
            rows = np.arange(group.stop - group.start) * self._n_items
            pairs = rows.repeat(sizes[group]) + itemsets[1:, span]
            bits, row_of_pair = self._projection(firsts[group], pairs, holders[firsts[group]].max())
            counts[span] = common_bits(bits, gather(row_of_pair, pairs))
        return counts

    def _groups(self, holders: Counts, terms: Counts) -> Iterator[slice]:
        """Group first items that have about as many holders, so that they can share a matrix."""
        width_class = np.log2(np.maximum(holders, 64) - 1).astype(np.int64)
        projected = np.minimum(terms, self._n_items) * holders
        for start, stop in pairwise(run_offsets(width_class).tolist()):
            for part in weighted_slices(projected[start:stop], PROJECTION_BYTES):
                first = start + part.start
                for group in slices(part.stop - part.start, self._n_items, TABLE_SLOTS):
                    yield slice(first + group.start, first + group.stop)

    def _projection(self, firsts: Ints, pairs: Ints, most_holders: int) -> tuple[Bits, Ints]:
        """Give each pair a row of bits: which holders of its first item hold its second too.

        A pair is numbered ``index in firsts * n_items + second item``. Return the bit matrix,
        and the row of each pair by its number. Row 0 collects the pairs that nobody asked for.
        """
        wanted = np.zeros(len(firsts) * self._n_items, bool)
        wanted[pairs] = True
        numbers = np.flatnonzero(wanted)
        row_of_pair = np.zeros(len(wanted), np.int32)
        row_of_pair[numbers] = np.arange(1, len(numbers) + 1)
        flags = np.zeros((len(numbers) + 1, most_holders), bool)
        for row, holder, owner, item in self._tails(firsts):
            rows = gather(row_of_pair, gather(row * self._n_items, owner) + item)
            flags.ravel()[rows * np.int64(most_holders) + gather(holder, owner)] = True
        return pack(flags), row_of_pair

    def _tails(self, firsts: Ints) -> Iterator[tuple[Counts, Counts, Counts, Ints]]:
        """Walk the tails of all entries of some items, a chunk at a time.

        Yield per entry its item's index in ``firsts`` and its rank among that item's entries;
        and per item of the tails the entry that owns it, and the item.
        """
        starts = self._entry_offsets[firsts]
        row, entries = ranges(starts, self._entry_offsets[firsts + 1] - starts)
        holder = entries - gather(starts, row)
        lengths = gather(self._tail_lengths, entries)
        for chunk in weighted_slices(lengths):
            owner, positions = ranges(gather(self._tail_starts, entries[chunk]), lengths[chunk])
            yield row[chunk], holder[chunk], owner, gather(self._items, positions)
