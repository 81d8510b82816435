"""Mining and deriving, level by level.

`LevelwiseSearch` is the step from one level to the next. `mine` and `derive`, the paper's two
algorithms, are short loops around it, and so is the search for `cubes`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import CHUNK, Counts, Flags, nth_pairs, offsets_of, slices
from .candidates import Join
from .evidence import DataEvidence, Evidence
from .inheritance import inherited_regions, with_inherited_counts
from .levels import (
    Leaves,
    Level,
    concatenate,
    empty_level,
    item_level,
    root_level,
)
from .limits import Limit
from .regions import DEPTH_SHIFT, empty_regions_of
from .workers import Workers

#: Candidates per question to the evidence.
BATCH, LOW_MEMORY_BATCH = CHUNK // 4, CHUNK // 8
#: Each question to costly evidence is a pass over the data, so it gets a whole level, up to about
#: 200 MB.
COSTLY_BATCH = 64 * CHUNK

#: Is told the current stage, and the number of itemsets found so far or None.
Progress = Callable[[str, int | None], None]


@dataclass(frozen=True)
class Search:
    """What to look for, and with what means.

    Attributes
    ----------
    min_count : int
        The least count of a frequent itemset.
    max_len : int or None
        The most items in an itemset.
    limit : Limit
    workers : Workers
    progress : callable
        It may raise, to stop the search.
    """

    min_count: int
    max_len: int | None = None
    limit: Limit = field(default_factory=Limit)
    workers: Workers = field(default_factory=Workers)
    progress: Progress = lambda stage, found: None


class LevelwiseSearch:
    """The levels of a search so far, and the two halves of its step to the next one.

    Every search is a loop that takes the `frequent_extensions` of some itemsets of the `last`
    level, filters or marks them in its own way, and calls `add` or `add_derived` on the rest.
    """

    def __init__(self, evidence: Evidence, search: Search) -> None:
        self.levels = [root_level(evidence.n_transactions)]
        self._evidence = evidence
        self._search = search
        self._n_found = 0

    @property
    def last(self) -> Level:
        return self.levels[-1]

    def frequent_extensions(
        self, extendable: Flags, leaves: Sequence[Leaves] = ()
    ) -> Iterator[Level]:
        """Yield, in batches, the frequent itemsets one item longer whose subsets are extendable.

        The evidence is asked only where no empty region decides. ``leaves`` is as in `Join`.
        """
        length, max_len = len(self.levels), self._search.max_len
        if (max_len is not None and length > max_len) or not extendable.any():
            return iter(())
        if length == 1:
            return iter([item_level(self._evidence.item_counts)])
        if length == 2:
            return self._frequent_pairs(extendable)
        return self._frequent_unions(extendable, leaves)

    def _frequent_pairs(self, extendable: Flags) -> Iterator[Level]:
        """Yield level 2. The evidence gives it at once, as nearly every pair is a candidate."""
        search, items = self._search, np.flatnonzero(extendable).tolist()
        if search.max_len != 2 and isinstance(self._evidence, DataEvidence):
            self._evidence.counter.expect_triples(search.min_count)
        pairs = self._evidence.pairs(range(items[0], items[-1] + 1), search.min_count)
        for batch in _batches(pairs, BATCH):
            yield batch.where(extendable[batch.parent] & extendable[batch.item])

    def _frequent_unions(self, extendable: Flags, leaves: Sequence[Leaves]) -> Iterator[Level]:
        """Yield level 3 or a later one, from the unions of siblings in the last level."""
        levels, evidence, search = self.levels, self._evidence, self._search
        batch_size = LOW_MEMORY_BATCH if search.workers.low_memory else BATCH
        join = Join(levels, extendable, leaves)

        known = self._known_unions(join.level)
        if known is not None:
            for batch in _batches(_known_candidates(join, known), batch_size):
                yield replace(batch, empty_region=inherited_regions(levels[-1], batch.subsets))
            return

        chunks = _candidate_chunks(levels, join, extendable, search)
        if not levels[-1].off_bounds.any():  # Every candidate inherits an empty region.
            yield from chunks
            return
        for batch in _batches(chunks, COSTLY_BATCH if evidence.costly else batch_size):
            unknown = batch.off_bounds
            if unknown.any():
                batch.count[unknown] = evidence.counts(
                    levels, batch.where(unknown), search.min_count
                )
            yield batch.where(batch.count >= search.min_count)

    def _known_unions(self, level: Level) -> Iterable[Counts] | None:
        """Return the frequent unions of siblings, if the evidence has them without candidates.

        That can be so for triples. They come in parts, as `Join.candidates_among` takes them.
        """
        if level.length > 2:
            return None
        triples = self._evidence.triples(level, self._search.min_count)
        if triples is None:
            return None
        offsets = offsets_of(level.later_siblings)
        return (np.stack([*nth_pairs(offsets, numbers), counts]) for numbers, counts in triples)

    def add(self, batches: Iterable[Level]) -> bool:
        """Make the batches the next level. Return False, and add none, if they are empty."""
        level = _collect_level(batches, self.levels, self._n_found, self._search)
        if not len(level):
            return False
        self.levels.append(level)
        self._n_found += len(level)
        return True

    def add_derived(self, batches: Iterable[Level]) -> bool:
        """`add` them with their empty regions, and free the levels that no deduction rule needs."""
        if not self.add(map(self.with_empty_regions, batches)):
            return False
        # A deduction rule of depth d reads d levels. An itemset with no empty region needs them
        # all, and `NO_EMPTY_REGION` is deeper than any.
        deepest = int(self.last.empty_region.max()) >> DEPTH_SHIFT
        for length in range(1, len(self.levels) - 1 - deepest):
            self.levels[length] = empty_level(length)
        return True

    def with_empty_regions(self, batch: Level) -> Level:
        """Look for an empty region in the itemsets that have inherited none."""
        fresh = batch.off_bounds
        will_be_extended = batch.length != self._search.max_len
        if fresh.any() and will_be_extended:
            batch.empty_region[fresh], _ = empty_regions_of(self.levels, batch.where(fresh), None)
        return batch


def mine(
    evidence: Evidence, search: Search, depth: int | None = None, keep_derivable: bool = False
) -> Iterator[Level]:
    """Yield the levels of the frequent itemsets that bounds up to ``depth`` cannot derive.

    An itemset that sits on a bound is kept but not extended, since all its supersets are
    derivable. ``keep_derivable`` adds the derivable itemsets that have no such subset.
    """

    def without_derivable(batch: Level) -> Level:
        empty_region, derivable = empty_regions_of(levelwise.levels, batch, depth)
        return replace(batch, empty_region=empty_region).where(~derivable | keep_derivable)

    levelwise = LevelwiseSearch(evidence, search)
    yield levelwise.last
    while True:
        batches = levelwise.frequent_extensions(levelwise.last.off_bounds)
        if not levelwise.add(map(without_derivable, batches)):
            return
        yield levelwise.last


def derive(evidence: Evidence, search: Search) -> Iterator[Level]:
    """Yield the levels of all frequent itemsets, one by one as the paper's DERIVEALL does."""
    levelwise = LevelwiseSearch(evidence, search)
    yield levelwise.last
    while levelwise.add_derived(levelwise.frequent_extensions(np.ones(len(levelwise.last), bool))):
        yield levelwise.last


