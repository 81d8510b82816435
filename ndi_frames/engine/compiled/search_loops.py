"""The depth-first search, as a loop that can stop and go on.

A *node* is an itemset, and its children add one later item each. The *holders* of a node's
children are kept in one of two forms:

- As lists: the node's transactions with only its children's items, as `loops` explains, and for
  each child where its tails start. That suits sparse data.
- As bits: a row of words per child, with a bit for each of the node's transactions.

The first items are read from the shared data, and all longer nodes from a thread's own stacks.
What is found goes to a *stream*, with a row per child or leaf. The nodes of one length come in
lexicographic order, and a node's *rank* is its place among them.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Bits, Counts, Ints
from .jit import in_place, popcount, prefetch
from .loops import AHEAD, sort_in_place, tally

U = np.uint64

#: What to look for. `CUBES` steps over leaves. `EVERYTHING` takes them as children. `SUMMARY` does
#: too, and leaves out some itemsets that are sure to be derivable.
CUBES, EVERYTHING, SUMMARY = range(3)
#: The columns of the stream. A leaf's ``LENGTH`` is minus that of the core that it extends.
LENGTH, ITEM, COUNT, PARENT = range(4)
#: The columns of the waiting nodes, after ``RANK``, ``ITEM`` and ``COUNT``: where their tails or
#: bits start, where their tails stop, and the count of the sibling that they were joined with.
RANK, START, STOP, SIBLING = 0, 3, 4, 5
#: The columns of the path, which has a row per length, for the nodes that share a parent. They
#: wait from ``NEXT`` to ``END``. ``WORDS`` is 0 for lists. The stacks are free from their tops.
NEXT, END, WORDS, ITEMS_TOP, TAILS_TOP, BITS_TOP, PARENT_COUNT, N_OPTIONAL, LONGEST = range(9)
#: What ``state`` holds. ``SIZE`` is the rows of the stream, and ``N_ITEMSETS`` those in the cubes.
#: ``WIDE_WORDS`` were spent on long itemsets with many holders. Four wanted stack sizes follow.
DEPTH, SIZE, N_ITEMSETS, WIDE_WORDS, WANTED = range(5)
#: Why the loop returns.
DONE, PAUSED, NEEDS_ROOM, TOO_DEEP = range(4)

#: A core of this length has a trillion subsets, which are cores too.
DEEPEST = 40
#: From this many words, a count is dearer than a deduction.
WIDE = 256
#: Moving one bit takes as long as ANDing this many words.
WORDS_PER_BIT = 0.5


class Data(NamedTuple):
    """Holders in both forms. A search reads the first items from one of them."""

    items: Ints
    tails: Ints
    bits: Bits


class Scratch(NamedTuple):
    """An entry per item. All but ``seen`` are 0 between two nodes."""

    counts: Ints
    cursors: Ints
    seen: Ints


class Goal(NamedTuple):
    """``end`` closes a transaction. Only items below ``n_live`` are searched."""

    mode: int
    min_count: int
    n_live: int
    end: int


@in_place
def search(
    shared: Data,
    own: Data,
    scratch: Scratch,
    waiting: Counts,
    path: Counts,
    sizes: Counts,
    state: Counts,
    stream: Ints,
    goal: Goal,
    last_first: int,
    steps: int,
) -> int:
    """Visit nodes, up to the first item ``last_first``, for about so many ``steps``.

    ``sizes`` counts the children and the leaves of each length. A node is either handled whole or
    not begun, so a call can follow another after any stack or the stream has been replaced.
    """
    depth = state[DEPTH]
    while depth > 0:
        frame = path[depth]
        node, top, words = frame[NEXT], frame[END], frame[WORDS]
        if node == top or (depth == 1 and waiting[node, ITEM] > last_first):
            depth -= 1
            continue
        state[DEPTH] = depth
        count, longest = waiting[node, COUNT], frame[LONGEST]
        if goal.mode == SUMMARY:
            longest = min(longest, depth + _bit_length(count - goal.min_count + 1))
        if longest <= depth or node + 1 == top:
            frame[NEXT] += 1
            continue

        most = top - node  # more than it can have of children and leaves
        if steps < 0 or state[SIZE] + most > len(stream):
            return PAUSED
        if depth == DEEPEST:
            return TOO_DEEP
        wanted_bits = frame[BITS_TOP] + (2 * most + 1) * words
        if top + most > len(waiting) or wanted_bits > len(own.bits):
            state[WANTED + 2], state[WANTED + 3] = wanted_bits, top + most
            return NEEDS_ROOM

        source = shared if depth == 1 else own
        if words:
            found = _join_bits(source.bits, own.bits, waiting, frame, goal.min_count)
            steps -= most * (words + 8)
            state[WIDE_WORDS] += most * words if words > WIDE and depth > 2 else 0
        else:
            tails = source.tails[waiting[node, START] : waiting[node, STOP]]
            found, n_entries = _join_lists(source.items, tails, scratch, waiting[top:], goal)
            steps -= 16 * (n_entries + len(tails))
            if depth + 1 < longest and not _has_room(own, frame, state, waiting, found, len(tails)):
                return NEEDS_ROOM

        frame[NEXT] += 1
        below = path[depth + 1]
        for column in range(len(frame)):
            below[column] = frame[column]
        kept = _report(waiting, node, found, depth, below, sizes, state, stream, goal.mode)
        if kept < 2 or depth + 1 == longest:
            continue

        below[NEXT], below[END], below[PARENT_COUNT] = top, top + kept, count
        below[LONGEST] = longest
        children = waiting[top : top + kept]
        if words:
            below[BITS_TOP] += found * words
            own_row = source.bits[waiting[node, START] : waiting[node, START] + words]
            _narrow_bits(own_row, own.bits, children, below)
        else:
            tails = source.tails[waiting[node, START] : waiting[node, STOP]]
            if _are_dense(children, len(tails)):
                _lists_to_bits(source.items, tails, own.bits, scratch, children, below, goal.end)
            else:
                _lists_to_lists(source.items, tails, own, scratch, children, below, goal.end)
        depth += 1
    state[DEPTH] = 0
    return DONE


@in_place
def _bit_length(number: int) -> int:
    """A non-derivable itemset is no more items longer than a subset than this, of its spare count.

    Without one item, it has a transaction in each of its regions.
    """
    length = 0
    while number:
        number >>= 1
        length += 1
    return length


@in_place
def _join_bits(source: Bits, bits: Bits, waiting: Counts, frame: Counts, min_count: int) -> int:
    """AND the next node with its later siblings. The frequent unions go on top of the stacks."""
    node, top, words = frame[NEXT], frame[END], U(frame[WORDS])
    left, place, found = U(waiting[node, START]), U(frame[BITS_TOP]), top
    for sibling in range(U(node + 1), U(top)):
        right, count = U(waiting[sibling, START]), 0
        if words <= 4:  # Too few to repay the checks before a vectorised loop.
            word = U(0)
            while word < words:
                both = source[left + word] & source[right + word]
                bits[place + word] = both
                count += popcount(both)
                word += U(1)
        else:
            count = _and_words(source[left:], source[right:], bits[place : place + words])
        child = waiting[U(found)]
        child[ITEM], child[COUNT] = waiting[sibling, ITEM], count
        child[START], child[SIBLING] = place, waiting[sibling, COUNT]
        is_frequent = count >= min_count
        found += is_frequent
        place += words * U(is_frequent)
    return found - top


@in_place
def _and_words(left: Bits, right: Bits, both: Bits) -> int:
    count = 0
    for word in range(len(both)):
        both[word] = left[word] & right[word]
    for word in range(len(both)):
        count += popcount(both[word])
    return count


@in_place
def _join_lists(
    items: Ints, tails: Ints, scratch: Scratch, children: Counts, goal: Goal
) -> tuple[int, int]:
    """Put the frequent items of some tails in ``children``. Return how many, and all entries."""
    counts, seen = scratch.counts, scratch.seen
    if len(tails) < goal.min_count:
        return 0, 0
    found, n_entries = U(0), 0
    for place in range(tally(items, tails, goal.end, counts, seen)):
        item = seen[place]
        n_entries += counts[item]
        is_frequent = (counts[item] >= goal.min_count) & (item < goal.n_live)
        counts[item] *= is_frequent
        seen[found] = item
        found += U(is_frequent)
    sort_in_place(seen[:found])
    for place in range(found):
        item = seen[place]
        children[place, ITEM], children[place, COUNT] = item, counts[item]
        children[place, SIBLING], counts[item] = 0, 0
    return np.int64(found), n_entries  # type: ignore[return-value]


@in_place
def _has_room(
    own: Data, frame: Counts, state: Counts, waiting: Counts, found: int, n_tails: int
) -> bool:
    """Return whether the stacks can take some children's holders, in the form they will have."""
    total = _sum_of_counts(waiting[frame[END] : frame[END] + found])
    state[WANTED] = frame[ITEMS_TOP] + total + n_tails + 1
    state[WANTED + 1] = frame[TAILS_TOP] + total + 1
    # `_are_dense` grants no more words than this.
    words = (n_tails + 63) >> 6
    state[WANTED + 2] = frame[BITS_TOP] + words + min(found * words, total)
    fits = state[WANTED] <= len(own.items) and state[WANTED + 1] <= len(own.tails)
    return fits and state[WANTED + 2] <= len(own.bits)


