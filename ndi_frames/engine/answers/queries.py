"""The count of any itemset, from a summary, touching only subsets of that itemset.

Call an itemset *basic* if it is frequent and sits on no bound. Every frequent itemset's count is
a signed sum of the counts of its basic subsets. That sum is built an item at a time: add the item
to each term, and rewrite each term that is no longer basic with its empty region's deduction rule.
If a term turns out infrequent, so is the itemset.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy import sparse

from ..arrays import CHUNK, Counts, Flags, Ints, offsets_of, positions_in, slices
from ..counting.counters import ItemsetCounter
from ..evidence import Summary
from ..levels import NO_EMPTY_REGION, items_of
from ..search import Search, mine

Itemset = tuple[int, ...]
#: A signed sum of counts: the coefficient of each basic itemset, by its node.
Terms = dict[int, int]

#: Rewritten terms to remember between queries; each takes a few hundred bytes.
REMEMBERED = 1 << 18


class Deducer(ItemsetCounter):
    """Answers as the data would for a frequent itemset, and with 0 for any other.

    The *nodes* are the frequent itemsets whose proper subsets are all basic, numbered through the
    levels. Itemsets are tuples of ascending items. A *step* is a node with one later item, coded
    as ``node << 32 | item``. The *witness* of an itemset that is not basic is a minimal subset
    that is not basic either: it is infrequent, or has the empty region that the itemset inherits.

    An `ItemsetIndex` is pickled with this, so the fields keep their names.
    """

    def __init__(self, summary: Summary, search: Search) -> None:
        unlimited = Search(search.min_count, search.max_len)
        levels = list(mine(summary, unlimited, keep_derivable=True))
        self._min_count = search.min_count
        self._counts = np.concatenate([level.count for level in levels])
        self._empty_regions = np.concatenate([level.empty_region for level in levels])
        self._itemsets: list[Itemset] = [()]
        for level in levels[1:]:
            self._itemsets.extend(zip(*items_of(levels, level).tolist(), strict=True))
        self._nodes = {itemset: node for node, itemset in enumerate(self._itemsets)}
        # _steps[i] is the step that leads to node i + 1 from its parent. They ascend.
        first_nodes = offsets_of(np.array([len(level) for level in levels]))
        steps = [
            (level.parent + first_parent) << 32 | level.item
            for level, first_parent in zip(levels[1:], first_nodes, strict=False)
        ]
        self._steps = np.concatenate([np.empty(0, np.int64), *steps])
        self._extend = lru_cache(REMEMBERED)(self._rewrite)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_extend"}

    def __setstate__(self, state: dict[str, object]) -> None:
        if "_zero_cells" in state:  # The name in an `ItemsetIndex` that version 0.3 pickled.
            state["_empty_regions"] = state.pop("_zero_cells")
        vars(self).update(state, _extend=lru_cache(REMEMBERED)(self._rewrite))

    def count_one(self, itemset: Itemset) -> int:
        """Return the count of one itemset, or 0 if it is infrequent."""
        terms = {0: 1}  # Node 0 is the empty set.
        for item in itemset:
            extended = _combine((self._extend(node, item), times) for node, times in terms.items())
            if extended is None:
                return 0
            terms = extended
        count = sum(times * int(self._counts[node]) for node, times in terms.items())
        return count if count >= self._min_count else 0

    def count(self, itemsets: Ints) -> Counts:
        """Do what `count_one` does for many itemsets, with their terms in one sparse matrix."""
        counts = np.empty(itemsets.shape[1], np.int64)
        for chunk in slices(len(counts), budget=CHUNK // 4):
            size = chunk.stop - chunk.start
            # A row per itemset and a column per node. Each row starts as once the empty set.
            start = (np.ones(size, np.int64), np.zeros(size, np.int64), np.arange(size + 1))
            terms = sparse.csr_array(start, shape=(size, len(self._counts)))
            frequent = np.ones(size, bool)
            for items in itemsets[:, chunk]:
                # Each different step is rewritten once. A product then puts in the results.
                owner = np.arange(size).repeat(np.diff(terms.indptr))
                steps = terms.indices.astype(np.int64) << 32 | items[owner]
                steps, step_of_term = np.unique(steps, return_inverse=True)
                rewriting, infrequent = self._rewriting_matrix(steps)
                frequent[owner[infrequent[step_of_term]]] = False
                by_step = (terms.data * frequent[owner], step_of_term, terms.indptr)
                terms = sparse.csr_array(by_step, shape=(size, len(steps))) @ rewriting
            counts[chunk] = terms @ self._counts
        return np.where(counts >= self._min_count, counts, 0)

    def deciding_items(self, itemset: Itemset) -> Itemset:
        """Return items whose parts include the best bounds, given that all subsets are frequent.

        If a proper subset has an empty region for Y, the bounds for Y and for Y with an item from
        outside that subset are both exact. If none has, there are at most log2(n) + 2 items.
        """
        witness = itemset
        for size in range(1, len(itemset) + 1):
            if not self._is_basic(itemset[:size]):
                witness = self._witness(itemset[:size])
                break
        outside = [item for item in itemset if item not in witness]
        if not outside:
            return itemset
        part = self._empty_region_items(witness) or ()
        return (*part, outside[0])

    def _rewriting_matrix(self, steps: Counts) -> tuple[sparse.csr_array, Flags]:
        """Return the terms that each step gives, a row each, and flags on the infrequent ones."""
        # A step that leads to a basic node is its own only term. The others go one by one.
        nodes = positions_in(self._steps, steps) + 1
        basic = (nodes > 0) & (self._empty_regions[nodes] == NO_EMPTY_REGION)
        rows, columns = np.flatnonzero(basic).tolist(), nodes[basic].tolist()
        coefficients = [1] * len(rows)
        infrequent = np.zeros(len(steps), bool)
        for row, step in zip(np.flatnonzero(~basic).tolist(), steps[~basic].tolist(), strict=True):
            terms = self._extend(*divmod(step, 1 << 32))
            if terms is None:
                infrequent[row] = True
            else:
                rows += [row] * len(terms)
                columns += terms
                coefficients += terms.values()
        shape = (len(steps), len(self._counts))
        return sparse.csr_array((coefficients, (rows, columns)), shape, np.int64), infrequent

    def _rewrite(self, node: int, item: int) -> Terms | None:
        """Write a basic itemset with one later item as basic terms. None if it is infrequent."""
        itemset = (*self._itemsets[node], item)
        if self._is_basic(itemset):
            return {self._nodes[itemset]: 1}
        part = self._empty_region_items(self._witness(itemset))
        if part is None:
            return None
        # The deduction rule adds the itemset without each odd part, and subtracts the even ones.
        return _combine(
            (self._terms([i for i in itemset if i not in dropped]), 1 if size % 2 else -1)
            for size in range(1, len(part) + 1)
            for dropped in combinations(part, size)
        )

    def _terms(self, items: Sequence[int]) -> Terms | None:
        """Write an itemset that is basic without its last item as basic terms."""
        return self._extend(self._nodes[tuple(items[:-1])], items[-1]) if items else {0: 1}

    def _witness(self, itemset: Itemset) -> Itemset:
        """Shrink an itemset that only its last item keeps from being basic, as far as it goes."""
        for position in range(len(itemset) - 2, -1, -1):
            smaller = itemset[:position] + itemset[position + 1 :]
            if not self._is_basic(smaller):
                itemset = smaller
        return itemset

    def _empty_region_items(self, witness: Itemset) -> Itemset | None:
        """Return the part Y of a witness's empty region, or None if the witness is infrequent."""
        if witness not in self._nodes:
            return None
        code = int(self._empty_regions[self._nodes[witness]])
        return tuple(item for position, item in enumerate(witness) if code >> position & 1)

    def _is_basic(self, itemset: Itemset) -> bool:
        node = self._nodes.get(itemset)
        return node is not None and self._empty_regions.item(node) == NO_EMPTY_REGION


def _combine(sums: Iterable[tuple[Terms | None, int]]) -> Terms | None:
    """Add up multiples of some sums. One infrequent term makes the whole infrequent."""
    total: Terms = defaultdict(int)
    for terms, factor in sums:
        if terms is None:
            return None
        for node, times in terms.items():
            total[node] += factor * times
    return {node: times for node, times in total.items() if times}
