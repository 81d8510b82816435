"""Running `deduction_loops` level by level: from a tree to the summary, or from that to cubes."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from ..arrays import Ints, offsets_of, run_offsets, slices
from ..search import Search
from . import deduction_loops as loops
from .deduction_loops import (
    COUNT,
    ITEM,
    NODE,
    RANK,
    REGION,
    STOP_CHILD,
    SUBSETS,
    DeductionScratch,
    KnownChildren,
)
from .search import Cores

#: The most records that are extended in one task, which has to end before Python can see Ctrl-C.
RECORDS = 1 << 13
#: The new records that one call of a loop has room for, besides the children of one record.
RECORDS_PER_CALL = 1 << 14


class Nodes(Protocol):
    """The itemsets of one length in a prefix tree, with the fields of `tree.Branches`."""

    @property
    def item(self) -> Ints: ...

    @property
    def count(self) -> Ints: ...

    @property
    def parent(self) -> Ints: ...


def non_derivable_levels(
    tree: Sequence[Nodes], item_counts: Ints, n_transactions: int, search: Search
) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield the items, counts and parents of the non-derivable itemsets, from length 2 on.

    The ``tree`` starts at length 1. It must hold all of them, and may hold derivable itemsets too.
    """
    pool = _RecordPool(tree, item_counts, n_transactions, search)
    while pool.extend(loops.extend_by_non_derivable, with_leaves=False):
        yield pool.cores[0], pool.cores[1], pool.cores[2]


def derive_cores(
    summary: Sequence[Nodes], item_counts: Ints, n_transactions: int, search: Search
) -> Iterator[Cores]:
    """Yield the cores with their leaves, from length 1 on. The ``summary`` starts there too."""
    pool = _RecordPool(summary, item_counts, n_transactions, search)
    pool.rank_items()
    while pool.cores.size:
        cores = pool.cores
        # A pair is derivable only with an item of every transaction, so the summary has the pairs.
        loop = loops.extend_by_non_derivable if pool.length == 1 else loops.extend_by_joining
        pool.extend(loop, with_leaves=True)
        if pool.length == 2:
            pool.note_strongest_pairs()
        yield Cores(*cores, *pool.leaves)


