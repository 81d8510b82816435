"""The step from one level to the next, by deduction. `regions` and `inheritance` explain the rules.

A *pool* holds some levels as records of 32-bit integers, and ``starts`` says where each level
begins. A record has the fields below, and then its subsets as in `Level`. Counts that need no
deduction come from a *tree*: per level its items, its counts, and where each node's children start.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Counts, Ints
from .jit import in_place, popcount

U = np.uint64

#: ``REGION`` is the mask of an empty region, or 0. ``NODE`` is the itemset's place in the tree, or
#: `ABSENT`. Its children are from ``FIRST`` to ``STOP``. ``RANK`` is its place among the cores of
#: its length, or `LEAF`.
COUNT, ITEM, REGION, NODE, FIRST, STOP, RANK, SUBSETS = range(8)
ABSENT = LEAF = -1
#: An item within this many steps of a cursor is quicker to walk to than to search for.
NEAR = 16
#: Once there are pairs, two fields of an item a hold other things: the greatest count(ac) of its
#: later items c, and the least count(c) - count(ac).
MOST_WITH, LEAST_WITHOUT = NODE, REGION


class Known(NamedTuple):
    """The tree's level of the new length, and where the children of the level before start."""

    offsets: Ints
    item: Ints
    counts: Ints


class Scratch(NamedTuple):
    """An entry per region of an itemset, and ``cursors`` and ``stops`` for each of its items.

    The cursors move through ``items``: those of the last level, side by side to fit the cache.
    """

    regions: Counts
    places: Counts
    cursors: Counts
    stops: Counts
    items: Ints


@in_place
def _at(starts: Counts, length: int, index: int) -> int:
    return U(starts[U(length)] + index * (SUBSETS + length))  # type: ignore[return-value]


@in_place
def _aim(pool: Ints, starts: Counts, length: int, left: int, scratch: Scratch) -> None:
    """Point a cursor at the children of each subset of a record, which has this ``length``."""
    for position in range(length):
        subset = _at(starts, length - 1, pool[left + U(SUBSETS + position)])
        scratch.cursors[position] = pool[subset + U(FIRST)]
        scratch.stops[position] = pool[subset + U(STOP)]


@in_place
def _seek(scratch: Scratch, position: int, item: int) -> int:
    """Move a cursor on to an item. Return its index, or `ABSENT`."""
    items, low, stop = scratch.items, scratch.cursors[position], scratch.stops[position]
    if stop - low > NEAR and items[U(low + NEAR)] < item:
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
def _subset_counts(pool: Ints, starts: Counts, record: Ints, mask: int, scratch: Scratch) -> int:
    """Put in ``regions`` the count of a new record without each part of ``mask``; 0 for none.

    Return how many there are. Positions go from the highest down, so that the others stay valid.
    """
    length, counts, places = len(record) - SUBSETS, scratch.regions, scratch.places
    counts[0], size = 0, U(1)
    for position in range(length - 1, -1, -1):
        if mask >> position & 1:
            places[size] = _at(starts, length - 1, record[SUBSETS + position])
            counts[size] = pool[U(places[size])]
            for part in range(U(1), size):
                smaller = pool[U(places[part] + SUBSETS + position)]
                at = _at(starts, length - 1 - popcount(part), smaller)
                places[size + part], counts[size + part] = at, pool[at]
            size += size
    return np.int64(size)  # type: ignore[return-value]


@in_place
def _inherited_count(pool: Ints, starts: Counts, record: Ints, scratch: Scratch) -> int:
    count = 0
    for part in range(1, _subset_counts(pool, starts, record, record[REGION], scratch)):
        count += scratch.regions[part] * (2 * (popcount(U(part)) & 1) - 1)
    return count


