"""The one seam between the miner and the data: how many transactions hold these itemsets?

Counts add up over blocks of transactions. A `Rows` answers for one block; an `ItemsetCounter`
answers for them all, be they in memory, in files or on a cluster.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from operator import methodcaller
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..arrays import CHUNK, Counts, Ints, run_offsets, weighted_slices
from ..workers import Workers

if TYPE_CHECKING:
    from ..cubes import Cubes
    from ..search import Search

#: From this share of ones, ANDing whole bit rows beats walking lists of items.
DENSE_FROM = 1 / 24
#: Bytes of a block. In a smaller one numpy's calls are so short that threads only wait for the GIL.
THREADS_FROM = 16 << 20
#: First items differ in their work, so each thread gets this many shares of them to even it out.
SHARES_PER_THREAD = 4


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


def _frequent_pairs_in(firsts: slice, counts: Counts, min_count: int) -> Counts:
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
        """Give the frequent pairs that start with ``firsts``, in order.

        They come in parts, each a (3, size) matrix of first items, second items and counts.
        """
        for part in first_item_ranges(firsts, n_items, 16 * CHUNK):
            counts = np.zeros((part.stop - part.start, n_items - part.start), np.int64)
            pairs = np.triu_indices(len(counts), 1, counts.shape[1])
            counts[pairs] = self.count(np.array(pairs) + part.start)
            yield _frequent_pairs_in(part, counts, min_count)

    def frequent_triples(
        self, pairs: Ints, min_count: int
    ) -> Iterable[tuple[Counts, Counts]] | None:
        """Count every union of two sorted ``pairs`` with one first item, or return None.

        In sparse data nearly all those are infrequent, and counting them at once is cheaper than
        making a candidate of each. Give the frequent ones in parts: their numbers, as
        `arrays.nth_pairs` takes them, and their counts.
        """
        return None

    def expect_triples(self, min_count: int) -> None:
        """Take note that pairs and then triples will be asked for. One walk may count both."""
        return

    def cubes(self, search: "Search", n: int) -> "Iterator[Cubes] | None":
        """Search all ``n`` transactions depth first, for what `cubes_of` yields; or return None."""
        return None

    def summary(self, search: "Search", n: int) -> "list[Cubes] | None":
        """Do as `cubes` does for the non-derivable itemsets, as cubes with no optional item."""
        return None


class MemoryCounter(ItemsetCounter):
    """One block in memory. If it is large, threads share the first items out."""

    def __init__(self, rows: Rows, workers: Workers) -> None:
        self._rows = rows
        self._workers = workers if rows.nbytes >= THREADS_FROM else Workers()

    def count(self, itemsets: Ints) -> Counts:
        if self._workers.n_jobs == 1 or not itemsets.size:
            return self._rows.count(itemsets)
        offsets = run_offsets(itemsets[0])
        share = 1 + itemsets.shape[1] // (SHARES_PER_THREAD * self._workers.n_jobs)
        parts = (
            itemsets[:, offsets[group.start] : offsets[group.stop]]
            for group in weighted_slices(np.diff(offsets), share)
        )
        return np.concatenate(list(self._workers.map(self._rows.count, parts)))

    def frequent_pairs(self, firsts: range, n_items: int, min_count: int) -> Iterable[Counts]:
        def frequent_in(part: slice) -> Counts:
            return _frequent_pairs_in(part, self._rows.count_pairs(part), min_count)

        n_jobs = self._workers.n_jobs
        # The pairs fill only half of the square of the items.
        n_parts = 1 if n_jobs == 1 else 2 * SHARES_PER_THREAD * n_jobs
        budget = min(4 * CHUNK, n_items**2 // n_parts)
        return self._workers.map(frequent_in, first_item_ranges(firsts, n_items, budget))

    def frequent_triples(
        self, pairs: Ints, min_count: int
    ) -> Iterable[tuple[Counts, Counts]] | None:
        return self._rows.frequent_triples(pairs, min_count, self._workers)


def counter_of(rows: Rows, workers: Workers) -> ItemsetCounter:
    """Return the counter for one block in memory. A compiled block brings its own."""
    make_counter = getattr(rows, "counter", None)
    return make_counter(workers) if make_counter else MemoryCounter(rows, workers)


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
            yield _frequent_pairs_in(part, self.total(methodcaller("count_pairs", part)), min_count)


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
