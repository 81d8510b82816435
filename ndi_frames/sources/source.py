"""What mining needs from any input."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..engine.arrays import Counts, Ints
from ..engine.counting.counters import ItemsetCounter, counter_of
from ..engine.workers import Workers
from .blocks import Block
from .facts import Facts


class Tally(Protocol):
    """What one pass over all transactions tells. A `Block` is one.

    ``labels`` and ``item_counts`` have an entry per item. ``positional`` says that the items are
    the columns of one-hot data, in their order.
    """

    @property
    def labels(self) -> Sequence[Hashable]: ...

    @property
    def n_transactions(self) -> int: ...

    @property
    def item_counts(self) -> Counts: ...

    @property
    def positional(self) -> bool: ...

    @property
    def facts(self) -> Facts: ...


@dataclass(frozen=True)
class Totals:
    """A `Tally` with no transactions attached."""

    labels: Sequence[Hashable]
    n_transactions: int
    item_counts: Counts
    positional: bool
    facts: Facts


def has_own_labels(tally: Tally) -> bool:
    """Return whether items have labels of their own. Those of an array or a matrix are a range."""
    return not isinstance(tally.labels, range)


class Source(Protocol):
    """Transactions, wherever they are."""

    @property
    def tally(self) -> Tally: ...

    def counter(self, items: Ints, workers: Workers) -> ItemsetCounter:
        """Return a counter for these items of the tally, renumbered from 0."""

    def blocks(self) -> Iterable[Block]:
        """Give all transactions, in order."""

    def release(self) -> None:
        """Give back what was held elsewhere for counting. The source stays usable."""


@dataclass(frozen=True)
class MemorySource:
    """A source that is one block."""

    tally: Block

    def counter(self, items: Ints, workers: Workers) -> ItemsetCounter:
        return counter_of(self.tally.rows(items, workers), workers)

    def blocks(self) -> Iterator[Block]:
        yield self.tally

    def release(self) -> None:
        """Nothing is held elsewhere."""


@dataclass(frozen=True)
class _Dropped:
    """Takes the place of a dropped item's label, so that no rule matches it.

    The item stays in its block, since a table's cell that held it must not count as missing.
    """

    label: Hashable


class Without:
    """Another source, less the items at some places in its ``tally``."""

    def __init__(self, source: Source, tally: Tally, dropped: Ints) -> None:
        self._source, self.release = source, source.release
        self._kept = np.delete(np.arange(len(tally.labels)), dropped)
        self._renamed: dict[Hashable, Hashable] = {
            tally.labels[x]: _Dropped(tally.labels[x]) for x in dropped.tolist()
        }
        labels = [tally.labels[x] for x in self._kept.tolist()]
        counts = tally.item_counts[self._kept]
        columns = {self._renamed.get(x, x): y for x, y in tally.facts.columns.items()}
        facts = replace(tally.facts, columns=columns)
        self.tally = Totals(labels, tally.n_transactions, counts, tally.positional, facts)

    def counter(self, items: Ints, workers: Workers) -> ItemsetCounter:
        return self._source.counter(self._kept[items], workers)

    def blocks(self) -> Iterator[Block]:
        for block in map(copy, self._source.blocks()):
            block.labels = [self._renamed.get(x, x) for x in block.labels]
            yield block
