"""From cubes to a list of every itemset in them, with no join and no counting.

An itemset grows by a later item in one of two ways: the item is optional, and the itemset stays in
its cube; or the item makes a longer core. Each such move is an *edge*. A cube's edges ascend by
item, so an itemset's children are a range of edges, and a whole level is one gather.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from .arrays import Counts, Flags, Ints, gather, index_type, offsets_of, ranges, weighted_slices
from .cubes import Cubes
from .listings import Listing, UserOrder
from .lookup import Lookup


@dataclass(frozen=True)
class _Edges:
    """The edges of all cubes, cube after cube. Cubes are numbered through the lengths.

    Attributes
    ----------
    offsets : (n_cubes + 1,) integers
        Where each cube's edges start.
    item, target : (n_edges,) integers
        The item that an edge adds, and the cube that it leads to.
    stays : (n_edges,) bool
        Whether that is its own cube.
    """

    offsets: Ints
    item: Ints
    target: Ints
    stays: Flags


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
    counts, order = np.concatenate([level.count for level in cubes]), UserOrder(renumbered)
    for level in islice(
        _Expansion(_edges_of(cubes), order.renumbered, sum(sizes)).levels(), len(sizes)
    ):
        yield order.listing(level.rest, level.highest, gather(counts, level.cube))[0]


class _Expansion:
    def __init__(self, edges: _Edges, renumbered: Ints, total: int) -> None:
        self._edges, self._renumbered = edges, renumbered
        after = np.arange(1, len(edges.item) + 1, dtype=edges.offsets.dtype)
        self._next = np.where(edges.stays, after, gather(edges.offsets, edges.target))
        # A cube that has edges gets a row, in which an item finds its place among them.
        n_edges, n_items = np.diff(edges.offsets), len(renumbered)
        self._row = (np.cumsum(n_edges > 0) - 1) * n_items
        source, place = ranges(np.zeros_like(n_edges), n_edges)
        keys = gather(self._row, source) + edges.item
        small = place.astype(np.min_scalar_type(-n_items - 1))
        self._places = Lookup(keys, small, int(self._row[-1]) + n_items, total)

    def levels(self) -> Iterator[_Itemsets]:
        edges, zero = self._edges, np.zeros(1, self._edges.target.dtype)
        level, below = (
            _Itemsets(zero, edges.offsets[:1], zero.astype(self._renumbered.dtype), zero),
            None,
        )
        while (n_children := gather(edges.offsets[1:], level.cube) - level.first_edge).any():
            offsets = offsets_of(n_children)
            children = self._children(level, n_children, offsets, below)
            # The child that a cube's edge number p makes is at bases + p.
            bases = offsets[:-1] - level.first_edge + gather(edges.offsets, level.cube)
            level, below = children, (gather(self._row, level.cube), bases)
            yield level

    def _children(
        self, level: _Itemsets, n_children: Ints, offsets: Counts, below: tuple[Ints, Ints] | None
    ) -> _Itemsets:
        """``below`` has the row and the base of each itemset of the length before ``level``."""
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
            last, before = gather(self._renumbered, item), gather(level.highest[chunk], parent)
            children.cube[rows] = gather(self._edges.target, edge)
            children.first_edge[rows] = gather(self._next, edge)
            children.highest[rows] = np.maximum(last, before)
            if below:
                # Without its highest item a child is its parent, or a child of the parent's rest.
                row, base = (gather(gather(x, level.rest[chunk]), parent) for x in below)
                base += self._places[row + item]
                children.rest[rows] = np.where(last > before, parent + chunk.start, base)
        return children


def _edges_of(cubes: Sequence[Cubes]) -> _Edges:
    first_cube = offsets_of(np.array([len(level) for level in cubes]))
    none: Ints = np.empty(0, np.int32)
    parts, handed_to, handed_item = [], none, none
    for level, above in zip(cubes, [*cubes[1:], None], strict=True):
        core_parent, core_item = (above.parent, above.item) if above else (none, none)
        source = np.concatenate([core_parent, level.leaf_parent, handed_to], dtype=np.int64)
        item = np.concatenate([core_item, level.leaf_item, handed_item])
        order = np.argsort(source << 32 | item, kind="stable")  # fast on runs that are sorted
        source, item, stays = gather(source, order), gather(item, order), order >= len(core_item)
        own, longer = first_cube[level.length : level.length + 2]
        target = np.where(stays, source + own, order + longer).astype(index_type(first_cube[-1]))
        n_edges = np.bincount(source, minlength=len(level))
        parts.append((n_edges, item, target, stays))

        # A longer core takes over the optional items that come after its own.
        n_before = offsets_of(stays)
        starts = gather(n_before, np.flatnonzero(~stays))
        stops = gather(gather(n_before, n_edges.cumsum()), core_parent)
        handed_to, optional = ranges(starts, stops - starts)
        handed_item = gather(gather(item, np.flatnonzero(stays)), optional)
    n_edges, item, target, stays = map(np.concatenate, zip(*parts, strict=True))
    return _Edges(offsets_of(n_edges).astype(index_type(len(item))), item, target, stays)
