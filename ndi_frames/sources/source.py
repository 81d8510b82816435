"""What mining needs from any input."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..engine.arrays import Counts, Ints
from ..engine.counting.counters import Counter, MemoryCounter
from ..engine.workers import Workers
from .blocks import Block


@dataclass
class Details:
    """What was decided while some data was opened. Each step of reading adds its own part."""

    bins: dict[Hashable, list[Any]] = field(default_factory=dict)


class Tally(Protocol):
    """What one look at all transactions tells. A `Block` is one."""

    @property
    def labels(self) -> Sequence[Hashable]: ...

    @property
    def n_transactions(self) -> int: ...

    @property
    def item_counts(self) -> Counts: ...

    @property
    def positional(self) -> bool: ...


class Source(Protocol):
    """Transactions, wherever they are."""

    @property
    def tally(self) -> Tally: ...

    def counter(self, items: Ints, workers: Workers) -> Counter:
        """Return a counter for these items of the tally, renumbered from 0."""

    def blocks(self) -> Iterable[Block]:
        """Give all transactions, in order."""

    def release(self) -> None:
        """Give back what was held elsewhere for counting. The source stays usable."""


@dataclass(frozen=True)
class MemorySource:
    """A source that is one block."""

    tally: Block

    def counter(self, items: Ints, workers: Workers) -> Counter:
        return MemoryCounter(self.tally.rows(items), workers)

    def blocks(self) -> Iterator[Block]:
        yield self.tally

    def release(self) -> None:
        """Nothing is held elsewhere."""
