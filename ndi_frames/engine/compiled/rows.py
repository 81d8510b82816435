"""The compiled loops behind the counting seam. The engine reaches all loops from here."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from scipy import sparse

from ..arrays import CHUNK, Bits, Counts, Ints, offsets_of, slices, weighted_slices
from ..counting.bit_rows import BitRows
from ..counting.counters import MemoryCounter
from ..cubes import Cubes
from ..levels import pair_level
from ..limits import memory_budget
from ..search import Search
from ..workers import Workers
from . import loops
from .deduction import Nodes, cubes_from, summary_of
from .listing import chosen_tops, joined, listings_of_cubes, listings_of_tops
from .search import NODE_BYTES, Cores, Transactions, tree_of
from .search_loops import CUBES, EVERYTHING, SUMMARY, Data

__all__ = ["chosen_tops", "joined", "listings_of_cubes", "listings_of_tops"]

#: Transactions that are arranged together, in the cache; and tails per call of a loop, which has
#: to return before Python can see Ctrl-C.
ROWS, TAILS = CHUNK, 2 * CHUNK
#: Nodes of a tree that is only a means to an end, or one per entry of large data. With more, the
#: search goes level by level.
BUDGET = 4_000_000


class CompiledBitRows(BitRows):
    """See `BitRows`."""

    def _common_bits(self, bits: Bits, rows: Ints) -> Counts:
        counts, rows = np.zeros(rows.shape[1], np.int64), np.ascontiguousarray(rows.T, np.int32)
        for part in slices(len(rows), bits.shape[1], 1024 * CHUNK):
            loops.common_bits(np.ascontiguousarray(bits), bits.shape[1], rows[part], counts[part])
        return counts

    def counter(self, workers: Workers) -> "CompiledCounter":
        n_items, words = self.bits.shape
        data = Data(np.empty(0, np.uint16), np.empty(0, np.uint32), self.bits.ravel())
        counts, offsets = np.array(self._holders, np.int64), words * np.arange(n_items + 1)
        return CompiledCounter(self, Transactions(data, counts, offsets, words), workers)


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
            share = min(ROWS, block.shape[0] // workers.n_jobs + 1)
            list(workers.map(arrange, slices(block.shape[0], 1, max(share, 2 * self._end))))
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
        """`CompiledCounter` has them."""

    def counter(self, workers: Workers) -> "CompiledCounter":
        data = Data(self._items, self._tails, np.empty(0, np.uint64))
        transactions = Transactions(data, np.diff(self._offsets), self._offsets, 0)
        return CompiledCounter(self, transactions, workers)


class CompiledCounter(MemoryCounter):
    """One compiled block, which can be searched depth first. Its items ascend in count."""

    def __init__(
        self, rows: CompiledRows | CompiledBitRows, transactions: Transactions, workers: Workers
    ) -> None:
        super().__init__(rows, workers)
        self._transactions, self._all_workers = transactions, workers
        budget = max(BUDGET, len(transactions.data.tails)) // (1 + 7 * workers.low_memory)
        self._budget = min(budget, memory_budget() / NODE_BYTES)
        self._can_search = bool((np.diff(transactions.item_counts) >= 0).all())

    def cubes(self, search: Search, n: int) -> Iterator[Cubes] | None:
        tree = self._tree(search, CUBES, n, self._budget if search.workers.low_memory else np.inf)
        counts = self._transactions.item_counts
        return None if tree is None else _as_cubes(tree, counts, n, search.min_count)

    def summary(self, search: Search, n: int) -> list[Cubes] | None:
        tree = self._tree(search, SUMMARY, n, self._budget)
        if tree is None:
            return None
        counts, none = self._transactions.item_counts, np.empty(0, np.int32)
        search.limit.check(len(counts))
        items = np.arange(len(counts), dtype=np.int32)
        levels = [(items, counts, np.zeros_like(items)), *summary_of(tree, counts, n, search)]
        return list(_as_cubes((Cores(*x, none, none) for x in levels), none, n, 1))

    def frequent_pairs(self, firsts: range, n_items: int, min_count: int) -> Iterable[Counts]:
        tree = self._all_up_to(2, min_count)
        if tree is None:
            return super().frequent_pairs(firsts, n_items, min_count)
        if len(tree) < 2:
            return []
        pairs = np.array([tree[0].item[tree[1].parent], tree[1].item, tree[1].count], np.int64)
        return [pairs[:, slice(*np.searchsorted(pairs[0], [firsts.start, firsts.stop]))]]

    def frequent_triples(
        self, pairs: Ints, min_count: int
    ) -> Iterable[tuple[Counts, Counts]] | None:
        tree = self._all_up_to(3, min_count)
        if tree is None or len(tree) < 3:
            return None if tree is None else []
        asked, (items, found, triples) = pair_level(*pairs, np.zeros(pairs.shape[1])), tree
        first = items.item[found.parent[triples.parent]]
        left, right = asked.find(first, found.item[triples.parent]), asked.find(first, triples.item)
        kept = np.flatnonzero((left >= 0) & (right >= 0))
        numbers = offsets_of(asked.later_siblings)[left[kept]] + right[kept] - left[kept] - 1
        return [(numbers, triples.count[kept].astype(np.int64))]

    def _all_up_to(self, length: int, min_count: int) -> list[Cores] | None:
        """On bits, counting candidates is as quick."""
        if self._transactions.words:
            return None
        search = Search(min_count, length, workers=self._all_workers)
        return self._tree(search, EVERYTHING, 1 << 31, self._budget)

    def _tree(self, search: Search, mode: int, n: int, budget: float) -> list[Cores] | None:
        return tree_of(self._transactions, search, mode, n, budget) if self._can_search else None


def derived_cubes(
    summary: list[Nodes], item_counts: Counts, n: int, search: Search
) -> Iterator[Cubes]:
    """Do as `cubes_of` does, for a summary's levels from length 1 on."""
    return _as_cubes(cubes_from(summary, item_counts, n, search), item_counts, n, search.min_count)


def _as_cubes(
    tree: Iterable[Cores], item_counts: Ints, n: int, min_count: int
) -> Iterator[Cubes]:
    """Yield compact cubes, from the empty core's on."""
    universal = np.flatnonzero((item_counts == n) & (item_counts >= min_count)).astype(np.int32)
    n_optional, none = np.array([len(universal)], np.int32), np.empty((0, 1), np.int32)
    yield Cubes(
        0, np.array([-1], np.int32), np.array([n]), none, n_optional, 0 * universal, universal
    )
    for length, level in enumerate(tree, start=1):
        if not len(level.item):
            return
        n_optional = n_optional.take(level.parent)
        if len(level.leaf_item):
            n_optional += np.bincount(level.leaf_parent, minlength=len(n_optional)).astype(np.int32)
        count, parents = level.count.astype(np.int64), level.parent[None]
        yield Cubes(
            length, level.item, count, parents, n_optional, level.leaf_parent, level.leaf_item
        )
