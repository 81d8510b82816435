"""Counting in dense data: a bit per item and transaction, AND, and popcount.

The *holders* of an item are the transactions that hold it. If many itemsets start with one rare
item, they are counted in its *projection*: shorter rows, with a bit for each of its holders only.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import CHUNK, Bits, Counts, Flags, Ints, gather, run_offsets, slices, weighted_slices
from ..workers import Workers
from .memo import ProjectionCache

#: Projecting one item's bit for one transaction costs as much as this many words of ANDing.
PROJECTION_COST = 2
#: numpy sums rows of up to this many words faster when they are transposed.
SHORT_ROW = 24
#: Words per AND. In smaller chunks, threads spend their time handing the GIL to each other.
WORDS_PER_AND = 4 * CHUNK
#: Bits to project in one step. Each takes a byte until it is packed.
BITS_PER_STEP = 16 * CHUNK


def pack(flags: Flags | NDArray[np.uint8]) -> Bits:
    """Pack each row's non-zero entries into bits of 64-bit words, padded with zeros.

    >>> pack(np.array([[1, 0, 1], [0, 1, 0]], bool)).tolist()
    [[5], [2]]
    """
    n_rows, width = flags.shape
    packed = np.zeros((n_rows, -(-width // 64) * 8), np.uint8)
    if abs(flags.strides[1]) <= abs(flags.strides[0]):
        packed[:, : -(-width // 8)] = np.packbits(flags, axis=1, bitorder="little")
    else:
        # packbits is many times slower across the grain of an array; go along it instead.
        octets = np.zeros((-(-width // 8), n_rows), np.uint8)
        for bit in range(8):
            columns = flags.T[bit::8].view(np.uint8) != 0
            octets[: len(columns)] |= columns.view(np.uint8) * np.uint8(1 << bit)
        packed[:, : len(octets)] = octets.T
    return packed.view(np.uint64)


def bits_of_columns(matrix: sparse.csc_array) -> Bits:
    """Return a row of bits per column of a matrix that stores no zero and no entry twice.

    >>> bits_of_columns(sparse.csc_array([[1, 0], [0, 1], [1, 0]])).tolist()
    [[5], [2]]
    """
    bits = np.zeros((matrix.shape[1], -(-matrix.shape[0] // 64)), np.uint64)
    sizes = np.diff(matrix.indptr)
    for chunk in weighted_slices(sizes):
        rows = matrix.indices[matrix.indptr[chunk.start] : matrix.indptr[chunk.stop]]
        words = (np.arange(chunk.start, chunk.stop) * bits.shape[1]).repeat(sizes[chunk])
        np.add.at(bits.ravel(), words + (rows >> 6), np.uint64(1) << (rows & 63).astype(np.uint64))
    return bits


def set_bits(bits: Bits) -> Counts:
    """Return the positions of the set bits in an array of words, read as one long row.

    >>> set_bits(np.array([5, 0, 2], np.uint64))
    array([  0,   2, 129])
    """
    octets = bits.ravel().view(np.uint8)
    used = np.flatnonzero(octets != 0)
    found = np.flatnonzero(np.unpackbits(gather(octets, used), bitorder="little").view(bool))
    return gather(used, found >> 3) << 3 | found & 7


def popcounts(bits: Bits) -> Ints:
    """Return the number of set bits in each row."""
    by_word = np.bitwise_count(bits)
    total = np.min_scalar_type(64 * max(bits.shape[1], 4))
    if bits.shape[1] <= SHORT_ROW:
        return np.ascontiguousarray(by_word.T).sum(axis=0, dtype=total)
    return by_word.sum(axis=1, dtype=total)


def common_bits(bits: Bits, rows: Ints) -> Counts:
    """For each column of ``rows``, count the bits that are set in all those rows of ``bits``.

    >>> common_bits(np.array([[7], [6], [3]], np.uint64), np.array([[0, 1], [1, 2]]))
    array([2, 1])
    """
    counts = np.empty(rows.shape[1], np.int64)
    for chunk in slices(len(counts), bits.shape[1], WORDS_PER_AND):
        common = gather(bits, rows[0, chunk], axis=0)
        for row in rows[1:, chunk]:
            common &= gather(bits, row, axis=0)
        counts[chunk] = popcounts(common)
    return counts


class BitRows:
    """A block of transactions as a bit matrix.

    Parameters
    ----------
    bits : (n_items, n_words) uint64
        Bit t of row i is set if transaction t holds item i.
    """

    def __init__(self, bits: Bits) -> None:
        self.bits = bits
        self._item_counts: list[int] = popcounts(bits).tolist()
        self._projections: ProjectionCache[tuple[Flags, Bits]] = ProjectionCache(bits.nbytes)

    @property
    def nbytes(self) -> int:
        return self.bits.nbytes

    def count_pairs(self, firsts: slice) -> Counts:
        """See `Rows.count_pairs`."""
        bits = self.bits[firsts.start :]
        counts = np.zeros((firsts.stop - firsts.start, len(bits)), np.int64)
        for first, row in enumerate(counts):
            later, later_counts = bits[first + 1 :], row[first + 1 :]
            for chunk in slices(len(later), bits.shape[1], WORDS_PER_AND):
                later_counts[chunk] = popcounts(later[chunk] & bits[first])
        return counts

    def frequent_triples(self, pairs: Ints, min_count: int, workers: Workers) -> None:
        """Return None: in dense data, counting the candidates is as cheap."""

    def count(self, itemsets: Ints) -> Counts:
        """See `Rows.count`."""
        counts = np.empty(itemsets.shape[1], np.int64)
        unprojected = np.ones(len(counts), bool)
        for start, stop in pairwise(run_offsets(itemsets[0]).tolist()):
            projection = self._worthwhile_projection(itemsets[:, start:stop])
            if projection is not None:
                others, bits = projection
                rows = gather(others.cumsum() - 1, itemsets[1:, start:stop])
                counts[start:stop] = self._common_bits(bits, rows)
                unprojected[start:stop] = False
        counts[unprojected] = self._common_bits(self.bits, itemsets[:, unprojected])
        return counts

    def _common_bits(self, bits: Bits, rows: Ints) -> Counts:
        """Do `common_bits`. The compiled engine overrides this."""
        return common_bits(bits, rows)

    def _worthwhile_projection(self, itemsets: Ints) -> tuple[Flags, Bits] | None:
        """Return a projection for itemsets with one first item, or None if it would not pay.

        It comes as flags on the items that it has, and a row of bits for each of those.
        """
        n_items, n_words = self.bits.shape
        first = int(itemsets[0, 0])
        words_saved = itemsets.size * (n_words - self._item_counts[first] // 64)
        if len(itemsets) == 1 or words_saved < CHUNK:
            return None
        kept = self._projections.get(first)
        if kept and gather(kept[0], itemsets[1:]).all():
            return kept
        others = np.zeros(n_items, bool)
        others[itemsets[1:]] = True
        if words_saved < PROJECTION_COST * self._item_counts[first] * np.count_nonzero(others):
            return None
        bits = self._projection(first, np.flatnonzero(others))
        self._projections.keep_if_room([first], (others, bits), bits.nbytes)
        return others, bits

    def _projection(self, first: int, others: Ints) -> Bits:
        """Return the bits of the ``others`` in just the transactions that hold ``first``."""
        holders = set_bits(self.bits[first])
        octet, bit = holders >> 3, (1 << (holders & 7)).astype(np.uint8)
        parts = [
            pack(gather(self.bits[others[chunk]].view(np.uint8), octet) & bit)
            for chunk in slices(len(others), len(holders), BITS_PER_STEP)
        ]
        return np.concatenate(parts)
