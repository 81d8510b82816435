"""Cubes: all frequent itemsets, in a form that can be counted without listing them.

An itemset is a *leaf* if it has the count of its parent, which is itself without its last item.
That item is then in every transaction that holds the parent. An itemset is a *core* if none of its
prefixes is a leaf. The *optional* items of a core are the last items of its own leaves and of
those of its prefixes. With any of them added, a core keeps its count. Those itemsets are its
*cube*, and every frequent itemset is in exactly one cube.

For example, let every transaction with A hold C. Then AC is a leaf, and C is optional for the cores
A and AB. Their cubes are {A, AC} and {AB, ABC}.

Every subset of a core is a core. So the search works unchanged on levels that hold only cores.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .arrays import Counts, Ints, gather, lexicographic_order, offsets_of, ranges
from .compiled.choice import MAX_ENTRIES, compiled_rows
from .evidence import DataEvidence, Evidence, Summary
from .levels import Leaves, Level
from .search import LevelwiseSearch, Search

#: A row of a summary is as much work for the numpy engine as this many items in transactions.
WORK_PER_SUMMARY_ROW = 8
#: The values in a `core_item_matrix`.
IN_CORE, OPTIONAL = 1, 2


@dataclass(frozen=True)
class Cubes:
    """The cubes whose cores have one length, k. A list of these is indexed by that length.

    Attributes
    ----------
    length : int
    item, count : (size,) integers
        As in `Level`.
    subsets : (k, size) int32
        As in `Level`. After `compact`, only the last row is left: the parents.
    n_optional : (size,) int32
        Each core's number of optional items. Its cube has 2 ** n_optional itemsets.
    leaf_parent, leaf_item : (n_leaves,) int32
        The core that each leaf extends, and by which item.
    is_compact : bool
        Whether `compact` has nothing left to do.
    """

    length: int
    item: Ints
    count: Counts
    subsets: Ints
    n_optional: Ints
    leaf_parent: Ints
    leaf_item: Ints
    is_compact: bool = False

    def __len__(self) -> int:
        return len(self.item)

    @property
    def parent(self) -> Ints:
        return self.subsets[-1]

    def compact(self) -> "Cubes":
        """Return the form to keep: with fewer subsets, and with the leaves in order."""
        if self.is_compact:
            return self
        order = lexicographic_order(self.leaf_parent, self.leaf_item)
        parents, items = self.leaf_parent[order], self.leaf_item[order]
        subsets = self.subsets[-1:].copy()
        return replace(self, subsets=subsets, leaf_parent=parents, leaf_item=items, is_compact=True)

    @cached_property
    def leaf_offsets(self) -> Counts:
        """Where each core's leaves start, after `compact`."""
        return offsets_of(np.bincount(self.leaf_parent, minlength=len(self)))


def cubes_of(evidence: Evidence, search: Search) -> Iterator[Cubes]:
    """Yield the cubes by length, from the empty core's on. The limit counts cubes.

    Those of the compiled engine are compact already.
    """
    yield from _compiled_cubes(evidence, search) or _level_by_level(evidence, search)


def _compiled_cubes(evidence: Evidence, search: Search) -> Iterator[Cubes] | None:
    """Return the cubes from the compiled engine, or None if numpy is to find them."""
    n = evidence.n_transactions
    if isinstance(evidence, DataEvidence):
        return evidence.counter.cubes(search, n)
    # For more itemsets than can be listed, whose cores are long, numpy's levels are leaner.
    if isinstance(evidence, Summary) and n < MAX_ENTRIES and search.limit.counts_whole_cubes:
        tree = evidence.tree[1:]
        work = WORK_PER_SUMMARY_ROW * sum(len(level.item) for level in tree)
        compiled = compiled_rows(search.workers.engine, min(work, MAX_ENTRIES - 1))
        if compiled:
            return compiled.derived_cubes(tree, evidence.item_counts, n, search)
    return None


def _level_by_level(evidence: Evidence, search: Search) -> Iterator[Cubes]:
    """Yield the cubes from a `LevelwiseSearch` that sets the leaves aside."""
    counts, n = evidence.item_counts, evidence.n_transactions
    is_core_item = (counts >= search.min_count) & (counts < n)
    core_of_item = is_core_item.cumsum(dtype=np.int32) - np.int32(1)
    # The items of all transactions are the leaves of the empty core.
    universal = np.flatnonzero((counts >= search.min_count) & (counts == n)).astype(np.int32)
    levelwise = LevelwiseSearch(evidence, search)
    leaves = (Leaves(), Leaves())  # Those as long as the last level, and those one item longer.

    def without_leaves(batch: Level) -> Level:
        is_leaf = batch.count == gather(levelwise.last.count, batch.parent)
        leaves[-1].add(batch.parent[is_leaf], batch.subsets[-2][is_leaf])
        return batch.where(~is_leaf)

    def as_cubes(level: Level, leaf_parent: Ints, leaf_item: Ints, below: Cubes | None) -> Cubes:
        subsets = level.subsets
        # Level 1 holds every item, so that an index in it is an item. Cubes hold only cores.
        if level.length == 1:
            level = level.where(is_core_item)
            leaf_parent = gather(core_of_item, leaf_parent)
            subsets = level.subsets
        elif level.length == 2:
            subsets = gather(core_of_item, subsets)
        n_optional = np.bincount(leaf_parent, minlength=len(level)).astype(np.int32)
        if below is not None:
            n_optional += gather(below.n_optional, subsets[-1])
        return Cubes(
            level.length, level.item, level.count, subsets, n_optional, leaf_parent, leaf_item
        )

    cubes = as_cubes(levelwise.last, np.zeros_like(universal), universal, None)
    yield cubes
    has_grown = levelwise.add_derived(levelwise.frequent_extensions(np.ones(1, bool)))
    while has_grown:  # A level's leaves are found with the level above it.
        level = levelwise.last
        leaves = (leaves[-1], Leaves())
        is_core = is_core_item if level.length == 1 else np.ones(len(level), bool)
        batches = levelwise.frequent_extensions(is_core, leaves)
        has_grown = levelwise.add_derived(map(without_leaves, batches))
        left, right = leaves[-1].siblings()
        cubes = as_cubes(level, left, gather(level.item, right), cubes)
        yield cubes


def core_item_matrix(
    cubes: Sequence[Cubes], length: int, rows: Ints, renumbered: Ints
) -> sparse.csr_array:
    """Return a row per chosen cube of one length, with its items ``renumbered`` and ascending.

    The cubes are compact. An item's value is `IN_CORE` or `OPTIONAL`.
    """
    owners, items, values = [], [], []
    # From each core down through its prefixes, collect the leaves and the last item of each.
    for level in reversed(cubes[: length + 1]):
        starts = gather(level.leaf_offsets, rows)
        owner, places = ranges(starts, gather(level.leaf_offsets, rows + 1) - starts)
        owners.append(owner.astype(np.int32))
        items.append(gather(level.leaf_item, places))
        values.append(np.full(len(owner), OPTIONAL, np.int8))
        if level.length:
            owners.append(np.arange(len(rows), dtype=np.int32))
            items.append(gather(level.item, rows))
            values.append(np.full(len(rows), IN_CORE, np.int8))
            rows = gather(level.parent, rows)
    columns = gather(renumbered.astype(np.int32), np.concatenate(items))
    shape = (len(rows), int(renumbered.max(initial=0)) + 1)
    # Going through columns sorts each row's items, in linear time.
    return (
        sparse.coo_array((np.concatenate(values), (np.concatenate(owners), columns)), shape)
        .tocsc()
        .tocsr()
    )
