"""Closed and maximal itemsets, from the cubes.

A cube's *top* is its core with all its optional items, and every closed itemset is a top. If some
item extends a top T to a frequent itemset, take the last such item: T with it is another top, with
that item in its core. The same holds for the items that leave T's count as it is. So it is enough
to drop each item from each core, and to look for the top that results.

Tops are compared by *fingerprints*: each item has two random 64-bit weights, and a top has the two
sums over its items. Two different tops agree in both with a chance of one in 2**128.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from ..arrays import Bits, Flags, Ints, gather, lexicographic_order, slices
from ..compiled.choice import compiled_rows
from ..cubes import Cubes, core_item_matrix
from ..listings import Listing
from ..workers import Workers

#: Slots per top in the table that rules out most look-ups.
SLOTS_PER_TOP = 16


@dataclass(frozen=True)
class ChosenTops:
    """The closed or the maximal itemsets, not yet listed.

    Attributes
    ----------
    cubes : sequence of Cubes
        Compact, by length.
    chosen : sequence of bool arrays
        For each length, flags on the cubes whose top is chosen.
    compiled_listings : callable or None
        The compiled way to list tops. It takes their cubes, their lengths, and ``renumbered``.
    """

    cubes: Sequence[Cubes]
    chosen: Sequence[Flags]
    compiled_listings: Callable[[Ints, Ints, Ints], Iterator[Listing]] | None = None

    def __len__(self) -> int:
        """Count the chosen tops, but not the empty set."""
        is_empty = self.chosen[0][0] and not self.cubes[0].n_optional[0]
        return sum(int(np.count_nonzero(flags)) for flags in self.chosen) - int(is_empty)

    @property
    def longest(self) -> int:
        """The length of the longest top, be it chosen or not."""
        return max(level.length + int(level.n_optional.max(initial=0)) for level in self.cubes)

    def listings(self, renumbered: Ints) -> Iterator[Listing]:
        """List the chosen tops, in the order of `listings_of`."""
        if self.compiled_listings is None:
            return self._numpy_listings(renumbered)
        lengths = np.concatenate([level.length + level.n_optional for level in self.cubes])
        cubes = np.flatnonzero(np.concatenate(self.chosen) & (lengths > 0))
        return self.compiled_listings(cubes, lengths[cubes], renumbered)

    def _numpy_listings(self, renumbered: Ints) -> Iterator[Listing]:
        parts: dict[int, list[Listing]] = {}
        for level, flags in zip(self.cubes, self.chosen, strict=True):
            chosen = np.flatnonzero(flags)
            for chunk in slices(len(chosen)):
                for part in self._unsorted_tops(level, chosen[chunk], renumbered):
                    parts.setdefault(part.length, []).append(part)
        for length in sorted(parts):
            items = np.concatenate([part.items for part in parts[length]])
            counts = np.concatenate([part.count for part in parts.pop(length)])
            yield Listing(items, counts).take(lexicographic_order(*items.T))

    def _unsorted_tops(self, level: Cubes, rows: Ints, renumbered: Ints) -> Iterator[Listing]:
        """Spell out the tops of some cubes of one level, in a listing for each length."""
        rows = rows[np.argsort(level.n_optional[rows])]
        matrix = core_item_matrix(self.cubes, level.length, rows, renumbered)
        items = matrix.indices.astype(np.min_scalar_type(matrix.shape[1]))
        lengths = np.diff(matrix.indptr)
        for length in np.unique(lengths[lengths > 0]).tolist():
            start, stop = np.searchsorted(lengths, [length, length + 1])
            of_length = items[matrix.indptr[start] : matrix.indptr[stop]].reshape(-1, length)
            yield Listing(of_length, level.count[rows[start:stop]])


def closed_tops(
    found: Iterable[Cubes], n_items: int, only_maximal: bool, workers: Workers
) -> ChosenTops:
    """Choose the tops that are closed, or only those that are maximal."""
    weights = np.random.default_rng(0).integers(0, 1 << 64, (2, n_items + 1), np.uint64)
    levels = iter(found)
    root = next(levels)
    # The numpy way needs each core's subsets, which the compiled engine's compact cubes lack.
    compiled = compiled_rows("numba", 0) if root.is_compact else None
    if compiled is None:
        cubes, flags = _choose_with_numpy(chain([root], levels), weights, only_maximal)
        compiled_listings = None
    else:
        cubes = [root, *levels]
        tree = compiled.link_cubes(cubes)
        flags = compiled.chosen_tops(tree, len(cubes) - 1, weights.T.copy(), only_maximal, workers)
        compiled_listings = partial(compiled.listings_of_tops, tree, workers=workers)
    flags_by_length = np.split(flags, np.cumsum([len(level) for level in cubes[:-1]]))
    return ChosenTops(cubes, flags_by_length, compiled_listings)


def _choose_with_numpy(
    found: Iterable[Cubes], weights: Bits, only_maximal: bool
) -> tuple[list[Cubes], Flags]:
    """Return the cubes in compact form, and flags through all lengths on the chosen tops."""
    cubes: list[Cubes] = []
    chosen: list[Flags] = []
    for level in found:
        # Most often, a top without an item of its core is the top of that subset of the core.
        # That is so if both have as many optional items, and it needs no fingerprint.
        for subsets in level.subsets:
            fits = gather(cubes[-1].n_optional, subsets) == level.n_optional
            if not only_maximal:
                fits &= gather(cubes[-1].count, subsets) == level.count
            chosen[-1][subsets[fits]] = False
        cubes.append(level.compact())
        chosen.append(np.ones(len(level), bool))
    flags = np.concatenate(chosen)
    flags[_tops_inside_others(cubes, np.flatnonzero(flags), weights, only_maximal)] = False
    return cubes, flags


def _tops_inside_others(
    cubes: Sequence[Cubes], open_tops: Ints, weights: Bits, any_count: bool
) -> Ints:
    """Return those of ``open_tops`` that are another top without one item of its core.

    Tops are numbered through the lengths. The other top must have the same count, unless
    ``any_count`` will do.
    """
    sums = [_fingerprint_sums(cubes, row, any_count) for row in weights]
    first, second = (gather(np.concatenate(by_length), open_tops) for by_length in sums)
    order = np.argsort(first)
    first, second, open_tops = first[order], second[order], open_tops[order]
    # A flag for the leading bits of each first sum shows at once that most others are absent.
    shift = np.uint64(64 - (SLOTS_PER_TOP * len(first) + 1).bit_length())
    is_taken = np.zeros(1 << (64 - int(shift)), bool)
    is_taken[first >> shift] = True

    inside_others = [open_tops[:0]]
    for level, own_first, own_second in zip(cubes, *sums, strict=True):
        with_optional = np.flatnonzero(level.n_optional)
        for chunk in slices(len(with_optional)):
            tops = rows = with_optional[chunk]
            whole = gather(own_first, tops)
            # Walk down each core's prefixes, and drop the last item of each from the whole top.
            for prefixes in cubes[level.length : 0 : -1]:
                items, rows = gather(prefixes.item, rows), gather(prefixes.parent, rows)
                wanted = whole - gather(weights[0], items)
                likely = np.flatnonzero(gather(is_taken, (wanted >> shift).view(np.int64)))
                check = own_second[tops[likely]] - weights[1][items[likely]]
                inside_others.append(open_tops[_matches(first, second, wanted[likely], check)])
    return np.concatenate(inside_others)


def _matches(first: Bits, second: Bits, wanted: Bits, check: Bits) -> Ints:
    """Return where the pairs (``wanted``, ``check``) are among the pairs (``first``, ``second``).

    ``first`` ascends. A pair that is absent gives nothing.
    """
    order = np.argsort(wanted)
    wanted, check = wanted[order], check[order]
    matches = []
    places = np.searchsorted(first, wanted)
    while len(places):  # There is a second round only if two tops share their first sum.
        same = (places < len(first)) & (first.take(places, mode="clip") == wanted)
        places, wanted, check = places[same], wanted[same], check[same]
        found = second[places] == check
        matches.append(places[found])
        places, wanted, check = places[~found] + 1, wanted[~found], check[~found]
    return np.concatenate([places, *matches])


def _fingerprint_sums(cubes: Sequence[Cubes], weights: Bits, any_count: bool) -> list[Bits]:
    """Add up the weights of each top's items; and its count, unless any count will do."""
    sums: list[Bits] = []
    for level in cubes:
        own = np.zeros(len(level), np.uint64)
        if sums:
            own += gather(sums[-1], level.parent) + gather(weights, level.item)
        np.add.at(own, level.leaf_parent, gather(weights, level.leaf_item))
        sums.append(own)
    if any_count:
        return sums
    return [own + level.count.view(np.uint64) for own, level in zip(sums, cubes, strict=True)]
