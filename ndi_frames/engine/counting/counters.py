"""The one seam between the miner and the data: how many transactions hold these itemsets?

Counts add up over blocks of transactions. A `Rows` answers for one block; an `ItemsetCounter`
answers for them all, be they in memory, in files or on a cluster.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from operator import methodcaller
from typing import Protocol

import numpy as np

from ..arrays import CHUNK, Counts, Ints, run_offsets, weighted_slices
from ..workers import Workers

#: From this share of ones, ANDing whole bit rows beats walking lists of items.
DENSE_FROM = 1 / 24
#: Bytes of a block. In a smaller one numpy's calls are so short that threads only wait for the GIL.
THREADS_FROM = 16 << 20


class Survey(Protocol):
    """Counts that were taken ahead of the search, in one walk through the data."""

    @property
    def is_whole(self) -> bool:
        """Whether it reaches as far as the search does, so that nothing needs to be deduced."""

    def pairs(self) -> Iterable[Counts]:
        """Give all frequent pairs, as `ItemsetCounter.frequent_pairs` does."""

    def unions(self, itemsets: Ints, later: Ints) -> Iterable[Counts] | None:
        """Give the frequent unions of sorted itemsets with their ``later`` siblings, or None.

        They come in order, in parts of three rows: the places of the two, and the count.
        """


class Rows(Protocol):
    """A block of transactions over the items 0, 1, 2, ..., ready for counting."""

    @property
    def nbytes(self) -> int: ...

    def count(self, itemsets: Ints) -> Counts:
        """Count the columns of a (k, size) matrix. Each ascends, and so does the first row."""

    def count_pairs(self, firsts: slice) -> Counts:
        """Count all pairs that start with one of ``firsts``; they are too many to list.

        Entry (i, j) is for the items ``firsts.start + i`` and ``firsts.start + j``, and is 0
        unless i < j.
        """

    def frequent_triples(
        self, pairs: Ints, min_count: int, workers: Workers
    ) -> Iterable[tuple[Counts, Counts]] | None:
        """See `ItemsetCounter.frequent_triples`."""

    def survey(
        self, min_count: int, max_len: int | None, workers: Workers, tick: Callable[[], None]
    ) -> Survey | None:
        """See `ItemsetCounter.survey`."""


Question = Callable[[Rows], Counts]


def is_dense(n_entries: int, n_transactions: int, n_items: int) -> bool:
    """Return whether a block is better kept as `BitRows` than as `SparseRows`."""
    return n_entries >= DENSE_FROM * n_transactions * n_items


def first_item_ranges(firsts: range, n_items: int, budget: int) -> Iterator[slice]:
    """Cut the first items of all pairs into ranges of about ``budget`` pairs."""
    start = firsts.start
    while start < firsts.stop:
        stop = min(firsts.stop, start + max(1, budget // (n_items - start)))
        yield slice(start, stop)
        start = stop


def _frequent(firsts: slice, counts: Counts, min_count: int) -> Counts:
    """Turn `Rows.count_pairs` into three rows: the first item, the second, and the count."""
    found = np.flatnonzero(counts >= min_count)
    first, second = np.divmod(found, counts.shape[1])
    return np.stack([first + firsts.start, second + firsts.start, counts.ravel()[found]])


class ItemsetCounter(ABC):
    """Counts over all transactions, as int64."""

    #: Whether a call reads files or crosses a network. Then the miner asks as seldom as it can,
    #: and only for the candidates that the bounds leave open.
    costly = False

    @abstractmethod
    def count(self, itemsets: Ints) -> Counts:
        """See `Rows.count`."""

    def frequent_pairs(self, firsts: range, n_items: int, min_count: int) -> Iterable[Counts]:
        """Give the frequent pairs that start with ``firsts``, in parts: see `_frequent`."""
        for part in first_item_ranges(firsts, n_items, 16 * CHUNK):
            counts = np.zeros((part.stop - part.start, n_items - part.start), np.int64)
            pairs = np.triu_indices(len(counts), 1, counts.shape[1])
            counts[pairs] = self.count(np.array(pairs) + part.start)
            yield _frequent(part, counts, min_count)

    def frequent_triples(
        self, pairs: Ints, min_count: int
    ) -> Iterable[tuple[Counts, Counts]] | None:
        """Count every union of two sorted ``pairs`` with one first item, or return None.

        In sparse data nearly all those are infrequent, and counting them at once is cheaper than
        making a candidate of each. Give the frequent ones in parts: their numbers, as
        `arrays.nth_pairs` takes them, and their counts.
        """
        return None

    def survey(
        self, min_count: int, max_len: int | None, tick: Callable[[], None]
    ) -> Survey | None:
        """Count ahead, to a ``max_len`` above 2, or return None. It calls ``tick`` as it goes."""
        return None


class MemoryCounter(ItemsetCounter):
    """One block in memory. If it is large, threads share the first items out."""

    def __init__(self, rows: Rows, workers: Workers) -> None:
        self._rows, self._all_workers = rows, workers
        self._workers = workers if rows.nbytes >= THREADS_FROM else Workers()

    def count(self, itemsets: Ints) -> Counts:
        if self._workers.n_jobs == 1 or not itemsets.size:
            return self._rows.count(itemsets)
        offsets = run_offsets(itemsets[0])
        share = 1 + itemsets.shape[1] // (4 * self._workers.n_jobs)
        parts = (
            itemsets[:, offsets[group.start] : offsets[group.stop]]
            for group in weighted_slices(np.diff(offsets), share)
        )
        return np.concatenate(list(self._workers.map(self._rows.count, parts)))

    def frequent_pairs(self, firsts: range, n_items: int, min_count: int) -> Iterable[Counts]:
        def among(part: slice) -> Counts:
            return _frequent(part, self._rows.count_pairs(part), min_count)

        n_jobs = self._workers.n_jobs
        budget = min(4 * CHUNK, n_items**2 // (1 if n_jobs == 1 else 8 * n_jobs))
        return self._workers.map(among, first_item_ranges(firsts, n_items, budget))

    def frequent_triples(
        self, pairs: Ints, min_count: int
    ) -> Iterable[tuple[Counts, Counts]] | None:
        return self._rows.frequent_triples(pairs, min_count, self._workers)

    def survey(
        self, min_count: int, max_len: int | None, tick: Callable[[], None]
    ) -> Survey | None:
        return self._rows.survey(min_count, max_len, self._all_workers, tick)


class PassCounter(ItemsetCounter):
    """Many blocks, which every question has to visit."""

    costly = True

    #: Pair counts per pass: 128 MB, or all pairs of 4,096 items.
    PAIRS_PER_PASS = 1 << 24

    @abstractmethod
    def total(self, question: Question) -> Counts:
        """Put a question to every block, and add up the answers."""

    def count(self, itemsets: Ints) -> Counts:
        if not itemsets.shape[1]:
            return np.zeros(0, np.int64)
        return self.total(methodcaller("count", itemsets))

    def frequent_pairs(self, firsts: range, n_items: int, min_count: int) -> Iterable[Counts]:
        for part in first_item_ranges(firsts, n_items, self.PAIRS_PER_PASS):
            yield _frequent(part, self.total(methodcaller("count_pairs", part)), min_count)


class BlockCounter(PassCounter):
    """Blocks that ``read`` gives anew for each pass, from files or from a list."""

    def __init__(self, read: Callable[[], Iterable[Rows]], workers: Workers, costly: bool) -> None:
        self._read = read
        self._workers = workers
        self.costly = costly

    def total(self, question: Question) -> Counts:
        answers = self._workers.map(question, self._read(), ahead=1)
        total = next(answers)
        for answer in answers:
            total += answer
        return total
