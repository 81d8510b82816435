"""The definitions, written as plainly as possible. Rows and itemsets are sets of positions."""

from itertools import combinations

import numpy as np


def rows_of(df):
    return [frozenset(np.flatnonzero(row).tolist()) for row in np.asarray(df, bool)]


def subsets(items, smallest=0):
    items = sorted(items)
    for size in range(smallest, len(items) + 1):
        yield from map(frozenset, combinations(items, size))


def count(rows, itemset):
    return sum(itemset <= row for row in rows)


def all_counts(df):
    rows = rows_of(df)
    return {itemset: count(rows, itemset) for itemset in subsets(range(df.shape[1]))}


def frequent(counts, min_count, max_len=None):
    return {
        itemset: n
        for itemset, n in counts.items()
        if itemset and n >= min_count and len(itemset) <= (max_len or len(itemset))
    }


def rule(counts, itemset, part):
    return sum((-1) ** (len(z) + 1) * counts[itemset - z] for z in subsets(part, 1))


def bounds(counts, itemset, depth=None):
    parts = [y for y in subsets(itemset) if depth is None or len(y) <= depth]
    lower = max(rule(counts, itemset, y) for y in parts if len(y) % 2 == 0)
    upper = min((rule(counts, itemset, y) for y in parts if len(y) % 2), default=float("inf"))
    return lower, upper


def non_derivable(counts, min_count, depth=None, max_len=None):
    """The paper's algorithm. With all rules it keeps the frequent itemsets whose bounds differ."""
    kept, extendable = {}, {frozenset()}
    for itemset, n in frequent(counts, min_count, max_len).items():
        lower, upper = bounds(counts, itemset, depth)
        if lower != upper and (depth is None or all(itemset - {i} in extendable for i in itemset)):
            kept[itemset] = n
            if lower < n < upper:
                extendable.add(itemset)
    return kept


def as_counts(frame, n):
    """A result frame as a dict, in its own order."""
    pairs = zip(frame["itemsets"], frame["support"], strict=True)
    counts = {frozenset(itemset): round(support * n) for itemset, support in pairs}
    assert len(counts) == len(frame)
    return counts


def closed(found):
    return {x: n for x, n in found.items() if not any(x < y and n == m for y, m in found.items())}


def maximal(found):
    return {x: n for x, n in found.items() if not any(x < y for y in found)}


def is_free(counts, itemset):
    return all(counts[itemset - {i}] != counts[itemset] for i in itemset)


def is_disjunction_free(counts, itemset):
    return all(
        counts[itemset] != counts[itemset - {i}] + counts[itemset - {j}] - counts[itemset - {i, j}]
        for i in itemset
        for j in itemset
    )


def with_border(counts, family):
    """A family of itemsets, and all others whose proper subsets are in it or empty."""
    inside = {frozenset(), *family}
    return {x: n for x, n in counts.items() if x and all(x - {i} in inside for i in x)}
