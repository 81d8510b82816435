"""The compiled loops behind the counting seam."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..arrays import CHUNK, Bits, Counts, Ints, offsets_of, ranges, slices, weighted_slices
from ..counting.bit_rows import BitRows
from ..limits import memory_budget
from ..workers import Workers
from . import loops, trees
from .trees import COUNT, FIRST_CHILD, ITEM, N_CHILDREN

#: Transactions that are arranged together, in the cache; and tails per call of a loop, which has
#: to return before Python can see Ctrl-C.
ROWS, TAILS = CHUNK, 2 * CHUNK
#: Itemsets that a survey may hold, of 16 bytes each: with more it stops at triples, or gives up.
#: Large data raises that to one per tail, or per eight tails beyond triples.
BUDGET = 4_000_000
#: Bytes per itemset while a tree grows.
GROWING = 64
#: Items that one call may walk over, and more for each of its tails. Long transactions need more,
#: and would keep Ctrl-C waiting. The search counts those faster, on bits.
STEPS, STEPS_PER_TAIL = 1 << 27, 64


class CompiledBitRows(BitRows):
    """See `BitRows`."""

    def _common_bits(self, bits: Bits, rows: Ints) -> Counts:
        counts, rows = np.zeros(rows.shape[1], np.int64), np.ascontiguousarray(rows.T, np.int32)
        for part in slices(len(rows), bits.shape[1], 1024 * CHUNK):
            loops.common_bits(np.ascontiguousarray(bits), bits.shape[1], rows[part], counts[part])
        return counts


class CompiledRows:
    """Sparse transactions, as `loops` explains.

    Parameters
    ----------
    blocks
        Transactions by items, with no stored zeros. Together they have the ``item_counts``.
    """

    def __init__(
        self, blocks: Iterable[sparse.csc_array], item_counts: Counts, n_rows: int, workers: Workers
    ) -> None:
        self._offsets = offsets_of(item_counts)
        kind = np.uint16 if len(item_counts) < (1 << 16) else np.uint32
        self._items = np.empty(self._offsets[-1] + n_rows, kind)
        self._tails, self._end = np.empty(self._offsets[-1], np.uint32), len(item_counts)
        self.nbytes = self._items.nbytes + self._tails.nbytes
        filled, place = self._offsets[:-1].copy(), 0
        for block in blocks:
            block.sort_indices()
            indptr, rows = block.indptr.astype(np.int64), block.indices.astype(np.int32, copy=False)
            arrange = partial(self._arrange, indptr, rows, filled - indptr[:-1], place)
            list(workers.map(arrange, slices(block.shape[0], 1, max(ROWS, 2 * self._end))))
            filled, place = filled + np.diff(indptr), place + block.nnz + block.shape[0]

    def _arrange(self, indptr: Counts, rows: Ints, shifts: Counts, place: int, part: slice) -> None:
        starts, stops = (loops.places_in_columns(indptr, rows, x) for x in (part.start, part.stop))
        span = np.array([part.start, part.stop, place + part.start + (starts - indptr[:-1]).sum()])
        loops.arrange(rows, starts, stops, shifts, span, self._items, self._tails, self._end)

    @property
    def _arrays(self) -> tuple[Ints, Ints, Counts, int]:
        return self._items, self._tails, self._offsets, self._end

    def count(self, itemsets: Ints) -> Counts:
        """See `Rows`."""
        firsts, holders = itemsets[0].astype(np.int32), np.diff(self._offsets)
        if len(itemsets) == 1 or not len(firsts):
            return holders[firsts]
        others = np.ascontiguousarray(itemsets[1:].T, np.int32)
        work = (
            np.where(np.diff(firsts, prepend=-1), holders[firsts], 0) + holders[firsts] // 1024 + 1
        )
        parts = weighted_slices(work, 16 * TAILS)
        return np.concatenate([loops.count(*self._arrays, firsts[x], others[x]) for x in parts])

    def count_pairs(self, firsts: slice) -> Counts:
        """See `Rows`."""
        counts = np.zeros((firsts.stop - firsts.start, self._end - firsts.start), np.int64)
        loops.count_pairs(*self._arrays, firsts.start, counts)
        return counts

    def frequent_triples(self, pairs: Ints, min_count: int, workers: Workers) -> None:
        """A survey has them."""

    def survey(
        self, min_count: int, max_len: int | None, workers: Workers, tick: Callable[[], None]
    ) -> "Trees | None":
        """See `ItemsetCounter`."""
        wanted = longest = max_len or 1 << 30
        room = max(BUDGET, len(self._tails)) // (1 + 7 * workers.low_memory)
        room, found = int(min(room, memory_budget() / GROWING)), list[Ints]()
        deep_room = min(room, max(BUDGET, len(self._tails) // 8))

        def tree_of(part: slice) -> Ints:
            nonlocal longest
            firsts, length = np.arange(part.start, part.stop), longest
            budget = deep_room if length > 3 else room
            steps = STEPS + STEPS_PER_TAIL * (self._offsets[part.stop] - self._offsets[part.start])
            tree = trees.tree_of(*self._arrays, firsts, min_count, length, budget, steps)
            if len(tree) or length <= 3:
                return tree
            longest = 3
            return tree_of(part)

        for tree in workers.map(tree_of, weighted_slices(np.diff(self._offsets) + 1, TAILS)):
            found.append(tree)
            room, deep_room = room - len(tree), deep_room - len(tree)
            if not len(tree) or room < 0:
                return None
            longest = min(longest, 3) if deep_room < 0 else longest
            tick()
        return Trees(found, self._end, longest, longest == wanted, workers)


@dataclass(frozen=True)
class Trees:
    """A `Survey` in trees over consecutive first items, which reach up to a ``longest`` length."""

    trees: Sequence[Ints]
    n_items: int
    longest: int
    is_whole: bool
    workers: Workers

    def pairs(self) -> Iterator[Counts]:
        for tree, (start, stop) in zip(self.trees, self._firsts(), strict=True):
            first, rows = ranges(
                *tree[: stop - start, [FIRST_CHILD, N_CHILDREN]].T.astype(np.int64)
            )
            yield np.stack([first + start, tree[rows, ITEM], tree[rows, COUNT]])

    def unions(self, itemsets: Ints, later: Ints) -> list[Counts] | None:
        if len(itemsets) >= self.longest:
            return None
        later = later.astype(np.int32, copy=False)

        def look_up(task: tuple[Ints, tuple[int, int]]) -> Counts:
            rows = slice(*np.searchsorted(itemsets[0], task[1]))
            own = np.ascontiguousarray(itemsets[:, rows].T, np.int32)
            found = trees.unions(task[0], own, later[rows])
            found[:2] += rows.start
            return found

        parts = list(self.workers.map(look_up, zip(self.trees, self._firsts(), strict=True)))
        return parts if all(map(len, parts)) else None

    def _firsts(self) -> Iterator[tuple[int, int]]:
        return pairwise([*(int(tree[0, ITEM]) for tree in self.trees), self.n_items])
