"""Counting ahead, depth first, while an item's transactions are in the cache.

The result is a tree with a row per itemset. Its first rows are the first items, and the children of
a row, which add a later item, lie together in ascending order. `loops` explains the other arrays.
"""

from typing import Any

import numpy as np

from ..arrays import Counts, Ints
from .jit import compiled
from .loops import tally

#: The columns of a tree. ``N_CHILDREN`` is `UNKNOWN` for an itemset that was not extended.
ITEM, COUNT, FIRST_CHILD, N_CHILDREN = range(4)
UNKNOWN = -1
#: Longer itemsets mean thousands of subsets each, whose counts are cheaper to deduce.
LONGEST = 12
#: So do more itemsets than this under one first item, beside one per transaction that holds it.
PER_ITEM = 1 << 15


@compiled
def _grown(array: Any, size: int) -> Any:
    larger = np.empty((2 * size, *array.shape[1:]), array.dtype)
    old, new = array.ravel(), larger.ravel()
    for i in range(len(old)):
        new[i] = old[i]
    return larger


@compiled
def _project(
    items: Ints, tails: Ints, end: int, cursors: Ints, kept: Ints, top: int, starts: Ints
) -> int:
    """Copy the items that have a cursor in ``starts`` from some tails to the top of ``kept``."""
    for tail in tails:
        place, row = np.uint64(tail), top
        while items[place] != end:
            item = items[place]
            kept[np.uint64(top)] = item
            top += cursors[item] > 0
            place += np.uint64(1)
        if top - row < 2:
            top = row
            continue
        for at in range(row, top - 1):
            starts[cursors[kept[at]]] = at + 1
            cursors[kept[at]] += 1
        kept[top] = end
        top += 1
    return top


@compiled
def tree_of(
    items: Ints,
    tails: Ints,
    offsets: Counts,
    end: int,
    firsts: Ints,
    min_count: int,
    max_len: int,
    budget: int,
    steps: int,
) -> Ints:
    """Count the frequent itemsets that start with ``firsts``.

    Return no row if they are more than the ``budget``, or take more ``steps`` to count. Beyond
    triples, an itemset that has the count of its parent is not extended, and its last item extends
    no sibling: all their counts follow from those that are here.
    """
    size, n_items = len(firsts), len(offsets)
    tree, spans = np.empty((2 * size, 4), np.int32), np.empty((2 * size, 2), np.int32)
    for node, item in enumerate(firsts):
        tree[node, ITEM], tree[node, COUNT] = item, offsets[item + 1] - offsets[item]
        tree[node, N_CHILDREN], spans[node, 0], spans[node, 1] = 0, offsets[item], offsets[item + 1]
    counts, cursors = np.zeros(n_items, np.int32), np.zeros(n_items, np.uint32)
    seen, kept, starts = np.empty(n_items, items.dtype), np.empty(1, items.dtype), tails[:1].copy()
    # Per length on the way down: the next sibling, the end of them, and the free places.
    path, length = np.zeros((LONGEST + 1, 4), np.int64), 1
    path[1, 1], path[1, 3] = size, 1
    allowed = budget
    while length:
        node, stop, top, free = path[length, 0], path[length, 1], path[length, 2], path[length, 3]
        if node == stop:
            length -= 1
            continue
        path[length, 0] += 1
        if tree[node, N_CHILDREN] == UNKNOWN:
            continue
        if length == 1:
            allowed = budget if max_len <= 3 else min(budget, size + PER_ITEM + tree[node, COUNT])
        source = items if length == 1 else kept
        own = (tails if length == 1 else starts)[spans[node, 0] : spans[node, 1]]
        n_children, room = 0, len(own) + 1
        for item in seen[: tally(source, own, end, counts, seen) if len(own) >= min_count else 0]:
            steps -= counts[item]
            if counts[item] < min_count:
                counts[item] = 0
            else:
                seen[n_children], n_children, room = item, n_children + 1, room + counts[item]
        tree[node, FIRST_CHILD], tree[node, N_CHILDREN] = size, n_children
        if steps < 0:
            return tree[:0].copy()
        if not n_children:
            continue
        if (
            size + n_children > allowed
            or (length + 1 == LONGEST < max_len)
            or top + free + room >> 30
        ):
            return tree[:0].copy()
        if size + n_children > len(tree):
            tree, spans = _grown(tree, size + n_children), _grown(spans, size + n_children)

        is_leaf = length == 2 and tree[node, COUNT] == tree[path[1, 0] - 1, COUNT]
        n_extended = 0
        _sort(seen[:n_children])
        for child in range(size, size + n_children):
            item = seen[child - size]
            count, counts[item] = counts[item], 0
            tree[child, ITEM], tree[child, COUNT], tree[child, N_CHILDREN] = item, count, UNKNOWN
            if length + 1 < max_len and not is_leaf and (length == 1 or count < tree[node, COUNT]):
                tree[child, N_CHILDREN], spans[child, 0], cursors[item] = 0, free, free
                free, n_extended = free + count, n_extended + 1
        if n_extended > 1:
            if top + room > len(kept):
                kept = _grown(kept, top + room)
            if free > len(starts):
                starts = _grown(starts, free)
            top = _project(source, own, end, cursors, kept, top, starts)
            length += 1
            path[length, 0], path[length, 1] = size, size + n_children
            path[length, 2], path[length, 3] = top, free
        for child in range(size, size + n_children):
            spans[child, 1], cursors[tree[child, ITEM]] = cursors[tree[child, ITEM]], 0
        size += n_children
    return tree[:size].copy()


