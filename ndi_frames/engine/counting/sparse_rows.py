"""Counting in sparse data, at a cost that follows the items present and not the matrix."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..arrays import (
    CHUNK,
    Bits,
    Counts,
    Ints,
    gather,
    later_in_run,
    nth_pairs,
    offsets_of,
    positions_in,
    range_values,
    ranges,
    run_offsets,
    slices,
    weighted_slices,
)
from ..workers import Workers
from .bit_rows import common_bits
from .memo import ProjectionCache
from .tails import STEP, Tails, Walk

#: Slots in a table with a row per first item and a column per item: about a cache's worth.
TABLE_SLOTS = 4 * CHUNK
#: Bytes of a projection before it is packed into bits.
PROJECTION_BYTES = 256 * CHUNK
#: Counting a triple in bits costs as much as listing this many occurrences, and one per so many
#: transactions that hold its first item.
LISTED_PER_TRIPLE, HOLDERS_PER_LISTED = 3, 256


@dataclass(frozen=True)
class _Projection:
    """For some pairs, which holders of the first item hold the second too.

    Attributes
    ----------
    length
        It serves itemsets of at least this length: holders too short for those are left out.
    firsts : ascending items
    pairs : (n_pairs,) integers
        Each is numbered ``index in firsts * n_items + second item``.
    bits : (n_pairs, n_words) uint64
    """

    length: int
    n_items: int
    firsts: Ints
    pairs: Ints
    bits: Bits

    def rows_for(self, firsts: Ints, sizes: Ints, seconds: Ints) -> Ints | None:
        """Return the row of each first item's pair with each item in its ``sizes`` columns."""
        starts = np.searchsorted(self.firsts, firsts) * self.n_items
        numbers = _slot_numbers(self.pairs, len(self.firsts) * self.n_items)
        rows = gather(numbers, starts.repeat(sizes) + seconds)
        return rows - 1 if len(seconds) + 1 >= self.length and rows.all() else None


