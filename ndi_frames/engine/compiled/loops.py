"""Arranging transactions, and counting in them.

``items`` holds the transactions one after another, each ascending and closed by ``end``. A *tail*
is what follows an item in a transaction. ``tails`` holds where each starts, item after item, and
``offsets`` where each item's tails start in that.
"""

from typing import Any

import numpy as np

from ..arrays import Bits, Counts, Ints
from .jit import compiled, in_place, popcount, prefetch

#: Tails lie all over the memory, so each is asked for this many turns early.
AHEAD = 12
#: Words of bits per item for the holders that are counted together, which stay in the cache.
WORDS = 64


@compiled
def places_in_columns(indptr: Counts, rows: Ints, row: int) -> Counts:
    """Return where each column of a sparse matrix reaches a row."""
    places = np.empty(len(indptr) - 1, np.int64)
    for item in range(len(places)):
        places[item] = indptr[item] + np.searchsorted(rows[indptr[item] : indptr[item + 1]], row)
    return places


@compiled
def arrange(
    rows: Ints,
    starts: Counts,
    stops: Counts,
    shifts: Counts,
    span: Counts,
    items: Ints,
    tails: Ints,
    end: int,
) -> None:
    """Write some rows of a matrix to ``items`` and ``tails``.

    Each column has them from its ``starts`` to its ``stops``, and its ``shifts`` lead from there
    to its tails. ``span`` is the first row, the row after the last, and the first's place.
    """
    first, place = span[0], span[2]
    cursors = np.zeros(span[1] - first, np.int32)
    for item in range(len(starts)):
        for entry in range(starts[item], stops[item]):
            cursors[rows[entry] - first] += 1
    for row in range(len(cursors)):
        cursors[row], place = place, place + cursors[row] + 1
        items[place - 1] = end
    for item in range(len(starts)):
        for entry in range(starts[item], stops[item]):
            row = rows[entry] - first
            items[cursors[row]] = item
            cursors[row] += 1
            tails[entry + shifts[item]] = cursors[row]


@in_place
def sort_in_place(values: Any) -> None:
    """Shell's sort, which is quick on the few values that most calls have, and to compile."""
    gap = len(values)
    while gap > 1:
        gap = 1 if gap < 16 else gap // 3 + 1
        for start in range(gap, len(values)):
            place, value = start, values[np.uint64(start)]
            while place >= gap and values[np.uint64(place - gap)] > value:
                values[np.uint64(place)] = values[np.uint64(place - gap)]
                place -= gap
            values[np.uint64(place)] = value


@in_place
def tally(items: Ints, tails: Ints, end: int, counts: Any, seen: Ints) -> int:
    """Count the items of some tails. List in ``seen`` those that occur, and return how many."""
    n_seen = np.uint64(0)
    for tail in range(len(tails)):
        if tail + AHEAD < len(tails):
            prefetch(items, tails[tail + AHEAD])
        place = np.uint64(tails[tail])
        while items[place] != end:
            item = items[place]
            seen[n_seen] = item
            n_seen += np.uint64(counts[item] == 0)
            counts[item] += 1
            place += np.uint64(1)
    return np.int64(n_seen)  # type: ignore[return-value]


@compiled
def count_pairs(
    items: Ints, tails: Ints, offsets: Counts, end: int, first: int, out: Counts
) -> None:
    """See `Rows.count_pairs`."""
    counts, seen = np.zeros(len(offsets), np.int32), np.empty(len(offsets), items.dtype)
    for row in range(len(out)):
        own = tails[offsets[first + row] : offsets[first + row + 1]]
        for item in seen[: tally(items, own, end, counts, seen)]:
            out[row, item - first], counts[item] = counts[item], 0


@compiled
def common_bits(bits: Bits, n_words: int, rows: Ints, counts: Counts) -> None:
    """For each row of ``rows``, add the bits that are set in all those rows of ``bits``."""
    shared = np.empty(n_words, np.uint64)
    for i in range(len(rows)):
        is_new = i == 0  # Neighbours mostly differ in their last item alone.
        for position in range(rows.shape[1] - 1):
            is_new |= rows[i, position] != rows[i - 1, position]
        if is_new:
            shared[:] = ~np.uint64(0)
            for row in rows[i, :-1]:
                for word in range(n_words):
                    shared[word] &= bits[row, word]
        last, total = bits[rows[i, -1]], 0
        for word in range(n_words):
            total += popcount(shared[word] & last[word])
        counts[i] += total


@compiled
def count_among(
    items: Ints, tails: Ints, end: int, others: Ints, slots: Ints, counts: Counts
) -> None:
    """Count the tails that hold each row of ``others``. ``slots`` is all 0, before and after."""
    rows, n_slots = np.empty_like(others), 0
    for i in range(len(others)):
        for position, item in enumerate(others[i]):
            if not slots[item]:
                n_slots += 1
                slots[item] = n_slots
            rows[i, position] = slots[item]
    bits, held = np.zeros((n_slots + 1, min(WORDS, len(tails) // 64 + 1)), np.uint64), 0
    found = np.empty(n_slots + 1, np.int32)
    for tail in range(len(tails)):
        if tail + AHEAD < len(tails):
            prefetch(items, tails[tail + AHEAD])
        place, n_found = np.uint64(tails[tail]), 0
        while items[place] != end:
            item = items[place]
            found[n_found] = slots[item]
            n_found += slots[item] > 0
            place += np.uint64(1)
        if n_found >= others.shape[1]:
            for slot in found[:n_found]:
                bits[slot, held >> 6] |= np.uint64(1) << np.uint64(held & 63)
            held += 1
        if held == 64 * WORDS or (held and tail == len(tails) - 1):
            common_bits(bits, (held + 63) // 64, rows, counts)
            bits[:], held = 0, 0
    for item in others.ravel():
        slots[item] = 0


@compiled
def count(
    items: Ints, tails: Ints, offsets: Counts, end: int, firsts: Ints, others: Ints
) -> Counts:
    """Count itemsets, given as their ascending first items and a row of the others each."""
    counts, slots, start = np.zeros(len(firsts), np.int64), np.zeros(len(offsets), np.int32), 0
    for stop in range(1, len(firsts) + 1):
        if stop == len(firsts) or firsts[stop] != firsts[start]:
            own = tails[offsets[firsts[start]] : offsets[firsts[start] + 1]]
            count_among(items, own, end, others[start:stop], slots, counts[start:stop])
            start = stop
    return counts