@in_place
def _settle(pool: Ints, starts: Counts, record: Ints, scratch: Scratch) -> bool:
    """Return whether a new record is derivable, and give it its shallowest empty region, if any.

    If its count is 0 for unknown, it gets the one that the bounds give, if they meet.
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
    """Return its mask. The parts that ``regions`` is indexed by have their bits in reverse."""
    best, least = 0, length + 1
    for part in range(1, len(regions)):
        depth = popcount(U(part))
        if depth < least and regions[part] == (count if depth & 1 else -count):
            best, least = part, depth
    mask = 0
    for position in range(length):
        mask |= (best >> position & 1) << (length - 1 - position)
    return mask


@in_place
def sift(
    pool: Ints,
    starts: Counts,
    length: int,
    span: Counts,
    known: Known,
    min_count: int,
    scratch: Scratch,
    out: Ints,
) -> int:
    """Extend some records of a ``length`` by those children in the tree that are not derivable.

    ``span`` has the next record and the end, and is moved on as far as ``out`` has room. Each
    record's ``STOP`` gets its number of children. Return the number of new records.
    """
    size = 0
    while span[0] < span[1]:
        left = _at(starts, length, span[0])
        node, before = pool[left + U(NODE)], size
        if not pool[left + U(REGION)] and node != ABSENT:
            if size + known.offsets[node + 1] - known.offsets[node] > len(out):
                break
            _aim(pool, starts, length, left, scratch)
            for child in range(known.offsets[node], known.offsets[node + 1]):
                record, is_open = out[size], known.counts[child] >= min_count
                position = length - 1
                while is_open and position >= 0:
                    subset = _seek(scratch, position, known.item[child])
                    is_open = subset != ABSENT and not pool[_at(starts, length, subset) + U(REGION)]
                    record[SUBSETS + position] = subset
                    position -= 1
                if is_open:
                    record[COUNT], record[ITEM] = known.counts[child], known.item[child]
                    record[NODE], record[SUBSETS + length] = child, span[0]
                    record[RANK] = LEAF if record[COUNT] == pool[left] else 0
                    size += not _settle(pool, starts, record, scratch)
        pool[left + U(STOP)] = size - before
        span[0] += 1
    return size


@in_place
def derive(
    pool: Ints,
    starts: Counts,
    length: int,
    span: Counts,
    known: Known,
    min_count: int,
    scratch: Scratch,
    out: Ints,
) -> int:
    """Join some cores with their later siblings, to frequent cores and leaves. See `sift`."""
    size = 0
    while span[0] < span[1]:
        left, before = _at(starts, length, span[0]), size
        parent = _at(starts, length - 1, pool[left + U(SUBSETS + length - 1)])
        stop = pool[parent + U(STOP)] if pool[left + U(RANK)] != LEAF else 0
        if size + stop - span[0] > len(out):
            break
        node, child, last_child = pool[left + U(NODE)], 0, 0
        if node != ABSENT:
            child, last_child = known.offsets[node], known.offsets[node + 1]
        sibling = span[0]
        if sibling + 1 < stop:
            _aim(pool, starts, length, left, scratch)
        # On sparse data, few pairs can be part of a derivable triple. The rest need no join.
        needed = _least_for_a_derivable_triple(pool, starts, left, min_count) if length == 2 else 0
        only_known = length == 2 and needed > pool[parent + U(MOST_WITH)]
        while sibling + 1 < stop and not (only_known and child == last_child):
            sibling += 1
            if only_known:
                sibling = _seek(scratch, 1, known.item[U(child)])
                if sibling == ABSENT:
                    sibling, child = span[0], child + 1
                    continue
            right = _at(starts, length, sibling)
            item = pool[right + U(ITEM)]
            while child < last_child and known.item[U(child)] < item:
                child += 1
            is_known = child < last_child and known.item[U(child)] == item
            place, child = child, child + is_known
            if pool[right + U(RANK)] == LEAF or not (is_known or pool[right] >= needed):
                continue
            record = out[U(size)]
            record[COUNT] = known.counts[U(place)] if is_known else 0
            record[ITEM], record[NODE] = item, place if is_known else ABSENT
            record[SUBSETS + length - 1], record[SUBSETS + length] = sibling, span[0]
            _count_union(pool, starts, left, right, record, scratch)
            record[RANK] = LEAF if record[COUNT] == pool[left] else 0
            size += record[COUNT] >= min_count
        pool[left + U(STOP)] = size - before
        span[0] += 1
    return size


@in_place
def _least_for_a_derivable_triple(pool: Ints, starts: Counts, pair: int, min_count: int) -> int:
    """Return what count(ac) must be at least, for a pair ab to be in a derivable frequent abc.

    Its count is then a lower bound: ab + ac - a, or ab + bc - b, or ac + bc - c.
    """
    a, b = _at(starts, 1, pool[pair + U(SUBSETS + 1)]), _at(starts, 1, pool[pair + U(ITEM)])
    if pool[pair] + pool[b + U(MOST_WITH)] - pool[b] >= min_count:
        return 0
    return min_count + min(pool[a] - pool[pair], pool[b + U(LEAST_WITHOUT)])


@in_place
def _count_union(
    pool: Ints, starts: Counts, left: int, right: int, record: Ints, scratch: Scratch
) -> None:
    """Find the other subsets of the union of two siblings, and then its count; 0 if infrequent."""
    length = len(record) - SUBSETS - 1
    region = _shallower(pool[left + U(REGION)], pool[right + U(REGION)], length - 1)
    for position in range(length - 2, -1, -1):
        index = _seek(scratch, position, record[ITEM])
        if index == ABSENT:
            record[COUNT] = 0
            return
        subset = _at(starts, length, index)
        if pool[subset + U(RANK)] == LEAF:  # Then the union is a leaf too.
            record[COUNT], record[REGION] = pool[left], 1 << length
            return
        record[SUBSETS + position] = index
        region = _shallower(region, pool[subset + U(REGION)], position)
    if region:
        record[REGION] = region
        record[COUNT] = _inherited_count(pool, starts, record, scratch)
    else:
        _settle(pool, starts, record, scratch)


@in_place
def _shallower(region: int, other: int, position: int) -> int:
    """Choose between a region and that of the subset which lacks the item at a ``position``."""
    if not other or (region and popcount(U(region)) <= popcount(U(other))):
        return region
    return other + (other >> position << position)


@in_place
def finish(below: Ints, level: Ints, cores: Ints, leaves: Ints) -> tuple[int, int]:
    """Link a new level to the one below, and rank its cores.

    ``cores`` gets a row each of their items, counts and parents; ``leaves`` one of parents and
    items. Return the number of cores, and the depth of their deepest region or `ABSENT` for none.
    """
    first = 0
    for record in below:
        record[FIRST], record[STOP] = first, first + record[STOP]
        first = record[STOP]
    n_cores, n_leaves, deepest = 0, 0, 0
    for record in level:
        parent = below[U(record[-1]), RANK]
        if record[RANK] == LEAF:
            leaves[0, U(n_leaves)], leaves[1, U(n_leaves)] = parent, record[ITEM]
            n_leaves += 1
        else:
            at = U(n_cores)
            cores[0, at], cores[1, at], cores[2, at] = record[ITEM], record[COUNT], parent
            record[RANK] = n_cores
            n_cores += 1
            deepest = max(deepest, popcount(U(record[REGION])) if record[REGION] else 64)
    return n_cores, deepest
