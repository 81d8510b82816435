"""Running the depth-first search: threads, growing stacks, the limit, and the tree it gives."""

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
from .search_loops import CUBES, DEEPEST, Data, Goal, Scratch

#: The work of one call of the loop, in words. It has to return before Python can see Ctrl-C.
STEPS = 1 << 27
#: Rows of a stream, and entries of a stack to start with.
STREAM, STACK = 1 << 17, 1 << 14
#: Shares of the first items for each thread. What lies below an item is not known beforehand.
TASKS_PER_THREAD = 24
#: Words that may go into counts which deduction could have given, before that takes over.
WIDE_WORDS = 1 << 28
#: Bytes per node, in the stream and in the tree.
NODE_BYTES = 48


@dataclass(frozen=True)
class Transactions:
    """What is searched: lists, whose items' tails start at ``offsets``; or rows of ``words``."""

    data: Data
    item_counts: Counts
    offsets: Counts
    words: int


@dataclass(frozen=True)
class Cores:
    """The nodes of one length, in lexicographic order, and the leaves that extend them."""

    item: Ints
    count: Ints
    parent: Ints
    leaf_parent: Ints
    leaf_item: Ints


class _GiveUpError(Exception):
    """The search level by level will do better."""


def tree_of(
    transactions: Transactions, search: Search, mode: int, n: int, budget: float = np.inf
) -> list[Cores] | None:
    """Return the tree from length 1 on, or None if it has more nodes than the ``budget``.

    Its first level has the frequent items that are not in all ``n`` transactions.
    """
    counts = transactions.item_counts
    first, n_live = np.searchsorted(counts, [search.min_count, n]).tolist()
    firsts = np.arange(first, max(first, n_live))
    run = _Run(transactions, search, Goal(mode, search.min_count, n_live, len(counts)), firsts, n)
    run.budget = budget
    n_tasks = 1 if search.workers.n_jobs == 1 else TASKS_PER_THREAD * search.workers.n_jobs
    weights = counts[firsts] * (len(firsts) - np.arange(len(firsts))) ** 0.5
    shares = weighted_slices(weights.astype(np.int64), int(weights.sum()) // n_tasks + 1)
    try:
        with closing(run):
            parts = list(search.workers.map(run.share, shares, ahead=len(shares)))
    except _GiveUpError:
        return None
    return _joined(parts, firsts, counts, search)


@dataclass(frozen=True)
class _Part:
    """What one share of the first items gave: see `search_loops.search`."""

    streams: list[Ints]
    sizes: Counts


class _Run:
    """One search. Its threads add up what they have found, and all stop if one has to."""

    def __init__(
        self, transactions: Transactions, search: Search, goal: Goal, firsts: Ints, n: int
    ) -> None:
        self._transactions, self._search, self._goal, self._n = transactions, search, goal, n
        self._firsts, self._stacks, self._lock = firsts, threading.local(), threading.Lock()
        self._is_over, self.budget = False, np.inf
        self._n_nodes, self._n_rows, self._n_itemsets, self._wide_words = goal.end, 0, 0, 0

    def close(self) -> None:
        self._is_over = True

    def share(self, firsts: slice) -> _Part:
        try:
            sizes = np.zeros((2, DEEPEST + 2), np.int64)
            return _Part(list(self._streams(firsts, sizes)), sizes)
        except BaseException:
            self.close()
            raise

    def _streams(self, firsts: slice, sizes: Counts) -> Iterator[Ints]:
        if not hasattr(self._stacks, "own"):
            self._stacks.own = _Stacks(self._transactions, self._firsts)
        stacks, path = self._stacks.own, self._path(firsts.start)
        state = np.zeros(loops.WANTED + 4, np.int64)
        state[loops.DEPTH], last, n_nodes = 1, int(self._firsts[firsts.stop - 1]), 0
        while state[loops.DEPTH] and not self._is_over:
            stream, shared = stacks.free_stream(), self._transactions.data
            arrays = (stacks.data, stacks.scratch, stacks.waiting, path, sizes, state, stream)
            status = loops.search(shared, *arrays, self._goal, last, STEPS)
            if status == loops.TOO_DEEP:
                self._refuse(1 << DEEPEST)
            if status == loops.NEEDS_ROOM:
                stacks.grow(state[loops.WANTED :], self._search.workers.n_jobs)
            yield stacks.take_stream(state[loops.SIZE])
            self._add(int(sizes[0].sum()) - n_nodes, *state[loops.SIZE : loops.WANTED].tolist())
            n_nodes, state[loops.SIZE :] = int(sizes[0].sum()), 0

    def _path(self, start: int) -> Counts:
        path = np.zeros((DEEPEST + 2, loops.LONGEST + 1), np.int64)
        top = path[1]
        top[loops.NEXT], top[loops.END] = start, len(self._firsts)
        top[loops.WORDS], top[loops.PARENT_COUNT] = self._transactions.words, self._n
        top[loops.N_OPTIONAL] = self._goal.end - self._goal.n_live
        top[loops.LONGEST] = min(self._search.max_len or DEEPEST + 1, DEEPEST + 1)
        return path

    def _add(self, n_nodes: int, n_rows: int, n_itemsets: int, wide_words: int) -> None:
        search = self._search
        with self._lock:
            self._n_nodes += n_nodes
            self._n_rows += n_rows
            self._n_itemsets += n_itemsets
            self._wide_words += wide_words
            if self._n_nodes > self.budget or self._wide_words > WIDE_WORDS:
                raise _GiveUpError
            if self._goal.mode != CUBES:
                search.progress("counting", None)
                return
            search.progress("counting", self._n_nodes)
            listed = self._n_itemsets if search.max_len is None else self._n_rows
            search.limit.check(listed if search.limit.is_on_all else 0)
            search.limit.check(self._n_nodes, NODE_BYTES * self._n_rows)

    def _refuse(self, n_nodes: int) -> None:
        if self._goal.mode == CUBES:
            self._search.limit.check(n_nodes, NODE_BYTES * n_nodes)
        raise _GiveUpError


class _Stacks:
    """One thread's working memory, which serves all its shares."""

    def __init__(self, transactions: Transactions, firsts: Ints) -> None:
        shared, n_items = transactions.data, len(transactions.item_counts)
        self.data = Data._make(np.empty(STACK, array.dtype) for array in shared)
        counts, cursors = np.zeros(n_items + 1, np.int32), np.zeros(n_items + 1, np.uint32)
        self.scratch = Scratch(counts, cursors, np.empty(n_items + 1, shared.items.dtype))
        self.waiting = np.empty((2 * len(firsts) + STACK // 16, loops.SIBLING + 1), np.int64)
        top = self.waiting[: len(firsts)]
        top[:, loops.RANK], top[:, loops.ITEM] = np.arange(len(firsts)), firsts
        top[:, loops.COUNT] = transactions.item_counts[firsts]
        top[:, loops.START] = transactions.offsets[firsts]
        top[:, loops.STOP] = transactions.offsets[firsts + 1]
        self._stream, self._most = np.empty((0, 4), np.int32), len(firsts) + 1

    def free_stream(self) -> Ints:
        if len(self._stream) < self._most:
            self._stream = np.empty((self._most + STREAM, 4), np.int32)
        return self._stream

    def take_stream(self, size: int) -> Ints:
        filled, self._stream = self._stream[:size], self._stream[size:]
        return filled

    def grow(self, wanted: Counts, n_threads: int) -> None:
        arrays: list[Any] = [*self.data, self.waiting]
        for place, (array, size) in enumerate(zip(arrays, wanted.tolist(), strict=True)):
            if size > len(array):
                # The loop keeps a place in these in 32 bits.
                if size >> 30 or 2 * size * array[0].nbytes * n_threads > memory_budget():
                    raise _GiveUpError
                arrays[place] = np.empty((2 * size, *array.shape[1:]), array.dtype)
                arrays[place][: len(array)] = array
        self.data, self.waiting = Data(*arrays[:3]), arrays[3]


def _joined(parts: list[_Part], firsts: Ints, counts: Counts, search: Search) -> list[Cores]:
    """Sort the streams of all shares by length."""
    sizes = np.array([np.zeros((2, DEEPEST + 2), np.int64), *(part.sizes for part in parts)])
    before = sizes.cumsum(axis=0)
    starts = np.array([offsets_of(totals) for totals in before[-1]])
    nodes, leaves = np.empty((3, starts[0, -1]), np.int32), np.empty((2, starts[1, -1]), np.int32)

    def sort(number: int) -> None:
        cursors, streams = starts[:, :-1] + before[number], parts[number].streams
        while streams:  # Each is let go at once.
            loops.scatter(streams.pop(0), cursors, before[number, 0], nodes, leaves)

    list(search.workers.map(sort, range(len(parts))))
    tree = []
    for length in range(1, max(2, 1 + np.flatnonzero(before[-1, 0]).max(initial=0))):
        own = nodes[:, slice(*starts[0, length : length + 2])]
        if length == 1:
            own = np.array([firsts, counts[firsts], np.zeros_like(firsts)], np.int32)
        tree.append(Cores(*own, *leaves[:, slice(*starts[1, length : length + 2])]))
    return tree
