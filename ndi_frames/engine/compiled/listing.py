"""Running `listing_loops`: from cubes to listings of all their itemsets, or of chosen tops."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import (
    CHUNK,
    Bits,
    Counts,
    Flags,
    Ints,
    lexicographic_order,
    offsets_of,
    run_offsets,
    slices,
    stable_order,
)
from ..cubes import Cubes
from ..listings import Listing, with_last_items
from ..workers import Workers
from . import listing_loops as loops
from .listing_loops import CubeTree, TopTable

#: Itemsets or tops in one call of a loop, at the most and at the least.
MAX_PER_CALL, MIN_PER_CALL = 16 * CHUNK, CHUNK // 8


class _Itemsets(NamedTuple):
    """All itemsets of one length, in the engine's order.

    Attributes
    ----------
    rows : (size, 5) int32
        With the columns that `listing_loops` names.
    offsets : (size + 1,) int64
        Where each one's children start in the next length.
    """

    rows: Ints
    offsets: Counts


def link_cubes(cubes: Sequence[Cubes]) -> CubeTree:
    """Return the compact cubes of all lengths as one tree, in which they are numbered through."""
    first_cubes = offsets_of(np.array([len(level) for level in cubes])).tolist()
    item = np.concatenate([level.item for level in cubes], dtype=np.int32)
    count = np.concatenate([level.count for level in cubes], dtype=np.int32, casting="unsafe")
    parents = [level.parent + first for level, first in zip(cubes[1:], first_cubes, strict=False)]
    parent = np.concatenate([[0], *parents], dtype=np.int32, casting="unsafe")
    children = offsets_of(np.bincount(parent[1:], minlength=len(item))) + 1
    n_leaves = [np.bincount(level.leaf_parent, minlength=len(level)) for level in cubes]
    leaf_item = np.concatenate([level.leaf_item for level in cubes], dtype=np.int32)
    return CubeTree(item, count, parent, children, offsets_of(np.concatenate(n_leaves)), leaf_item)


def _shares(size: int, workers: Workers) -> Iterator[slice]:
    """Cut ``size`` rows into one share for a single thread, and about four for each of several."""
    n_shares = 4 * workers.n_jobs - 3
    return slices(size, 1, min(MAX_PER_CALL, max(MIN_PER_CALL, size // n_shares + 1)))


def listings_of_cubes(
    cubes: Sequence[Cubes], renumbered: Ints, n_lengths: int, workers: Workers
) -> Iterator[Listing]:
    """List the itemsets of compact cubes in the user's order, from length 1 to ``n_lengths``."""
    if not n_lengths:
        return
    edges, n_first = _edges_of(cubes, n_lengths)
    numbers = renumbered.astype(np.int32)
    root = np.array([[0, n_first, -1, 0, 0]], np.int32)
    below = level = _Itemsets(root, np.array([0, n_first]))
    places: Ints = np.zeros(1, np.int32)
    items: Ints = np.empty((1, 0), np.min_scalar_type(int(renumbered.max(initial=0))))
    for _ in range(n_lengths):
        children, parents = _children(edges, numbers, below, level, places, workers)
        below = level
        level = _Itemsets(children, np.empty(len(children) + 1, np.int64))
        loops.write_child_offsets(*level)
        places, (parent, highest), counts = _sort_children(children, parents, len(places), workers)
        items = with_last_items(items, parent, highest, workers)
        yield Listing(items, counts, parent)


def _edges_of(cubes: Sequence[Cubes], n_lengths: int) -> tuple[Ints, int]:
    """Return the edges of the cores shorter than ``n_lengths``, and how many the empty one has."""
    tree = link_cubes(cubes)
    extendable = cubes[:n_lengths]
    n_optional = sum(int(level.n_optional.sum()) for level in extendable)
    spans = np.zeros((len(tree.item), 3), np.int32)
    optional = np.empty(n_optional, np.int32)
    edges = np.empty((len(tree.item) + n_optional, 4), np.int32)
    n_first = loops.make_edges(tree, sum(map(len, extendable)), spans, optional, edges)
    return edges, n_first