class SparseRows:
    """A block of transactions as lists of items.

    Parameters
    ----------
    matrix
        Transactions by items, with sorted indices and no stored zeros.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._n_items = matrix.shape[1]
        self._tails = Tails.from_matrix(matrix)
        self.nbytes = 3 * int(matrix.indices.nbytes)
        self._projections: ProjectionCache[_Projection] = ProjectionCache(self.nbytes)
        # What `frequent_triples` leaves: the pairs that longer itemsets can start with, as
        # first * n_items + second, and the tails that have three or more of them.
        self._pruned: tuple[Counts, Tails] | None = None

    def count_pairs(self, firsts: slice) -> Counts:
        """See `counting.Rows`."""
        items, width = np.arange(firsts.start, firsts.stop), self._n_items - firsts.start
        parts = []
        for step in self._tails.steps(items):
            walk = self._tails.walk(items[step], width, firsts.start)
            parts.append(np.bincount(walk.values, minlength=len(walk.n_entries) * width))
        return (parts[0] if len(parts) == 1 else np.concatenate(parts)).reshape(-1, width)

    def frequent_triples(
        self, pairs: Ints, min_count: int, workers: Workers
    ) -> Iterator[tuple[Counts, Counts]]:
        """See `ItemsetCounter.frequent_triples`."""
        offsets = run_offsets(pairs[0])
        firsts, sizes = pairs[0, offsets[:-1]].astype(np.int64), np.diff(offsets)
        numbered = offsets_of(sizes * (sizes - 1) // 2)
        families = np.flatnonzero(sizes > 1)
        n_items, small = self._n_items, self._tails.items.dtype

        def count(step: slice) -> tuple[Counts, Counts, Counts, Walk]:
            chosen = families[step]
            row, members = ranges(offsets[chosen], sizes[chosen])
            seconds, later = gather(pairs[1], members), later_in_run(sizes[chosen])
            numbers = _slot_numbers(row * n_items + seconds, len(chosen) * n_items)
            walk = self._tails.walk(firsts[chosen], n_items).restricted_to(numbers, 2)
            counts = _sibling_counts(walk, later)
            found = np.flatnonzero(counts >= min_count)
            # In a longer itemset, each pair with the first item is in two of these triples.
            in_triples = np.bincount(np.concatenate(nth_pairs(offsets_of(later), found)))
            useful = np.flatnonzero(in_triples > 1)
            long = walk.restricted_to(_slot_numbers(useful, len(later)), 3)
            items = gather(seconds[useful].astype(small), long.values)
            pruned = Walk(long.n_entries, long.lengths.astype(small), items)
            keys = firsts[chosen][row[useful]] * n_items + seconds[useful]
            return found + numbered[chosen[0]], gather(counts, found), keys, pruned

        tables = np.diff(numbered)[families] // 4 + n_items // 8
        steps, all_keys, walks = self._tails.steps(firsts[families], tables), [], []
        for found, counts, keys, walk in workers.map(count, steps):
            all_keys.append(keys)
            walks.append(walk)
            yield found, counts
        if walks:
            self._pruned = (
                np.concatenate(all_keys),
                Tails.from_walks(firsts[families], walks, n_items),
            )

    def count(self, itemsets: Ints) -> Counts:
        """See `counting.Rows`. Each itemset is counted among the holders of its first item."""
        if len(itemsets) == 1:
            return gather(self._tails.n_holders, itemsets[0])
        offsets = run_offsets(itemsets[0])
        firsts, sizes = itemsets[0, offsets[:-1]].astype(np.int64), np.diff(offsets)
        counts = np.empty(itemsets.shape[1], np.int64)
        for group, projection in self._first_item_groups(firsts, sizes * (len(itemsets) - 1)):
            span = slice(offsets[group.start], offsets[group.stop])
            asked = (firsts[group], sizes[group], itemsets[1:, span])
            while projection is None or (rows := projection.rows_for(*asked)) is None:
                projection = self._project(*asked)
            counts[span] = common_bits(projection.bits, rows)
        return counts

    def _first_item_groups(
        self, firsts: Ints, terms: Counts
    ) -> Iterator[tuple[slice, _Projection | None]]:
        """Group first items that share a kept projection, or have about as many holders."""
        kept = [self._projections.get(first) for first in firsts.tolist()]
        holders = self._tails.n_holders[firsts]
        width_class = np.log2(np.maximum(holders, 64) - 1).astype(np.int64)
        # Projections can share first items, so only identity tells them apart.
        keys = np.array([id(x) if x else 0 for x in kept], np.int64)
        keys = np.where(keys == 0, -width_class, keys)
        # An item of a walk takes some 32 bytes, where a flag takes one.
        projected = np.minimum(terms, self._n_items) * holders + 32 * self._tails.work[firsts]
        for start, stop in pairwise(run_offsets(keys).tolist()):
            for part in weighted_slices(projected[start:stop], PROJECTION_BYTES):
                first = start + part.start
                for group in slices(part.stop - part.start, self._n_items, TABLE_SLOTS):
                    yield slice(first + group.start, first + group.stop), kept[first]

    def _project(self, firsts: Ints, sizes: Ints, seconds: Ints) -> _Projection:
        """Project the pairs of each first item with the items in its ``sizes`` columns."""
        n_items, length = self._n_items, len(seconds) + 1
        wanted = np.zeros(len(firsts) * n_items, bool)
        wanted[(np.arange(len(firsts)) * n_items).repeat(sizes) + seconds] = True
        pairs, tails = np.flatnonzero(wanted), self._tails
        if self._pruned and length > 3:
            keys = firsts[pairs // n_items] * n_items + pairs % n_items
            tails = self._pruned[1] if positions_in(self._pruned[0], keys).min() >= 0 else tails
        walk = tails.walk(firsts, n_items).restricted_to(
            _slot_numbers(pairs, len(wanted)), length - 1
        )
        projection = _Projection(length, n_items, firsts, pairs, _bits_of(walk, len(pairs)))
        self._projections.keep_if_room(
            firsts.tolist(), projection, projection.bits.nbytes + pairs.nbytes
        )
        return projection


def _slot_numbers(slots: Ints, n_slots: int) -> Ints:
    """Return a table that numbers some slots from 1, and has 0 in the others.

    >>> _slot_numbers(np.array([1, 3]), 5).tolist()
    [0, 1, 0, 2, 0]
    """
    numbers = np.zeros(n_slots, np.int32)
    numbers[slots] = np.arange(1, len(slots) + 1, dtype=np.int32)
    return numbers


def _bits_of(walk: Walk, n_rows: int) -> Bits:
    """Return a row per value, with a bit per tail of its first item."""
    width = 64 * max(1, -(-int(walk.n_entries.max()) // 64))
    bit_places = range_values(np.zeros_like(walk.n_entries), walk.n_entries).repeat(walk.lengths)
    bit_places += walk.values * np.int64(width)
    flags = np.zeros(n_rows * width, bool)
    flags[bit_places] = True
    return np.packbits(flags, bitorder="little").view(np.uint64).reshape(n_rows, width // 64)


def _sibling_counts(walk: Walk, later: Counts) -> Counts:
    """Count the tails that hold each value together with each of the ``later`` ones after it.

    Short tails are cheaper to list two by two, and long ones to turn into bits.
    """
    n_listed = int((walk.lengths * (walk.lengths - 1)).sum()) // 2
    cost = LISTED_PER_TRIPLE + int(walk.n_entries.max()) / HOLDERS_PER_LISTED
    return (
        _sibling_counts_by_bits if n_listed > cost * later.sum() else _sibling_counts_by_listing
    )(walk, later)


def _sibling_counts_by_bits(walk: Walk, later: Counts) -> Counts:
    bits, parts = _bits_of(walk, len(later)), []
    for part in weighted_slices(later):
        left, right = ranges(np.arange(part.start, part.stop) + 1, later[part])
        parts.append(common_bits(bits, np.stack([left + part.start, right])))
    return np.concatenate(parts)


def _sibling_counts_by_listing(walk: Walk, later: Counts) -> Counts:
    offsets, partners = offsets_of(later), later_in_run(walk.lengths)
    # Values a < b are triple number bases[a] + b.
    bases = gather(offsets[:-1] - np.arange(1, len(later) + 1), walk.values)

    def counts_in(part: slice) -> Counts:
        triples = bases[part].repeat(partners[part])
        places = range_values(np.arange(part.start, part.stop) + 1, partners[part])
        triples += gather(walk.values, places)
        return np.bincount(triples, minlength=offsets[-1])

    parts = weighted_slices(partners, max(2 * STEP, offsets[-1])) or [slice(0, 0)]
    return reduce(np.add, map(counts_in, parts))