@in_place
def _sum_of_counts(nodes: Counts) -> int:
    total = 0
    for node in range(len(nodes)):
        total += nodes[node, COUNT]
    return total


@in_place
def _report(
    waiting: Counts,
    node: int,
    found: int,
    length: int,
    below: Counts,
    sizes: Counts,
    state: Counts,
    stream: Ints,
    mode: int,
) -> int:
    """Write a node's children and leaves to the stream. Keep, and count, those to be searched."""
    top, count, size = below[END], waiting[node, COUNT], state[SIZE]
    kept, n_leaves, rank = top, 0, sizes[0, length + 1]
    for place in range(U(top), U(top + found)):
        child, row = waiting[place], stream[U(size)]
        own = child[COUNT]
        is_leaf = (mode == CUBES) & (own == count)
        row[LENGTH] = -length if is_leaf else length + 1
        row[ITEM], row[COUNT], row[PARENT] = child[ITEM], own, waiting[node, RANK]
        size += 1
        # An empty region among the last two items puts it on a bound, and derives its supersets.
        neither = below[PARENT_COUNT] - count - child[SIBLING] + own
        is_on_a_bound = (own == count) | (own == child[SIBLING]) | (neither == 0)
        stays = waiting[U(kept)]
        stays[ITEM], stays[COUNT], stays[START], stays[RANK] = child[ITEM], own, child[START], rank
        kept += not (is_leaf | ((mode == SUMMARY) & is_on_a_bound))
        rank += not is_leaf
        n_leaves += is_leaf
    state[SIZE], sizes[0, length + 1] = size, rank
    sizes[1, length] += n_leaves

    # The node's cube has grown by its leaves, and each child's cube is at least as large.
    before = 1 << min(below[N_OPTIONAL], DEEPEST)
    below[N_OPTIONAL] += n_leaves
    after = 1 << min(below[N_OPTIONAL], DEEPEST)
    added = after - before + min(found - n_leaves, 1 << 20) * after
    state[N_ITEMSETS] = min(state[N_ITEMSETS] + added, 1 << 61)
    return kept - top