def _children(
    edges: Ints, numbers: Ints, below: _Itemsets, level: _Itemsets, places: Ints, workers: Workers
) -> tuple[Ints, Ints]:
    """Return the itemsets that are one item longer, and the user's place of the rest of each."""
    size = int(level.offsets[-1])
    children, parents = np.empty((size, 5), np.int32), np.empty(size, np.int32)

    def expand(share: slice) -> bool:
        start, stop = np.searchsorted(level.offsets[:-1], [share.start, share.stop]).tolist()
        return loops.make_children(
            edges, numbers, *below, *level, places, start, stop, children, parents
        )

    if not all(list(workers.map(expand, _shares(size, workers)))):
        raise IndexError("An itemset lacks a subset.")
    return children, parents


def _sort_children(
    children: Ints, parents: Ints, n_parents: int, workers: Workers
) -> tuple[Ints, tuple[Ints, Ints], Counts]:
    """Return each child's row in the user's order, and each row's parent, last item and count."""
    size = len(children)
    keys, places = np.empty(size, np.uint64), np.empty(size, np.int32)
    listed, counts = np.empty((2, size), np.int32), np.empty(size, np.int64)

    def sort(share: slice) -> None:
        ends = np.zeros(share.stop - share.start, np.int32)
        loops.sort_children(children, parents, share.start, ends, keys, places, listed, counts)

    # Each share reads all parents, so there are no more of them than threads.
    share = n_parents if size < 2 * MIN_PER_CALL else n_parents // workers.n_jobs + 1
    list(workers.map(sort, slices(n_parents, 1, share)))
    return places, (listed[0].copy(), listed[1]), counts


def chosen_tops(
    tree: CubeTree, longest: int, weights: Bits, only_maximal: bool, workers: Workers
) -> Flags:
    """Flag the cubes whose tops are closed, or maximal.

    ``longest`` is the length of the longest core. ``weights`` has a row per item, and one more.
    """
    sums = np.empty((len(tree.item), 2), np.uint64)
    loops.fingerprint_tops(tree, weights, sums)
    # The top of a cube with children is not maximal, and is not needed to rule out another top.
    chosen = np.diff(tree.children) == 0 if only_maximal else np.ones(len(sums), bool)
    cubes = np.flatnonzero(chosen).astype(np.int32)
    n_slots = 2 << len(cubes).bit_length()
    marks = np.zeros(min(max(n_slots // 8, 1), 1 << 26), np.uint64)
    # An odd weight gives different counts different hashes.
    count_weight = 0 if only_maximal else int(weights[-1, 0] >> np.uint64(1)) | 1
    table = TopTable(sums, count_weight, np.full(n_slots, -1, np.int32), marks)
    for share in slices(len(cubes), 1, MAX_PER_CALL):
        loops.insert_tops(tree, table, cubes[share])

    def unflag_subsets(share: slice) -> None:
        sought = np.empty((MIN_PER_CALL * longest + 1, 2), np.uint64)
        for part in slices(share.stop - share.start, 1, MIN_PER_CALL):
            size = loops.list_likely_subsets(tree, table, weights, cubes[share][part], sought)
            loops.unflag_tops(tree, table, sought[:size], chosen)

    list(workers.map(unflag_subsets, _shares(len(cubes), workers)))
    return chosen


def listings_of_tops(
    tree: CubeTree, cubes: Ints, lengths: Ints, renumbered: Ints, workers: Workers
) -> Iterator[Listing]:
    """List the tops of some cubes, which have these ``lengths``, in the user's order."""
    order, numbers = stable_order(lengths), renumbered.astype(np.int32)
    cubes, lengths = cubes[order].astype(np.int32), lengths[order]
    offsets, item_type = run_offsets(lengths), np.min_scalar_type(int(renumbered.max(initial=0)))

    def listing(run: int) -> Listing:
        own_cubes = cubes[offsets[run] : offsets[run + 1]]
        items = np.empty((len(own_cubes), lengths[offsets[run]]), item_type)
        for share in slices(len(own_cubes), items.shape[1]):
            part = np.empty(items[share].shape, np.int32)
            loops.write_tops(tree, numbers, own_cubes[share], part)
            items[share] = part
        rows = lexicographic_order(*np.ascontiguousarray(items.T))
        return Listing(items.take(rows, axis=0), tree.counts[own_cubes[rows]].astype(np.int64))

    return workers.map(listing, range(len(offsets) - 1 if len(cubes) else 0))
