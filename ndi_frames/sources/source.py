"""What mining needs from any input."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..engine.arrays import Counts, Ints
from ..engine.counting.counters import ItemsetCounter, MemoryCounter
from ..engine.workers import Workers
from .blocks import Block

_DETECTED = ("format", "sheet", "layout", "transaction", "item", "sep", "header", "encoding")


@dataclass
class Details:
    """What was decided while some data was opened. Each step of reading adds its own part.

    Attributes
    ----------
    bins
        The edges that each column was cut at.
    detected
        How a file was read: its format, and a value for each argument that can be left open.
    left_out
        Columns, rows and words that gave no items, each with its reason.
    """

    bins: dict[Hashable, list[Any]] = field(default_factory=dict)
    detected: dict[str, Any] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)

    def remarks(self) -> list[str]:
        found = ", ".join(f"{x}={self.detected[x]!r}" for x in _DETECTED if x in self.detected)
        parts = {"read with": found, "left out": ", ".join(self.left_out)}
        return [f"{title} {text}" for title, text in parts.items() if text]

    def leave_out_column(self, name: Hashable, reason: str) -> None:
        self.left_out.append(f"column {name!r} ({reason})")

    def note_long(self, names: Sequence[Hashable], keys: Sequence[int], item: int) -> None:
        """Record the columns of a long table."""
        key_names = [names[key] for key in keys]
        self.detected["transaction"] = key_names if len(keys) > 1 else key_names[0]
        self.detected["item"] = names[item]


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


def is_named(tally: Tally) -> bool:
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
        return MemoryCounter(self.tally.rows(items), workers)

    def blocks(self) -> Iterator[Block]:
        yield self.tally

    def release(self) -> None:
        """Nothing is held elsewhere."""
