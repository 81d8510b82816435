"""Running the depth-first search of `search_loops`, and turning its output into a prefix tree.

The first items are cut into *shares*, which threads take in turn. Between two calls of the loop, a
thread enlarges its stacks, checks the limit, and lets Python see Ctrl-C.
"""

import threading
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Counts, Ints, offsets_of, weighted_slices
from ..limits import memory_budget
from ..search import Search
from . import search_loops as loops
from .search_loops import CUBES, MAX_DEPTH, Holders, ItemScratch, SearchSettings

#: The work of one call of the loop, in words. It has to return before Python can see Ctrl-C.
STEPS = 1 << 27
#: The rows of a new stream, besides those that one node may need.
STREAM = 1 << 17
#: The entries that a stack has to start with.
STACK = 1 << 14
#: Shares of the first items for each thread. What lies below an item is not known beforehand.
TASKS_PER_THREAD = 24
#: Words that may go into counts which deduction could have given, before that takes over.
WIDE_WORDS = 1 << 28
#: Bytes per node, in the stream and in the tree.
NODE_BYTES = 48


@dataclass(frozen=True)
class SearchData:
    """The transactions that all threads search, as lists or as bits.

    Attributes
    ----------
    holders : Holders
    item_counts : (n_items,) int64
        They ascend.
    offsets : (n_items + 1,) int64
        Where each item's tails, or its row of bits, start in ``holders``.
    words : int
        The words in a row of bits, or 0 for lists.
    """

    holders: Holders
    item_counts: Counts
    offsets: Counts
    words: int


@dataclass(frozen=True)
class Cores:
    """The nodes of one length, in lexicographic order, and the leaves that extend them.

    Attributes
    ----------
    item, count : (size,) integers
        Each node's last item, and its count.
    parent : (size,) int32
        The index, in the length below, of the node without its last item.
    leaf_parent, leaf_item : (n_leaves,) int32
        The node that each leaf extends, and by which item.
    """

    item: Ints
    count: Ints
    parent: Ints
    leaf_parent: Ints
    leaf_item: Ints


class _GiveUpError(Exception):
    """The search level by level will do better."""


def search_depth_first(
    data: SearchData, search: Search, mode: int, n_transactions: int, max_nodes: float = np.inf
) -> list[Cores] | None:
    """Return the tree from length 1 on, or None if the search by levels would do better.

    That is so if the tree has more than ``max_nodes``, if the stacks outgrow the memory, or if too
    much is counted that could be deduced. The first level has the frequent items that are not in
    all transactions. ``mode`` is as in `SearchSettings`.
    """
    counts = data.item_counts
    first, n_searched = np.searchsorted(counts, [search.min_count, n_transactions]).tolist()
    firsts = np.arange(first, max(first, n_searched))
    settings = SearchSettings(mode, search.min_count, n_searched, len(counts))
    run = _SearchState(data, search, settings, firsts, n_transactions, max_nodes)
    shares = _shares_of(counts[firsts], search.workers.n_jobs)
    try:
        with closing(run):
            results = list(search.workers.map(run.search_share, shares, ahead=len(shares)))
    except _GiveUpError:
        return None
    return _merge_shares(results, firsts, counts, search)


