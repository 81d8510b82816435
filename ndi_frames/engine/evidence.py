"""Where a count comes from when no deduction rule gives it: the data, or a summary."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from .arrays import Counts, gather, lexicographic_order, ranges, run_offsets
from .counting.counters import ItemsetCounter
from .levels import Level, concatenate, items_of, pair_level
from .regions import bounds_of
from .tree import Branches, levels_of_tree, rows_in, tree_of_levels
from .triples import frequent_triples


class Evidence(Protocol):
    """What is known about some transactions, whose frequent items are 0, 1, 2, ..."""

    @property
    def n_transactions(self) -> int: ...

    @property
    def item_counts(self) -> Counts: ...

    @property
    def costly(self) -> bool:
        """See `ItemsetCounter.costly`."""

    def pairs(self, firsts: range, min_count: int) -> Iterator[Level]:
        """Yield, in order, at least the frequent pairs that start with one of ``firsts``."""

    def triples(self, pairs: Level, min_count: int) -> Iterable[tuple[Counts, Counts]] | None:
        """See `ItemsetCounter.frequent_triples`."""

    def counts(self, levels: Sequence[Level], candidates: Level, min_count: int) -> Counts:
        """Return the count of each frequent candidate, and less than ``min_count`` otherwise."""


@dataclass(frozen=True)
class DataEvidence:
    """Evidence from counting.

    A costly counter is asked only about the candidates that bounds up to ``depth`` leave open.
    """

    counter: ItemsetCounter
    n_transactions: int
    item_counts: Counts
    depth: int | None = None

    @property
    def costly(self) -> bool:
        return self.counter.costly

    def pairs(self, firsts: range, min_count: int) -> Iterator[Level]:
        parts = self.counter.frequent_pairs(firsts, len(self.item_counts), min_count)
        return (pair_level(*part) for part in parts)

    def triples(self, pairs: Level, min_count: int) -> Iterable[tuple[Counts, Counts]] | None:
        return self.counter.frequent_triples(pairs.subsets[::-1], min_count)

    def counts(self, levels: Sequence[Level], candidates: Level, min_count: int) -> Counts:
        if not self.costly:  # Counting is then cheaper than bounding.
            return self.counter.count(items_of(levels, candidates))
        lower, upper = bounds_of(levels, candidates, self.depth)
        undecided = (lower < upper) & (upper >= min_count)
        upper[undecided] = self.counter.count(items_of(levels, candidates.where(undecided)))
        return upper


class Summary:
    """Evidence from levels that hold every frequent non-derivable itemset.

    Items ascend in count. A summary is made from its `levels` or from its `tree`, and works out the
    other form when that is first needed.
    """

    costly = False

    def __init__(self, levels: Sequence[Level]) -> None:
        self.levels = levels

    @classmethod
    def of_tree(cls, tree: Sequence[Branches]) -> "Summary":
        """Take a tree that holds every subset of its itemsets, and link no `levels` yet."""
        summary = cls.__new__(cls)
        summary.tree = tree
        return summary

    @cached_property
    def tree(self) -> Sequence[Branches]:
        """The itemsets by length, from length 0. Deriving needs no more."""
        return tree_of_levels(self.levels)

    @cached_property
    def levels(self) -> Sequence[Level]:
        return levels_of_tree(self.tree)

    @property
    def n_transactions(self) -> int:
        return int(self.tree[0].count[0])

    @property
    def item_counts(self) -> Counts:
        return self._branches(1).count

    def pairs(self, firsts: range, min_count: int) -> Iterator[Level]:
        # A pair is derivable exactly if one of its items is *universal*: in every transaction.
        # Those items come last. All other frequent pairs are stored.
        counts, stored = self.item_counts, self._branches(2)
        first_universal = int(np.count_nonzero(counts < self.n_transactions))
        later = slice(np.searchsorted(stored.parent, firsts.start), None)
        plain = pair_level(stored.parent[later], stored.item[later], stored.count[later])
        plain = plain.where((plain.count >= min_count) & (plain.item < first_universal))
        if first_universal == len(counts):
            yield plain
            return

        # With each later universal item, a first item keeps its count.
        starts = np.maximum(np.arange(firsts.start, firsts.stop) + 1, first_universal)
        first, second = ranges(starts, len(counts) - starts)
        count = np.concatenate([plain.count, counts[first + firsts.start]])
        first = np.concatenate([plain.parent, first + firsts.start])
        second = np.concatenate([plain.item, second])
        order = lexicographic_order(first, second)
        yield pair_level(first[order], second[order], count[order])

    def counts(self, levels: Sequence[Level], candidates: Level, min_count: int) -> Counts:
        # Siblings are consecutive, so each parent is looked up in the tree only once.
        families = run_offsets(candidates.parent)
        parents = levels[-1].take(candidates.parent[families[:-1]])
        parent_rows = rows_in(self.tree, items_of(levels, parents)).repeat(np.diff(families))
        stored = self._branches(candidates.length)
        rows = stored.find(parent_rows, candidates.item)
        absent = rows < 0
        counts = np.empty(len(candidates), np.int64)
        counts[~absent] = gather(stored.count, rows[~absent])
        # An itemset that the summary lacks is derivable or infrequent.
        lower, upper = bounds_of(levels, candidates.where(absent), None)
        counts[absent] = np.where(lower == upper, lower, 0)
        return counts

    def triples(self, pairs: Level, min_count: int) -> Iterable[tuple[Counts, Counts]] | None:
        all_pairs = concatenate(list(self.pairs(range(len(self.item_counts)), min_count)))
        all_pairs = all_pairs.where(all_pairs.count >= min_count)
        found = frequent_triples(self.tree, all_pairs, pairs, min_count)
        return None if found is None else [found]

    def _branches(self, length: int) -> Branches:
        """Return the stored itemsets of a length, which may be none."""
        if length < len(self.tree):
            return self.tree[length]
        return Branches(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int64))
