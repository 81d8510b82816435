"""The training data as the learner takes it: rows by slots, and the candidates made of those."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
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
    """Which slots each training row is in. The module `columns` says what a slot is.

    Attributes
    ----------
    matrix : (n_rows, n_slots) sparse booleans
    candidates
        The conditions that rules may have, each a set of those slots.
    columns
        The names of a table's columns, or the items of `Transactions`. A matrix has none.
    """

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
        # Only an item that could reach `min_count` at the highest weight is worth reading.
        possible = np.flatnonzero(tally.item_counts * weights.max() >= min_count).tolist()
        labels = plain_labels(tally.labels[x] for x in possible)
        matrix, _ = stack_blocks(transactions.source.blocks(), labels)
        common = np.flatnonzero(weights @ matrix >= min_count)
        items = [labels[x] for x in common.tolist()]
        on_columns = tally.facts.conditions(items)
        conditions = [
            on_columns.get(x) or replace(Condition.of_item(x), label=str(x)) for x in items
        ]
        return cls(matrix[:, common].tocsr(), item_candidates(conditions), items)

    @classmethod
    def of_matrix(cls, flags: sparse.csr_array) -> Self:
        items = [replace(Condition.of_item(x), label=f"x{x}") for x in range(flags.shape[1])]
        return cls(flags, item_candidates(items), ())

    def signs(self) -> sparse.csr_array:
        """Return the matrix that turns sums over each slot into sums over each candidate.

        It has a row per candidate, a column per slot, and a last column for the sum over all rows.
        A candidate adds up its slots. A complement takes them from the sum over all rows.
        """
        all_rows = self.matrix.shape[1]
        slots: list[int] = []
        signs: list[float] = []
        offsets = [0]
        for candidate in self.candidates:
            slots += candidate.slots
            signs += [-1.0 if candidate.complement else 1.0] * len(candidate.slots)
            if candidate.complement:
                slots.append(all_rows)
                signs.append(1.0)
            offsets.append(len(slots))
        parts = (np.array(signs, float), np.array(slots, np.int32), np.array(offsets))
        return sparse.csr_array(parts, shape=(len(self.candidates), all_rows + 1))


def rows_that_meet(by_slot: sparse.csc_array, candidate: Candidate) -> Flags:
    rows = np.zeros(by_slot.shape[0], bool)
    for slot in candidate.slots:
        start, stop = by_slot.indptr[slot : slot + 2]
        rows[by_slot.indices[start:stop]] = True
    return rows ^ candidate.complement
