"""The moves between cubes.

An itemset grows by a later item in one of two ways: the item is optional, and the itemset stays in
its cube; or the item makes a longer core. Each such move is an *edge*.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Flags, Ints, gather, index_type, offsets_of, ranges
from .cubes import Cubes


@dataclass(frozen=True)
class Edges:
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


def edges_of(cubes: Sequence[Cubes]) -> Edges:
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
    return Edges(offsets_of(n_edges).astype(index_type(len(item))), item, target, stays)
