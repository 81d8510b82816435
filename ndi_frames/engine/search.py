"""Mining and deriving, level by level."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import CHUNK, Flags, gather, slices
from .candidates import Join
from .cells import DEPTH_SHIFT, zero_cells_of
from .evidence import Evidence
from .inheritance import inherited_cells, with_inherited_counts
from .levels import Leaves, Level, concatenate, empty_level, item_level, root_level
from .limits import Limit
from .workers import Workers

#: Candidates per question to the evidence. A costly one gets a whole level, up to about 200 MB.
BATCH, LOW_MEMORY_BATCH, COSTLY_BATCH = CHUNK // 4, CHUNK // 8, 64 * CHUNK

#: Is told the current stage, and the number of itemsets found so far or None.
Progress = Callable[[str, int | None], None]


@dataclass(frozen=True)
class Search:
    """What to look for, and with what means."""

    min_count: int
    max_len: int | None = None
    limit: Limit = field(default_factory=Limit)
    workers: Workers = field(default_factory=Workers)
    progress: Progress = lambda stage, found: None


def mine(
    evidence: Evidence, search: Search, depth: int | None = None, keep_derivable: bool = False
) -> Iterator[Level]:
    """Yield the levels of the frequent itemsets that bounds up to ``depth`` cannot derive.

    An itemset that sits on a bound is kept but not extended, since all its supersets are
    derivable. ``keep_derivable`` adds the derivable itemsets that have no such subset.
    """

    def kept(batch: Level) -> Level:
        zero_cell, derivable = zero_cells_of(levels, batch, depth)
        return replace(batch, zero_cell=zero_cell).where(~derivable | keep_derivable)

    levels, found = [root_level(evidence.n_transactions)], 0
    while True:
        yield levels[-1]
        batches = _frequent(levels, levels[-1].off_bounds, evidence, search)
        level = _collect(map(kept, batches), levels, found, search)
        if not level:
            return
        levels.append(level)
        found += len(level)


def derive(
    evidence: Evidence,
    search: Search,
    free_depth: int = 0,
    extendable: Callable[[Level], Flags] | None = None,
    leaves: list[Leaves] | None = None,
) -> Iterator[Level]:
    """Yield the levels of all frequent itemsets, asking ``evidence`` only where no bound decides.

    With a ``free_depth``, an itemset that has an empty cell of at most that depth is marked with
    it and not extended. ``extendable`` is shown each level in turn, and then decides that instead.
    Given a list for ``leaves``, the levels from 2 on hold only cores, as `cubes` explains, and the
    list holds the leaves of the last two lengths.
    """

    def without_leaves(batch: Level) -> Level:
        if not leaves or batch.length < 2:
            return batch
        is_leaf = batch.count == gather(levels[-1].count, batch.parent)
        leaves[-1].add(batch.parent[is_leaf], batch.subsets[-2][is_leaf])
        return batch.where(~is_leaf)

    def with_zero_cells(batch: Level) -> Level:
        fresh = batch.off_bounds
        if fresh.any() and batch.length != search.max_len:  # The last level has no heirs.
            found, _ = zero_cells_of(levels, batch.where(fresh), None)
            batch.zero_cell[fresh] = found
        if free_depth:
            shallow, _ = zero_cells_of(levels, batch, free_depth)
            np.minimum(batch.zero_cell, shallow, out=batch.zero_cell)
        return batch

    levels, found = [root_level(evidence.n_transactions)], 0
    while True:
        yield levels[-1]
        flags = extendable(levels[-1]) if extendable else is_free(levels[-1], free_depth)
        if leaves is not None:
            leaves[:] = [*leaves[-1:], Leaves()]
        batches = map(without_leaves, _frequent(levels, flags, evidence, search, leaves or ()))
        level = _collect(map(with_zero_cells, batches), levels, found, search)
        if not level:
            return
        levels.append(level)
        found += len(level)
        _release_unreachable(levels)


def is_free(level: Level, depth: int) -> Flags:
    """Flag the itemsets that are not marked with an empty cell of at most ``depth``."""
    return level.zero_cell >= (depth + 1) << DEPTH_SHIFT


def _frequent(
    levels: Sequence[Level],
    extendable: Flags,
    evidence: Evidence,
    search: Search,
    leaves: Sequence[Leaves] = (),
) -> Iterator[Level]:
    """Yield, in batches, the frequent itemsets one item longer whose subsets are extendable."""
    length = len(levels)
    if (search.max_len is not None and length > search.max_len) or not extendable.any():
        return
    if length == 1:
        yield item_level(evidence.item_counts)
    elif length == 2:
        items = np.flatnonzero(extendable).tolist()
        pairs = evidence.pairs(range(items[0], items[-1] + 1), search.min_count)
        for batch in _batches(pairs, BATCH):
            yield batch.where(extendable[batch.parent] & extendable[batch.item])
    else:
        size = LOW_MEMORY_BATCH if search.workers.low_memory else BATCH
        join = Join(levels, extendable, leaves)
        triples = evidence.triples(join.level, search.min_count) if length == 3 else None
        if triples is not None:
            parts = (join.counted(x[part], y[part]) for x, y in triples for part in slices(len(x)))
            for batch in _batches(parts, size):
                yield replace(batch, zero_cell=inherited_cells(levels[-1], batch.subsets))
            return
        chunks = _candidates(levels, join, extendable, search)
        if not levels[-1].off_bounds.any():  # Every candidate inherits an empty cell.
            yield from chunks
            return
        for batch in _batches(chunks, COSTLY_BATCH if evidence.costly else size):
            unknown = batch.off_bounds
            if unknown.any():
                batch.count[unknown] = evidence.counts(
                    levels, batch.where(unknown), search.min_count
                )
            yield batch.where(batch.count >= search.min_count)


def _candidates(
    levels: Sequence[Level], join: Join, extendable: Flags, search: Search
) -> Iterator[Level]:
    """Yield the candidates in chunks. One with an empty cell is counted by it, or dropped."""

    def with_rules(chunk: slice) -> Level:
        candidates = with_inherited_counts(levels, join.candidates(chunk))
        return candidates.where((candidates.count >= search.min_count) | candidates.off_bounds)

    any_rule = (extendable & ~levels[-1].off_bounds).any()
    return map(with_rules if any_rule else join.candidates, join.chunks())


def _batches(parts: Iterable[Level], size: int) -> Iterator[Level]:
    """Join consecutive parts until they hold ``size`` itemsets."""
    waiting: list[Level] = []
    total = 0
    for part in parts:
        waiting.append(part)
        total += len(part)
        if total >= size:
            batch, waiting, total = concatenate(waiting), [], 0
            yield batch
    if total:
        yield concatenate(waiting)


def _collect(
    batches: Iterable[Level], levels: Sequence[Level], found: int, search: Search
) -> Level:
    """Join batches into the next level, checking the limit after each."""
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


def _release_unreachable(levels: list[Level]) -> None:
    """Let go of the levels that even the deepest deduction rule still in use cannot reach."""
    deepest = int(levels[-1].zero_cell.max()) >> DEPTH_SHIFT
    for length in range(1, len(levels) - 1 - deepest):
        levels[length] = empty_level(length)
