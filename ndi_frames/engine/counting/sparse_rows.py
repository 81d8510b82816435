"""Counting in sparse data, at a cost that follows the items present and not the matrix.

Pairs and triples are counted by walking `tails`. A longer itemset is counted in a *projection*: the
*holders* of its first item, which are the transactions that hold it, with their other items as
rows of bits.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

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
#: Bytes per item of a walk, where a flag of a projection takes one.
BYTES_PER_WALKED_ITEM = 32


@dataclass(frozen=True)
class _Projection:
    """For some pairs, which holders of the first item hold the second too.

    Attributes
    ----------
    length : int
        It serves itemsets of at least this length: holders too short for those are left out.
    n_items : int
    firsts : (n_firsts,) integers
        The first items, ascending.
    pairs : (n_pairs,) integers
        Each is numbered ``index in firsts * n_items + second item``.
    bits : (n_pairs, n_words) uint64
        A bit per holder of the pair's first item.
    """

    length: int
    n_items: int
    firsts: Ints
    pairs: Ints
    bits: Bits

    def rows_for(self, firsts: Ints, sizes: Ints, seconds: Ints) -> Ints | None:
        """Return the rows of ``bits`` to AND for some itemsets, or None if it cannot count them.

        ``seconds`` has a column per itemset, with all its items but the first. ``sizes`` says how
        many consecutive columns belong to each of the ``firsts``.
        """
        starts = np.searchsorted(self.firsts, firsts) * self.n_items
        numbers = _slot_numbers(self.pairs, len(self.firsts) * self.n_items)
        rows = gather(numbers, starts.repeat(sizes) + seconds)
        is_long_enough = len(seconds) + 1 >= self.length
        return rows - 1 if is_long_enough and rows.all() else None


class _PrunedTails(NamedTuple):
    """What counting the triples leaves for longer itemsets, which is far less to walk.

    Attributes
    ----------
    pairs : (n_pairs,) int64
        The pairs that such an itemset can start with, as ``first * n_items + second``, ascending.
    tails : Tails
        The tails that have three or more of those second items, with only those.
    """

    pairs: Counts
    tails: Tails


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
        self._pruned: _PrunedTails | None = None

    def count_pairs(self, firsts: slice) -> Counts:
        """See `Rows.count_pairs`."""
        items, width = np.arange(firsts.start, firsts.stop), self._n_items - firsts.start
        parts = []
        for step in self._tails.steps(items):
            walk = self._tails.walk(items[step], width, firsts.start)
            parts.append(np.bincount(walk.values, minlength=len(walk.n_entries) * width))
        return (parts[0] if len(parts) == 1 else np.concatenate(parts)).reshape(-1, width)

    def frequent_triples(
        self, pairs: Ints, min_count: int, workers: Workers
    ) -> Iterator[tuple[Counts, Counts]]:
        """See `ItemsetCounter.frequent_triples`. This also makes the `_PrunedTails`."""
        # A family is the pairs with one first item. Any two of its members make a triple.
        offsets = run_offsets(pairs[0])
        firsts, sizes = pairs[0, offsets[:-1]].astype(np.int64), np.diff(offsets)
        first_triples = offsets_of(sizes * (sizes - 1) // 2)
        families = np.flatnonzero(sizes > 1)
        n_items, item_type = self._n_items, self._tails.items.dtype

        def count_families(step: slice) -> tuple[Counts, Counts, Counts, Walk]:
            """Return the frequent triples' numbers and counts, and the pruned pairs and tails."""
            chosen = families[step]
            family, members = ranges(offsets[chosen], sizes[chosen])
            seconds = gather(pairs[1], members)
            n_later = later_in_run(sizes[chosen])
            numbers = _slot_numbers(family * n_items + seconds, len(chosen) * n_items)
            walk = self._tails.walk(firsts[chosen], n_items).restricted_to(numbers, 2)
            counts = _sibling_counts(walk, n_later)
            frequent = np.flatnonzero(counts >= min_count)

            # In a longer itemset, each pair with the first item is in two of these triples.
            in_triples = np.bincount(np.concatenate(nth_pairs(offsets_of(n_later), frequent)))
            useful = np.flatnonzero(in_triples > 1)
            long_tails = walk.restricted_to(_slot_numbers(useful, len(n_later)), 3)
            items = gather(seconds[useful].astype(item_type), long_tails.values)
            pruned = Walk(long_tails.n_entries, long_tails.lengths.astype(item_type), items)
            keys = firsts[chosen][family[useful]] * n_items + seconds[useful]
            return frequent + first_triples[chosen[0]], gather(counts, frequent), keys, pruned

        # Besides its walk, a family fills a slot per triple and one per item, which are cheaper.
        table_work = np.diff(first_triples)[families] // 4 + n_items // 8
        steps = self._tails.steps(firsts[families], table_work)
        all_keys, walks = [], []
        for numbers, counts, keys, walk in workers.map(count_families, steps):
            all_keys.append(keys)
            walks.append(walk)
            yield numbers, counts
        if walks:
            tails = Tails.from_walks(firsts[families], walks, n_items)
            self._pruned = _PrunedTails(np.concatenate(all_keys), tails)

    def count(self, itemsets: Ints) -> Counts:
        """See `Rows.count`. Each itemset is counted among the holders of its first item."""
        if len(itemsets) == 1:
            return gather(self._tails.n_holders, itemsets[0])
        offsets = run_offsets(itemsets[0])
        firsts, sizes = itemsets[0, offsets[:-1]].astype(np.int64), np.diff(offsets)
        counts = np.empty(itemsets.shape[1], np.int64)
        for group, projection in self._first_item_groups(firsts, sizes * (len(itemsets) - 1)):
            span = slice(offsets[group.start], offsets[group.stop])
            asked = (firsts[group], sizes[group], itemsets[1:, span])
            rows = None if projection is None else projection.rows_for(*asked)
            while projection is None or rows is None:  # One made for these itemsets serves them.
                projection = self._project(*asked)
                rows = projection.rows_for(*asked)
            counts[span] = common_bits(projection.bits, rows)
        return counts

    def _first_item_groups(
        self, firsts: Ints, terms: Counts
    ) -> Iterator[tuple[slice, _Projection | None]]:
        """Group first items that share a kept projection, or have about as many holders.

        ``terms`` is, for each, the number of other items in all its itemsets together. A group
        comes with its kept projection, if any, and is small enough to be projected at once.
        """
        kept = [self._projections.get(first) for first in firsts.tolist()]
        holders = self._tails.n_holders[firsts]
        width_class = np.log2(np.maximum(holders, 64) - 1).astype(np.int64)
        # Projections can share first items, so only identity tells them apart.
        keys = np.array([id(projection) if projection else 0 for projection in kept], np.int64)
        keys = np.where(keys == 0, -width_class, keys)
        nbytes = np.minimum(terms, self._n_items) * holders
        nbytes += BYTES_PER_WALKED_ITEM * self._tails.work[firsts]
        for start, stop in pairwise(run_offsets(keys).tolist()):
            for part in weighted_slices(nbytes[start:stop], PROJECTION_BYTES):
                first = start + part.start
                for group in slices(part.stop - part.start, self._n_items, TABLE_SLOTS):
                    yield slice(first + group.start, first + group.stop), kept[first]

    def _project(self, firsts: Ints, sizes: Ints, seconds: Ints) -> _Projection:
        """Make a projection for some itemsets, which are given as in `_Projection.rows_for`."""
        n_items, length = self._n_items, len(seconds) + 1
        wanted = np.zeros(len(firsts) * n_items, bool)
        wanted[(np.arange(len(firsts)) * n_items).repeat(sizes) + seconds] = True
        pairs, tails = np.flatnonzero(wanted), self._tails
        if self._pruned and length > 3:
            keys = firsts[pairs // n_items] * n_items + pairs % n_items
            if positions_in(self._pruned.pairs, keys).min() >= 0:
                tails = self._pruned.tails
        walk = tails.walk(firsts, n_items)
        walk = walk.restricted_to(_slot_numbers(pairs, len(wanted)), length - 1)
        projection = _Projection(length, n_items, firsts, pairs, _bits_of(walk, len(pairs)))
        nbytes = projection.bits.nbytes + pairs.nbytes
        self._projections.keep_if_room(firsts.tolist(), projection, nbytes)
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
    if n_listed > cost * later.sum():
        return _sibling_counts_by_bits(walk, later)
    return _sibling_counts_by_listing(walk, later)


def _sibling_counts_by_bits(walk: Walk, later: Counts) -> Counts:
    """Do `_sibling_counts` with one AND for every two values."""
    bits = _bits_of(walk, len(later))
    parts = []
    for part in weighted_slices(later):
        left, right = ranges(np.arange(part.start, part.stop) + 1, later[part])
        parts.append(common_bits(bits, np.stack([left + part.start, right])))
    return np.concatenate(parts)


def _sibling_counts_by_listing(walk: Walk, later: Counts) -> Counts:
    """Do `_sibling_counts` by listing every two values of each tail, and tallying those."""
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
