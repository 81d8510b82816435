"""The step from one level to the next, by deduction. `compiled.deduction` runs these loops.

`regions` and `inheritance` explain the deduction rules, and `cubes` explains cores and leaves.
Counts that cannot be deduced come from a prefix *tree*: a summary, or what the depth-first search
has counted. The loops share these arguments:

pool : int32
    The levels so far, one after another, each in lexicographic order. An itemset of length k is a
    *record* of ``SUBSETS + k`` integers: the fields that are named below, and then its subsets as
    in `Level`. ``COUNT`` is field 0, so ``pool[start]`` is the count of the record at ``start``.
starts : (n_levels + 1,) int64
    Where each level starts in ``pool``.
record : (SUBSETS + k,) int32
    A new record, which is one item longer than the last level and is not in the pool yet.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Counts, Ints
from .jit import in_place, popcount

#: An unsigned index spares numba the test for a negative one.
U = np.uint64

# The fields of a record.
COUNT = 0
ITEM = 1  # The last item.
REGION = 2  # The mask of an empty region, or 0 if it has none.
NODE = 3  # Its index in the tree's level, or ABSENT.
FIRST_CHILD, STOP_CHILD = 4, 5  # The range of its children in the next level.
RANK = 6  # Its index among the cores of its length, or LEAF. A new core has 0 until `link_level`.
SUBSETS = 7  # The first of its subsets. The last is its parent.

ABSENT = LEAF = -1
#: An item within this many steps of a cursor is quicker to walk to than to search for.
MAX_WALK = 16
#: Once there are pairs, two fields of an item a hold other things: the greatest count(ac) of its
#: later items c, and the least count(c) - count(ac).
MAX_PAIR_COUNT, MIN_COUNT_WITHOUT = NODE, REGION


class KnownChildren(NamedTuple):
    """The tree's itemsets of the new length.

    Attributes
    ----------
    offsets : (n_parents + 1,) int64
        Where the children of each ``NODE`` of the last level start.
    item, counts : (size,) int32
        Each child's last item, and its count.
    """

    offsets: Ints
    item: Ints
    counts: Ints


class DeductionScratch(NamedTuple):
    """One task's working arrays, for extending records of length k.

    Attributes
    ----------
    regions : (2 ** (k + 1),) int64
        The counts of a new record's subsets, which are then turned into its regions.
    places : (2 ** (k + 1),) int64
        Where the records of those subsets start in the pool.
    cursors, stops : (k,) int64
        For each subset of the record that is being extended, the range of its children that has not
        been passed yet. New items come in ascending order, so a cursor never has to go back.
    items : (size,) int32
        The ``ITEM`` of each record of the last level, side by side to fit the cache.
    """

    regions: Counts
    places: Counts
    cursors: Counts
    stops: Counts
    items: Ints


@in_place
def _record_start(starts: Counts, length: int, index: int) -> int:
    """Return where in the pool the record with this ``index`` in its level starts."""
    return U(starts[U(length)] + index * (SUBSETS + length))  # type: ignore[return-value]


@in_place
def _reset_cursors(
    pool: Ints, starts: Counts, length: int, left: int, scratch: DeductionScratch
) -> None:
    """Point a cursor at the children of each subset of the record that starts at ``left``."""
    for position in range(length):
        subset = _record_start(starts, length - 1, pool[left + U(SUBSETS + position)])
        scratch.cursors[position] = pool[subset + U(FIRST_CHILD)]
        scratch.stops[position] = pool[subset + U(STOP_CHILD)]


@in_place
def _seek_item(scratch: DeductionScratch, position: int, item: int) -> int:
    """Move the cursor for a ``position`` on to an item. Return that child's index, or `ABSENT`.

    The child is the new itemset without its item at that position. All children before ``low`` have
    smaller items.
    """
    items, low, stop = scratch.items, scratch.cursors[position], scratch.stops[position]
    if stop - low > MAX_WALK and items[U(low + MAX_WALK)] < item:
        size = stop - low
        while size > 1:  # Halving without a branch, as its outcome cannot be foreseen.
            half = size >> 1
            low += half * (items[U(low + half)] <= item)
            size -= half
    while low < stop and items[U(low)] < item:
        low += 1
    scratch.cursors[position] = low
    return low if low < stop and items[U(low)] == item else ABSENT


@in_place
def _subset_counts(
    pool: Ints, starts: Counts, record: Ints, mask: int, scratch: DeductionScratch
) -> int:
    """Put in ``scratch.regions`` the count of a new record without each part of ``mask``.

    Return the number of parts. Bit 0 of a part's index stands for the highest position in ``mask``,
    and entry 0, for the record itself, is set to 0. The first ``size`` entries are always those for
    all parts of the positions so far, so each further position doubles them. Positions go from the
    highest down, as dropping an item would shift those above it.
    """
    length, counts, places = len(record) - SUBSETS, scratch.regions, scratch.places
    counts[0], size = 0, U(1)
    for position in range(length - 1, -1, -1):
        if mask >> position & 1:
            places[size] = _record_start(starts, length - 1, record[SUBSETS + position])
            counts[size] = pool[U(places[size])]
            for part in range(U(1), size):
                smaller = pool[U(places[part] + SUBSETS + position)]
                start = _record_start(starts, length - 1 - popcount(part), smaller)
                places[size + part], counts[size + part] = start, pool[start]
            size += size
    return np.int64(size)  # type: ignore[return-value]


@in_place
def _inherited_count(pool: Ints, starts: Counts, record: Ints, scratch: DeductionScratch) -> int:
    """Return the count that the deduction rule for a record's empty ``REGION`` gives.

    It adds the count without each odd part of the region's mask, and subtracts it for each even
    one.
    """
    count = 0
    for part in range(1, _subset_counts(pool, starts, record, record[REGION], scratch)):
        count += scratch.regions[part] * (2 * (popcount(U(part)) & 1) - 1)
    return count


@in_place
def _apply_all_rules(pool: Ints, starts: Counts, record: Ints, scratch: DeductionScratch) -> bool:
    """Return whether a new record is derivable, and give it its shallowest empty region, if any.

    A ``COUNT`` of 0 stands for unknown, and is replaced by the bounds if they meet. After each
    round of the first loop, inclusion-exclusion has been applied to one more item, as in
    `regions.regions_from`.
    """
    length, regions = len(record) - SUBSETS, scratch.regions
    size = _subset_counts(pool, starts, record, (1 << length) - 1, scratch)
    half = U(size >> 1)
    for position in range(length):
        low = U(1 << position) - U(1)
        for pair in range(half):  # Each part without the position, and the same part with it.
            part = (pair & low) | (pair & ~low) << U(1)
            regions[part + low + U(1)] -= regions[part]

    # These are the regions for a count of 0. Each transaction more adds one to the even ones, and
    # takes one from the odd ones.
    lower, upper = 0, 1 << 62
    for pair in range(half):
        is_odd = U(popcount(pair) & 1)
        lower = max(lower, -regions[pair + pair + is_odd])
        upper = min(upper, regions[pair + pair + U(1) - is_odd])
    if not record[COUNT] and lower == upper:
        record[COUNT] = lower
    count, record[REGION] = record[COUNT], 0
    if count and count in (lower, upper):
        record[REGION] = _shallowest_empty_region(regions[:size], count, length)
    return lower == upper


@in_place
def _shallowest_empty_region(regions: Counts, count: int, length: int) -> int:
    """Return the mask of the shallowest region that is empty if the itemset has this ``count``.

    ``regions`` has their sizes for a count of 0. Its indices are masks with the bits in reverse.
    """
    best_part, best_depth = 0, length + 1
    for part in range(1, len(regions)):
        depth = popcount(U(part))
        if depth < best_depth and regions[part] == (count if depth & 1 else -count):
            best_part, best_depth = part, depth
    mask = 0
    for position in range(length):
        mask |= (best_part >> position & 1) << (length - 1 - position)
    return mask


@in_place
def extend_by_non_derivable(
    pool: Ints,
    starts: Counts,
    length: int,
    span: Counts,
    known: KnownChildren,
    min_count: int,
    scratch: DeductionScratch,
    out: Ints,
) -> int:
    """Extend records of a ``length`` by their frequent, non-derivable children in the tree.

    A child is a candidate only if all its subsets are in the pool and sit on no bound. Return the
    number of new records, which are the first rows of ``out``.

    ``span`` holds the index of the next record to extend, and the index at which to stop. A record
    is extended whole or not at all: if ``out`` may be too small for it, the loop returns, and can
    be called again. Each extended record has its number of children in ``STOP_CHILD``, for
    `link_level`. A candidate is built in ``out[size]``, and kept by moving ``size`` on.
    """
    size = 0
    while span[0] < span[1]:
        left = _record_start(starts, length, span[0])
        node, size_before = pool[left + U(NODE)], size
        if not pool[left + U(REGION)] and node != ABSENT:
            if size + known.offsets[node + 1] - known.offsets[node] > len(out):
                break
            _reset_cursors(pool, starts, length, left, scratch)
            for child in range(known.offsets[node], known.offsets[node + 1]):
                record, is_candidate = out[size], known.counts[child] >= min_count
                position = length - 1
                while is_candidate and position >= 0:
                    subset = _seek_item(scratch, position, known.item[child])
                    is_candidate = (
                        subset != ABSENT
                        and not pool[_record_start(starts, length, subset) + U(REGION)]
                    )
                    record[SUBSETS + position] = subset
                    position -= 1
                if is_candidate:
                    record[COUNT], record[ITEM] = known.counts[child], known.item[child]
                    record[NODE], record[SUBSETS + length] = child, span[0]
                    record[RANK] = LEAF if record[COUNT] == pool[left] else 0
                    size += not _apply_all_rules(pool, starts, record, scratch)
        pool[left + U(STOP_CHILD)] = size - size_before
        span[0] += 1
    return size


@in_place
def extend_by_joining(
    pool: Ints,
    starts: Counts,
    length: int,
    span: Counts,
    known: KnownChildren,
    min_count: int,
    scratch: DeductionScratch,
    out: Ints,
) -> int:
    """Join cores of a ``length`` with their later siblings, and keep the frequent cores and leaves.

    A union's count comes from an inherited empty region, or else from the tree, or else from bounds
    that meet. If none of these gives it, the union is infrequent. ``span``, ``out`` and the result
    are as in `extend_by_non_derivable`.

    For each ``left`` record, ``sibling`` moves through its later siblings and ``child`` through its
    children in the tree. Both ascend by item, so one pass pairs them up.
    """
    size = 0
    while span[0] < span[1]:
        left, size_before = _record_start(starts, length, span[0]), size
        parent = _record_start(starts, length - 1, pool[left + U(SUBSETS + length - 1)])
        stop = pool[parent + U(STOP_CHILD)] if pool[left + U(RANK)] != LEAF else 0
        if size + stop - span[0] > len(out):
            break
        node, child, stop_child = pool[left + U(NODE)], 0, 0
        if node != ABSENT:
            child, stop_child = known.offsets[node], known.offsets[node + 1]
        sibling = span[0]
        if sibling + 1 < stop:
            _reset_cursors(pool, starts, length, left, scratch)
        # On sparse data, few pairs can be part of a derivable triple. The rest need no join.
        min_sibling_count = _min_sibling_count(pool, starts, left, min_count) if length == 2 else 0
        only_known = length == 2 and min_sibling_count > pool[parent + U(MAX_PAIR_COUNT)]
        while sibling + 1 < stop and not (only_known and child == stop_child):
            sibling += 1
            if only_known:
                sibling = _seek_item(scratch, 1, known.item[U(child)])
                if sibling == ABSENT:
                    sibling, child = span[0], child + 1
                    continue
            right = _record_start(starts, length, sibling)
            item = pool[right + U(ITEM)]
            while child < stop_child and known.item[U(child)] < item:
                child += 1
            is_known = child < stop_child and known.item[U(child)] == item
            known_child, child = child, child + is_known
            if pool[right + U(RANK)] == LEAF or not (is_known or pool[right] >= min_sibling_count):
                continue
            record = out[U(size)]
            record[COUNT] = known.counts[U(known_child)] if is_known else 0
            record[ITEM], record[NODE] = item, known_child if is_known else ABSENT
            record[SUBSETS + length - 1], record[SUBSETS + length] = sibling, span[0]
            _count_union(pool, starts, left, right, record, scratch)
            record[RANK] = LEAF if record[COUNT] == pool[left] else 0
            size += record[COUNT] >= min_count
        pool[left + U(STOP_CHILD)] = size - size_before
        span[0] += 1
    return size


@in_place
def _min_sibling_count(pool: Ints, starts: Counts, pair: int, min_count: int) -> int:
    """Return the least count(ac) with which a pair ab can be in a derivable frequent triple abc.

    The count of such a triple meets a lower bound: ab + ac - a, or ab + bc - b, or ac + bc - c.
    """
    a, b = (
        _record_start(starts, 1, pool[pair + U(SUBSETS + 1)]),
        _record_start(starts, 1, pool[pair + U(ITEM)]),
    )
    if pool[pair] + pool[b + U(MAX_PAIR_COUNT)] - pool[b] >= min_count:
        return 0
    return min_count + min(pool[a] - pool[pair], pool[b + U(MIN_COUNT_WITHOUT)])


@in_place
def _count_union(
    pool: Ints, starts: Counts, left: int, right: int, record: Ints, scratch: DeductionScratch
) -> None:
    """Fill in the other subsets, the region and the count of the union of two siblings.

    ``left`` and ``right`` are where their records start. An infrequent union is left with a count
    below the threshold. ``region`` is always the shallowest that the subsets so far hand down.
    """
    length = len(record) - SUBSETS - 1
    region = _shallower_region(pool[left + U(REGION)], pool[right + U(REGION)], length - 1)
    for position in range(length - 2, -1, -1):
        index = _seek_item(scratch, position, record[ITEM])
        if index == ABSENT:
            record[COUNT] = 0
            return
        subset = _record_start(starts, length, index)
        if pool[subset + U(RANK)] == LEAF:  # Then the union is a leaf too.
            record[COUNT], record[REGION] = pool[left], 1 << length
            return
        record[SUBSETS + position] = index
        region = _shallower_region(region, pool[subset + U(REGION)], position)
    if region:
        record[REGION] = region
        record[COUNT] = _inherited_count(pool, starts, record, scratch)
    else:
        _apply_all_rules(pool, starts, record, scratch)


@in_place
def _shallower_region(region: int, other: int, position: int) -> int:
    """Return the shallower of two masks of empty regions, where 0 stands for none.

    ``other`` is from the subset that lacks the item at ``position``, so its bits from there move
    up.
    """
    if not other or (region and popcount(U(region)) <= popcount(U(other))):
        return region
    return other + (other >> position << position)


@in_place
def link_level(below: Ints, level: Ints, cores: Ints, leaves: Ints) -> tuple[int, int]:
    """Link a new level to the one below, rank its cores, and copy out its cores and leaves.

    Return the number of cores and the depth of their deepest empty region, which is 64 if a core
    has none.

    Parameters
    ----------
    below, level : int32, a record per row
        ``STOP_CHILD`` in ``below`` is a number of children before, and the end of a range after.
    cores : (3, len(level)) int32
        Gets the items, the counts and the parents' ranks.
    leaves : (2, len(level)) int32
        Gets the parents' ranks and the items.
    """
    first = 0
    for record in below:
        record[FIRST_CHILD], record[STOP_CHILD] = first, first + record[STOP_CHILD]
        first = record[STOP_CHILD]
    n_cores, n_leaves, deepest = 0, 0, 0
    for record in level:
        parent = below[U(record[-1]), RANK]
        if record[RANK] == LEAF:
            leaves[0, U(n_leaves)], leaves[1, U(n_leaves)] = parent, record[ITEM]
            n_leaves += 1
        else:
            column = U(n_cores)
            cores[0, column], cores[1, column], cores[2, column] = (
                record[ITEM],
                record[COUNT],
                parent,
            )
            record[RANK] = n_cores
            n_cores += 1
            deepest = max(deepest, popcount(U(record[REGION])) if record[REGION] else 64)
    return n_cores, deepest
