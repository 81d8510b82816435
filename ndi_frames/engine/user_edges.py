"""Listing large cubes straight in the user's order, with no sort.

The cube of an itemset with one more item depends only on its own cube and on that item, wherever
the item stands in the engine's order. So a cube can have edges for the items that follow its core
in the *user's* order. An itemset's children are then a range of those edges, and come out sorted.

These edges are worked out per cube, where sorting is work per itemset.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Counts, Ints, gather, index_type, offsets_of, ranges, weighted_slices
from .cubes import Cubes
from .edges import Edges
from .listings import Listing
from .lookup import Lookup

#: Trying this many edges takes about the time that they save on one itemset.
TRIES_PER_ITEMSET = 3
#: Cubes that hold fewer itemsets on average have nearly an edge for each, which saves nothing.
ITEMSETS_PER_CUBE = 1.5


@dataclass(frozen=True)
class UserEdges:
    """The edges of all cubes, cube after cube, and ascending by the user's numbers.

    Attributes
    ----------
    n_first : int
        How many edges the empty core has. They come first.
    item, target : (n_edges,) integers
        The user's number of the item that an edge adds, and the cube that it leads to.
    next_start, n_next : (n_edges,) integers
        The range of the edges that can follow it.
    """

    n_first: int
    item: Ints
    target: Ints
    next_start: Ints
    n_next: Ints


def user_edges_of(
    cubes: Sequence[Cubes], edges: Edges, renumbered: Ints, n_itemsets: int
) -> UserEdges | None:
    """Return the edges in the user's order, or None if sorting the itemsets is cheaper."""
    if n_itemsets < ITEMSETS_PER_CUBE * sum(map(len, cubes)):
        return None
    follower = _EdgeFollower(edges, len(renumbered), n_itemsets)
    order = np.argsort(gather(renumbered, edges.item[: edges.offsets[1]]))
    # Of the cubes of one length: their numbers of edges, and those edges' items and targets.
    n_edges, item, target = np.array([len(order)]), edges.item[order], edges.target[order]
    parts = [(n_edges, item, target)]
    highest = np.full(1, -1)  # each core's highest item, by the user's numbers
    first_cube = 1
    tries_left = TRIES_PER_ITEMSET * n_itemsets
    for level in cubes[1:]:
        # A core tries those of its parent's edges that come after its own items.
        highest = np.maximum(gather(highest, level.parent), gather(renumbered, level.item))
        starts = _first_edges_after(n_edges, item, renumbered, level.parent, highest)
        n_tries = gather(n_edges.cumsum(), level.parent) - starts
        tries_left -= int(n_tries.sum())
        if tries_left < 0:
            return None
        n_edges, item, target = follower.inherit_edges(
            level, first_cube, starts, n_tries, item, target
        )
        parts.append((n_edges, item, target))
        first_cube += len(level)
    n_edges, item, target = map(np.concatenate, zip(*parts, strict=True))
    return _link_edges(n_edges, gather(renumbered, item), target)


def _first_edges_after(
    n_edges: Ints, item: Ints, renumbered: Ints, cube: Ints, highest: Ints
) -> Ints:
    """Return the first edge of each ``cube`` whose ``item`` has a user's number above ``highest``.

    >>> n_edges, item = np.array([2, 2]), np.array([0, 2, 1, 2])
    >>> _first_edges_after(n_edges, item, np.arange(3), np.array([0, 1]), np.array([0, 0]))
    array([1, 2])
    """
    keys = np.arange(len(n_edges)).repeat(n_edges) << 32 | gather(renumbered, item)
    return np.searchsorted(keys, cube.astype(np.int64) << 32 | highest, side="right")