@compiled
def _sort(values: Ints) -> None:
    """Shell's sort, which is quick on the few values that most calls have, and to compile."""
    gap = len(values)
    while gap > 1:
        gap = gap // 3 + 1
        for i in range(gap, len(values)):
            value = values[i]
            while i >= gap and values[i - gap] > value:
                values[i], i = values[i - gap], i - gap
            values[i] = value


@compiled
def unions(tree: Ints, itemsets: Ints, later: Ints) -> Counts:
    """Look up the unions of each of some sorted rows of items with its ``later`` siblings.

    Return a column per frequent one, with its two rows and its count; or no row at all if the tree
    does not know.
    """
    found, size = np.empty((3, len(tree)), np.int64), 0
    path, last = np.zeros(itemsets.shape[1], np.int64), itemsets.shape[1] - 1
    for row in range(len(itemsets)):
        # Start where the row before parts from this one.
        same = 0
        while row and itemsets[row, same] == itemsets[row - 1, same]:
            same += 1
        path[0] = itemsets[row, 0] - tree[0, ITEM]
        for length in range(max(same, 1), last + 1):
            first, n_children = (
                tree[path[length - 1], FIRST_CHILD],
                tree[path[length - 1], N_CHILDREN],
            )
            node = path[length] if length == same else first
            while node < first + n_children and tree[node, ITEM] < itemsets[row, length]:
                node += 1
            if node >= first + n_children or tree[node, ITEM] != itemsets[row, length]:
                return found[:0, :0].copy()
            path[length] = node
        first, n_children, sibling = tree[path[last], FIRST_CHILD], tree[path[last], N_CHILDREN], 0
        if n_children == UNKNOWN:
            return found[:0, :0].copy()
        for child in range(first, first + n_children):
            low, high = sibling, later[row]
            while low < high:
                middle = (low + high) // 2
                is_below = itemsets[row + 1 + middle, last] < tree[child, ITEM]
                low, high = (middle + 1, high) if is_below else (low, middle)
            sibling = low
            if low < later[row] and itemsets[row + 1 + low, last] == tree[child, ITEM]:
                found[0, size], found[1, size], found[2, size] = (
                    row,
                    row + 1 + low,
                    tree[child, COUNT],
                )
                size += 1
    return found[:, :size].copy()
