"""The training data as the learner takes it: rows by slots, and the candidates made of those."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from ..common.labels import plain_label, plain_labels
from ..engine.arrays import Flags, Floats
from ..results.conditions import Condition
from ..sources.blocks import flag_matrix, stack_blocks
from ..sources.transactions import Transactions
from .columns import Candidate, cut_column, item_candidates


@dataclass(frozen=True)
class Slots:
    """The rows by the slots of all ``columns``. Those of `Transactions` are their items."""

    matrix: sparse.csr_array
    candidates: Sequence[Candidate]
    columns: Sequence[Hashable]

    @classmethod
    def of_table(cls, table: pd.DataFrame, weights: Floats, min_count: int) -> Self:
        slots, first = np.empty(table.shape, np.int32), 0
        candidates: list[Candidate] = []
        for position, (name, cells) in enumerate(table.items()):
            column = cut_column(plain_label(name), cells, weights, min_count)
            slots[:, position] = first + column.slots
            candidates += column.candidates(position, first)
            first += column.n_slots
        matrix = flag_matrix(slots.ravel(), np.full(len(table), table.shape[1]), first).T
        return cls(matrix, candidates, plain_labels(table))

    @classmethod
    def of_transactions(cls, transactions: Transactions, weights: Floats, min_count: int) -> Self:
        tally = transactions.tally
        possible = np.flatnonzero(tally.item_counts * weights.max() >= min_count).tolist()
        labels = plain_labels(tally.labels[x] for x in possible)
        matrix, _ = stack_blocks(transactions.source.blocks(), labels)
        common = np.flatnonzero(weights @ matrix >= min_count)
        items = [labels[x] for x in common.tolist()]
        cells = tally.facts.conditions(items)
        conditions = [cells.get(x) or replace(Condition.of_item(x), label=str(x)) for x in items]
        return cls(matrix[:, common].tocsr(), item_candidates(conditions), items)

    @classmethod
    def of_matrix(cls, flags: sparse.csr_array) -> Self:
        items = [replace(Condition.of_item(x), label=f"x{x}") for x in range(flags.shape[1])]
        return cls(flags, item_candidates(items), ())

    def signs(self) -> sparse.csr_array:
        """Return the candidates by their slots. A complement has -1 for each, and 1 at the end."""
        n_slots = self.matrix.shape[1]
        slots = [[*x.slots, n_slots] if x.complement else x.slots for x in self.candidates]
        signs = [
            [-1.0] * len(x.slots) + [1.0] if x.complement else [1.0] * len(x.slots)
            for x in self.candidates
        ]
        offsets = np.cumsum([0, *map(len, slots)])
        parts = (np.fromiter(chain(*signs), float), np.fromiter(chain(*slots), np.int32), offsets)
        return sparse.csr_array(parts, shape=(len(self.candidates), n_slots + 1))


def rows_that_meet(by_slot: sparse.csc_array, candidate: Candidate) -> Flags:
    rows = np.zeros(by_slot.shape[0], bool)
    for slot in candidate.slots:
        rows[by_slot.indices[slice(*by_slot.indptr[slot : slot + 2])]] = True
    return rows ^ candidate.complement
