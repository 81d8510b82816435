"""Apriori's join and prune steps."""

from collections.abc import Iterator, Sequence

import numpy as np

from .arrays import CHUNK, Flags, Ints, gather, offsets_of, positions_in, ranges, weighted_slices
from .levels import Leaves, Level, new_level, pair_level

#: A look-up table may have this many slots whatever it holds (64 MB), and a few per itemset.
TABLE_SLOTS = 1 << 24
#: What a look-up gives in the place of an index.
MISSING, LEAF = -1, -2


class Join:
    """The candidates that extend the last of some levels, a chunk at a time.

    A candidate is the union of two siblings, left and right. Without one of their shared items
    it is the union of two siblings one level further down. Numbering those pairs consecutively
    turns the search for that subset into one look-up in a table that has no gaps.

    Parameters
    ----------
    levels
        At least levels 0 to 2.
    extendable
        Flags on the last level. Every subset of a candidate must be flagged.
    leaves
        In a search for cubes, the leaves beside the last level, and those to come. A candidate
        that has a leaf as a subset is a leaf too.
    """

    def __init__(
        self, levels: Sequence[Level], extendable: Flags, leaves: Sequence[Leaves] = ()
    ) -> None:
        self._new_leaves = leaves[-1] if leaves else None
        below, level = levels[-2:]
        self._members = np.flatnonzero(extendable).astype(np.int32)
        self._level = level = level.where(extendable)

        offsets = offsets_of(below.later_siblings)
        # Siblings (left, right) of the level below are pair number _base[left] + right.
        self._base = offsets[:-1] - np.arange(1, len(below) + 1)
        if offsets[-1] < 1 << 31:
            self._base = self._base.astype(np.int32)
        self._pairs = gather(self._base, level.parent) + level.subsets[-2]
        left, right = (leaves[-2] if leaves else Leaves()).siblings()
        self._leaf_pairs = gather(self._base, left) + right
        self._table: Ints | None = None
        if offsets[-1] <= TABLE_SLOTS + 8 * len(level):
            self._table = np.full(offsets[-1], MISSING, np.int32)
            self._table[self._pairs] = self._members
            self._table[self._leaf_pairs] = LEAF
        else:
            self._leaf_pairs.sort()

    def chunks(self) -> list[slice]:
        """Return ranges of left siblings that give a cache-sized share of candidates each."""
        return weighted_slices(self._level.later_siblings, CHUNK // 2)

    def candidates(self, chunk: slice) -> Level:
        """Return the candidates whose left sibling is in ``chunk``, in lexicographic order."""
        level = self._level
        shared = level.length - 1
        lefts = chunk.start + np.flatnonzero(level.later_siblings[chunk] > 0)
        left, right = ranges(lefts + 1, gather(level.later_siblings, lefts))

        def subset_without(position: int) -> Ints:
            subsets = level.subsets[position]
            pairs = gather(gather(self._base, gather(subsets, lefts)), left)
            pairs += gather(subsets, right)
            return self._find(pairs)

        # Items ascend in support, so the subset without the last shared item is the rarest,
        # and prunes the most.
        rarest = subset_without(shared - 1)
        self._note_leaves(rarest, lefts, left, right)
        kept = np.flatnonzero(rarest >= 0)
        left, right = gather(left, kept), gather(right, kept)

        subsets = np.empty((shared + 2, len(kept)), np.int32)
        for position in range(shared - 1):
            subsets[position] = subset_without(position)
        subsets[-3] = gather(rarest, kept)
        subsets[-2] = gather(self._members, right)
        subsets[-1] = gather(gather(self._members, lefts), left)
        others = subsets[: shared - 1].min(axis=0, initial=0)
        self._note_leaves(others, lefts, left, right)
        return new_level(gather(level.item, right), subsets).where(others >= 0)

    def _note_leaves(self, found: Ints, lefts: Ints, left: Ints, right: Ints) -> None:
        if self._new_leaves is not None:
            rows = np.flatnonzero(found == LEAF)
            self._new_leaves.add(gather(lefts, gather(left, rows)), gather(right, rows))

    def _find(self, pairs: Ints) -> Ints:
        """Return the index of the extendable itemset that each numbered pair forms, if any."""
        if self._table is not None:
            return gather(self._table, pairs)
        found = positions_in(self._pairs, pairs)
        others = np.where(positions_in(self._leaf_pairs, pairs) >= 0, LEAF, MISSING)
        return np.where(found >= 0, self._members[found], others)


def all_candidates(levels: Sequence[Level], extendable: Flags) -> Iterator[Level]:
    """Yield all candidates above the last level, in chunks: even pairs, which mining skips."""
    if len(levels) > 2:
        join = Join(levels, extendable)
        yield from map(join.candidates, join.chunks())
        return
    items = np.flatnonzero(extendable)
    partners = np.arange(len(items))[::-1]
    for chunk in weighted_slices(partners):
        first, second = ranges(np.arange(chunk.start, chunk.stop) + 1, partners[chunk])
        yield pair_level(items[chunk][first], items[second], np.zeros(len(first), np.int64))
