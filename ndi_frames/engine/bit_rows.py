"""Counting in dense data: a bit per item and transaction, AND, and popcount."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .arrays import CHUNK, Bits, Counts, Flags, Ints, gather, run_offsets, slices

#: Projecting one item's bit for one transaction costs as much as this many words of ANDing.
PROJECTION_COST = 2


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
    total = np.min_scalar_type(64 * max(bits.shape[-1], 4))
    return np.einsum("...j->...", np.bitwise_count(bits), dtype=total)


def common_bits(bits: Bits, rows: Ints) -> Counts:
    """For each column of ``rows``, count the bits that are set in all those rows of ``bits``.

    >>> common_bits(np.array([[7], [6], [3]], np.uint64), np.array([[0, 1], [1, 2]]))
    array([2, 1])
    """
    counts = np.empty(rows.shape[1], np.int64)
    for chunk in slices(len(counts), bits.shape[1]):
        common = gather(bits, rows[0, chunk], axis=0)
        for row in rows[1:, chunk]:
            common &= gather(bits, row, axis=0)
        counts[chunk] = popcounts(common)
    return counts


@dataclass(frozen=True)
class BitRows:
    """A block of transactions as a bit matrix.

    Attributes
    ----------
    bits : (n_items, n_words) uint64
        Bit t of row i is set if transaction t holds item i.
    """

    bits: Bits

    @property
    def nbytes(self) -> int:
        return self.bits.nbytes

    def count_pairs(self, firsts: slice) -> Counts:
        """See `counting.Rows`."""
        bits = self.bits[firsts.start :]
        counts = np.zeros((firsts.stop - firsts.start, len(bits)), np.int64)
        for first, row in enumerate(counts):
            later, later_counts = bits[first + 1 :], row[first + 1 :]
            for chunk in slices(len(later), bits.shape[1]):
                later_counts[chunk] = popcounts(later[chunk] & bits[first])
        return counts

    def count(self, itemsets: Ints) -> Counts:
        """See `counting.Rows`."""
        counts = np.empty(itemsets.shape[1], np.int64)
        plain = np.ones(len(counts), bool)
        for group, others in self._worth_projecting(itemsets):
            bits = self._projection(itemsets[0, group.start], np.flatnonzero(others))
            counts[group] = common_bits(bits, gather(others.cumsum() - 1, itemsets[1:, group]))
            plain[group] = False
        counts[plain] = common_bits(self.bits, itemsets[:, plain])
        return counts

    def _worth_projecting(self, itemsets: Ints) -> Iterator[tuple[slice, Flags]]:
        """Yield the groups with a rare enough first item, and flags on their other items."""
        n_items, n_words = self.bits.shape
        for start, stop in pairwise(run_offsets(itemsets[0]).tolist()):
            terms = (stop - start) * len(itemsets)
            if len(itemsets) > 1 and terms * n_words > CHUNK:
                others = np.zeros(n_items, bool)
                others[itemsets[1:, start:stop]] = True
                holders = int(popcounts(self.bits[itemsets[0, start]]))
                saved = terms * (n_words - holders // 64)
                if saved > PROJECTION_COST * holders * np.count_nonzero(others):
                    yield slice(start, stop), others

    def _projection(self, first: int, others: Ints) -> Bits:
        """Return the bits of the ``others`` in just the transactions that hold ``first``."""
        holders = set_bits(self.bits[first])
        octet, bit = holders >> 3, (1 << (holders & 7)).astype(np.uint8)
        parts = [
            pack(gather(self.bits[others[chunk]].view(np.uint8), octet) & bit)
            for chunk in slices(len(others), len(holders), 16 * CHUNK)
        ]
        return np.concatenate(parts)
