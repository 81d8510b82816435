"""Facts about all frequent itemsets that need no list of them."""

from dataclasses import replace
from math import comb

import numpy as np

from ..arrays import Ints
from ..evidence import Summary
from ..levels import Level
from ..listings import Listing, listings_of
from ..search import Search, derive, derive_whole


def level_sizes(summary: Summary, search: Search) -> list[int]:
    """Return the number of frequent itemsets of each length, from 1 up."""
    plain = summary.without_universal()
    sizes = [len(level) for level in derive_whole(plain, search)]
    universal = len(summary.item_counts) - len(plain.item_counts)
    longest = min(len(sizes) - 1 + universal, search.max_len or np.inf)
    return [
        sum(size * comb(universal, length - k) for k, size in enumerate(sizes[: length + 1]))
        for length in range(1, int(longest) + 1)
    ]


def most_frequent(
    summary: Summary, search: Search, renumbered: Ints, k: int, min_len: int
) -> list[Listing]:
    """List at least the ``k`` most frequent itemsets of ``min_len`` or more items, or all.

    The threshold steps down through the summary's own counts until enough itemsets meet it.
    """
    counts = np.sort(np.concatenate([level.count for level in summary.levels]))[::-1]
    rank = k
    while True:
        min_count = int(counts[rank]) if rank < len(counts) else search.min_count
        levels, found = _levels_for(summary, replace(search, min_count=min_count), k, min_len)
        if found >= k or min_count == search.min_count:
            listings = listings_of(levels, renumbered)
            return [x.take(x.count >= min_count) for x in listings if x.length >= min_len]
        rank = max(rank + 1 + rank // 4, int(np.count_nonzero(counts >= min_count)))


def _levels_for(summary: Summary, search: Search, k: int, min_len: int) -> tuple[list[Level], int]:
    """Derive until no longer itemset can beat ``k`` found ones. Return how many were found."""
    levels, found = [], np.empty(0, np.int64)
    for level in derive(summary, search):
        levels.append(level)
        if level.length >= min_len:
            found = np.concatenate([found, level.count[level.count >= search.min_count]])
            if np.count_nonzero(found >= level.count.max()) >= k:
                break
    return levels, len(found)
