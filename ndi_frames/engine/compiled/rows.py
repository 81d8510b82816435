"""Blocks and a counter that use the compiled loops. The engine reaches all loops from here."""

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
from .choice import MANY_ITEMS, MAX_ENTRIES
from .deduction import Nodes, derive_cores, non_derivable_levels
from .listing import chosen_tops, link_cubes, listings_of_cubes, listings_of_tops
from .search import NODE_BYTES, Cores, SearchData, search_depth_first
from .search_loops import CUBES, EVERYTHING, SUMMARY, Holders

__all__ = ["chosen_tops", "link_cubes", "listings_of_cubes", "listings_of_tops"]

#: The transactions that are arranged together, so that they stay in the cache.
ROWS = CHUNK
#: The unit of work, in tails, for one call of a loop. It must return before Python can see Ctrl-C.
TAILS_PER_CALL = 2 * CHUNK
#: The most nodes of a tree that is not itself the result. Large data may have one per entry
#: instead. With more, the search goes level by level.
MAX_TREE_NODES = 4_000_000
#: On dense data the tree outgrows the summary sooner, and gets this many times fewer.
DENSE_SHARE = 10
#: With ``low_memory``, a tree gets this many times fewer nodes.
LOW_MEMORY_SHARE = 8


class CompiledBitRows(BitRows):
    """A block of `BitRows` that counts with a compiled loop, and can be searched depth first."""

    def _common_bits(self, bits: Bits, rows: Ints) -> Counts:
        counts, rows = np.zeros(rows.shape[1], np.int64), np.ascontiguousarray(rows.T, np.int32)
        for part in slices(len(rows), bits.shape[1], 1024 * CHUNK):
            loops.add_common_bits(
                np.ascontiguousarray(bits), bits.shape[1], rows[part], counts[part]
            )
        return counts

    def counter(self, workers: Workers) -> "CompiledCounter":
        n_items, words = self.bits.shape
        holders = Holders(np.empty(0, np.uint16), np.empty(0, np.uint32), self.bits.ravel())
        counts, offsets = np.array(self._item_counts, np.int64), words * np.arange(n_items + 1)
        return CompiledCounter(self, SearchData(holders, counts, offsets, words), workers)


