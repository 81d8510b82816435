"""Closed, maximal and free itemsets, as flags on levels."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from ..arrays import Flags, gather
from ..candidates import all_candidates
from ..evidence import Summary
from ..levels import Level, empty_level
from ..search import Search, derive, derive_whole, is_free

Flagged = Iterator[tuple[Level, Flags]]

#: Free itemsets have no empty cell of depth 1, and disjunction-free ones none up to depth 2.
FREE, DISJUNCTION_FREE = 1, 2


def closed(level: Level, above: Level) -> Flags:
    """Flag the itemsets that have no superset with the same count."""
    flags = np.ones(len(level), bool)
    for subsets in above.subsets:
        flags[subsets[gather(level.count, subsets) == above.count]] = False
    return flags


def maximal(level: Level, above: Level) -> Flags:
    """Flag the itemsets that have no frequent superset."""
    flags = np.ones(len(level), bool)
    for subsets in above.subsets:
        flags[subsets] = False
    return flags


def levels_with_next(summary: Summary, search: Search) -> Iterator[tuple[Level, Level]]:
    """Yield each level of frequent itemsets with the one above it."""
    return pairwise(chain(derive_whole(summary, search), [empty_level(0)]))


def free_levels(summary: Summary, search: Search, depth: int) -> Flagged:
    """Yield the frequent itemsets whose subsets are all free, with flags on the free ones."""
    return ((level, is_free(level, depth)) for level in derive(summary, search, free_depth=depth))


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
