"""Arranging sparse transactions as lists, and counting in them. `rows` runs these loops.

A *tail* is what follows an item in a transaction. An item has one tail for each of its *holders*,
the transactions that hold it. So an itemset is counted by walking the tails of its first item. The
loops share these arguments:

items : (n_entries + n_transactions,) uint16 or uint32
    The transactions one after another, each ascending and closed by ``end``.
tails : (n_entries,) uint32
    Where in ``items`` each tail starts: first those of item 0, then those of item 1, and so on.
offsets : (n_items + 1,) int64
    Where each item's part of ``tails`` starts.
end : int
    The number of items, which is therefore no item.

For the transactions {0, 2} and {1, 2}, ``items`` is [0, 2, 3, 1, 2, 3], ``tails`` is [1, 4, 2, 5]
and ``offsets`` is [0, 1, 2, 4].
"""

from typing import Any

import numpy as np

from ..arrays import Bits, Counts, Ints
from .jit import compiled, in_place, popcount, prefetch

#: Tails lie all over the memory, so each is asked for this many turns early.
PREFETCH_AHEAD = 12
#: Words of bits per item for the holders that are counted together, which stay in the cache.
BATCH_WORDS = 64


@compiled
def places_in_columns(indptr: Counts, rows: Ints, row: int) -> Counts:
    """Return where in ``rows`` each column of a CSC matrix has its entries from ``row`` on."""
    places = np.empty(len(indptr) - 1, np.int64)
    for item in range(len(places)):
        places[item] = indptr[item] + np.searchsorted(rows[indptr[item] : indptr[item + 1]], row)
    return places


@compiled
def arrange_rows(
    rows: Ints,
    starts: Counts,
    stops: Counts,
    shifts: Counts,
    span: Counts,
    items: Ints,
    tails: Ints,
    end: int,
) -> None:
    """Write a range of the rows of a CSC matrix to ``items`` and ``tails``.

    This is a counting sort by row. ``cursors`` first counts each row's items, and then is the row's
    next free place in ``items``. Columns are taken in order, so each transaction comes out
    ascending.

    Parameters
    ----------
    rows : (n_entries,) int32
        The row of each entry of the matrix.
    starts, stops : (n_items,) int64
        Each column's entries that are in the range.
    shifts : (n_items,) int64
        What to add to the place of an entry of that column to get its place in ``tails``.
    span : (3,) int64
        The first row, the row after the last, and the place in ``items`` of the first row.
    """
    first_row, place = span[0], span[2]
    cursors = np.zeros(span[1] - first_row, np.int32)
    for item in range(len(starts)):
        for entry in range(starts[item], stops[item]):
            cursors[rows[entry] - first_row] += 1
    for row in range(len(cursors)):
        cursors[row], place = place, place + cursors[row] + 1
        items[place - 1] = end
    for item in range(len(starts)):
        for entry in range(starts[item], stops[item]):
            row = rows[entry] - first_row
            items[cursors[row]] = item
            cursors[row] += 1
            tails[entry + shifts[item]] = cursors[row]


@in_place
def sort_in_place(values: Any) -> None:
    """Sort by Shell's method, which is quick to compile, and quick on the usual few values.

    After each round, the values that are ``gap`` apart ascend. The last gap is 1.
    """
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
def tally_tails(items: Ints, tails: Ints, end: int, counts: Any, seen: Ints) -> int:
    """Count how many of some tails have each item, and return how many different items occur.

    ``counts`` has an entry per item, and must be all 0. ``seen[:n_seen]`` always lists the items
    whose count is above 0, so that the caller can read and clear just those. Every item is written
    to ``seen[n_seen]``, but only a new one moves ``n_seen`` on, which takes no branch.
    """
    n_seen = np.uint64(0)
    for tail in range(len(tails)):
        if tail + PREFETCH_AHEAD < len(tails):
            prefetch(items, tails[tail + PREFETCH_AHEAD])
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
    """Fill ``out``, which is all 0, as in `Rows.count_pairs`, for the items from ``first`` on.

    ``counts`` is all 0 again after each row.
    """
    counts, seen = np.zeros(len(offsets), np.int32), np.empty(len(offsets), items.dtype)
    for row in range(len(out)):
        own_tails = tails[offsets[first + row] : offsets[first + row + 1]]
        for item in seen[: tally_tails(items, own_tails, end, counts, seen)]:
            out[row, item - first], counts[item] = counts[item], 0


