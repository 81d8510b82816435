"""The compiled loops behind the counting seam. The engine reaches all loops from here."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy import sparse

from ..arrays import CHUNK, Bits, Counts, Ints, offsets_of, slices, weighted_slices
from ..counting.bit_rows import BitRows, pack
from ..counting.counters import MemoryCounter
from ..cubes import Cubes
from ..levels import pair_level
from ..limits import memory_budget
from ..search import Search
from ..workers import Workers
from . import loops
from .choice import MANY_ITEMS
from .deduction import Nodes, cubes_from, summary_of
from .listing import chosen_tops, link_lengths, listings_of_cubes, listings_of_tops
from .search import NODE_BYTES, Cores, Transactions, tree_of
from .search_loops import CUBES, EVERYTHING, SUMMARY, Data

__all__ = ["chosen_tops", "link_lengths", "listings_of_cubes", "listings_of_tops"]

#: Transactions that are arranged together, in the cache; and tails per call of a loop, which has
#: to return before Python can see Ctrl-C.
ROWS, TAILS = CHUNK, 2 * CHUNK
#: Nodes of a tree that is only a means to an end, or one per entry of large data. With more, the
#: search goes level by level.
BUDGET = 4_000_000
#: On dense data the tree outgrows the summary sooner, and gets this many times fewer.
DENSE_SHARE = 10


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
        kind = np.uint16 if len(item_counts) <= MANY_ITEMS else np.uint32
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
        self._up_to_triples: dict[int, list[Cores] | None] = {}
        self._can_search = bool((np.diff(transactions.item_counts) >= 0).all())

    def cubes(self, search: Search, n: int) -> Iterator[Cubes] | None:
        tree = self._tree(search, CUBES, n, self._budget if search.workers.low_memory else np.inf)
        counts = self._transactions.item_counts
        return None if tree is None else _as_cubes(tree, counts, n, search.min_count)

    def summary(self, search: Search, n: int) -> list[Cubes] | None:
        budget = self._budget / DENSE_SHARE if self._transactions.words else self._budget
        tree = self._tree(search, SUMMARY, n, budget)
        if tree is None:
            return None
        counts, none = self._transactions.item_counts, np.empty(0, np.int32)
        search.limit.check(len(counts))
        items = np.arange(len(counts), dtype=np.int32)
        levels = [(items, counts, np.zeros_like(items)), *summary_of(tree, counts, n, search)]
        return list(_as_cubes((Cores(*x, none, none) for x in levels), none, n, 1))

    def expect_triples(self, min_count: int) -> None:
        """One walk through lists counts both. On bits, counting candidates is as quick."""
        if not self._transactions.words:
            search = Search(min_count, 3, workers=self._all_workers)
            self._up_to_triples = {min_count: self._tree(search, EVERYTHING, 1 << 31, self._budget)}

    def frequent_pairs(self, firsts: range, n_items: int, min_count: int) -> Iterable[Counts]:
        tree = self._up_to_triples.get(min_count)
        if tree is None:
            return super().frequent_pairs(firsts, n_items, min_count)
        if len(tree) < 2:
            return []
        pairs = np.array([tree[0].item[tree[1].parent], tree[1].item, tree[1].count], np.int64)
        return [pairs[:, slice(*np.searchsorted(pairs[0], [firsts.start, firsts.stop]))]]

    def frequent_triples(
        self, pairs: Ints, min_count: int
    ) -> Iterable[tuple[Counts, Counts]] | None:
        tree = self._up_to_triples.pop(min_count, None)
        if tree is None or len(tree) < 3:
            return None if tree is None else []
        asked, (items, found, triples) = pair_level(pairs[0], pairs[1], 0 * pairs[0]), tree
        first = items.item[found.parent[triples.parent]]
        left, right = asked.find(first, found.item[triples.parent]), asked.find(first, triples.item)
        kept = np.flatnonzero((left >= 0) & (right >= 0))
        numbers = offsets_of(asked.later_siblings)[left[kept]] + right[kept] - left[kept] - 1
        return [(numbers, triples.count[kept].astype(np.int64))]

    def _tree(self, search: Search, mode: int, n: int, budget: float) -> list[Cores] | None:
        return tree_of(self._transactions, search, mode, n, budget) if self._can_search else None


def derived_cubes(
    summary: Sequence[Nodes], item_counts: Counts, n: int, search: Search
) -> Iterator[Cubes]:
    """Do as `cubes_of` does, for a summary's levels from length 1 on."""
    return _as_cubes(cubes_from(summary, item_counts, n, search), item_counts, n, search.min_count)


def _as_cubes(tree: Iterable[Cores], item_counts: Ints, n: int, min_count: int) -> Iterator[Cubes]:
    """Yield compact cubes, from the empty core's on."""
    universal = np.flatnonzero((item_counts == n) & (item_counts >= min_count)).astype(np.int32)
    n_optional, item = np.array([len(universal)], np.int32), np.array([-1], np.int32)
    leaves: tuple[Ints, Ints] = (0 * universal, universal)
    no_parent = np.empty((0, 1), np.int32)
    yield Cubes(0, item, np.array([n]), no_parent, n_optional, *leaves, is_compact=True)
    for length, level in enumerate(tree, start=1):
        if not len(level.item):
            return
        n_optional = n_optional.take(level.parent)
        if len(level.leaf_item):
            n_optional += np.bincount(level.leaf_parent, minlength=len(n_optional)).astype(np.int32)
        count, parents = level.count.astype(np.int64), level.parent[None]
        leaves = (level.leaf_parent, level.leaf_item)
        yield Cubes(length, level.item, count, parents, n_optional, *leaves, is_compact=True)


def warm_up() -> None:
    """Call every loop with the types that a job gives it, if it has at most `MANY_ITEMS`."""
    values, workers, search = ~np.eye(4, dtype=bool), Workers(), Search(1)
    counts, numbers = values.sum(axis=0), np.arange(4)
    lists = CompiledRows([sparse.csc_array(values)], counts, 4, workers)
    for rows in (lists, CompiledBitRows(pack(values))):
        rows.count(numbers[:2, None])
        rows.count_pairs(slice(0, 1))
    summary = lists.counter(workers).summary(search, 4) or []
    cubes = list(derived_cubes(summary[1:], counts, 4, search))
    list(listings_of_cubes(cubes, numbers, 3, workers))
    tree = link_lengths(cubes)
    chosen_tops(tree, 3, np.arange(10, dtype=np.uint64).reshape(5, 2), True, workers)
    list(listings_of_tops(tree, numbers[1:2], numbers[1:2], numbers, workers))
