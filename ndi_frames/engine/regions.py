"""All deduction rules at once.

For an itemset J and a part Y of it, the region c(J, Y) is the number of transactions that hold all
of J - Y and none of Y. No region is negative, which gives one deduction rule per Y, of depth
``len(Y)``. It bounds count(J) from above if the depth is odd and from below if it is even, and it
misses by exactly c(J, Y). A part Y is written as a bit mask over the positions in J.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import DTypeLike

from .arrays import CHUNK, Counts, Flags, Ints, gather, index_type, slices
from .levels import NO_EMPTY_REGION, Level

#: A region's code keeps its depth above this bit and its mask below, so shallow regions sort first.
#: Levels hold every subset of an itemset, so no mask can come near this length.
DEPTH_SHIFT = 48
MASK_BITS = (1 << DEPTH_SHIFT) - 1

#: Regions per chunk. A chunk costs about k * k numpy calls, so it is larger than others.
REGIONS_PER_CHUNK = 2 * CHUNK


def code_of(mask: Counts) -> Counts:
    """Return the codes of some regions, as `Level.empty_region` stores them.

    >>> code = code_of(np.array([0b101]))
    >>> code >> DEPTH_SHIFT, code & MASK_BITS
    (array([2]), array([5]))
    """
    return (np.bitwise_count(mask).astype(np.int64) << DEPTH_SHIFT) | mask


@dataclass(frozen=True)
class DeductionRules:
    """The deduction rules, up to some depth, for itemsets of one length.

    Attributes
    ----------
    length : int
    masks : (n_rules,) int64
        Each rule's part Y, ascending.
    odd : (n_rules,) bool
        Whether the rule is an upper bound.
    by_depth : list of arrays
        The rules of each depth, in the order in which `subset_counts` reaches them.
    """

    length: int
    masks: Counts
    odd: Flags
    by_depth: list[Ints]

    def __len__(self) -> int:
        return len(self.masks)


@lru_cache(maxsize=64)
def deduction_rules_for(length: int, depth: int | None = None) -> DeductionRules:
    """Return the deduction rules of at most ``depth``, or all of them.

    >>> deduction_rules_for(3, depth=1).masks
    array([0, 1, 2, 4])
    """
    deepest = length if depth is None else min(depth, length)
    bits = [1 << position for position in range(length)]
    groups = []
    for size in range(deepest + 1):
        of_one_depth = [sum(part) for part in combinations(bits, size)]
        groups.append(np.array(of_one_depth[::-1], np.int64))
    masks = np.sort(np.concatenate(groups))
    by_depth: list[Ints] = [np.searchsorted(masks, group) for group in groups]
    return DeductionRules(length, masks, np.bitwise_count(masks) % 2 == 1, by_depth)


def subset_counts(
    levels: Sequence[Level], level: Level, rules: DeductionRules, dtype: DTypeLike = np.int64
) -> Counts:
    """Return count(J - Y), with a row for each rule's Y and a column for each J in ``level``."""
    length = level.length
    counts = np.empty((len(rules), len(level)), dtype)
    counts[0] = level.count
    subsets = level.subsets[::-1]
    for depth, rows in enumerate(rules.by_depth[1:], start=1):
        if depth > 1:
            # Positions are dropped from the highest down, so that those still to go stay valid.
            # The parts that lie wholly above a position are the first rows of `subsets`.
            above = levels[length - depth + 1].subsets
            subsets = np.concatenate(
                [
                    gather(above[position], subsets[: comb(length - 1 - position, depth - 1)])
                    for position in range(length - depth, -1, -1)
                ],
                dtype=np.intp,  # Each gather that uses them would widen them again.
            )
        counts[rows] = gather(levels[length - depth].count, subsets)
    return counts


def regions_from(counts: Counts, rules: DeductionRules) -> Counts:
    """Turn `subset_counts` into regions, in place, by inclusion-exclusion on one item at a time.

    In the paper's example, AB, B, A and the empty set have these counts:

    >>> regions_from(np.array([[3], [7], [5], [10]]), deduction_rules_for(2)).ravel()
    array([3, 4, 2, 1])
    """
    for position in range(rules.length):
        bit = 1 << position
        # Each part with this bit loses the value of the same part without it.
        if len(rules) == 1 << rules.length:  # With all masks, those lie in alternating blocks.
            halves = counts.reshape(len(rules) // (2 * bit), 2, bit * counts.shape[1])
            halves[:, 1] -= halves[:, 0]
        else:
            rows = np.flatnonzero(rules.masks & bit)
            counts[rows] -= counts[np.searchsorted(rules.masks, rules.masks[rows] - bit)]
    return counts


def regions_of(levels: Sequence[Level], level: Level, rules: DeductionRules) -> Counts:
    """Return c(J, Y), with a row for each rule's Y and a column for each J in ``level``."""
    return regions_from(subset_counts(levels, level, rules), rules)


def _narrow_regions(levels: Sequence[Level], level: Level, rules: DeductionRules) -> Ints:
    """Return `regions_of` in half the bytes, if no sum of a count per rule can overflow."""
    dtype = index_type(int(levels[0].count[0]) * len(rules))
    return regions_from(subset_counts(levels, level, rules, dtype), rules)


def bounds_of(levels: Sequence[Level], level: Level, depth: int | None) -> tuple[Counts, Counts]:
    """Return the best lower and upper bounds. They do not depend on ``level.count``.

    Depth 0 has no upper rule, and gives the number of transactions instead.
    """
    rules = deduction_rules_for(level.length, depth)
    lower = np.zeros(len(level), np.int64)
    upper = np.full(len(level), levels[0].count[0])
    if depth == 0:
        return lower, upper

    for chunk in slices(len(level), len(rules), REGIONS_PER_CHUNK):
        regions = _narrow_regions(levels, level[chunk], rules)
        lower[chunk] = level.count[chunk] - regions[~rules.odd].min(axis=0)
        upper[chunk] = level.count[chunk] + regions[rules.odd].min(axis=0)
    return lower, upper


def empty_regions_of(
    levels: Sequence[Level], level: Level, depth: int | None
) -> tuple[Counts, Flags]:
    """Return each itemset's shallowest empty region, and whether it is derivable.

    An itemset with an empty region sits on a bound. With both an odd and an even one it sits on
    both bounds, which is to be derivable.
    """
    rules = deduction_rules_for(level.length, depth)
    shallow_first = np.concatenate(rules.by_depth)
    codes, odd = code_of(rules.masks)[shallow_first], rules.odd[shallow_first]
    empty_region = np.full(len(level), NO_EMPTY_REGION)
    derivable = np.zeros(len(level), bool)

    for chunk in slices(len(level), len(rules), REGIONS_PER_CHUNK):
        empty = (_narrow_regions(levels, level[chunk], rules) == 0)[shallow_first]
        on_upper, on_lower = empty[odd].any(axis=0), empty[~odd].any(axis=0)
        derivable[chunk] = on_upper & on_lower
        rows = np.flatnonzero(on_upper | on_lower)
        empty_region[chunk][rows] = codes[gather(empty, rows).argmax(axis=0)]
    return empty_region, derivable