@in_place
def _are_dense(children: Counts, n_tails: int) -> bool:
    """Weigh ANDing all pairs of some children against walking the tails of each."""
    total, size, words = _sum_of_counts(children), len(children), (n_tails + 63) >> 6
    is_quicker = size * (size * (2 + words / 4)) < total * (1 + total / n_tails)
    return is_quicker and size * words <= total


@in_place
def _lists_to_bits(
    items: Ints,
    tails: Ints,
    bits: Bits,
    scratch: Scratch,
    children: Counts,
    below: Counts,
    end: int,
) -> None:
    cursors, words = scratch.cursors, (len(tails) + 63) >> 6
    # The first row takes the bits of all other items, whose cursors are 0.
    rows = bits[below[BITS_TOP] : below[BITS_TOP] + (len(children) + 1) * words]
    for at in range(len(rows)):
        rows[at] = 0
    for child in range(len(children)):
        cursors[children[child, ITEM]] = (child + 1) * words
        children[child, START] = below[BITS_TOP] + (child + 1) * words
    for tail in range(len(tails)):
        if tail + AHEAD < len(tails):
            prefetch(items, tails[tail + AHEAD])
        place, word, bit = U(tails[tail]), U(tail >> 6), U(1) << U(tail & 63)
        while items[place] != end:
            rows[U(cursors[items[place]]) + word] |= bit
            place += U(1)
    for child in range(len(children)):
        cursors[children[child, ITEM]] = 0
    below[WORDS] = words
    below[BITS_TOP] += len(rows)


