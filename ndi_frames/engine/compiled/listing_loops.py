"""Listing the itemsets of cubes, and choosing their tops. `compiled.listing` runs these loops.

`cubes` explains cubes, `edges` the moves between them, and `answers.closures` their tops. Cubes are
numbered through the lengths, so cube 0 has the empty core, and a parent comes before its children.
The loops share these arguments:

edges : (n_edges, 4) int32
    The edges of all cubes, cube after cube, and within a cube ascending by item.
level, below, children : (size, 5) int32
    All itemsets of one length, in the engine's order.
renumbered : (n_items,) int32
    The user's number of each item.
weights : (n_items + 1, 2) uint64
    Two random numbers per item. Their two sums over a top's items are its *fingerprint*.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bits, Counts, Flags, Ints
from .jit import in_place, prefetch
from .loops import PREFETCH_AHEAD, sort_in_place

#: An unsigned index spares numba the test for a negative one.
U = np.uint64

# The columns of the itemsets of one length.
FIRST_EDGE, STOP_EDGE = 0, 1  # The range of the edges that extend the itemset.
HIGHEST = 2  # Its highest item, by the user's numbers.
REST = 3  # The index, in the length below, of the itemset without that item.
COUNT = 4

# The columns of ``edges``.
ITEM = 0  # The item that the edge adds.
TO_FIRST, TO_STOP, TO_COUNT = 1, 2, 3  # FIRST_EDGE, STOP_EDGE and COUNT of the itemset it makes.

# The columns of ``spans``.
EDGE_IN = 0  # The edge that leads to a cube from its parent.
OPTIONAL_START, OPTIONAL_STOP = 1, 2  # The range of the cube's optional items.


class CubeTree(NamedTuple):
    """The cubes of all lengths, as one prefix tree of their cores.

    Attributes
    ----------
    item, counts, parent : (n_cubes,) int32
        The core's last item, its count, and the cube of the core without that item.
    children : (n_cubes + 1,) int64
        The number of each cube's first child. The next entry is where its children end.
    leaves : (n_cubes + 1,) int64
        Where each cube's own leaves start in ``leaf_item``.
    leaf_item : (n_leaves,) int32
        The last item of each leaf, ascending within a cube.
    """

    item: Ints
    counts: Ints
    parent: Ints
    children: Counts
    leaves: Counts
    leaf_item: Ints


@in_place
def make_edges(tree: CubeTree, n_cubes: int, spans: Ints, optional: Ints, edges: Ints) -> int:
    """Write the ``edges`` of the first ``n_cubes``, and return how many cube 0 has.

    Each turn makes two merges of ascending items. First a cube's own leaves, and its parent's
    optional items that come after the core's last item, go to ``optional``, which is filled up to
    ``top``. Then those and the cube's children become its edges. An edge to a child has an empty
    range until the child's own turn.

    ``spans`` has a row per cube in the tree, and is all 0 at first.
    """
    n_edges, top, n_first = 0, 0, 0
    for cube in range(n_cubes):
        # The first merge gives the cube's optional items.
        of_parent = spans[U(tree.parent[cube])]
        inherited, stop_inherited = of_parent[OPTIONAL_START], of_parent[OPTIONAL_STOP]
        while inherited < stop_inherited and optional[U(inherited)] < tree.item[cube]:
            inherited += 1
        leaf, start = tree.leaves[cube], top
        while leaf < tree.leaves[cube + 1] or inherited < stop_inherited:
            is_own = inherited == stop_inherited
            if not is_own and leaf < tree.leaves[cube + 1]:
                is_own = tree.leaf_item[U(leaf)] < optional[U(inherited)]
            optional[U(top)] = tree.leaf_item[U(leaf)] if is_own else optional[U(inherited)]
            leaf, inherited, top = leaf + is_own, inherited + (not is_own), top + 1
        spans[cube, OPTIONAL_START], spans[cube, OPTIONAL_STOP] = start, top

        # Now that its number of edges is known, the edge that leads to the cube can point at them.
        child, stop_child = tree.children[cube], tree.children[cube + 1]
        stop = n_edges + stop_child - child + top - start
        if cube:
            edge_in = edges[U(spans[cube, EDGE_IN])]
            edge_in[TO_FIRST], edge_in[TO_STOP] = n_edges, stop
        else:
            n_first = stop

        # The second merge gives its edges. An optional item leads on to the same cube's later ones.
        while n_edges < stop:
            edge = edges[U(n_edges)]
            if start == top or (child < stop_child and tree.item[U(child)] < optional[U(start)]):
                edge[ITEM], edge[TO_COUNT] = tree.item[U(child)], tree.counts[U(child)]
                edge[TO_FIRST], edge[TO_STOP] = 0, 0
                spans[U(child), EDGE_IN] = n_edges
                child += 1
            else:
                edge[ITEM], edge[TO_COUNT] = optional[U(start)], tree.counts[cube]
                edge[TO_FIRST], edge[TO_STOP] = n_edges + 1, stop
                start += 1
            n_edges += 1
    return n_first


@in_place
def write_child_offsets(level: Ints, offsets: Counts) -> None:
    """Write where each itemset's children start in the next length."""
    offsets[0] = 0
    for row in range(len(level)):
        offsets[row + 1] = offsets[row] + level[row, STOP_EDGE] - level[row, FIRST_EDGE]