@compiled
def add_common_bits(bits: Bits, n_words: int, rows: Ints, counts: Counts) -> None:
    """Add to each itemset's count the number of bits that are set in the rows of all its items.

    ``rows`` is (n_itemsets, k), and names rows of ``bits``, of which the first ``n_words`` are
    read. ``prefix_bits`` is always the AND of the current itemset's rows but the last.
    """
    prefix_bits = np.empty(n_words, np.uint64)
    for itemset in range(len(rows)):
        has_new_prefix = itemset == 0  # Neighbours mostly differ in their last item alone.
        for position in range(rows.shape[1] - 1):
            has_new_prefix |= rows[itemset, position] != rows[itemset - 1, position]
        if has_new_prefix:
            prefix_bits[:] = ~np.uint64(0)
            for row in rows[itemset, :-1]:
                for word in range(n_words):
                    prefix_bits[word] &= bits[row, word]
        last, total = bits[rows[itemset, -1]], 0
        for word in range(n_words):
            total += popcount(prefix_bits[word] & last[word])
        counts[itemset] += total


@compiled
def count_in_tails(
    items: Ints, tails: Ints, end: int, others: Ints, slots: Ints, counts: Counts
) -> None:
    """Add to ``counts`` how many of some tails have all the items in each row of ``others``.

    Each item of ``others`` gets a *slot*, from 1 on, which is its row in ``bits``. Each tail that
    has enough of those items gets a column, and ``n_held`` columns are in use. When the columns or
    the tails run out, the bits are counted and cleared. ``slots`` has an entry per item, and is all
    0 before and after.
    """
    rows = np.empty_like(others)
    n_slots = 0
    for itemset in range(len(others)):
        for position, item in enumerate(others[itemset]):
            if not slots[item]:
                n_slots += 1
                slots[item] = n_slots
            rows[itemset, position] = slots[item]

    bits = np.zeros((n_slots + 1, min(BATCH_WORDS, len(tails) // 64 + 1)), np.uint64)
    n_held = 0
    tail_slots = np.empty(n_slots + 1, np.int32)
    for tail in range(len(tails)):
        if tail + PREFETCH_AHEAD < len(tails):
            prefetch(items, tails[tail + PREFETCH_AHEAD])
        place, n_found = np.uint64(tails[tail]), 0
        while items[place] != end:
            item = items[place]
            tail_slots[n_found] = slots[item]
            n_found += slots[item] > 0
            place += np.uint64(1)
        if n_found >= others.shape[1]:
            for slot in tail_slots[:n_found]:
                bits[slot, n_held >> 6] |= np.uint64(1) << np.uint64(n_held & 63)
            n_held += 1
        if n_held == 64 * BATCH_WORDS or (n_held and tail == len(tails) - 1):
            add_common_bits(bits, (n_held + 63) // 64, rows, counts)
            bits[:], n_held = 0, 0
    for item in others.ravel():
        slots[item] = 0


@compiled
def count_itemsets(
    items: Ints, tails: Ints, offsets: Counts, end: int, firsts: Ints, others: Ints
) -> Counts:
    """Count itemsets, given as their ascending ``firsts`` and a row of ``others`` each.

    The itemsets from ``start`` to ``stop`` share a first item, whose tails are walked once for all.
    """
    counts = np.zeros(len(firsts), np.int64)
    slots = np.zeros(len(offsets), np.int32)
    start = 0
    for stop in range(1, len(firsts) + 1):
        if stop == len(firsts) or firsts[stop] != firsts[start]:
            own_tails = tails[offsets[firsts[start]] : offsets[firsts[start] + 1]]
            count_in_tails(items, own_tails, end, others[start:stop], slots, counts[start:stop])
            start = stop
    return counts
