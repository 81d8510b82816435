"""The depth-first search, as a loop that can pause and resume. `compiled.search` runs it.

A *node* is an itemset, and its children add one later item each. The *holders* of an itemset are
the transactions that hold it. Those of a node's children are kept in one of two forms:

- As lists: the node's holders with only its children's items, laid out as `loops` explains, and
  for each child where its tails start. That suits sparse data.
- As bits: a row of words per child, with a bit for each of the node's holders.

The holders of single items are read from the shared data, and those of longer nodes from a
thread's own stacks. A node's *rank* is its place, in lexicographic order, among the nodes of its
length that one share of the first items gives.

The loops allocate nothing and do not recurse. Their whole state is in these arrays, whose columns
are named by the constants below:

waiting : (capacity, 6) int64
    A stack of nodes, in which siblings are consecutive and ascend by item.
path : (MAX_DEPTH + 2, 9) int64
    The call stack. Row k, a *frame*, describes the siblings of length k that are being visited.
stream : (capacity, 4) int32
    The output: a row for each child or leaf, in the order in which they are found.
sizes : (2, MAX_DEPTH + 2) int64
    How many nodes of each length were found (row 0), and how many leaves extend them (row 1).
state : (8,) int64
    Where to resume, and what the caller has to know about the last call.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Bits, Counts, Ints
from .jit import in_place, popcount, prefetch
from .loops import PREFETCH_AHEAD, sort_in_place, tally_tails

#: An unsigned index spares numba the test for a negative one.
U = np.uint64

#: What to look for. `CUBES` steps over leaves. `EVERYTHING` takes them as children. `SUMMARY` does
#: too, and leaves out some itemsets that are sure to be derivable.
CUBES, EVERYTHING, SUMMARY = range(3)

# The columns of ``stream``.
LENGTH = 0  # For a leaf, minus the length of the core that it extends.
ITEM = 1  # The last item.
COUNT = 2
PARENT = 3  # The parent's rank.

# The columns of ``waiting``, which has ITEM and COUNT too.
RANK = 0
START = 3  # Where the node's tails, or its row of bits, start.
STOP = 4  # Where its tails stop.
SIBLING_COUNT = 5  # The count of the sibling that its parent was joined with; 0 after lists.

# The columns of ``path``.
NEXT, END = 0, 1  # The rows of ``waiting`` that are still to be visited.
WORDS = 2  # The words in a row of bits, or 0 if the holders are lists.
ITEMS_TOP, TAILS_TOP, BITS_TOP = 3, 4, 5  # From here on, the stacks are free.
PARENT_COUNT = 6
N_OPTIONAL = 7  # How many optional items the parent has.
LONGEST = 8  # No longer itemset is sought below the parent.

# The entries of ``state``. After each call, the caller reads and clears all but the first.
DEPTH = 0  # The frame at which to resume, or 0 at the end.
STREAM_SIZE = 1  # The rows of ``stream`` that are filled.
N_ITEMSETS = 2  # At least this many itemsets were added to the cubes.
WORDS_ON_WIDE_ROWS = 3  # The work on long itemsets with many holders: see `WIDE_ROW`.
WANTED_ITEMS, WANTED_TAILS, WANTED_BITS, WANTED_WAITING = 4, 5, 6, 7  # The sizes of the stacks.

#: Why `visit_nodes` returns: it has finished, its steps or its stream are used up, a stack is too
#: small, or it has reached `MAX_DEPTH`.
DONE, PAUSED, NEEDS_ROOM, TOO_DEEP = range(4)

#: A core of this length has a trillion subsets, which are cores too.
MAX_DEPTH = 40
#: From this many words, a count is dearer than a deduction.
WIDE_ROW = 256
#: Moving one bit takes as long as ANDing this many words.
WORDS_PER_BIT = 0.5


class Holders(NamedTuple):
    """Transactions in both forms: the shared data, which uses only one, or a thread's stacks.

    Attributes
    ----------
    items : uint16 or uint32
        Transactions one after another, each ascending and closed by ``end``.
    tails : uint32
        Places in ``items``. Those of one node are consecutive.
    bits : uint64
        Rows of bits, one after another.
    """

    items: Ints
    tails: Ints
    bits: Bits


class ItemScratch(NamedTuple):
    """Working arrays with an entry per item, and one more.

    Attributes
    ----------
    counts : int32
        How many of a node's tails have the item. All are 0 between two nodes.
    cursors : uint32
        Where the holders of the child with that item are written. All are 0 between two nodes.
    seen : uint16 or uint32
        A list of the items that occur in a node's tails.
    """

    counts: Ints
    cursors: Ints
    seen: Ints


class SearchSettings(NamedTuple):
    """What stays the same throughout one search.

    Attributes
    ----------
    mode : int
        `CUBES`, `EVERYTHING` or `SUMMARY`.
    min_count : int
    n_searched : int
        Only the items below this are searched. The others are in every transaction.
    end : int
        The value that closes a transaction, which is the number of items.
    """

    mode: int
    min_count: int
    n_searched: int
    end: int


@in_place
def visit_nodes(
    shared: Holders,
    stacks: Holders,
    scratch: ItemScratch,
    waiting: Counts,
    path: Counts,
    sizes: Counts,
    state: Counts,
    stream: Ints,
    settings: SearchSettings,
    last_first_item: int,
    steps_left: int,
) -> int:
    """Visit nodes depth first, through those of ``last_first_item``. Return why the loop stopped.

    Each turn takes the next node of the deepest frame, finds its frequent extensions, and writes
    them to the stream. If two or more can be extended, it builds their holders and opens a frame
    for them.

    Between two turns, frames 1 to ``depth`` lead from a first item to the current node, and each
    frame's nodes and holders lie above those of the frame before. All that is above the deepest
    frame's ``END`` and tops is free. A node is either handled whole or not begun, so the caller may
    enlarge a stack or replace the stream, and call again.

    ``steps_left`` is the work, in words to AND, after which the loop pauses.
    """
    depth = state[DEPTH]
    while depth > 0:
        frame = path[depth]
        node, top, words = frame[NEXT], frame[END], frame[WORDS]
        if node == top or (depth == 1 and waiting[node, ITEM] > last_first_item):
            depth -= 1
            continue
        state[DEPTH] = depth
        count, longest = waiting[node, COUNT], frame[LONGEST]
        if settings.mode == SUMMARY:
            # Without its last item, a non-derivable itemset has a transaction in every region.
            # Regions double with each item, and must share what the count has above min_count.
            longest = min(longest, depth + _bit_length(count - settings.min_count + 1))
        if longest <= depth or node + 1 == top:  # The last sibling has none to be joined with.
            frame[NEXT] += 1
            continue

        max_children = top - node  # An upper bound on its children and leaves together.
        if steps_left < 0 or state[STREAM_SIZE] + max_children > len(stream):
            return PAUSED
        if depth == MAX_DEPTH:
            return TOO_DEEP
        wanted_bits = frame[BITS_TOP] + (2 * max_children + 1) * words
        if top + max_children > len(waiting) or wanted_bits > len(stacks.bits):
            state[WANTED_BITS] = wanted_bits
            state[WANTED_WAITING] = top + max_children
            return NEEDS_ROOM

        source = shared if depth == 1 else stacks
        if words:
            n_found = _join_bits(source.bits, stacks.bits, waiting, frame, settings.min_count)
            steps_left -= max_children * (words + 8)
            state[WORDS_ON_WIDE_ROWS] += (
                max_children * words if words > WIDE_ROW and depth > 2 else 0
            )
        else:
            tails = source.tails[waiting[node, START] : waiting[node, STOP]]
            n_found, n_entries = _join_lists(source.items, tails, scratch, waiting[top:], settings)
            steps_left -= 16 * (n_entries + len(tails))
            if depth + 1 < longest and not _has_room(
                stacks, frame, state, waiting, n_found, len(tails)
            ):
                return NEEDS_ROOM

        frame[NEXT] += 1
        child_frame = path[depth + 1]
        for column in range(len(frame)):
            child_frame[column] = frame[column]
        n_kept = _record_children(
            waiting, node, n_found, depth, child_frame, sizes, state, stream, settings.mode
        )
        if n_kept < 2 or depth + 1 == longest:
            continue

        child_frame[NEXT], child_frame[END], child_frame[PARENT_COUNT] = top, top + n_kept, count
        child_frame[LONGEST] = longest
        children = waiting[top : top + n_kept]
        if words:
            child_frame[BITS_TOP] += n_found * words
            node_bits = source.bits[waiting[node, START] : waiting[node, START] + words]
            _narrow_bits(node_bits, stacks.bits, children, child_frame)
        else:
            tails = source.tails[waiting[node, START] : waiting[node, STOP]]
            if _are_better_as_bits(children, len(tails)):
                _lists_to_bits(
                    source.items, tails, stacks.bits, scratch, children, child_frame, settings.end
                )
            else:
                _lists_to_lists(
                    source.items, tails, stacks, scratch, children, child_frame, settings.end
                )
        depth += 1
    state[DEPTH] = 0
    return DONE


@in_place
def _bit_length(number: int) -> int:
    """Do what ``int.bit_length`` does, which numba lacks."""
    length = 0
    while number:
        number >>= 1
        length += 1
    return length


@in_place
def _join_bits(source: Bits, bits: Bits, waiting: Counts, frame: Counts, min_count: int) -> int:
    """AND the frame's next node with each later sibling, and return how many unions are frequent.

    Those go to ``waiting`` from the frame's ``END`` on, and their rows to ``bits`` from its
    ``BITS_TOP`` on. Every union is written at ``free_row`` and ``place``, which move on only if it
    is frequent. That takes no branch.
    """
    node, top, words = frame[NEXT], frame[END], U(frame[WORDS])
    left, place, free_row = U(waiting[node, START]), U(frame[BITS_TOP]), top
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
        child = waiting[U(free_row)]
        child[ITEM], child[COUNT] = waiting[sibling, ITEM], count
        child[START], child[SIBLING_COUNT] = place, waiting[sibling, COUNT]
        is_frequent = count >= min_count
        free_row += is_frequent
        place += words * U(is_frequent)
    return free_row - top


@in_place
def _and_words(left: Bits, right: Bits, both: Bits) -> int:
    """Write ``left & right`` to ``both``, and return how many of its bits are set."""
    count = 0
    for word in range(len(both)):
        both[word] = left[word] & right[word]
    for word in range(len(both)):
        count += popcount(both[word])
    return count


@in_place
def _join_lists(
    items: Ints, tails: Ints, scratch: ItemScratch, children: Counts, settings: SearchSettings
) -> tuple[int, int]:
    """Put the frequent items of a node's tails in ``children``, ascending and with their counts.

    Return how many there are, and the total length of the tails. The frequent items are moved to
    the front of ``seen``, and ``counts`` is all 0 again at the end.
    """
    counts, seen = scratch.counts, scratch.seen
    if len(tails) < settings.min_count:
        return 0, 0
    n_found, n_entries = U(0), 0
    for place in range(tally_tails(items, tails, settings.end, counts, seen)):
        item = seen[place]
        n_entries += counts[item]
        is_frequent = (counts[item] >= settings.min_count) & (item < settings.n_searched)
        counts[item] *= is_frequent
        seen[n_found] = item
        n_found += U(is_frequent)
    sort_in_place(seen[:n_found])
    for place in range(n_found):
        item = seen[place]
        children[place, ITEM], children[place, COUNT] = item, counts[item]
        children[place, SIBLING_COUNT], counts[item] = 0, 0
    return np.int64(n_found), n_entries  # type: ignore[return-value]


@in_place
def _has_room(
    stacks: Holders, frame: Counts, state: Counts, waiting: Counts, n_found: int, n_tails: int
) -> bool:
    """Return whether the stacks can take the holders of a node's children, in either form.

    The children wait from the frame's ``END`` on. ``state`` gets the sizes that are needed.
    """
    total = _sum_of_counts(waiting[frame[END] : frame[END] + n_found])
    state[WANTED_ITEMS] = frame[ITEMS_TOP] + total + n_tails + 1
    state[WANTED_TAILS] = frame[TAILS_TOP] + total + 1
    # `_are_better_as_bits` grants no more words than this.
    words = (n_tails + 63) >> 6
    state[WANTED_BITS] = frame[BITS_TOP] + words + min(n_found * words, total)
    fits = state[WANTED_ITEMS] <= len(stacks.items) and state[WANTED_TAILS] <= len(stacks.tails)
    return fits and state[WANTED_BITS] <= len(stacks.bits)


@in_place
def _sum_of_counts(nodes: Counts) -> int:
    total = 0
    for node in range(len(nodes)):
        total += nodes[node, COUNT]
    return total


@in_place
def _record_children(
    waiting: Counts,
    node: int,
    n_found: int,
    length: int,
    child_frame: Counts,
    sizes: Counts,
    state: Counts,
    stream: Ints,
    mode: int,
) -> int:
    """Write a node's children and leaves to the stream, and return how many are to be visited.

    The ``n_found`` extensions of the ``node``, which has this ``length``, wait from the ``END`` of
    ``child_frame`` on. That frame is still a copy of the node's own. Those to be visited are moved
    to the front and get their ranks: ``free_row`` is the row after them, and never passes
    ``place``.
    """
    top, count, size = child_frame[END], waiting[node, COUNT], state[STREAM_SIZE]
    free_row, n_leaves, rank = top, 0, sizes[0, length + 1]
    for place in range(U(top), U(top + n_found)):
        child, row = waiting[place], stream[U(size)]
        child_count = child[COUNT]
        is_leaf = (mode == CUBES) & (child_count == count)
        row[LENGTH] = -length if is_leaf else length + 1
        row[ITEM], row[COUNT], row[PARENT] = child[ITEM], child_count, waiting[node, RANK]
        size += 1
        # An empty region among the last two items puts it on a bound, and derives its supersets.
        in_neither = child_frame[PARENT_COUNT] - count - child[SIBLING_COUNT] + child_count
        is_on_a_bound = (
            (child_count == count) | (child_count == child[SIBLING_COUNT]) | (in_neither == 0)
        )
        kept_child = waiting[U(free_row)]
        kept_child[ITEM], kept_child[COUNT], kept_child[START], kept_child[RANK] = (
            child[ITEM],
            child_count,
            child[START],
            rank,
        )
        free_row += not (is_leaf | ((mode == SUMMARY) & is_on_a_bound))
        rank += not is_leaf
        n_leaves += is_leaf
    state[STREAM_SIZE], sizes[0, length + 1] = size, rank
    sizes[1, length] += n_leaves

    # The node's cube has grown by its leaves, and each child's cube is at least as large.
    old_cube_size = 1 << min(child_frame[N_OPTIONAL], MAX_DEPTH)
    child_frame[N_OPTIONAL] += n_leaves
    cube_size = 1 << min(child_frame[N_OPTIONAL], MAX_DEPTH)
    added = cube_size - old_cube_size + min(n_found - n_leaves, 1 << 20) * cube_size
    state[N_ITEMSETS] = min(state[N_ITEMSETS] + added, 1 << 61)
    return free_row - top


@in_place
def _are_better_as_bits(children: Counts, n_tails: int) -> bool:
    """Return whether ANDing all pairs of some children is quicker than walking the tails of each.

    Bits are also refused if they would take more words than the lists have entries.
    """
    total, size, words = _sum_of_counts(children), len(children), (n_tails + 63) >> 6
    is_quicker = size * (size * (2 + words / 4)) < total * (1 + total / n_tails)
    return is_quicker and size * words <= total


@in_place
def _lists_to_bits(
    items: Ints,
    tails: Ints,
    bits: Bits,
    scratch: ItemScratch,
    children: Counts,
    child_frame: Counts,
    end: int,
) -> None:
    """Give each child a row on top of ``bits``, whose bit t says whether tail t has its item.

    Meanwhile an item's cursor is the start of its row. The children's ``START``, and the ``WORDS``
    and ``BITS_TOP`` of their frame, are set to match.
    """
    cursors, words = scratch.cursors, (len(tails) + 63) >> 6
    # The first row takes the bits of all other items, whose cursors are 0.
    rows = bits[child_frame[BITS_TOP] : child_frame[BITS_TOP] + (len(children) + 1) * words]
    for index in range(len(rows)):
        rows[index] = 0
    for child in range(len(children)):
        cursors[children[child, ITEM]] = (child + 1) * words
        children[child, START] = child_frame[BITS_TOP] + (child + 1) * words
    for tail in range(len(tails)):
        if tail + PREFETCH_AHEAD < len(tails):
            prefetch(items, tails[tail + PREFETCH_AHEAD])
        place, word, bit = U(tails[tail]), U(tail >> 6), U(1) << U(tail & 63)
        while items[place] != end:
            rows[U(cursors[items[place]]) + word] |= bit
            place += U(1)
    for child in range(len(children)):
        cursors[children[child, ITEM]] = 0
    child_frame[WORDS] = words
    child_frame[BITS_TOP] += len(rows)


@in_place
def _lists_to_lists(
    items: Ints,
    tails: Ints,
    stacks: Holders,
    scratch: ItemScratch,
    children: Counts,
    child_frame: Counts,
    end: int,
) -> None:
    """Copy a node's tails to the top of the stacks, with only the items of its children.

    Each child gets a range of ``stacks.tails``, from its ``START`` to its ``STOP``, for its own
    tails in the copy. Meanwhile its item's cursor is the next free place in that range, and every
    other item's is 0. ``top`` is the next free place in ``stacks.items``. The frame gets the new
    tops.
    """
    cursors, new_items, new_tails = scratch.cursors, stacks.items, stacks.tails
    free = child_frame[TAILS_TOP] + 1  # No cursor of a child is 0.
    for child in range(len(children)):
        cursors[children[child, ITEM]] = children[child, START] = free
        free += children[child, COUNT]
    top = U(child_frame[ITEMS_TOP])
    for tail in range(len(tails)):
        if tail + PREFETCH_AHEAD < len(tails):
            prefetch(items, tails[tail + PREFETCH_AHEAD])
        place, copy_start = U(tails[tail]), top
        while items[place] != end:
            item = items[place]
            new_items[top] = item
            top += U(cursors[item] > 0)
            place += U(1)
        if top - copy_start < 2:  # One item alone has an empty tail, which counts for nothing.
            top = copy_start
            continue
        for entry in range(copy_start, top - U(1)):
            new_tails[cursors[new_items[entry]]] = entry + U(1)
            cursors[new_items[entry]] += 1
        new_items[top] = end
        top += U(1)
    for child in range(len(children)):
        children[child, STOP] = cursors[children[child, ITEM]]
        cursors[children[child, ITEM]] = 0
    child_frame[ITEMS_TOP], child_frame[TAILS_TOP] = top, free


@in_place
def _narrow_bits(parent_bits: Bits, bits: Bits, children: Counts, child_frame: Counts) -> None:
    """Shorten each child's row to a bit per holder of the parent, if later ANDs will repay that.

    A child's bits are among ``parent_bits``, and each moves to its rank among those. ``n_before``
    counts the parent's bits in the words so far. The new rows go on top of ``bits``, and the
    children's ``START`` and their frame are set to match.
    """
    count = child_frame[PARENT_COUNT]
    words = (count + 63) >> 6
    if len(children) * (len(parent_bits) - words) < WORDS_PER_BIT * count + 2 * len(parent_bits):
        return
    for child in range(len(children)):
        wide = bits[children[child, START] :]
        narrow = bits[child_frame[BITS_TOP] : child_frame[BITS_TOP] + words]
        for word in range(words):
            narrow[word] = 0
        n_before = U(0)
        for word in range(len(parent_bits)):
            mask, bits_left = parent_bits[word], wide[word]
            while bits_left:
                below_lowest = (bits_left - U(1)) & ~bits_left
                place = n_before + U(popcount(mask & below_lowest))
                narrow[place >> U(6)] |= U(1) << (place & U(63))
                bits_left &= bits_left - U(1)
            n_before += U(popcount(mask))
        children[child, START] = child_frame[BITS_TOP]
        child_frame[BITS_TOP] += words
    child_frame[WORDS] = words


@in_place
def sort_stream_by_length(
    stream: Ints, cursors: Counts, first_ranks: Counts, nodes: Any, leaves: Ints
) -> None:
    """Copy each row of a stream to the part of ``nodes`` or ``leaves`` that is for its length.

    Rows of one length keep their order.

    Parameters
    ----------
    stream : (size, 4) int32
    cursors : (2, MAX_DEPTH + 2) int64
        For each length, the next free column of ``nodes`` (row 0) and of ``leaves`` (row 1).
    first_ranks : (MAX_DEPTH + 2,) int64
        The nodes of each length in earlier shares. Adding that to a rank gives an index in a level.
    nodes : (3, n_nodes) int32
        Gets the items, the counts and the parents.
    leaves : (2, n_leaves) int32
        Gets the parents and the items.
    """
    for place in range(len(stream)):
        row = stream[place]
        length = row[LENGTH]
        if length < 0:
            column = U(cursors[1, -length])
            cursors[1, -length] += 1
            leaves[0, column], leaves[1, column] = row[PARENT] + first_ranks[-length], row[ITEM]
        else:
            column = U(cursors[0, length])
            cursors[0, length] += 1
            nodes[0, column], nodes[1, column] = row[ITEM], row[COUNT]
            nodes[2, column] = row[PARENT] + first_ranks[length - 1]
