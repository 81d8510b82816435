"""One deduction rule per derived itemset.

If the region c(J, Y) is empty, so is the region for Y in every superset of J: the superset
*inherits* it. The deduction rule for Y then gives the superset's count exactly. `regions` explains
the notation and the codes.
"""

from collections.abc import Sequence

import numpy as np

from .arrays import Counts, Ints, gather
from .levels import NO_EMPTY_REGION, Level
from .regions import DEPTH_SHIFT, MASK_BITS

#: Picking out more than this share of the candidates costs more than working on them all.
MOST_TO_PICK = 3 / 4


def shift_for_new_item(codes: Counts, position: int | Counts) -> Counts:
    """Renumber regions for an item inserted at ``position``: the bits from there on move up.

    >>> bin(shift_for_new_item(np.array([0b111]), 1)[0])
    '0b1101'
    """
    return codes + (codes & (MASK_BITS >> position << position))


def inherited_regions(below: Level, subsets: Ints) -> Counts:
    """Return the shallowest empty region that each candidate's subsets have."""
    length = len(subsets)
    # The two joined siblings mostly offer a region of depth 1 already, and nothing beats that.
    left, right = gather(below.empty_region, subsets[-1]), gather(below.empty_region, subsets[-2])
    codes = np.minimum(left, shift_for_new_item(right, length - 2))
    deep = np.flatnonzero(codes >= 2 << DEPTH_SHIFT)
    if len(deep) > MOST_TO_PICK * len(codes):
        return _keep_shallowest(codes, below, subsets[:-2])
    codes[deep] = _keep_shallowest(gather(codes, deep), below, gather(subsets[:-2], deep))
    return codes


def _keep_shallowest(codes: Counts, below: Level, subsets: Ints) -> Counts:
    """Improve ``codes``, in place, by the regions of the subsets that lack the first items."""
    for position, rows in enumerate(subsets):
        np.minimum(codes, shift_for_new_item(gather(below.empty_region, rows), position), out=codes)
    return codes


def deduced_counts(levels: Sequence[Level], subsets: Ints, rows: Ints, codes: Counts) -> Counts:
    """Evaluate, for some ``rows`` of a matrix of subsets, one rule each, all of the same depth.

    The rule for Y adds count(J - Z) for each odd part Z of Y, and subtracts it for each even one.
    """
    length = len(subsets)
    masks = codes & MASK_BITS
    # tables[z] leads from the subsets that lack z items to those that lack one more.
    tables = [subsets, *(level.subsets for level in levels[length - 1 : 0 : -1])]
    values = np.zeros(len(rows), np.int64)
    # reached[z] has the indices of the subsets so far that lack z items of Y, a row for each Z.
    # Each turn takes one more item of Y, and drops it from all of them.
    reached: list[list[Ints]] = [[rows[None]]]
    for _ in range(codes[0] >> DEPTH_SHIFT):
        # Drop the highest position first, so that those still to go stay valid.
        position = _highest_bit(masks)
        masks = masks - (1 << position)
        reached.append([])
        for size in range(len(reached) - 2, -1, -1):
            table = tables[size]
            sources = np.concatenate(reached[size]) if len(reached[size]) > 1 else reached[size][0]
            # Widened once here, these indices are not widened by each gather that uses them.
            smaller = gather(table.ravel(), sources + position * table.shape[1]).astype(np.intp)
            reached[size + 1].append(smaller)
            add_or_subtract = np.subtract if size % 2 else np.add
            for terms in gather(levels[length - size - 1].count, smaller):
                add_or_subtract(values, terms, out=values)
    return values


def _highest_bit(masks: Counts) -> Counts:
    """Return the position of each mask's highest set bit.

    >>> _highest_bit(np.array([0b1, 0b110]))
    array([0, 2])
    """
    # That is the exponent of the mask as a float, which holds it exactly. `np.frexp` is slower.
    return (masks.astype(np.float64).view(np.int64) >> 52) - 1023


def with_inherited_counts(levels: Sequence[Level], candidates: Level) -> Level:
    """Fill in the empty region and the count of each candidate that inherits one."""
    codes = inherited_regions(levels[-1], candidates.subsets)
    depths = codes >> DEPTH_SHIFT
    count = np.zeros(len(candidates), np.int64)
    for depth in range(1, depths.max(initial=0, where=codes != NO_EMPTY_REGION) + 1):
        rows = np.flatnonzero(depths == depth)
        if len(rows):
            count[rows] = deduced_counts(levels, candidates.subsets, rows, gather(codes, rows))
    return Level(candidates.item, candidates.subsets, count, codes)
