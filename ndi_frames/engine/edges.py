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
    """Return the edges of compact cubes. Those of one cube ascend by item.

    A cube has an edge to each core that extends its own, and one that stays for each of its leaves
    and for each optional item that it inherits from its parent.
    """
    first_cube = offsets_of(np.array([len(level) for level in cubes]))
    none: Ints = np.empty(0, np.int32)
    heir, inherited_item = none, none
    parts = []
    for level, above in zip(cubes, [*cubes[1:], None], strict=True):
        core_parent, core_item = (above.parent, above.item) if above else (none, none)
        source = np.concatenate([core_parent, level.leaf_parent, heir], dtype=np.int64)
        item = np.concatenate([core_item, level.leaf_item, inherited_item])
        order = np.argsort(source << 32 | item, kind="stable")  # fast on runs that are sorted
        source, item = gather(source, order), gather(item, order)
        # The longer cores came first, so for an edge to one of them `order` is that core's index.
        stays = order >= len(core_item)
        first_own, first_longer = first_cube[level.length : level.length + 2]
        cube_type = index_type(first_cube[-1])
        target = np.where(stays, source + first_own, order + first_longer).astype(cube_type)
        n_edges = np.bincount(source, minlength=len(level))
        parts.append((n_edges, item, target, stays))
        heir, inherited_item = _inherited_items(n_edges, item, stays, core_parent)
    n_edges, item, target, stays = map(np.concatenate, zip(*parts, strict=True))
    return Edges(offsets_of(n_edges).astype(index_type(len(item))), item, target, stays)


def _inherited_items(
    n_edges: Ints, item: Ints, stays: Flags, core_parent: Ints
) -> tuple[Ints, Ints]:
    """Pair each longer core with the optional items of its parent that come after its last item.

    Here one cube has the optional items 1 and 5, and the items 0 and 3 make longer cores:

    >>> item, stays = np.array([0, 1, 3, 5]), np.array([False, True, False, True])
    >>> _inherited_items(np.array([4]), item, stays, np.array([0, 0]))
    (array([0, 0, 1]), array([1, 5, 5]))
    """
    n_optional_before = offsets_of(stays)
    starts = gather(n_optional_before, np.flatnonzero(~stays))
    stops = gather(gather(n_optional_before, n_edges.cumsum()), core_parent)
    heir, optional = ranges(starts, stops - starts)
    return heir, gather(gather(item, np.flatnonzero(stays)), optional)
