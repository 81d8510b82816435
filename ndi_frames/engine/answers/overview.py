"""Facts about all frequent itemsets that need no list of them."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, combinations, groupby, islice
from math import comb, inf
from operator import itemgetter

import numpy as np

from ...errors import TooManyItemsetsError
from ..arrays import Ints
from ..cubes import IN_CORE, OPTIONAL, Cubes, core_item_matrix, cubes_of
from ..evidence import Evidence
from ..limits import Limit
from ..listings import Listing
from ..search import Search

#: So few cubes are found in the time that a search takes to start.
FEW_CUBES = 50_000
#: Each threshold on the way down aims at this many times the cubes of the one before.
GROWTH = 3
#: A threshold that turns out to give this many times the cubes was too low.
OVERSHOOT = 10
#: Cubes for a plot or a description, which should come within seconds.
AFFORDABLE_CUBES = 10_000_000


class SizesByLength:
    """The number of frequent itemsets of each length, in the cubes added so far."""

    def __init__(self, max_len: int | None) -> None:
        self._max_len = max_len
        self._sizes: Counter[int] = Counter()

    def add(self, level: Cubes) -> None:
        for n_optional, n_cubes in enumerate(np.bincount(level.n_optional).tolist()):
            if n_cubes:
                for added in _numbers_to_add(level.length, n_optional, 1, self._max_len):
                    self._sizes[level.length + added] += n_cubes * comb(n_optional, added)

    @property
    def total(self) -> int:
        return self._sizes.total()

    def by_length(self) -> list[int]:
        """Return the numbers from length 1 up."""
        return [self._sizes[length] for length in range(1, len(self._sizes) + 1)]


def level_sizes(cubes: Iterable[Cubes], max_len: int | None) -> list[int]:
    """Return the number of frequent itemsets of each length, from length 1 up."""
    sizes = SizesByLength(max_len)
    for level in cubes:
        sizes.add(level)
    return sizes.by_length()


def _numbers_to_add(length: int, n_optional: int, min_len: int, max_len: int | None) -> range:
    """Return how many optional items give a core one of the wanted lengths.

    >>> _numbers_to_add(length=2, n_optional=5, min_len=3, max_len=4)
    range(1, 3)
    """
    most = n_optional if max_len is None else min(n_optional, max_len - length)
    return range(max(0, min_len - length), most + 1)


@dataclass(frozen=True)
class Curve:
    """How many itemsets are frequent at each threshold.

    Attributes
    ----------
    counts
        The counts that itemsets have, descending.
    totals
        The number of itemsets with at least each count.
    """

    counts: list[int]
    totals: list[int]

    @property
    def total(self) -> int:
        return self.totals[-1] if self.totals else 0

    def first_beyond(self, n_itemsets: float) -> int | None:
        """Return the highest threshold at which there are more than ``n_itemsets``."""
        pairs = zip(self.counts, self.totals, strict=True)
        return next((count for count, total in pairs if total > n_itemsets), None)

    def at(self, min_count: int) -> int:
        """Return the number of itemsets with at least this count."""
        pairs = zip(self.counts, self.totals, strict=True)
        return max((total for count, total in pairs if count >= min_count), default=0)


def curve_of(cubes: Iterable[Cubes], max_len: int | None, min_len: int = 1) -> Curve:
    """Return the curve of the itemsets in some cubes that have one of the wanted lengths."""

    @cache
    def cube_size(length: int, n_optional: int) -> int:
        numbers = _numbers_to_add(length, n_optional, min_len, max_len)
        return sum(comb(n_optional, added) for added in numbers)

    by_count: Counter[int] = Counter()
    for level in cubes:
        # Cubes with the same count and as many optional items are of one kind, and are added at
        # once. The sums are Python integers, as they can pass 64 bits.
        span = int(level.n_optional.max(initial=0)) + 1
        kinds, times = np.unique(level.count * span + level.n_optional, return_counts=True)
        for kind, n_cubes in zip(kinds.tolist(), times.tolist(), strict=True):
            by_count[kind // span] += n_cubes * cube_size(level.length, kind % span)
    counts = sorted(+by_count, reverse=True)  # The plus drops the counts that no itemset has.
    return Curve(counts, list(accumulate(by_count[count] for count in counts)))


class _TooLowError(Exception):
    """A threshold gives more cubes than were allowed for it."""


def cubes_by_falling_threshold(
    evidence: Evidence, search: Search, max_cubes: float = inf
) -> Iterator[tuple[int, list[Cubes]]]:
    """Yield ever lower thresholds with their cubes, so that the work follows the last one used.

    It ends at the search's threshold, or where the next lower one has more than ``max_cubes``.
    """
    # `done` is the last threshold that was yielded, which gave `n_cubes`, and `trial` the next to
    # try. `floor` is just above the last trial that was too low, until `done` has reached it.
    done = int(evidence.item_counts.max(initial=0)) + 1
    n_cubes = 0
    trial = done - 1
    floor = search.min_count
    while done > search.min_count:
        is_smallest_step = trial == done - 1
        allowed = max_cubes
        if not is_smallest_step:
            allowed = min(max_cubes, OVERSHOOT * n_cubes + FEW_CUBES)
        try:
            cubes = _cubes_within(evidence, replace(search, min_count=trial), allowed)
        except _TooLowError:
            if is_smallest_step:
                return
            floor = trial + 1
            trial = (trial + done) // 2
            continue
        yield trial, cubes

        counts = np.concatenate([level.count for level in cubes])
        done, n_cubes = trial, len(counts)
        if done <= floor:
            floor = search.min_count
        # From `higher` down to `done` the cubes grew GROWTH times. Go down by that factor again,
        # but by no more than half.
        higher = int(np.quantile(counts, 1 - 1 / GROWTH, method="higher"))
        extrapolated = min(done - 1, done * done // (higher + 1))
        trial = max(floor, done // 2, extrapolated)


def _cubes_within(evidence: Evidence, search: Search, allowed: float) -> list[Cubes]:
    """Return compact cubes, or raise `_TooLowError` once there are more than ``allowed``."""

    def watch(stage: str, found: int | None) -> None:
        search.progress(f"min_count {search.min_count}", found)
        if found and found > allowed + len(evidence.item_counts):
            raise _TooLowError

    return [level.compact() for level in cubes_of(evidence, replace(search, progress=watch))]


def lowest_threshold(
    evidence: Evidence, search: Search, n_itemsets: float, max_cubes: float = inf
) -> tuple[int, int]:
    """Return the lowest threshold with at most ``n_itemsets``, and how many it has.

    With ``max_cubes``, it is the lowest that can be told from about that many.
    """
    fitting = max(search.min_count, int(evidence.item_counts.max(initial=0)) + 1), 0
    # Every cube holds an itemset. Some to spare save closing in on the threshold from above.
    enough = GROWTH * min(max_cubes, n_itemsets) + FEW_CUBES
    for min_count, cubes in cubes_by_falling_threshold(evidence, search, enough):
        curve = curve_of(cubes, search.max_len)
        beyond = curve.first_beyond(n_itemsets)
        if beyond is not None:
            return beyond + 1, curve.at(beyond + 1)
        fitting = min_count, curve.total
        if sum(map(len, cubes)) > max_cubes:
            break
    return fitting


def affordable_curve(evidence: Evidence, search: Search) -> tuple[int, Curve]:
    """Return the search's threshold and its curve, or a higher one if that would take long."""
    with suppress(TooManyItemsetsError):
        cubes = cubes_of(evidence, replace(search, limit=Limit(AFFORDABLE_CUBES)))
        return search.min_count, curve_of(cubes, search.max_len)
    min_count, _ = lowest_threshold(evidence, search, inf, AFFORDABLE_CUBES / GROWTH**2)
    cubes = cubes_of(evidence, replace(search, min_count=min_count))
    return min_count, curve_of(cubes, search.max_len)


