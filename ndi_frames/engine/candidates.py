"""Apriori's join and prune steps."""

from collections.abc import Iterator, Sequence

import numpy as np

from .arrays import (
    CHUNK,
    Counts,
    Flags,
    Ints,
    gather,
    index_type,
    offsets_of,
    ranges,
    weighted_slices,
)
from .levels import Leaves, Level, new_level, pair_level
from .lookup import MISSING, Lookup

#: What a look-up gives for a leaf, in the place of an index.
LEAF = MISSING - 1


class Join:
    """The candidates that extend the last of some levels, a chunk at a time.

    A candidate is the union of two siblings, *left* and *right*, which differ only in their last
    item. Without one of their shared items it is the union of two siblings one level further down.
    Numbering those pairs consecutively turns the search for that subset into one look-up.

    Parameters
    ----------
    levels
        At least levels 0 to 2.
    extendable
        Flags on the last level. Every subset of a candidate must be flagged.
    leaves
        In a search for cubes, the leaves beside the last level, and those to come. A candidate
        that has a leaf as a subset is a leaf too. `cubes` explains leaves.

    Attributes
    ----------
    level : Level
        The extendable itemsets of the last level. Left and right siblings are indices into it.
    """

    def __init__(
        self, levels: Sequence[Level], extendable: Flags, leaves: Sequence[Leaves] = ()
    ) -> None:
        below, level = levels[-2:]
        self._leaves = leaves
        self._members = np.flatnonzero(extendable).astype(np.int32)
        self.level = level.where(extendable)

        offsets = offsets_of(below.later_siblings)
        # Siblings (left, right) of the level below are pair number _base[left] + right.
        self._base = (offsets[:-1] - np.arange(1, len(below) + 1)).astype(index_type(offsets[-1]))
        leaf_left, leaf_right = (leaves[-2] if leaves else Leaves()).siblings()
        member_pairs = self._base[self.level.parent] + self.level.subsets[-2]
        # From the number of a pair to the index of its union in the last level, or to LEAF.
        self._lookup = Lookup(
            keys=np.append(member_pairs, self._base[leaf_left] + leaf_right),
            values=np.append(self._members, np.full(len(leaf_left), LEAF, np.int32)),
            n_slots=int(offsets[-1]),
            n_asked=int(self.level.later_siblings.sum()),
        )

    def chunks(self) -> list[slice]:
        """Return ranges of left siblings that give a cache-sized share of candidates each."""
        return weighted_slices(self.level.later_siblings, CHUNK // 2)

    def candidates(self, chunk: slice) -> Level:
        """Return the candidates whose left sibling is in ``chunk``, in lexicographic order."""
        later = self.level.later_siblings
        lefts = chunk.start + np.flatnonzero(later[chunk] > 0)
        return self._join(lefts, *ranges(lefts + 1, gather(later, lefts)))

    def candidates_among(self, unions: Counts) -> Level:
        """Return the candidates in a (3, size) matrix of left siblings, right ones and counts."""
        return self._join(unions[0], np.arange(unions.shape[1]), unions[1], unions[2])

    def _join(self, lefts: Ints, left: Ints, right: Ints, counts: Counts | None = None) -> Level:
        """Join ``lefts[left]`` with ``right``, where all other subsets are extendable too."""
        level = self.level
        n_shared = level.length - 1

        def subset_without(position: int) -> Ints:
            """Return the index of each union without one shared item, or `MISSING` or `LEAF`."""
            subsets = level.subsets[position]
            pairs = gather(gather(self._base, gather(subsets, lefts)), left)
            pairs += gather(subsets, right)
            return self._lookup[pairs]

        # Items ascend in support, so the subset without the last shared item is the rarest,
        # and prunes the most.
        rarest = subset_without(n_shared - 1)
        self._note_leaves(rarest, lefts, left, right)
        kept = np.flatnonzero(rarest >= 0)
        left, right = gather(left, kept), gather(right, kept)

        subsets = np.empty((n_shared + 2, len(kept)), np.int32)
        for position in range(n_shared - 1):
            subsets[position] = subset_without(position)
        subsets[-3] = gather(rarest, kept)
        subsets[-2] = gather(self._members, right)
        subsets[-1] = gather(gather(self._members, lefts), left)
        # LEAF is below MISSING, which is below every index, so the least value tells the most.
        others = subsets[: n_shared - 1].min(axis=0, initial=0)
        self._note_leaves(others, lefts, left, right)
        if others.min(initial=0) < 0:
            complete = np.flatnonzero(others >= 0)
            subsets, right, kept = (gather(array, complete) for array in (subsets, right, kept))
        counts = None if counts is None else gather(counts, kept)
        return new_level(gather(level.item, right), subsets, counts)

    def _note_leaves(self, found: Ints, lefts: Ints, left: Ints, right: Ints) -> None:
        """Record as leaves the unions for which the subset that was ``found`` is a leaf."""
        if self._leaves:
            rows = np.flatnonzero(found == LEAF)
            self._leaves[-1].add(gather(lefts, gather(left, rows)), gather(right, rows))


def all_candidates(levels: Sequence[Level], extendable: Flags) -> Iterator[Level]:
    """Yield all candidates above the last level, in chunks.

    That includes the pairs, which a search counts without making candidates of them.
    """
    if len(levels) > 2:
        join = Join(levels, extendable)
        yield from map(join.candidates, join.chunks())
        return
    items = np.flatnonzero(extendable)
    n_later = np.arange(len(items))[::-1]
    for chunk in weighted_slices(n_later):
        first, second = ranges(np.arange(chunk.start, chunk.stop) + 1, n_later[chunk])
        yield pair_level(items[chunk][first], items[second], np.zeros(len(first), np.int64))
