"""From cubes to a list of every itemset in them, with no join and no counting.

A cube's `edges` ascend by item, so an itemset's children are a range of edges, and a whole level is
one gather. Each level is then sorted into the user's order, unless `user_edges` can spare that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from .arrays import Counts, Ints, gather, index_type, offsets_of, ranges, weighted_slices
from .cubes import Cubes
from .edges import Edges, edges_of
from .listings import Listing, UserOrder
from .lookup import Lookup
from .user_edges import listings_along, user_edges_of


@dataclass(frozen=True)
class _Itemsets:
    """All itemsets of one length, in the engine's order.

    Attributes
    ----------
    cube : (size,) integers
    first_edge : (size,) integers
        The first of its cube's edges that comes after its last item.
    highest : (size,) integers
        Its highest item, by the user's numbers.
    rest : (size,) integers
        Its index in the length below, without that item.
    """

    cube: Ints
    first_edge: Ints
    highest: Ints
    rest: Ints


def listings_of_cubes(
    cubes: Sequence[Cubes], renumbered: Ints, sizes: Sequence[int]
) -> Iterator[Listing]:
    """List compact cubes as `listings_of` does, for as many lengths as ``sizes`` has numbers."""
    counts = np.concatenate([level.count for level in cubes])
    order = UserOrder(renumbered)
    edges = edges_of(cubes)
    user_edges = user_edges_of(cubes, edges, order.renumbered, sum(sizes))
    if user_edges is not None:
        del edges
        yield from islice(listings_along(user_edges, counts), len(sizes))
        return
    for level in islice(_Expansion(edges, order.renumbered, sum(sizes)).levels(), len(sizes)):
        yield order.listing(level.rest, level.highest, gather(counts, level.cube))[0]


class _ChildFinder(NamedTuple):
    """What it takes to find the child that an item makes of an itemset of one length.

    Attributes
    ----------
    first_key : (size,) int64
        This plus the item is the key for that edge's place among those of the itemset's cube.
    base : (size,) int64
        This plus that place is the child's index in its length.
    """

    first_key: Ints
    base: Ints


class _Expansion:
    """Follows all edges from the empty set, which leads to ``n_itemsets`` in all."""

    def __init__(self, edges: Edges, renumbered: Ints, n_itemsets: int) -> None:
        self._edges = edges
        self._renumbered = renumbered
        # After an optional item come the cube's later edges, and after any other all the target's.
        after = np.arange(1, len(edges.item) + 1, dtype=edges.offsets.dtype)
        self._next_edge = np.where(edges.stays, after, gather(edges.offsets, edges.target))

        # A cube that has edges gets a key per item, which gives that item's place among them.
        n_edges, n_items = np.diff(edges.offsets), len(renumbered)
        self._first_key = (np.cumsum(n_edges > 0) - 1) * n_items
        source, place = ranges(np.zeros_like(n_edges), n_edges)
        keys = gather(self._first_key, source) + edges.item
        small_place = place.astype(np.min_scalar_type(-n_items - 1))
        self._places = Lookup(keys, small_place, int(self._first_key[-1]) + n_items, n_itemsets)

    def levels(self) -> Iterator[_Itemsets]:
        """Yield the itemsets of each length, from length 1 on."""
        edges = self._edges
        zero = np.zeros(1, edges.target.dtype)
        level = _Itemsets(zero, edges.offsets[:1], zero.astype(self._renumbered.dtype), zero)
        below = None
        while True:
            n_children = gather(edges.offsets[1:], level.cube) - level.first_edge
            if not n_children.any():
                return
            offsets = offsets_of(n_children)
            children = self._children(level, n_children, offsets, below)
            bases = offsets[:-1] - level.first_edge + gather(edges.offsets, level.cube)
            below = _ChildFinder(gather(self._first_key, level.cube), bases)
            level = children
            yield level

    def _children(
        self, level: _Itemsets, n_children: Ints, offsets: Counts, below: _ChildFinder | None
    ) -> _Itemsets:
        """Return the next length. ``below`` is for the length before ``level``, if there is one."""
        size = int(offsets[-1])
        children = _Itemsets(
            cube=np.empty(size, level.cube.dtype),
            first_edge=np.empty(size, level.first_edge.dtype),
            highest=np.empty(size, level.highest.dtype),
            rest=np.zeros(size, index_type(len(n_children))),
        )
        for chunk in weighted_slices(n_children):
            rows = slice(offsets[chunk.start], offsets[chunk.stop])
            parent, edge = ranges(level.first_edge[chunk], n_children[chunk])
            item = gather(self._edges.item, edge)
            added = gather(self._renumbered, item)
            highest_before = gather(level.highest[chunk], parent)
            children.cube[rows] = gather(self._edges.target, edge)
            children.first_edge[rows] = gather(self._next_edge, edge)
            children.highest[rows] = np.maximum(added, highest_before)
            if below is not None:
                # Without its highest item a child is its parent, or a child of the parent's rest.
                inner = np.flatnonzero(added < highest_before)
                rests = gather(level.rest[chunk], gather(parent, inner)).astype(np.intp)
                first_key, base = gather(below.first_key, rests), gather(below.base, rests)
                parent += chunk.start
                parent[inner] = base + self._places[first_key + gather(item, inner)]
                children.rest[rows] = parent
        return children
