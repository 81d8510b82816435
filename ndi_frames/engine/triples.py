"""The frequent triples of a summary, without a candidate for every two pairs that share an item.

A frequent triple is in the summary, or derivable. If it is derivable it meets a lower bound above
0, so for one of its items c, the *centre*,

    count(abc) = count(ac) + count(bc) - count(c) >= min_count.

The larger of those two pairs is then *strong*: 2 * count(ac) >= count(c) + min_count. Sparse data
has few strong pairs, and each has few partners that are large enough.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import (
    Counts,
    Ints,
    gather,
    lexicographic_order,
    offsets_of,
    ranges,
    run_offsets,
    weighted_slices,
)
from .levels import Level
from .lookup import Lookup
from .tree import Branches

#: A *try* tests one strong pair with one partner. It costs about as much as a candidate.
TRIES_PER_CANDIDATE = 1
#: Triples found here are all held before any limit is checked, so only so many are tried.
MOST_TRIES = 1 << 23


@dataclass(frozen=True)
class _Spokes:
    """Pairs as seen from one of their items, the centre. Each such view is a *spoke*.

    They are sorted by centre, and then by descending count.

    Attributes
    ----------
    centre, other, count : (size,) integers
        The pair's two items, and its count.
    n_partners : (size,) int64
        How many of the next spokes give, with this one, a lower bound of at least ``min_count``.
    """

    centre: Ints
    other: Ints
    count: Counts
    n_partners: Counts


def frequent_triples(
    tree: Sequence[Branches], all_pairs: Level, pairs: Level, min_count: int
) -> tuple[Counts, Counts] | None:
    """Return the frequent unions of siblings in ``pairs``, or None if a join would be cheaper.

    ``all_pairs`` has every frequent pair. The result is as in `ItemsetCounter.frequent_triples`.
    """
    n_items, n_transactions = len(tree[1]), int(tree[0].count[0])
    if n_transactions >= 1 << 31:  # Counts are sorted as keys of 31 bits.
        return None
    offsets = offsets_of(pairs.later_siblings)
    spokes = _spokes_of(all_pairs, tree[1].count, min_count)
    if spokes.n_partners.sum() > min(TRIES_PER_CANDIDATE * int(offsets[-1]), MOST_TRIES):
        return None

    derived = _derivable_triples(spokes, all_pairs, tree[1].count, n_transactions)
    first, second, third, count = np.concatenate([_stored_triples(tree, min_count), *derived], 1)
    # A triple is the union of two siblings, which must both be among the `pairs`.
    rows = _rows_of(pairs, n_items, 2 * len(count))
    left, right = rows[first * n_items + second], rows[first * n_items + third]
    wanted = np.flatnonzero((left >= 0) & (right >= 0))
    left, right = gather(left, wanted), gather(right, wanted)
    numbers = gather(offsets, left) + (right - left - 1)

    # A triple can be derived from several centres, and a shallow summary may store it too.
    order = np.argsort(numbers, kind="stable")  # The stored ones are one sorted run.
    distinct = gather(order, run_offsets(gather(numbers, order))[:-1])
    return gather(numbers, distinct), gather(count, gather(wanted, distinct))


def _rows_of(pairs: Level, n_items: int, n_asked: int) -> Lookup:
    """Return a look-up from ``first * n_items + second`` to the index of that pair."""
    keys = pairs.parent.astype(np.int64) * n_items + pairs.item
    return Lookup(keys, np.arange(len(pairs), dtype=np.int32), n_items**2, n_asked)


def _stored_triples(tree: Sequence[Branches], min_count: int) -> Counts:
    """Return a (4, size) matrix: the items and the count of each frequent triple in the tree."""
    if len(tree) <= 3:
        return np.empty((4, 0), np.int64)
    pairs, triples = tree[2:4]
    first, second = gather(pairs.parent, triples.parent), gather(pairs.item, triples.parent)
    stored: Counts = np.stack([first, second, triples.item, triples.count])
    frequent = triples.count >= min_count
    return stored if frequent.all() else stored[:, frequent]


def _spokes_of(pairs: Level, item_counts: Counts, min_count: int) -> _Spokes:
    """Return the spokes that can have a partner."""
    centre = np.concatenate([pairs.parent, pairs.item])
    other = np.concatenate([pairs.item, pairs.parent])
    count = np.concatenate([pairs.count, pairs.count])
    # Two spokes are partners if together they miss no more of their centre than it can spare.
    missed = gather(item_counts, centre) - count
    spare = item_counts - min_count
    least_missed = item_counts.copy()
    np.minimum.at(least_missed, centre, missed)
    useful = np.flatnonzero(missed <= gather(spare - least_missed, centre))
    useful = gather(useful, lexicographic_order(gather(centre, useful), gather(missed, useful)))
    centre, other, count, missed = (
        gather(array, useful) for array in (centre, other, count, missed)
    )

    # A strong spoke's partners are the next ones that miss at most `room` more than it does.
    keys = (centre.astype(np.int64) << 32) + missed
    room = gather(spare, centre) - 2 * missed
    strong = np.flatnonzero(room >= 0)
    ends = np.searchsorted(keys, gather(keys + room, strong), side="right")
    n_partners = np.zeros(len(keys), np.int64)
    n_partners[strong] = ends - strong - 1
    return _Spokes(centre, other, count, n_partners)


def _derivable_triples(
    spokes: _Spokes, pairs: Level, item_counts: Counts, n_transactions: int
) -> list[Counts]:
    """Return, as `_stored_triples` does, the partners whose lower bound meets an upper one."""
    n_items = len(item_counts)
    parts = []
    rows = _rows_of(pairs, n_items, int(spokes.n_partners.sum()))
    strong = np.flatnonzero(spokes.n_partners)
    n_partners = gather(spokes.n_partners, strong)
    for chunk in weighted_slices(n_partners):
        owner, partner = ranges(strong[chunk] + 1, n_partners[chunk])
        spoke = gather(strong[chunk], owner)
        a, b = gather(spokes.other, spoke), gather(spokes.other, partner)
        third_pair = rows[np.minimum(a, b).astype(np.int64) * n_items + np.maximum(a, b)]
        kept = np.flatnonzero(third_pair >= 0)
        a, b, spoke, partner, third_pair = (
            gather(array, kept) for array in (a, b, spoke, partner, third_pair)
        )

        c = gather(spokes.centre, spoke)
        ab = gather(pairs.count, third_pair)
        ac, bc = gather(spokes.count, spoke), gather(spokes.count, partner)
        lower = ac + bc - gather(item_counts, c)
        in_neither = n_transactions - gather(item_counts, a) - gather(item_counts, b) + ab
        # The upper rules of depth 1 (ac is no less than bc), and the one of depth 3.
        upper = np.minimum(np.minimum(ab, bc), in_neither + lower)
        met = np.flatnonzero(lower == upper)
        items = np.sort(gather(np.stack([a, b, c]), met), axis=0)
        parts.append(np.vstack([items, gather(lower, met)]))
    return parts