@in_place
def make_children(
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
    rest_places: Ints,
) -> bool:
    """Write to ``children`` the children of the rows of ``level`` from ``start`` to ``stop``.

    ``below`` is the level before. ``offsets`` and ``below_offsets`` say where each itemset's
    children start. ``places`` has the row in the user's order of each itemset of ``level``, and
    ``rest_places`` gets that of each child's rest.

    If the added item is the highest, a child's rest is its parent. Otherwise it is the child of the
    parent's rest by the same item. Edges ascend by item, so ``rest_edge`` only moves forward.

    Return False if a rest is in no cube, which only a damaged summary can cause.
    """
    for row in range(U(start), U(stop)):
        itemset, child_row = level[row], U(offsets[row])
        if itemset[FIRST_EDGE] == itemset[STOP_EDGE]:
            continue
        rest = U(itemset[REST])
        # The rest has all the edges that this itemset has, and often few more.
        rest_edge, rest_stop = below[rest, FIRST_EDGE], below[rest, STOP_EDGE]
        base = below_offsets[rest] - rest_edge
        for number in range(U(itemset[FIRST_EDGE]), U(itemset[STOP_EDGE])):
            edge, child = edges[number], children[child_row]
            item = renumbered[U(edge[ITEM])]
            if item > itemset[HIGHEST]:
                child[HIGHEST], child[REST] = item, row
            else:
                rest_edge = _find_edge(edges, rest_edge, rest_stop, edge[ITEM])
                if rest_edge >= rest_stop or edges[U(rest_edge), ITEM] != edge[ITEM]:
                    return False
                child[HIGHEST], child[REST] = itemset[HIGHEST], base + rest_edge
                rest_edge += 1
            child[FIRST_EDGE], child[STOP_EDGE], child[COUNT] = (
                edge[TO_FIRST],
                edge[TO_STOP],
                edge[TO_COUNT],
            )
            rest_places[child_row] = places[U(child[REST])]
            child_row += U(1)
    return True


@in_place
def _find_edge(edges: Ints, low: int, stop: int, item: int) -> int:
    """Return the edge from ``low`` to ``stop`` that adds ``item``; if none does, another one.

    It is likely to be among the first few, so the range is halved only if it is not.
    """
    if stop - low > 8 and edges[U(low + 8), ITEM] <= item:
        while stop - low > 8:
            middle = (low + stop) >> 1
            low, stop = (middle, stop) if edges[U(middle), ITEM] <= item else (low, middle)
    while low + 1 < stop and edges[U(low), ITEM] < item:
        low += 1
    return low


@in_place
def sort_children(
    children: Ints,
    parents: Ints,
    first_parent: int,
    ends: Ints,
    keys: Bits,
    places: Ints,
    listed: Ints,
    counts: Counts,
) -> None:
    """Put in the user's order the children of ``len(ends)`` parents, from ``first_parent`` on.

    This is a counting sort by parent, and then a sort by highest item within each parent. Calls for
    different parents write to different entries, so threads can share the arrays.

    Parameters
    ----------
    children : (size, 5) int32
    parents : (size,) int32
        The row of each child's rest in the listing before.
    ends : int32, all 0
        Per parent: first its number of children, then its next free place, and so at last its end.
    keys : (size,) uint64
        Working space for ``highest item << 32 | child``.
    places : (size,) int32
        Gets each child's row in the user's order.
    listed : (2, size) int32
        Gets, in that order, the parents and the highest items.
    counts : (size,) int64
        Gets, in that order, the counts.
    """
    first = 0
    for parent in parents:
        first += parent < first_parent
        if U(parent - first_parent) < U(len(ends)):
            ends[U(parent - first_parent)] += 1
    start = first
    for parent in range(len(ends)):
        ends[parent], start = start, start + ends[parent]
    for child in range(len(parents)):
        bucket = U(parents[child] - first_parent)
        if bucket < U(len(ends)):
            keys[U(ends[bucket])] = U(children[child, HIGHEST]) << U(32) | U(child)
            counts[U(ends[bucket])] = children[child, COUNT]
            ends[bucket] += 1
    for parent in range(len(ends)):
        has_siblings = ends[parent] - first > 1
        if has_siblings:
            sort_in_place(keys[first : ends[parent]])
        for place in range(U(first), U(ends[parent])):
            child = keys[place] & U(0xFFFFFFFF)
            highest = keys[place] >> U(32)
            places[child] = place
            listed[0, place] = first_parent + parent
            listed[1, place] = highest
            if has_siblings:
                counts[place] = children[child, COUNT]
        first = ends[parent]


