"""Spelling out cubes. `expansion` explains edges, and `closures` explains tops.

Cubes are numbered through the lengths. ``children`` and ``leaves`` say where each one's start.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bits, Counts, Flags, Ints
from .jit import in_place, prefetch
from .loops import AHEAD, sort_in_place

U = np.uint64

#: The columns of the itemsets of one length, in the engine's order. Their edges are from ``FIRST``
#: to ``STOP``. ``REST`` is the index in the length below of the itemset without its ``HIGHEST``
#: item, by the user's numbers.
FIRST, STOP, HIGHEST, REST, COUNT = range(5)
#: The columns of the edges: the item, and ``FIRST``, ``STOP`` and ``COUNT`` of what it leads to.
ITEM, TO_FIRST, TO_STOP, TO_COUNT = range(4)


class Tree(NamedTuple):
    item: Ints
    counts: Ints
    parent: Ints
    children: Counts
    leaves: Counts
    leaf_item: Ints


@in_place
def make_edges(tree: Tree, n_cubes: int, spans: Ints, optional: Ints, edges: Ints) -> int:
    """Write the edges of the first cubes, and return how many the first one has.

    Per cube, ``spans`` gets its edge from its parent, and the range of those of its ``optional``
    items that come after its own item.
    """
    n_edges, top, n_first = 0, 0, 0
    for cube in range(n_cubes):
        taken, last = spans[U(tree.parent[cube]), 1], spans[U(tree.parent[cube]), 2]
        while taken < last and optional[U(taken)] < tree.item[cube]:
            taken += 1
        leaf, start = tree.leaves[cube], top
        while leaf < tree.leaves[cube + 1] or taken < last:
            is_own = taken == last
            if not is_own and leaf < tree.leaves[cube + 1]:
                is_own = tree.leaf_item[U(leaf)] < optional[U(taken)]
            optional[U(top)] = tree.leaf_item[U(leaf)] if is_own else optional[U(taken)]
            leaf, taken, top = leaf + is_own, taken + (not is_own), top + 1
        spans[cube, 1], spans[cube, 2] = start, top

        child, last_child = tree.children[cube], tree.children[cube + 1]
        stop = n_edges + last_child - child + top - start
        if cube:
            edges[U(spans[cube, 0]), TO_FIRST], edges[U(spans[cube, 0]), TO_STOP] = n_edges, stop
        else:
            n_first = stop
        while n_edges < stop:
            edge = edges[U(n_edges)]
            if start == top or (child < last_child and tree.item[U(child)] < optional[U(start)]):
                edge[ITEM], edge[TO_COUNT] = tree.item[U(child)], tree.counts[U(child)]
                edge[TO_FIRST], edge[TO_STOP], spans[U(child), 0] = 0, 0, n_edges
                child += 1
            else:
                edge[ITEM], edge[TO_COUNT] = optional[U(start)], tree.counts[cube]
                edge[TO_FIRST], edge[TO_STOP] = n_edges + 1, stop
                start += 1
            n_edges += 1
    return n_first


@in_place
def number_children(level: Ints, offsets: Counts) -> None:
    """Write where each itemset's children start in the next length."""
    offsets[0] = 0
    for row in range(len(level)):
        offsets[row + 1] = offsets[row] + level[row, STOP] - level[row, FIRST]


@in_place
def expand(
    edges: Ints,
    renumbered: Ints,
    below: Ints,
    below_offsets: Counts,
    level: Ints,
    offsets: Counts,
    places: Ints,
    start: int,
    stop: int,
    children: Ints,
    parents: Ints,
) -> bool:
    """Make the children of some itemsets. ``parents`` gets the ``places`` of their rests.

    Return False if a rest is in no cube, which no data could give.
    """
    for row in range(U(start), U(stop)):
        own, at = level[row], U(offsets[row])
        if own[FIRST] == own[STOP]:
            continue
        rest = U(own[REST])
        # The rest has all the edges that this itemset has, and often few more.
        other, last = below[rest, FIRST], below[rest, STOP]
        base = below_offsets[rest] - other
        for number in range(U(own[FIRST]), U(own[STOP])):
            edge, child = edges[number], children[at]
            item = renumbered[U(edge[ITEM])]
            if item > own[HIGHEST]:
                child[HIGHEST], child[REST] = item, row
            else:
                other = _edge_of(edges, other, last, edge[ITEM])
                if other >= last or edges[U(other), ITEM] != edge[ITEM]:
                    return False
                child[HIGHEST], child[REST] = own[HIGHEST], base + other
                other += 1
            child[FIRST], child[STOP], child[COUNT] = edge[TO_FIRST], edge[TO_STOP], edge[TO_COUNT]
            parents[at] = places[U(child[REST])]
            at += U(1)
    return True


@in_place
def _edge_of(edges: Ints, low: int, stop: int, item: int) -> int:
    """Find an item among some edges that have it. It is likely to be among the first."""
    if stop - low > 8 and edges[U(low + 8), ITEM] <= item:
        while stop - low > 8:
            middle = (low + stop) >> 1
            low, stop = (middle, stop) if edges[U(middle), ITEM] <= item else (low, middle)
    while low + 1 < stop and edges[U(low), ITEM] < item:
        low += 1
    return low


