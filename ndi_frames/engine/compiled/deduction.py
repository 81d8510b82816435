"""Deduction level by level: the summary from a tree, and all cubes from a summary."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from ..arrays import Ints, offsets_of, run_offsets, slices
from ..search import Search
from . import deduction_loops as loops
from .deduction_loops import COUNT, ITEM, NODE, RANK, REGION, STOP, SUBSETS, Known, Scratch
from .search import Cores

#: Records that are extended in one task, which has to end before Python can see Ctrl-C; and the
#: new records that a call has room for.
RECORDS, ROOM = 1 << 13, 1 << 14


class Nodes(Protocol):
    """The itemsets of one length in a tree, in lexicographic order."""

    @property
    def item(self) -> Ints: ...

    @property
    def count(self) -> Ints: ...

    @property
    def parent(self) -> Ints: ...


def summary_of(
    tree: Sequence[Nodes], item_counts: Ints, n: int, search: Search
) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield the item, count and parent of the non-derivable itemsets, from length 2 on.

    The tree starts at length 1, and holds them all.
    """
    pool = _Pool(tree, item_counts, n, search)
    while pool.extend(loops.sift, with_leaves=False):
        yield pool.cores[0], pool.cores[1], pool.cores[2]


def cubes_from(
    summary: Sequence[Nodes], item_counts: Ints, n: int, search: Search
) -> Iterator[Cores]:
    """Yield the cores with their leaves, from length 1 on. So does the summary start."""
    pool = _Pool(summary, item_counts, n, search)
    pool.rank_items()
    while pool.cores.size:
        cores = pool.cores
        # A pair is derivable only with an item of every transaction, so the summary has the pairs.
        pool.extend(loops.sift if pool.length == 1 else loops.derive, with_leaves=True)
        if pool.length == 2:
            pool.note_strongest_pairs()
        yield Cores(*cores, *pool.leaves)


class _Pool:
    """The levels so far, as `deduction_loops` has them; and the last one's cores and leaves."""

    def __init__(self, tree: Sequence[Nodes], item_counts: Ints, n: int, search: Search) -> None:
        self._tree, self._search, size = tree, search, len(item_counts)
        root, items = np.zeros(SUBSETS, np.int32), np.zeros((size, SUBSETS + 1), np.int32)
        root[COUNT], root[STOP] = n, size
        items[:, COUNT], items[:, ITEM] = item_counts, np.arange(size)
        items[:, REGION], items[:, NODE], items[:, RANK] = (
            item_counts == n,
            loops.ABSENT,
            items[:, ITEM],
        )
        if tree:
            items[tree[0].item, NODE] = np.arange(len(tree[0].item))
        self._pool = np.concatenate([root, items.ravel()])
        self._starts = [0, SUBSETS, len(self._pool)]
        self._n_items, self._shortest, self._found, self.length = size, 0, size, 1
        self.cores: Ints = np.empty((3, 0), np.int32)
        self.leaves: Ints = np.empty((2, 0), np.int32)

    def rank_items(self) -> None:
        """Only the frequent items that some transaction lacks are cores."""
        items = self._level(1)
        is_core = (items[:, COUNT] >= self._search.min_count) & (items[:, REGION] == 0)
        items[:, RANK] = is_core.cumsum() - 1
        self.cores = items[is_core][:, [ITEM, COUNT, SUBSETS]].T.copy()

    def note_strongest_pairs(self) -> None:
        """See `deduction_loops.MOST_WITH`."""
        items, pairs = self._level(1), self._level(2)
        offsets = run_offsets(pairs[:, -1])[:-1]
        firsts, counts = pairs[offsets, -1], pairs[:, COUNT]
        items[:, loops.MOST_WITH], items[:, loops.LEAST_WITHOUT] = 0, items[:, COUNT]
        if len(pairs):
            without = items[pairs[:, ITEM], COUNT] - counts
            items[firsts, loops.MOST_WITH] = np.maximum.reduceat(counts, offsets)
            items[firsts, loops.LEAST_WITHOUT] = np.minimum.reduceat(without, offsets)

    def extend(self, loop: Callable[..., int], with_leaves: bool) -> bool:
        """Add a level, and return whether it has a core."""
        parts = [] if self.length == self._search.max_len else self._parts(loop)
        self._append(parts)
        level, below = self._level(self.length), self._level(self.length - 1)
        if not with_leaves:
            level[:, RANK] = 0
        cores, leaves = np.empty((3, len(level)), np.int32), np.empty((2, len(level)), np.int32)
        n_cores, deepest = loops.finish(below, level, cores, leaves)
        self.cores, self.leaves = cores[:, :n_cores], leaves[:, : len(level) - n_cores]
        # No deduction rule of a longer itemset reaches further down than this.
        self._shortest = max(self._shortest, self.length - max(deepest, 1))
        return n_cores > 0

    def _parts(self, loop: Callable[..., int]) -> list[Ints]:
        search, length, known = self._search, self.length, self._known()
        starts, width = np.array(self._starts), SUBSETS + length + 1
        items = self._level(length)[:, ITEM].copy()
        most = self._n_items  # children of one record

        def extended(records: slice) -> list[Ints]:
            regions, places = np.empty((2, 2 << length), np.int64)
            cursors, stops = np.empty((2, length), np.int64)
            scratch = Scratch(regions, places, cursors, stops, items)
            span, found = np.array([records.start, records.stop]), list[Ints]()
            while span[0] < span[1]:
                out = np.empty((most + ROOM, width), np.int32)
                size = loop(self._pool, starts, length, span, known, search.min_count, scratch, out)
                found.append(out[:size] if 2 * size > len(out) else out[:size].copy())
            return found

        size, parts, nbytes = len(self._level(length)), list[Any](), self._pool.nbytes
        share = min(RECORDS, size // (4 * search.workers.n_jobs) + 64)
        for found in search.workers.map(extended, slices(size, 1, share)):
            parts += found
            self._found += sum(int(np.count_nonzero(x[:, RANK] == 0)) for x in found)
            nbytes += sum(x.nbytes for x in found)
            search.limit.check(self._found, nbytes)
            search.progress(f"level {length + 1}", self._found)
        return parts

    def _known(self) -> Known:
        if self.length >= len(self._tree):
            none = np.empty(0, np.int32)
            size = len(self._tree[-1].item) if self._tree else 0
            return Known(np.zeros(size + 1, np.int64), none, none)
        below, level = self._tree[self.length - 1 : self.length + 1]
        offsets = offsets_of(np.bincount(level.parent, minlength=len(below.item)))
        return Known(
            offsets, *(np.ascontiguousarray(x, np.int32) for x in (level.item, level.count))
        )

    def _level(self, length: int) -> Ints:
        start, stop = self._starts[length : length + 2]
        return self._pool[start:stop].reshape(-1, SUBSETS + length)

    def _append(self, parts: list[Ints]) -> None:
        size, top = sum(part.size for part in parts), self._starts[-1]
        if top + size > len(self._pool):
            first = self._starts[self._shortest]
            larger = np.empty(top - first + 3 * size, np.int32)
            larger[: top - first] = self._pool[first:top]
            self._pool, top = larger, top - first
            self._starts = [start - first for start in self._starts]
        parts.reverse()
        while parts:  # Each is let go at once.
            part = parts.pop().ravel()
            self._pool[top : top + len(part)] = part
            top += len(part)
        self._starts.append(top)
        self.length += 1