def _known_candidates(join: Join, known: Iterable[Counts]) -> Iterator[Level]:
    """Yield, in chunks, the candidates among unions that are counted already."""
    for unions in known:
        for chunk in slices(unions.shape[1]):
            yield join.candidates_among(unions[:, chunk])


def _candidate_chunks(
    levels: Sequence[Level], join: Join, extendable: Flags, search: Search
) -> Iterator[Level]:
    """Yield the candidates in chunks. One with an empty region is counted by it, or dropped."""

    def deduced_candidates(chunk: slice) -> Level:
        candidates = with_inherited_counts(levels, join.candidates(chunk))
        return candidates.where((candidates.count >= search.min_count) | candidates.off_bounds)

    can_inherit = (extendable & ~levels[-1].off_bounds).any()
    return map(deduced_candidates if can_inherit else join.candidates, join.chunks())


def _batches(parts: Iterable[Level], size: int) -> Iterator[Level]:
    """Join consecutive parts until they hold ``size`` itemsets."""
    waiting: list[Level] = []
    total = 0
    for part in parts:
        waiting.append(part)
        total += len(part)
        if total >= size:
            batch = concatenate(waiting)
            waiting, total = [], 0  # The parts are freed before the batch is worked on.
            yield batch
    if total:
        yield concatenate(waiting)


def _collect_level(
    batches: Iterable[Level], levels: Sequence[Level], found: int, search: Search
) -> Level:
    """Join batches into the next level, checking the limit after each.

    ``found`` is the number of itemsets in the ``levels`` so far.
    """
    parts = []
    nbytes = sum(level.nbytes for level in levels)
    try:
        for batch in batches:
            parts.append(batch)
            found += len(batch)
            nbytes += batch.nbytes
            search.limit.check(found, nbytes)
            search.progress(f"level {len(levels)}", found)
        return concatenate(parts or [empty_level(len(levels))])
    except MemoryError:
        parts.clear()
        raise search.limit.out_of_memory(found, nbytes) from None
