"""Among which transactions a rule is measured: in its group, and where its columns have values."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...common.labels import in_label_order, preview_labels
from ...common.values import is_gap_word
from ...engine.arrays import Counts, Floats, Ints, offsets_of, range_values, slices, stable_order
from ...engine.counting.bit_rows import bits_of_columns, set_bits
from ...errors import InvalidInputError
from ...sources.alignment import align_with_transactions, is_a_name
from ...sources.blocks import flag_matrix
from ...sources.facts import Facts
from ..matching.binding import WORDS, Binding, holders
from ..matching.lacking import lacks_columns


class Scopes:
    """Transactions that are counted within each group, and for each rule within its own scope.

    "This column has a value" becomes one more item, which is the scope of the column's rules.
    """

    def __init__(self, binding: Binding, by: Any, skip_gaps: bool) -> None:
        self._binding, facts, n_items = binding, binding.tally.facts, len(binding.sought)
        self._columns = _columns_that_may_have_gaps(binding) if skip_gaps else []
        is_item = is_a_name(by) and binding.table is None
        grouping, self.groups = _items_of_column(by, facts) if is_item else ([], pd.Index([0]))
        fillers = [[] if binding.table else facts.labels_by_column[x] for x in self._columns]
        matrix, self._ids = binding.matrix([*grouping, *(x for own in fillers for x in own)])

        codes = np.full(len(self._ids), -1 if is_item else 0)
        if is_item:
            rows, places = matrix[:, n_items : n_items + len(grouping)].nonzero()
            codes[rows] = places
        elif by is not None:
            codes, self.groups = pd.factorize(self._per_transaction(by, "by"), sort=True)
        intervals = getattr(self.groups, "categories", None)
        if isinstance(intervals, pd.IntervalIndex):  # Parquet cannot hold them as categories.
            self.groups = self.groups.astype(intervals.dtype)

        if self._columns:
            filled = self._has_value_matrix(matrix[:, n_items + len(grouping) :], fillers)
            matrix = sparse.hstack([matrix[:, :n_items], filled], format="csc")
        self._bits = GroupedBits(matrix, codes, len(self.groups))
        self.count = self._bits.count

    def with_scope_items(self, itemsets: sparse.csr_array) -> sparse.csr_array:
        """Give itemsets the width that the scopes' items need."""
        shape = (itemsets.shape[0], itemsets.shape[1] + len(self._columns))
        return sparse.csr_array((itemsets.data, itemsets.indices, itemsets.indptr), shape)

    def scope_of(self, itemsets: sparse.csr_array) -> sparse.csr_array:
        """Return what a transaction must hold to count for each itemset at all."""
        n_items = itemsets.shape[1]
        places = {column: place for place, column in enumerate(self._columns, n_items)}
        owned = {item: places[x] for item, x in self._binding.columns.items() if x in places}
        cells = (np.array(list(owned), int), np.array(list(owned.values()), int))
        shape = (n_items, n_items + len(places))
        return itemsets @ sparse.csr_array((np.ones(len(owned), bool), cells), shape)

    def totals(self, itemsets: sparse.csr_array, value: Any) -> dict[str, Floats]:
        """Return the total and the mean of a value among each itemset's holders, by group."""
        numbers = _numbers_in(self._per_transaction(value, "value"))
        known = ~np.isnan(numbers)
        sums = self._bits.sums(itemsets, [np.where(known, numbers, 0), known * 1.0])
        total, size = sums.reshape(2, -1)
        return {"total": total, "mean": total / np.where(size, size, np.nan)}

    def _per_transaction(self, entries: Any, argument: str) -> "pd.Series[Any]":
        table = self._binding.table
        if table is None or not is_a_name(entries):
            return align_with_transactions(entries, self._ids, argument)
        if entries not in table.columns:
            raise InvalidInputError(
                f"{lacks_columns([entries], table.columns)}, which `{argument}` names. Correct it, "
                "or pass a Series with an entry per row."
            )
        return table.series(entries)

    def _has_value_matrix(
        self, cells: sparse.csc_array, fillers: list[list[Hashable]]
    ) -> sparse.csc_array:
        """Return the transactions by the columns that they have a value in."""
        table = self._binding.table
        if table:
            return sparse.csc_array(
                np.column_stack([table.rows_with_a_value(x) for x in self._columns])
            )
        sizes = np.array([len(own) for own in fillers])
        return cells @ flag_matrix(np.arange(sizes.sum()), sizes, sizes.sum())


