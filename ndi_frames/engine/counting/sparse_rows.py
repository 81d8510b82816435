"""Counting in sparse data, at a cost that follows the items present and not the matrix."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..arrays import CHUNK, Bits, Counts, Ints, gather, ranges, run_offsets, slices, weighted_slices
from .bit_rows import common_bits, pack
from .memo import Memo

#: Slots in a table with a row per first item and a column per item: about a cache's worth.
TABLE_SLOTS = 4 * CHUNK
#: Bytes of a projection before it is packed into bits.
PROJECTION_BYTES = 256 * CHUNK


@dataclass(frozen=True)
class _Projection:
    """For some pairs, which holders of the first item hold the second too.

    Attributes
    ----------
    firsts : ascending items
    pairs : (n_pairs,) integers
        Each is numbered ``index in firsts * n_items + second item``.
    bits : (1 + n_pairs, n_words) uint64
        A row per pair. Row 0 collects the pairs that nobody asked for.
    """

    n_items: int
    firsts: Ints
    pairs: Ints
    bits: Bits

    def rows_for(self, firsts: Ints, sizes: Ints, seconds: Ints) -> Ints:
        """Return the row of each first item's pair with each item in its ``sizes`` columns."""
        rows = np.zeros(len(self.firsts) * self.n_items, np.int32)
        rows[self.pairs] = np.arange(1, len(self.pairs) + 1)
        starts = np.searchsorted(self.firsts, firsts) * self.n_items
        return gather(rows, starts.repeat(sizes) + seconds)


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
        self._holders = np.diff(by_item.indptr).astype(np.int64)
        self._memo: Memo[_Projection] = Memo(self.nbytes)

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
        if len(itemsets) == 1:
            return gather(self._holders, itemsets[0])
        offsets = run_offsets(itemsets[0])
        firsts, sizes = itemsets[0, offsets[:-1]], np.diff(offsets)
        counts = np.empty(itemsets.shape[1], np.int64)
        for group, kept in self._groups(firsts, sizes * (len(itemsets) - 1)):
            span = slice(offsets[group.start], offsets[group.stop])
            asked = (firsts[group], sizes[group], itemsets[1:, span])
            projection = kept or self._project(*asked)
            rows = projection.rows_for(*asked)
            if not rows.all():  # What was kept lacks a pair.
                projection = self._project(*asked)
                rows = projection.rows_for(*asked)
            counts[span] = common_bits(projection.bits, rows)
        return counts

    def _groups(self, firsts: Ints, terms: Counts) -> Iterator[tuple[slice, _Projection | None]]:
        """Group first items that share a kept projection, or have about as many holders."""
        kept = [self._memo.get(first) for first in firsts.tolist()]
        holders = self._holders[firsts]
        width_class = np.log2(np.maximum(holders, 64) - 1).astype(np.int64)
        # A kept projection is known by its first item, and a class of widths by a negative number.
        keys = np.where(
            [x is None for x in kept], -width_class, [x.firsts[0] if x else 0 for x in kept]
        )
        projected = np.minimum(terms, self._n_items) * holders
        for start, stop in pairwise(run_offsets(keys).tolist()):
            for part in weighted_slices(projected[start:stop], PROJECTION_BYTES):
                first = start + part.start
                for group in slices(part.stop - part.start, self._n_items, TABLE_SLOTS):
                    yield slice(first + group.start, first + group.stop), kept[first]

    def _project(self, firsts: Ints, sizes: Ints, seconds: Ints) -> _Projection:
        """Project the pairs of each first item with the items in its ``sizes`` columns."""
        wanted = np.zeros(len(firsts) * self._n_items, bool)
        wanted[(np.arange(len(firsts)) * self._n_items).repeat(sizes) + seconds] = True
        pairs, width = np.flatnonzero(wanted), self._holders[firsts].max()
        row_starts = np.zeros(len(wanted), np.int64)
        row_starts[pairs] = np.arange(1, len(pairs) + 1) * width
        flags = np.zeros((len(pairs) + 1, width), bool)
        for row, holder, owner, item in self._tails(firsts):
            cells = gather(row_starts, gather(row * self._n_items, owner) + item)
            cells += gather(holder, owner)
            flags.ravel()[cells] = True
        projection = _Projection(self._n_items, firsts, pairs, pack(flags))
        self._memo.offer(firsts.tolist(), projection, projection.bits.nbytes + pairs.nbytes)
        return projection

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