def most_frequent(
    evidence: Evidence, search: Search, renumbered: Ints, k: int, min_len: int
) -> list[Listing]:
    """List the ``k`` most frequent itemsets of ``min_len`` or more items, by length.

    Of equally frequent ones the shorter come first, and then the lexicographically first.
    """
    cubes: list[Cubes] = []
    curve = Curve([], [])
    for _, cubes in cubes_by_falling_threshold(evidence, search):
        curve = curve_of(cubes, search.max_len, min_len)
        if curve.total >= k:
            break
    search.limit.check(min(k, curve.total))
    lowest = curve.first_beyond(k - 1) or search.min_count
    ranked = _itemsets_best_first(cubes, renumbered, lowest, min_len, search.max_len)
    best = sorted(islice(ranked, min(k, curve.total)))
    listings = []
    for _, of_one_length in groupby(best, itemgetter(0)):
        _, items, counts = zip(*of_one_length, strict=True)
        listings.append(Listing(np.array(items), np.array(counts, np.int64)))
    return listings


def _itemsets_best_first(
    cubes: Sequence[Cubes], renumbered: Ints, min_count: int, min_len: int, max_len: int | None
) -> Iterator[tuple[int, list[int], int]]:
    """Yield itemsets as (length, items, count), the best first, making only those asked for."""

    def members(
        count: int, core: list[int], optional: list[int]
    ) -> Iterator[tuple[int, int, list[int]]]:
        """Yield one cube's itemsets as (-count, length, items), which ascend from the best."""
        for added in _numbers_to_add(len(core), len(optional), min_len, max_len):
            for more in combinations(optional, added):
                yield -count, len(core) + added, sorted([*core, *more])

    streams: list[Iterator[tuple[int, int, list[int]]]] = []
    for level in cubes:
        is_long = level.length + level.n_optional >= min_len
        rows = np.flatnonzero((level.count >= min_count) & is_long)
        matrix = core_item_matrix(cubes, level.length, rows, renumbered)
        cores = matrix.indices[matrix.data == IN_CORE].reshape(len(rows), level.length).tolist()
        optional = iter(matrix.indices[matrix.data == OPTIONAL].tolist())
        options = (list(islice(optional, n)) for n in level.n_optional[rows].tolist())
        streams += map(members, level.count[rows].tolist(), cores, options)
    return ((length, items, -negated) for negated, length, items in heapq.merge(*streams))