@in_place
def _lists_to_lists(
    items: Ints, tails: Ints, own: Data, scratch: Scratch, children: Counts, below: Counts, end: int
) -> None:
    cursors, kept, starts = scratch.cursors, own.items, own.tails
    free = below[TAILS_TOP] + 1  # No cursor of a child is 0.
    for child in range(len(children)):
        cursors[children[child, ITEM]] = children[child, START] = free
        free += children[child, COUNT]
    top = U(below[ITEMS_TOP])
    for tail in range(len(tails)):
        if tail + AHEAD < len(tails):
            prefetch(items, tails[tail + AHEAD])
        place, row = U(tails[tail]), top
        while items[place] != end:
            item = items[place]
            kept[top] = item
            top += U(cursors[item] > 0)
            place += U(1)
        if top - row < 2:  # One item alone has an empty tail, which counts for nothing.
            top = row
            continue
        for at in range(row, top - U(1)):
            starts[cursors[kept[at]]] = at + U(1)
            cursors[kept[at]] += 1
        kept[top] = end
        top += U(1)
    for child in range(len(children)):
        children[child, STOP] = cursors[children[child, ITEM]]
        cursors[children[child, ITEM]] = 0
    below[ITEMS_TOP], below[TAILS_TOP] = top, free


@in_place
def _narrow_bits(held: Bits, bits: Bits, children: Counts, below: Counts) -> None:
    """Keep in each child's row only the places of the parent's holders, if that is repaid."""
    count = below[PARENT_COUNT]
    words = (count + 63) >> 6
    if len(children) * (len(held) - words) < WORDS_PER_BIT * count + 2 * len(held):
        return
    for child in range(len(children)):
        wide = bits[children[child, START] :]
        narrow = bits[below[BITS_TOP] : below[BITS_TOP] + words]
        for word in range(words):
            narrow[word] = 0
        first = U(0)
        for word in range(len(held)):
            mask, rest = held[word], wide[word]
            while rest:
                lower = (rest - U(1)) & ~rest
                place = first + U(popcount(mask & lower))
                narrow[place >> U(6)] |= U(1) << (place & U(63))
                rest &= rest - U(1)
            first += U(popcount(mask))
        children[child, START] = below[BITS_TOP]
        below[BITS_TOP] += words
    below[WORDS] = words


@in_place
def scatter(stream: Ints, cursors: Counts, firsts: Counts, nodes: Any, leaves: Ints) -> None:
    """Sort a stream by length. ``cursors`` is as ``sizes``, and ``firsts`` leads from a rank.

    ``nodes`` gets a row each of items, counts and parents; ``leaves`` one of parents and items.
    """
    for place in range(len(stream)):
        row = stream[place]
        length = row[LENGTH]
        if length < 0:
            at = U(cursors[1, -length])
            cursors[1, -length] += 1
            leaves[0, at], leaves[1, at] = row[PARENT] + firsts[-length], row[ITEM]
        else:
            at = U(cursors[0, length])
            cursors[0, length] += 1
            nodes[0, at], nodes[1, at] = row[ITEM], row[COUNT]
            nodes[2, at] = row[PARENT] + firsts[length - 1]