@in_place
def put_in_order(
    children: Ints,
    parents: Ints,
    low: int,
    ends: Ints,
    keys: Bits,
    places: Ints,
    listed: Ints,
    counts: Counts,
) -> None:
    """Sort by parent and highest item the children of ``len(ends)`` parents from ``low`` on.

    ``places`` gets the new place of each. In that order, ``listed`` gets a row each of parents and
    highest items, and ``counts`` the counts. ``ends`` is all 0 before.
    """
    first = 0
    for parent in parents:
        first += parent < low
        if U(parent - low) < U(len(ends)):
            ends[U(parent - low)] += 1
    start = first
    for parent in range(len(ends)):
        ends[parent], start = start, start + ends[parent]
    for child in range(len(parents)):
        own = U(parents[child] - low)
        if own < U(len(ends)):
            keys[U(ends[own])] = U(children[child, HIGHEST]) << U(32) | U(child)
            counts[U(ends[own])] = children[child, COUNT]
            ends[own] += 1
    for parent in range(len(ends)):
        is_many = ends[parent] - first > 1
        if is_many:
            sort_in_place(keys[first : ends[parent]])
        for place in range(U(first), U(ends[parent])):
            child = keys[place] & U(0xFFFFFFFF)
            places[child], listed[0, place], listed[1, place] = (
                place,
                low + parent,
                keys[place] >> U(32),
            )
            if is_many:
                counts[place] = children[child, COUNT]
        first = ends[parent]


@in_place
def fingerprint(tree: Tree, weights: Bits, sums: Bits) -> None:
    """Add up, in two columns, the ``weights`` of each top's items."""
    for cube in range(len(sums)):
        first, second = U(0), U(0)
        if cube:
            parent, item = U(tree.parent[cube]), U(tree.item[cube])
            first, second = sums[parent, 0] + weights[item, 0], sums[parent, 1] + weights[item, 1]
        for leaf in range(tree.leaves[cube], tree.leaves[cube + 1]):
            first += weights[U(tree.leaf_item[leaf]), 0]
            second += weights[U(tree.leaf_item[leaf]), 1]
        sums[cube, 0], sums[cube, 1] = first, second


class Tops(NamedTuple):
    """A hash table of tops. ``marks`` has a bit for some bits of each, which spares most looks."""

    sums: Bits
    per_count: int
    slots: Ints
    marks: Bits


@in_place
def _key(tree: Tree, tops: Tops, cube: int) -> int:
    return tops.sums[U(cube), 0] + U(tops.per_count) * U(tree.counts[U(cube)])


@in_place
def enter(tree: Tree, tops: Tops, cubes: Ints) -> None:
    mask = U(len(tops.slots) - 1)
    for place in range(len(cubes)):
        if place + AHEAD < len(cubes):
            prefetch(tops.slots, _key(tree, tops, cubes[place + AHEAD]) & mask)
        key = _key(tree, tops, cubes[place])
        tops.marks[key >> U(38) & U(len(tops.marks) - 1)] |= U(1) << (key >> U(32) & U(63))
        slot = key & mask
        while tops.slots[slot] >= 0:
            slot = (slot + U(1)) & mask
        tops.slots[slot] = cubes[place]


@in_place
def likely_subsets(tree: Tree, tops: Tops, weights: Bits, cubes: Ints, sought: Bits) -> int:
    """List the keys and second sums of some tops without one item of the core, if they are marked.

    Without its last item, a top with no leaves is its parent's, which has a higher count.
    """
    size = U(0)
    for cube in cubes:
        key, prefix = _key(tree, tops, cube), U(cube)
        if tree.leaves[prefix] == tree.leaves[prefix + U(1)]:
            prefix = U(tree.parent[prefix])
        while prefix:
            item, prefix = U(tree.item[prefix]), U(tree.parent[prefix])
            smaller = key - weights[item, 0]
            sought[size, 0], sought[size, 1] = smaller, tops.sums[U(cube), 1] - weights[item, 1]
            word = tops.marks[smaller >> U(38) & U(len(tops.marks) - 1)]
            size += word >> (smaller >> U(32) & U(63)) & U(1)
    return np.int64(size)  # type: ignore[return-value]


@in_place
def strike_out(tree: Tree, tops: Tops, sought: Bits, chosen: Flags) -> None:
    """Clear the flag of each top that is ``sought``. Its memory is asked for in two steps."""
    mask = U(len(tops.slots) - 1)
    for place in range(len(sought)):
        if place + 2 * AHEAD < len(sought):
            prefetch(tops.slots, sought[place + 2 * AHEAD, 0] & mask)
            likely = max(tops.slots[sought[place + AHEAD, 0] & mask], 0)
            prefetch(tops.sums, 2 * likely)
            prefetch(tree.counts, likely)
        slot = sought[place, 0] & mask
        while tops.slots[slot] >= 0:
            other = tops.slots[slot]
            if (
                tops.sums[U(other), 1] == sought[place, 1]
                and _key(tree, tops, other) == sought[place, 0]
            ):
                chosen[U(other)] = False
                break
            slot = (slot + U(1)) & mask


@in_place
def spell_tops(tree: Tree, renumbered: Ints, cubes: Ints, items: Ints) -> None:
    """Write the tops of some cubes, which are equally long, each in a row and ascending."""
    for place in range(len(cubes)):
        row, cube, size = items[place], U(cubes[place]), U(0)
        while True:
            for leaf in range(tree.leaves[cube], tree.leaves[cube + U(1)]):
                row[size] = renumbered[U(tree.leaf_item[leaf])]
                size += U(1)
            if not cube:
                break
            row[size], cube = renumbered[U(tree.item[cube])], U(tree.parent[cube])
            size += U(1)
        sort_in_place(row)