class _EdgeFollower:
    """Finds the cube that an item leads to, along the edges in the engine's order."""

    def __init__(self, edges: Edges, n_items: int, n_asked: int) -> None:
        # A cube that has edges gets a row of keys. The others share row 0, which is empty.
        n_edges = np.diff(edges.offsets)
        self._row = np.cumsum(n_edges > 0) * (n_edges > 0) * n_items
        keys = self._row.repeat(n_edges) + edges.item
        self._targets = Lookup(keys, edges.target, int(self._row.max()) + n_items, n_asked)

    def inherit_edges(
        self, level: Cubes, first_cube: int, starts: Ints, n_tries: Ints, item: Ints, target: Ints
    ) -> tuple[Counts, Ints, Ints]:
        """Try for each core a range of its parent's edges, which have an ``item`` and a ``target``.

        Return each core's number of edges, and their items and targets.
        """
        n_edges = np.zeros(len(level), np.int64)
        items, targets = [item[:0]], [target[:0]]
        for chunk in weighted_slices(n_tries):
            core, edge = ranges(starts[chunk], n_tries[chunk])
            added, last = gather(item, edge), gather(level.item[chunk], core)
            # Of the added item and the core's last one, the earlier leads from the parent to a
            # known cube. The later is one of the engine's edges from there.
            halfway = np.where(added < last, gather(target, edge), core + first_cube + chunk.start)
            reached = self._targets[gather(self._row, halfway) + np.maximum(added, last)]
            found = np.flatnonzero(reached >= 0)
            n_edges[chunk] = np.bincount(gather(core, found), minlength=chunk.stop - chunk.start)
            items.append(gather(added, found))
            targets.append(gather(reached, found))
        return n_edges, np.concatenate(items), np.concatenate(targets)


def _link_edges(n_edges: Ints, item: Ints, target: Ints) -> UserEdges:
    """Give each edge the range of those that can follow it.

    After an optional item come the cube's later edges, and after any other all the target's.
    """
    offsets = offsets_of(n_edges).astype(index_type(len(item)))
    stays = target == np.arange(len(n_edges), dtype=target.dtype).repeat(n_edges)
    after = np.arange(1, len(item) + 1, dtype=offsets.dtype)
    next_start = np.where(stays, after, gather(offsets, target))
    n_next = gather(offsets[1:], target) - next_start
    return UserEdges(int(n_edges[0]), item, target, next_start, n_next)


def listings_along(edges: UserEdges, cube_counts: Counts) -> Iterator[Listing]:
    """Yield the listings from length 1 on. An itemset is known by the last edge that led to it."""
    edge_counts = gather(cube_counts, edges.target)
    # Per itemset of the last length: its items, and the range of the edges that extend it.
    items = np.empty((1, 0), edges.item.dtype)
    starts: Ints = np.zeros(1, np.int64)
    n_children: Ints = np.array([edges.n_first])
    while True:
        size = int(n_children.sum())
        if not size:
            return
        longer = np.empty((size, items.shape[1] + 1), items.dtype)
        count, parent = np.empty(size, np.int64), np.empty(size, index_type(len(items)))
        next_start, n_next = np.empty((2, size), edges.next_start.dtype)
        rows = slice(0, 0)
        for chunk in weighted_slices(n_children):
            parents = chunk.start + np.flatnonzero(n_children[chunk] > 0)
            owner, edge = ranges(gather(starts, parents), gather(n_children, parents))
            rows = slice(rows.stop, rows.stop + len(edge))
            # As in `listings.with_last_items`, the parents are widened so as to copy whole rows.
            widened = np.empty((len(parents), longer.shape[1]), items.dtype)
            widened[:, :-1] = gather(items, parents, axis=0)
            # In its default mode, `take` would fill a buffer first.
            widened.take(owner, axis=0, out=longer[rows], mode="clip")
            longer[rows, -1] = gather(edges.item, edge)
            parent[rows] = gather(parents, owner)
            edge_counts.take(edge, out=count[rows], mode="clip")
            edges.next_start.take(edge, out=next_start[rows], mode="clip")
            edges.n_next.take(edge, out=n_next[rows], mode="clip")
        items, starts, n_children = longer, next_start, n_next
        yield Listing(items, count, parent)
