"""Transactions that need not fit in memory, read a block at a time."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from ..common.labels import in_label_order
from ..engine.arrays import Ints
from ..engine.compiled.choice import compiled_rows
from ..engine.counting.counters import BlockCounter, ItemsetCounter, Rows, counter_of, is_dense
from ..engine.limits import memory_budget
from ..engine.workers import Workers
from ..errors import InvalidInputError
from .blocks import Block
from .cells import MISSING_FLAGS
from .facts import Facts
from .source import Tally, Totals

#: The frequent items are kept in memory if they take no more than this. Else each level is a pass.
#: Compiled rows take half the room, and gain most as one block, so they go by `memory_budget`.
MEMORY_BUDGET = 512 << 20
#: What `SparseRows` takes per item of a transaction.
BYTES_PER_ENTRY = 12
#: What `memory_budget` must allow per item of a transaction, for compiled rows to be built whole.
BUDGET_PER_COMPILED_ENTRY = 16


def sum_of_tallies(tallies: Iterable[Tally]) -> Totals:
    """Add up the tallies of some blocks, matching their items by label."""
    counts: Counter[Hashable] = Counter()
    n_transactions, kinds, facts = 0, set(), Facts()
    for tally in tallies:
        counts.update(dict(zip(tally.labels, tally.item_counts.tolist(), strict=True)))
        n_transactions, facts = n_transactions + tally.n_transactions, facts + tally.facts
        if tally.n_transactions or len(tally.labels):
            kinds.add(tally.positional)
    if len(kinds) > 1:
        raise InvalidInputError(
            "Some partitions are one-hot, and in others a column holds lists or only missing "
            f"values. {MISSING_FLAGS}"
        )
    positional = True in kinds
    labels = list(counts) if positional else in_label_order(counts)
    item_counts = np.array([counts[x] for x in labels], int)
    return Totals(labels, n_transactions, item_counts, positional, facts)


class StreamedSource:
    """A source that reads its blocks anew for each pass.

    Parameters
    ----------
    read
        Gives the blocks. It is told the labels that matter, or None for all, and may skip others.
    """

    def __init__(self, read: Callable[[Sequence[Hashable] | None], Iterable[Block]]) -> None:
        self._read = read

    @cached_property
    def tally(self) -> Totals:
        return sum_of_tallies(self.blocks())

    def blocks(self) -> Iterable[Block]:
        return self._read(None)

    def counter(self, items: Ints, workers: Workers) -> ItemsetCounter:
        """Keep these items in memory if they fit, and else read the data again for each level."""
        n, counts = self.tally.n_transactions, self.tally.item_counts[items]
        entries = int(counts.sum())
        dense = is_dense(entries, n, len(items))
        compiled = compiled_rows(workers.engine, entries + n, len(items))
        may_be_one_block = not dense and not workers.low_memory
        if compiled and may_be_one_block and entries < memory_budget() / BUDGET_PER_COMPILED_ENTRY:
            matrices = (block.matrix(own) for block, own in self._checked_blocks(items))
            return counter_of(compiled.CompiledRows(matrices, counts, n, workers), workers)

        def rows() -> Iterator[Rows]:
            serial = Workers(engine=workers.engine)
            return (block.rows(own, serial) for block, own in self._checked_blocks(items))

        n_bytes = n * len(items) // 8 if dense else BYTES_PER_ENTRY * entries
        if workers.low_memory or not len(items) or n_bytes > MEMORY_BUDGET:
            return BlockCounter(rows, workers, costly=True)
        kept = list(rows())
        if len(kept) == 1:
            return counter_of(kept[0], workers)
        return BlockCounter(lambda: kept, workers, costly=False)

    def release(self) -> None:
        """Nothing is held elsewhere."""

    def _checked_blocks(self, items: Ints) -> Iterator[tuple[Block, Ints]]:
        """Yield each block with its own numbers for ``items``, and check that the data is the same.

        A block that goes beyond the tally is not yielded, since the caller may have sized its
        arrays by the tally.
        """
        labels = [self.tally.labels[item] for item in items.tolist()]
        # What is still to come: the count of each item, and then the number of transactions.
        left = np.append(self.tally.item_counts[items], self.tally.n_transactions)
        for block in self._read(labels):
            own = block.items_for(labels)
            counts = np.append(block.item_counts, 0)[own]  # An item that it lacks is -1, and has 0.
            left -= np.append(counts, block.n_transactions)
            if left.min() < 0:
                break
            yield block, own
        if left.any():
            raise InvalidInputError(
                "The data changed between two passes over it. Open it again once it is complete."
            )