def _columns_that_may_have_gaps(binding: Binding) -> list[Hashable]:
    """Return the rules' columns that have one cell per transaction, which no category has."""
    facts, named = binding.tally.facts, dict.fromkeys(binding.columns.values())
    if binding.table:
        return list(named)
    if not facts.columns:
        raise InvalidInputError(
            "`missing='skip'` is for the cells of a table, and this data has none. Leave it out, "
            "or pass the raw table, or read it with `Transactions.from_table`."
        )
    return [x for x in named if x in facts.labels_by_column and x not in facts.categories]


def _items_of_column(name: Hashable, facts: Facts) -> tuple[list[Hashable], "pd.Index[Any]"]:
    """Return the labels of the column that ``by`` names, and their groups, in order."""
    columns = {x: own for x, own in facts.labels_by_column.items() if x not in facts.categories}
    by_value = {facts.values[x]: x for x in columns.get(name, ()) if x in facts.values}
    if not by_value:
        raise InvalidInputError(
            f"`by={name!r}` is no column of a table and no attribute; the data has "
            f"{preview_labels(columns, 20) or 'none'}. Name it in `attributes`, or pass a Series "
            "with a value per transaction."
        )
    order = dict(facts.orders).get(name, ())
    if name not in facts.bins and by_value.keys() <= set(order):
        values = [value for value in order if value in by_value]
        return [by_value[x] for x in values], pd.CategoricalIndex(values, order, ordered=True)
    values = in_label_order(by_value)
    labels = [by_value[x] for x in values]
    return labels, pd.Index(labels if name in facts.bins else values, tupleize_cols=False)


def _numbers_in(entries: "pd.Series[Any]") -> Floats:
    try:
        if entries.dtype.kind in "mM":
            raise TypeError("it holds dates or durations")
        if entries.dtype.kind == "O":
            entries = entries.mask(entries.astype(object).map(is_gap_word).astype(bool))
        return entries.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"`value` must hold numbers ({error}). Convert it.") from None


class GroupedBits:
    """Transactions as bits, group after group, so that one AND counts in all groups.

    Parameters
    ----------
    matrix
        Transactions by items.
    groups
        Each transaction's group, below ``n_groups``; or -1 for none.
    """

    def __init__(self, matrix: sparse.csc_array, groups: Ints, n_groups: int) -> None:
        groups = np.where(groups < 0, n_groups, groups)  # They are set aside, at the end.
        self._sizes = np.bincount(groups, minlength=n_groups + 1)
        self._starts = offsets_of(self._sizes // 64 + 1)  # in words
        self._places = np.empty(len(groups), np.int64)
        self._places[stable_order(groups)] = range_values(64 * self._starts[:-1], self._sizes)
        parts = (matrix.data, self._places[matrix.indices], matrix.indptr)
        self._bits = bits_of_columns(
            sparse.csc_array(parts, (64 * self._starts[-1], matrix.shape[1]))
        )

    def count(self, itemsets: sparse.csr_array) -> Counts:
        """Return a row per itemset, and a column per group."""
        counts = np.empty((itemsets.shape[0], len(self._sizes)), np.int64)
        for chunk in slices(len(counts), self._bits.shape[1], WORDS):
            by_word = np.bitwise_count(holders(self._bits, itemsets[chunk]))
            counts[chunk] = np.add.reduceat(by_word, self._starts[:-1], axis=1, dtype=np.int64)
        counts[np.diff(itemsets.indptr) == 0] = self._sizes
        return counts[:, :-1]

    def sums(self, itemsets: sparse.csr_array, weights: Sequence[Floats]) -> Floats:
        """Add up some weights per transaction, each in the shape of `count`."""
        width, n_groups = 64 * self._bits.shape[1], len(self._sizes)
        spread, group = (
            np.zeros((len(weights), width)),
            np.arange(n_groups).repeat(np.diff(self._starts)),
        )
        spread[:, self._places] = weights
        sums = np.zeros((len(weights), itemsets.shape[0], n_groups))
        for chunk in slices(itemsets.shape[0], width, 8 * WORDS):
            row, place = np.divmod(set_bits(holders(self._bits, itemsets[chunk])), width)
            cells = row * n_groups + group[place >> 6]
            for own, total in zip(spread, sums[:, chunk], strict=True):
                total[:] = np.bincount(cells, own[place], total.size).reshape(total.shape)
        return sums[:, :, :-1]