class _RecordPool:
    """The levels so far, as the records that `deduction_loops` describes.

    Attributes
    ----------
    length : int
        The length of the last level.
    cores : (3, n_cores) int32
        The items, counts and parents of that level's cores.
    leaves : (2, n_leaves) int32
        The parents and items of its leaves.
    """

    def __init__(
        self, tree: Sequence[Nodes], item_counts: Ints, n_transactions: int, search: Search
    ) -> None:
        n_items = len(item_counts)
        root = np.zeros(SUBSETS, np.int32)
        root[COUNT] = n_transactions
        root[STOP_CHILD] = n_items

        items = np.zeros((n_items, SUBSETS + 1), np.int32)
        items[:, COUNT] = item_counts
        items[:, ITEM] = items[:, RANK] = np.arange(n_items)
        items[:, REGION] = item_counts == n_transactions  # No transaction lacks such an item.
        items[:, NODE] = loops.ABSENT
        if tree:
            items[tree[0].item, NODE] = np.arange(len(tree[0].item))

        self._tree = tree
        self._search = search
        self._records = np.concatenate([root, items.ravel()])
        self._starts = [0, SUBSETS, len(self._records)]
        self._n_items = n_items
        self._n_found = n_items
        self._shortest_needed = 0
        self.length = 1
        self.cores: Ints = np.empty((3, 0), np.int32)
        self.leaves: Ints = np.empty((2, 0), np.int32)

    def rank_items(self) -> None:
        """Rank the cores of length 1, which are the frequent items that some transaction lacks."""
        items = self._level(1)
        is_core = (items[:, COUNT] >= self._search.min_count) & (items[:, REGION] == 0)
        items[:, RANK] = is_core.cumsum() - 1
        self.cores = items[is_core][:, [ITEM, COUNT, SUBSETS]].T.copy()

    def note_strongest_pairs(self) -> None:
        """Give each item its `deduction_loops.MAX_PAIR_COUNT` and ``MIN_COUNT_WITHOUT``."""
        items, pairs = self._level(1), self._level(2)
        offsets = run_offsets(pairs[:, -1])[:-1]
        firsts, counts = pairs[offsets, -1], pairs[:, COUNT]
        items[:, loops.MAX_PAIR_COUNT], items[:, loops.MIN_COUNT_WITHOUT] = 0, items[:, COUNT]
        if len(pairs):
            without = items[pairs[:, ITEM], COUNT] - counts
            items[firsts, loops.MAX_PAIR_COUNT] = np.maximum.reduceat(counts, offsets)
            items[firsts, loops.MIN_COUNT_WITHOUT] = np.minimum.reduceat(without, offsets)

    def extend(self, loop: Callable[..., int], with_leaves: bool) -> bool:
        """Add the level that ``loop`` makes, and return whether it has a core.

        Without ``with_leaves``, every new itemset counts as a core.
        """
        parts = [] if self.length == self._search.max_len else self._new_records(loop)
        self._append(parts)
        level, below = self._level(self.length), self._level(self.length - 1)
        if not with_leaves:
            level[:, RANK] = 0
        cores, leaves = np.empty((3, len(level)), np.int32), np.empty((2, len(level)), np.int32)
        n_cores, deepest = loops.link_level(below, level, cores, leaves)
        self.cores, self.leaves = cores[:, :n_cores], leaves[:, : len(level) - n_cores]
        # No deduction rule of a longer itemset reaches further down than this.
        self._shortest_needed = max(self._shortest_needed, self.length - max(deepest, 1))
        return n_cores > 0

    def _new_records(self, loop: Callable[..., int]) -> list[Ints]:
        """Run ``loop`` over the last level, and return the new records in consecutive parts."""
        search, length = self._search, self.length
        known = self._known_children()
        starts = np.array(self._starts)
        items = self._level(length)[:, ITEM].copy()
        out_shape = (self._n_items + RECORDS_PER_CALL, SUBSETS + length + 1)

        def extend_share(share: slice) -> list[Ints]:
            regions, places = np.empty((2, 2 << length), np.int64)
            cursors, stops = np.empty((2, length), np.int64)
            scratch = DeductionScratch(regions, places, cursors, stops, items)
            span = np.array([share.start, share.stop])
            found: list[Ints] = []
            while span[0] < span[1]:
                out = np.empty(out_shape, np.int32)
                size = loop(
                    self._records, starts, length, span, known, search.min_count, scratch, out
                )
                # A view would keep all of a mostly empty array alive.
                found.append(out[:size] if 2 * size > len(out) else out[:size].copy())
            return found

        parts: list[Ints] = []
        nbytes = self._records.nbytes
        share_size = min(RECORDS, len(items) // (4 * search.workers.n_jobs) + 64)
        for found in search.workers.map(extend_share, slices(len(items), 1, share_size)):
            parts += found
            self._n_found += sum(int(np.count_nonzero(part[:, RANK] == 0)) for part in found)
            nbytes += sum(part.nbytes for part in found)
            search.limit.check(self._n_found, nbytes)
            search.progress(f"level {length + 1}", self._n_found)
        return parts

    def _known_children(self) -> KnownChildren:
        if self.length >= len(self._tree):
            none = np.empty(0, np.int32)
            size = len(self._tree[-1].item) if self._tree else 0
            return KnownChildren(np.zeros(size + 1, np.int64), none, none)
        below, level = self._tree[self.length - 1 : self.length + 1]
        offsets = offsets_of(np.bincount(level.parent, minlength=len(below.item)))
        item = np.ascontiguousarray(level.item, np.int32)
        return KnownChildren(offsets, item, np.ascontiguousarray(level.count, np.int32))

    def _level(self, length: int) -> Ints:
        """Return a view of one level, with a record per row."""
        start, stop = self._starts[length : length + 2]
        return self._records[start:stop].reshape(-1, SUBSETS + length)

    def _append(self, parts: list[Ints]) -> None:
        """Make ``parts`` the next level. A pool that has to grow drops the levels not needed."""
        size, top = sum(part.size for part in parts), self._starts[-1]
        if top + size > len(self._records):
            first = self._starts[self._shortest_needed]
            larger = np.empty(top - first + 3 * size, np.int32)
            larger[: top - first] = self._records[first:top]
            self._records, top = larger, top - first
            self._starts = [start - first for start in self._starts]
        parts.reverse()
        while parts:  # Popping frees each part as soon as it is copied.
            part = parts.pop().ravel()
            self._records[top : top + len(part)] = part
            top += len(part)
        self._starts.append(top)
        self.length += 1
