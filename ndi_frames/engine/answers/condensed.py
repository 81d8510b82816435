"""Free and disjunction-free itemsets, as flags on levels."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Flags
from ..candidates import all_candidates
from ..evidence import Summary
from ..levels import Level
from ..regions import DEPTH_SHIFT, empty_regions_of
from ..search import LevelwiseSearch, Search

#: Levels from length 0 on, each with flags on some of its itemsets.
Flagged = Iterator[tuple[Level, Flags]]

#: Free itemsets have no empty region of depth 1, and disjunction-free ones none up to depth 2.
FREE, DISJUNCTION_FREE = 1, 2


def free_levels(summary: Summary, search: Search, depth: int) -> Flagged:
    """Yield the frequent itemsets whose subsets are all free, with flags on the free ones."""

    def with_shallowest_regions(batch: Level) -> Level:
        # An inherited empty region may be deeper than one of the itemset's own.
        shallow, _ = empty_regions_of(levelwise.levels, levelwise.with_empty_regions(batch), depth)
        np.minimum(batch.empty_region, shallow, out=batch.empty_region)
        return batch

    levelwise = LevelwiseSearch(summary, search)
    while True:
        free = levelwise.last.empty_region >= (depth + 1) << DEPTH_SHIFT
        yield levelwise.last, free
        if not levelwise.add(map(with_shallowest_regions, levelwise.frequent_extensions(free))):
            return


def free_and_border_sizes(summary: Summary, search: Search, depth: int) -> tuple[int, int]:
    """Count the free itemsets, and the candidates of two or more items that they generate.

    A candidate is itself free, or on the border: infrequent or not free, unlike all its subsets.
    """
    levels, n_free, n_candidates = [], 0, 0
    for level, free in free_levels(summary, search, depth):
        levels.append(level)
        if level.length:
            n_free += int(np.count_nonzero(free))
            n_candidates += sum(map(len, all_candidates(levels, free)))
    return n_free, n_candidates