def _shares_of(first_counts: Counts, n_threads: int) -> list[slice]:
    """Cut the first items into shares, guessing the work from their counts and later items."""
    n_tasks = 1 if n_threads == 1 else TASKS_PER_THREAD * n_threads
    n_from_here = len(first_counts) - np.arange(len(first_counts))
    weights = first_counts * n_from_here**0.5
    return weighted_slices(weights.astype(np.int64), int(weights.sum()) // n_tasks + 1)


@dataclass(frozen=True)
class _ShareResult:
    """The ``streams`` and ``sizes`` of one share of the first items, as in `search_loops`."""

    streams: list[Ints]
    sizes: Counts


class _SearchState:
    """One search. Its threads add up what they have found, and all stop if one has to."""

    def __init__(
        self,
        data: SearchData,
        search: Search,
        settings: SearchSettings,
        firsts: Ints,
        n_transactions: int,
        max_nodes: float,
    ) -> None:
        self._data = data
        self._search = search
        self._settings = settings
        self._firsts = firsts
        self._n_transactions = n_transactions
        self._max_nodes = max_nodes
        self._per_thread = threading.local()
        self._is_over = False

        # The totals of all threads, which the lock guards. Every item counts as a node.
        self._lock = threading.Lock()
        self._n_nodes = settings.end
        self._n_rows = 0
        self._n_itemsets = 0
        self._wide_words = 0

    def close(self) -> None:
        """Make every thread stop after its current call of the loop."""
        self._is_over = True

    def search_share(self, share: slice) -> _ShareResult:
        """Search below a range of the first items."""
        try:
            sizes = np.zeros((2, MAX_DEPTH + 2), np.int64)
            return _ShareResult(list(self._streams(share, sizes)), sizes)
        except BaseException:
            self.close()
            raise

    def _streams(self, share: slice, sizes: Counts) -> Iterator[Ints]:
        """Call the loop until the share is done, and yield what each call wrote."""
        if not hasattr(self._per_thread, "stacks"):
            self._per_thread.stacks = _Stacks(self._data, self._firsts)
        stacks = self._per_thread.stacks
        path = self._new_path(share.start)
        state = np.zeros(loops.WANTED_WAITING + 1, np.int64)
        state[loops.DEPTH] = 1
        last_first_item = int(self._firsts[share.stop - 1])
        n_nodes_before = 0
        while state[loops.DEPTH] and not self._is_over:
            status = loops.visit_nodes(
                self._data.holders,
                stacks.holders,
                stacks.scratch,
                stacks.waiting,
                path,
                sizes,
                state,
                stacks.free_stream(),
                self._settings,
                last_first_item,
                STEPS,
            )
            if status == loops.TOO_DEEP:
                self._give_up(1 << MAX_DEPTH)
            if status == loops.NEEDS_ROOM:
                stacks.grow(state[loops.WANTED_ITEMS :], self._search.workers.n_jobs)
            yield stacks.take_stream(state[loops.STREAM_SIZE])

            n_nodes = int(sizes[0].sum())
            n_rows, n_itemsets, wide_words = state[loops.STREAM_SIZE : loops.WANTED_ITEMS].tolist()
            self._add(n_nodes - n_nodes_before, n_rows, n_itemsets, wide_words)
            n_nodes_before = n_nodes
            state[loops.STREAM_SIZE :] = 0

    def _new_path(self, start: int) -> Counts:
        """Return a path whose only frame has the first items from ``start`` on."""
        path = np.zeros((MAX_DEPTH + 2, loops.LONGEST + 1), np.int64)
        frame = path[1]
        frame[loops.NEXT] = start
        frame[loops.END] = len(self._firsts)
        frame[loops.WORDS] = self._data.words
        frame[loops.PARENT_COUNT] = self._n_transactions
        frame[loops.N_OPTIONAL] = self._settings.end - self._settings.n_searched
        frame[loops.LONGEST] = min(self._search.max_len or MAX_DEPTH + 1, MAX_DEPTH + 1)
        return path

    def _add(self, n_nodes: int, n_rows: int, n_itemsets: int, wide_words: int) -> None:
        """Add what one call found to the totals, report the progress, and check the limits."""
        search = self._search
        with self._lock:
            self._n_nodes += n_nodes
            self._n_rows += n_rows
            self._n_itemsets += n_itemsets
            self._wide_words += wide_words
            if self._n_nodes > self._max_nodes or self._wide_words > WIDE_WORDS:
                raise _GiveUpError
            if self._settings.mode != CUBES:  # Such a tree is not the result that is limited.
                search.progress("counting", None)
                return
            search.progress("counting", self._n_nodes)
            # The sizes of the cubes take no account of max_len, but each row is an itemset.
            n_to_list = self._n_itemsets if search.max_len is None else self._n_rows
            search.limit.check(n_to_list if search.limit.counts_whole_cubes else 0)
            search.limit.check(self._n_nodes, NODE_BYTES * self._n_rows)

    def _give_up(self, n_nodes: int) -> None:
        """End a search that is sure to have ``n_nodes``, with the limit's error if it applies."""
        if self._settings.mode == CUBES:
            self._search.limit.check(n_nodes, NODE_BYTES * n_nodes)
        raise _GiveUpError


class _Stacks:
    """One thread's working memory, which serves all its shares."""

    def __init__(self, data: SearchData, firsts: Ints) -> None:
        n_items = len(data.item_counts)
        self.holders = Holders._make(np.empty(STACK, array.dtype) for array in data.holders)
        self.scratch = ItemScratch(
            counts=np.zeros(n_items + 1, np.int32),
            cursors=np.zeros(n_items + 1, np.uint32),
            seen=np.empty(n_items + 1, data.holders.items.dtype),
        )
        self.waiting = np.empty((2 * len(firsts) + STACK // 16, loops.SIBLING_COUNT + 1), np.int64)
        # The first items stay at the bottom of the stack, for all shares.
        bottom = self.waiting[: len(firsts)]
        bottom[:, loops.RANK] = np.arange(len(firsts))
        bottom[:, loops.ITEM] = firsts
        bottom[:, loops.COUNT] = data.item_counts[firsts]
        bottom[:, loops.START] = data.offsets[firsts]
        bottom[:, loops.STOP] = data.offsets[firsts + 1]
        self._stream = np.empty((0, 4), np.int32)
        self._rows_per_node = len(firsts) + 1

    def free_stream(self) -> Ints:
        """Return an empty stream that has room for the children of at least one node."""
        if len(self._stream) < self._rows_per_node:
            self._stream = np.empty((self._rows_per_node + STREAM, 4), np.int32)
        return self._stream

    def take_stream(self, size: int) -> Ints:
        """Cut off the ``size`` rows that were filled, and keep the rest for the next call."""
        filled, self._stream = self._stream[:size], self._stream[size:]
        return filled

    def grow(self, wanted: Counts, n_threads: int) -> None:
        """Give each stack that is smaller than ``wanted`` twice that size, keeping its contents."""
        arrays: list[Any] = [*self.holders, self.waiting]
        for place, (array, size) in enumerate(zip(arrays, wanted.tolist(), strict=True)):
            if size > len(array):
                # The loop keeps a place in these in 32 bits.
                if size >> 30 or 2 * size * array[0].nbytes * n_threads > memory_budget():
                    raise _GiveUpError
                arrays[place] = np.empty((2 * size, *array.shape[1:]), array.dtype)
                arrays[place][: len(array)] = array
        self.holders, self.waiting = Holders(*arrays[:3]), arrays[3]


def _merge_shares(
    results: list[_ShareResult], firsts: Ints, item_counts: Counts, search: Search
) -> list[Cores]:
    """Sort the streams of all shares by length, which gives the levels of the tree."""
    sizes = [np.zeros((2, MAX_DEPTH + 2), np.int64), *(result.sizes for result in results)]
    in_earlier_shares = np.array(sizes).cumsum(axis=0)
    totals = in_earlier_shares[-1]
    # Where each length starts among all nodes (row 0), and among all leaves (row 1).
    starts = np.array([offsets_of(by_length) for by_length in totals])
    nodes = np.empty((3, starts[0, -1]), np.int32)
    leaves = np.empty((2, starts[1, -1]), np.int32)

    def sort_share(share: int) -> None:
        cursors = starts[:, :-1] + in_earlier_shares[share]
        first_ranks = in_earlier_shares[share, 0]
        streams = results[share].streams
        while streams:  # Popping frees each stream as soon as it is copied.
            loops.sort_stream_by_length(streams.pop(0), cursors, first_ranks, nodes, leaves)

    list(search.workers.map(sort_share, range(len(results))))
    longest = max(1, np.flatnonzero(totals[0]).max(initial=0))
    tree = []
    for length in range(1, longest + 1):
        if length == 1:  # The first items were given, and are in no stream.
            own_nodes = np.array([firsts, item_counts[firsts], np.zeros_like(firsts)], np.int32)
        else:
            own_nodes = nodes[:, starts[0, length] : starts[0, length + 1]]
        own_leaves = leaves[:, starts[1, length] : starts[1, length + 1]]
        tree.append(Cores(*own_nodes, *own_leaves))
    return tree