class CompiledRows:
    """A block of sparse transactions, as the lists that `loops` explains.

    Parameters
    ----------
    blocks : iterable of sparse matrices
        Transactions by items, with no stored zeros.
    item_counts : (n_items,) int64
        The counts in all ``blocks`` together.
    n_rows : int
        The transactions in all ``blocks`` together.
    """

    def __init__(
        self, blocks: Iterable[sparse.csc_array], item_counts: Counts, n_rows: int, workers: Workers
    ) -> None:
        self._offsets = offsets_of(item_counts)
        item_type = np.uint16 if len(item_counts) <= MANY_ITEMS else np.uint32
        self._items = np.empty(self._offsets[-1] + n_rows, item_type)
        self._tails, self._end = np.empty(self._offsets[-1], np.uint32), len(item_counts)
        self.nbytes = self._items.nbytes + self._tails.nbytes
        next_tails = self._offsets[:-1].copy()  # Each item's next free place in the tails.
        place = 0  # The next free place in the items.
        for block in blocks:
            block.sort_indices()
            indptr, rows = block.indptr.astype(np.int64), block.indices.astype(np.int32, copy=False)
            arrange = partial(self._arrange, indptr, rows, next_tails - indptr[:-1], place)
            share = min(ROWS, block.shape[0] // workers.n_jobs + 1)
            list(workers.map(arrange, slices(block.shape[0], 1, max(share, 2 * self._end))))
            next_tails = next_tails + np.diff(indptr)
            place += block.nnz + block.shape[0]

    def _arrange(self, indptr: Counts, rows: Ints, shifts: Counts, place: int, part: slice) -> None:
        """Arrange a ``part`` of the rows of a block, whose first row goes to ``place``."""
        starts = loops.places_in_columns(indptr, rows, part.start)
        stops = loops.places_in_columns(indptr, rows, part.stop)
        # Each earlier row of the block takes its entries, and one place for the end mark.
        n_entries_before = (starts - indptr[:-1]).sum()
        span = np.array([part.start, part.stop, place + part.start + n_entries_before])
        loops.arrange_rows(rows, starts, stops, shifts, span, self._items, self._tails, self._end)

    @property
    def _arrays(self) -> tuple[Ints, Ints, Counts, int]:
        return self._items, self._tails, self._offsets, self._end

    def count(self, itemsets: Ints) -> Counts:
        """See `Rows.count`."""
        firsts = itemsets[0].astype(np.int32)
        item_counts = np.diff(self._offsets)
        if len(itemsets) == 1 or not len(firsts):
            return item_counts[firsts]
        others = np.ascontiguousarray(itemsets[1:].T, np.int32)
        # Only the first itemset with each first item pays for the walk through its tails.
        work = np.where(np.diff(firsts, prepend=-1), item_counts[firsts], 0)
        work += item_counts[firsts] // 1024 + 1
        parts = weighted_slices(work, 16 * TAILS_PER_CALL)
        return np.concatenate(
            [loops.count_itemsets(*self._arrays, firsts[part], others[part]) for part in parts]
        )

    def count_pairs(self, firsts: slice) -> Counts:
        """See `Rows.count_pairs`."""
        counts = np.zeros((firsts.stop - firsts.start, self._end - firsts.start), np.int64)
        loops.count_pairs(*self._arrays, firsts.start, counts)
        return counts

    def frequent_triples(self, pairs: Ints, min_count: int, workers: Workers) -> None:
        """Return None: `CompiledCounter` finds the triples, by a search."""

    def counter(self, workers: Workers) -> "CompiledCounter":
        holders = Holders(self._items, self._tails, np.empty(0, np.uint64))
        data = SearchData(holders, np.diff(self._offsets), self._offsets, 0)
        return CompiledCounter(self, data, workers)


class CompiledCounter(MemoryCounter):
    """One compiled block, which can be searched depth first. Its items ascend in count."""

    def __init__(
        self, rows: CompiledRows | CompiledBitRows, data: SearchData, workers: Workers
    ) -> None:
        super().__init__(rows, workers)
        self._data = data
        self._all_workers = workers  # A search gains from threads even on a small block.
        max_nodes = max(MAX_TREE_NODES, len(data.holders.tails))
        if workers.low_memory:
            max_nodes //= LOW_MEMORY_SHARE
        self._max_nodes = min(max_nodes, memory_budget() / NODE_BYTES)
        self._up_to_triples: dict[int, list[Cores] | None] = {}
        self._can_search = bool((np.diff(data.item_counts) >= 0).all())

    def cubes(self, search: Search, n_transactions: int) -> Iterator[Cubes] | None:
        max_nodes = self._max_nodes if search.workers.low_memory else np.inf
        tree = self._search_tree(search, CUBES, n_transactions, max_nodes)
        counts = self._data.item_counts
        return None if tree is None else _as_cubes(tree, counts, n_transactions, search.min_count)

    def summary(self, search: Search, n_transactions: int) -> list[Cubes] | None:
        max_nodes = self._max_nodes / DENSE_SHARE if self._data.words else self._max_nodes
        tree = self._search_tree(search, SUMMARY, n_transactions, max_nodes)
        if tree is None:
            return None
        counts, none = self._data.item_counts, np.empty(0, np.int32)
        search.limit.check(len(counts))
        items = np.arange(len(counts), dtype=np.int32)
        levels = [
            (items, counts, np.zeros_like(items)),
            *non_derivable_levels(tree, counts, n_transactions, search),
        ]
        without_leaves = (Cores(*level, none, none) for level in levels)
        return list(_as_cubes(without_leaves, none, n_transactions, 1))

    def expect_triples(self, min_count: int) -> None:
        """Count pairs and triples in one walk through lists. On bits, candidates are as quick."""
        if not self._data.words:
            search = Search(min_count, 3, workers=self._all_workers)
            # No count reaches MAX_ENTRIES, so no item is skipped for being in all transactions.
            tree = self._search_tree(search, EVERYTHING, MAX_ENTRIES, self._max_nodes)
            self._up_to_triples = {min_count: tree}

    def frequent_pairs(self, firsts: range, n_items: int, min_count: int) -> Iterable[Counts]:
        tree = self._up_to_triples.get(min_count)
        if tree is None:
            return super().frequent_pairs(firsts, n_items, min_count)
        if len(tree) < 2:
            return []
        pairs = np.array([tree[0].item[tree[1].parent], tree[1].item, tree[1].count], np.int64)
        start, stop = np.searchsorted(pairs[0], [firsts.start, firsts.stop])
        return [pairs[:, start:stop]]

    def frequent_triples(
        self, pairs: Ints, min_count: int
    ) -> Iterable[tuple[Counts, Counts]] | None:
        tree = self._up_to_triples.pop(min_count, None)
        if tree is None:
            return None
        if len(tree) < 3:
            return []
        items, all_pairs, triples = tree
        asked = pair_level(pairs[0], pairs[1], np.zeros_like(pairs[0]))
        # A triple abc is the union of the siblings ab and ac, and both must be among those asked.
        first = items.item[all_pairs.parent[triples.parent]]
        left = asked.find(first, all_pairs.item[triples.parent])
        right = asked.find(first, triples.item)
        kept = np.flatnonzero((left >= 0) & (right >= 0))
        numbers = offsets_of(asked.later_siblings)[left[kept]] + right[kept] - left[kept] - 1
        return [(numbers, triples.count[kept].astype(np.int64))]

    def _search_tree(
        self, search: Search, mode: int, n_transactions: int, max_nodes: float
    ) -> list[Cores] | None:
        if not self._can_search:
            return None
        return search_depth_first(self._data, search, mode, n_transactions, max_nodes)


def derived_cubes(
    summary: Sequence[Nodes], item_counts: Counts, n_transactions: int, search: Search
) -> Iterator[Cubes]:
    """Yield what `cubes_of` does, from the levels of a summary, which start at length 1."""
    return _as_cubes(
        derive_cores(summary, item_counts, n_transactions, search),
        item_counts,
        n_transactions,
        search.min_count,
    )


def _as_cubes(
    tree: Iterable[Cores], item_counts: Ints, n_transactions: int, min_count: int
) -> Iterator[Cubes]:
    """Yield compact cubes, from the empty core's on."""
    is_universal = (item_counts == n_transactions) & (item_counts >= min_count)
    universal = np.flatnonzero(is_universal).astype(np.int32)
    n_optional, item = np.array([len(universal)], np.int32), np.array([-1], np.int32)
    leaves: tuple[Ints, Ints] = (0 * universal, universal)
    no_parent = np.empty((0, 1), np.int32)
    yield Cubes(
        0, item, np.array([n_transactions]), no_parent, n_optional, *leaves, is_compact=True
    )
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
    tree = link_cubes(cubes)
    chosen_tops(tree, 3, np.arange(10, dtype=np.uint64).reshape(5, 2), True, workers)
    list(listings_of_tops(tree, numbers[1:2], numbers[1:2], numbers, workers))