@in_place
def fingerprint_tops(tree: CubeTree, weights: Bits, sums: Bits) -> None:
    """Write the fingerprint of each cube's top to ``sums``, which is (n_cubes, 2).

    A top is its parent's top with the core's last item and its own leaves, and parents come first.
    """
    for cube in range(len(sums)):
        first, second = U(0), U(0)
        if cube:
            parent, item = U(tree.parent[cube]), U(tree.item[cube])
            first, second = sums[parent, 0] + weights[item, 0], sums[parent, 1] + weights[item, 1]
        for leaf in range(tree.leaves[cube], tree.leaves[cube + 1]):
            first += weights[U(tree.leaf_item[leaf]), 0]
            second += weights[U(tree.leaf_item[leaf]), 1]
        sums[cube, 0], sums[cube, 1] = first, second


class TopTable(NamedTuple):
    """A hash table of tops, with linear probing.

    Attributes
    ----------
    sums : (n_cubes, 2) uint64
        The fingerprints. The first column goes into the hash, and the second confirms a match.
    count_weight : int
        The count times this is added to the hash. It is 0 if tops of any count are to match.
    slots : (a power of 2,) int32
        A cube, or -1. The low bits of a hash choose the slot.
    marks : (a power of 2,) uint64
        A bit is set for each top, chosen by the high half of its hash. A clear bit shows that a top
        is absent, which spares most look-ups.
    """

    sums: Bits
    count_weight: int
    slots: Ints
    marks: Bits


@in_place
def _hash_of(tree: CubeTree, table: TopTable, cube: int) -> int:
    return table.sums[U(cube), 0] + U(table.count_weight) * U(tree.counts[U(cube)])


@in_place
def insert_tops(tree: CubeTree, table: TopTable, cubes: Ints) -> None:
    """Put the tops of some cubes in the table, and mark them. Over half of the slots stay free."""
    mask = U(len(table.slots) - 1)
    for place in range(len(cubes)):
        if place + PREFETCH_AHEAD < len(cubes):
            prefetch(table.slots, _hash_of(tree, table, cubes[place + PREFETCH_AHEAD]) & mask)
        key = _hash_of(tree, table, cubes[place])
        table.marks[key >> U(38) & U(len(table.marks) - 1)] |= U(1) << (key >> U(32) & U(63))
        slot = key & mask
        while table.slots[slot] >= 0:
            slot = (slot + U(1)) & mask
        table.slots[slot] = cubes[place]


@in_place
def list_likely_subsets(
    tree: CubeTree, table: TopTable, weights: Bits, cubes: Ints, sought: Bits
) -> int:
    """Drop each item of the core from the tops of some cubes, and list what may be in the table.

    ``sought`` gets a row each, of the hash and the second sum. Return the number of rows. Every
    subset is written to row ``size``, which moves on only if its bit in ``marks`` is set.

    The last item of a core with no leaves is skipped: without it the top is its parent's, which has
    a higher count.
    """
    size = U(0)
    for cube in cubes:
        key, prefix = _hash_of(tree, table, cube), U(cube)
        if tree.leaves[prefix] == tree.leaves[prefix + U(1)]:
            prefix = U(tree.parent[prefix])
        while prefix:
            item, prefix = U(tree.item[prefix]), U(tree.parent[prefix])
            subset_key = key - weights[item, 0]
            sought[size, 0], sought[size, 1] = subset_key, table.sums[U(cube), 1] - weights[item, 1]
            word = table.marks[subset_key >> U(38) & U(len(table.marks) - 1)]
            size += word >> (subset_key >> U(32) & U(63)) & U(1)
    return np.int64(size)  # type: ignore[return-value]


@in_place
def unflag_tops(tree: CubeTree, table: TopTable, sought: Bits, chosen: Flags) -> None:
    """Clear the flag in ``chosen``, which has one per cube, of each top that is ``sought``.

    A look-up reads a slot and then that cube's sums and count, so it is prefetched in two steps.
    """
    mask = U(len(table.slots) - 1)
    for place in range(len(sought)):
        if place + 2 * PREFETCH_AHEAD < len(sought):
            prefetch(table.slots, sought[place + 2 * PREFETCH_AHEAD, 0] & mask)
            likely = max(table.slots[sought[place + PREFETCH_AHEAD, 0] & mask], 0)
            prefetch(table.sums, 2 * likely)
            prefetch(tree.counts, likely)
        slot = sought[place, 0] & mask
        while table.slots[slot] >= 0:
            other = table.slots[slot]
            if (
                table.sums[U(other), 1] == sought[place, 1]
                and _hash_of(tree, table, other) == sought[place, 0]
            ):
                chosen[U(other)] = False
                break
            slot = (slot + U(1)) & mask


@in_place
def write_tops(tree: CubeTree, renumbered: Ints, cubes: Ints, items: Ints) -> None:
    """Write the top of each of some cubes to a row of ``items``, ascending by the user's numbers.

    The tops are equally long. The walk from a cube up to cube 0 collects each core's last item and
    leaves, of which ``size`` are in the row so far.
    """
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
