"""Among which transactions a rule is measured: in its group, and where its columns have values."""

from collections.abc import Hashable, Sequence
from itertools import chain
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
from ..matching.binding import WORDS_AT_ONCE, Binding, holders
from ..matching.lacking import lacks_columns

#: Bits to add up at once. Each that is set becomes several numbers, in arrays of up to 16 MB.
_BITS_PER_SUM = 8 * WORDS_AT_ONCE


class Scopes:
    """Counts itemsets within groups, and each among the transactions that are in its scope.

    With ``skip_gaps``, each column that the rules test gets one more item, which means "this column
    has a value". A rule's *scope* is the set of these items for its own columns. Otherwise its
    scope is empty, and all transactions count.

    Attributes
    ----------
    groups
        The groups that ``by`` gives, in order. Without ``by`` there is a single one.
    count
        Counts a matrix of itemsets, for a row per itemset and a column per group.
    """

    def __init__(self, binding: Binding, by: Any, skip_gaps: bool) -> None:
        self._binding = binding
        self._columns = _columns_that_may_have_gaps(binding) if skip_gaps else []
        facts = binding.tally.facts

        # Transactions have no columns to read. There the items that a column gave tell a
        # transaction's group, and whether it has a value, so they are read with the rules' items.
        groups_are_items = is_a_name(by) and binding.table is None
        group_labels, self.groups = (
            _items_of_column(by, facts) if groups_are_items else ([], pd.Index([0]))
        )
        value_labels = [] if binding.table else [facts.labels_by_column[x] for x in self._columns]
        matrix, self._ids = binding.matrix([*group_labels, *chain.from_iterable(value_labels)])
        items_end = len(binding.sought)
        groups_end = items_end + len(group_labels)

        if groups_are_items:
            group_of_row = np.full(len(self._ids), -1)
            rows, groups = matrix[:, items_end:groups_end].nonzero()
            group_of_row[rows] = groups
        elif by is not None:
            group_of_row, self.groups = pd.factorize(self._per_transaction(by, "by"), sort=True)
        else:
            group_of_row = np.full(len(self._ids), 0)
        categories = getattr(self.groups, "categories", None)
        if isinstance(categories, pd.IntervalIndex):  # Parquet cannot hold intervals as categories.
            self.groups = self.groups.astype(categories.dtype)

        if self._columns:
            has_value = self._has_value_matrix(matrix[:, groups_end:], value_labels)
            matrix = sparse.hstack([matrix[:, :items_end], has_value], format="csc")
        self._bits = GroupedBits(matrix, group_of_row, len(self.groups))
        self.count = self._bits.count

    def with_scope_items(self, itemsets: sparse.csr_array) -> sparse.csr_array:
        """Add an empty column to a matrix of itemsets for each item that a scope can have."""
        shape = (itemsets.shape[0], itemsets.shape[1] + len(self._columns))
        return sparse.csr_array((itemsets.data, itemsets.indices, itemsets.indptr), shape)

    def scope_of(self, itemsets: sparse.csr_array) -> sparse.csr_array:
        """Return the scope of each itemset: what a transaction must hold to count for it at all."""
        n_items = itemsets.shape[1]
        scope_item_of_column = {x: number for number, x in enumerate(self._columns, n_items)}
        items, scope_items = [], []
        for item, column in self._binding.columns.items():
            if column in scope_item_of_column:
                items.append(item)
                scope_items.append(scope_item_of_column[column])
        coordinates = (np.array(items, int), np.array(scope_items, int))
        shape = (n_items, n_items + len(self._columns))
        return itemsets @ sparse.csr_array((np.ones(len(items), bool), coordinates), shape)

    def totals(self, itemsets: sparse.csr_array, value: Any) -> dict[str, Floats]:
        """Return the total and the mean of a value among each itemset's holders, by group."""
        numbers = _numbers_in(self._per_transaction(value, "value"))
        known = ~np.isnan(numbers)
        sums = self._bits.sums(itemsets, [np.where(known, numbers, 0), known * 1.0])
        total, n_known = sums.reshape(2, -1)
        return {"total": total, "mean": total / np.where(n_known, n_known, np.nan)}

    def _per_transaction(self, entries: Any, argument: str) -> "pd.Series[Any]":
        """Return ``by`` or ``value`` as a Series in the order of the transactions."""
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
        self, value_items: sparse.csc_array, value_labels: Sequence[Sequence[Hashable]]
    ) -> sparse.csc_array:
        """Flag, for each transaction, the tested columns in which it has a value.

        ``value_labels`` lists the items that each column gave, and ``value_items`` has a column
        for each of them. A raw table needs neither.
        """
        table = self._binding.table
        if table:
            flags = [table.rows_with_a_value(column) for column in self._columns]
            return sparse.csc_array(np.column_stack(flags))
        sizes = np.array([len(labels) for labels in value_labels])
        column_of_item = flag_matrix(np.arange(sizes.sum()), sizes, sizes.sum())
        return value_items @ column_of_item


def _columns_that_may_have_gaps(binding: Binding) -> list[Hashable]:
    """Return the columns that the rules test. Categories are left out: an order has many."""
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
    # The values of an ordered categorical column keep their order.
    order = dict(facts.orders).get(name, ())
    if name not in facts.bins and by_value.keys() <= set(order):
        values = [value for value in order if value in by_value]
        return [by_value[x] for x in values], pd.CategoricalIndex(values, order, ordered=True)
    values = in_label_order(by_value)
    labels = [by_value[x] for x in values]
    return labels, pd.Index(labels if name in facts.bins else values, tupleize_cols=False)


def _numbers_in(entries: "pd.Series[Any]") -> Floats:
    """Return the entries of ``value`` as floats, with NaN for a gap or a word for one."""
    try:
        if entries.dtype.kind in "mM":
            raise TypeError("it holds dates or durations")
        if entries.dtype.kind == "O":
            entries = entries.mask(entries.astype(object).map(is_gap_word).astype(bool))
        return entries.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"`value` must hold numbers ({error}). Convert it.") from None


class GroupedBits:
    """Transactions as bits, sorted by group, so that one AND serves all groups.

    Each group starts at a new 64-bit word, and so its count is a sum over whole words. The
    transactions that are in no group form one more, at the end, which the results leave out.

    Parameters
    ----------
    matrix
        A row per transaction, and a column per item.
    groups
        Each transaction's group, below ``n_groups``; or -1 for none.
    """

    def __init__(self, matrix: sparse.csc_array, groups: Ints, n_groups: int) -> None:
        groups = np.where(groups < 0, n_groups, groups)
        self._sizes = np.bincount(groups, minlength=n_groups + 1)
        # An empty group gets a word too, since `reduceat` cannot sum over none.
        self._first_words = offsets_of(self._sizes // 64 + 1)
        first_bits = 64 * self._first_words
        self._bit_of_row = np.empty(len(groups), np.int64)
        self._bit_of_row[stable_order(groups)] = range_values(first_bits[:-1], self._sizes)
        parts = (matrix.data, self._bit_of_row[matrix.indices], matrix.indptr)
        self._bits = bits_of_columns(sparse.csc_array(parts, (first_bits[-1], matrix.shape[1])))

    def count(self, itemsets: sparse.csr_array) -> Counts:
        """Return the counts, with a row per itemset and a column per group."""
        counts = np.empty((itemsets.shape[0], len(self._sizes)), np.int64)
        for chunk in slices(len(counts), self._bits.shape[1], WORDS_AT_ONCE):
            by_word = np.bitwise_count(holders(self._bits, itemsets[chunk]))
            counts[chunk] = np.add.reduceat(by_word, self._first_words[:-1], axis=1, dtype=np.int64)
        counts[np.diff(itemsets.indptr) == 0] = self._sizes  # The empty itemset is in the padding.
        return counts[:, :-1]

    def sums(self, itemsets: sparse.csr_array, weights: Sequence[Floats]) -> Floats:
        """Add up each of some ``weights``, one per transaction, over the holders of each itemset.

        The result has the shape (weights, itemsets, groups).
        """
        n_bits, n_groups = 64 * self._bits.shape[1], len(self._sizes)
        group_of_word = np.arange(n_groups).repeat(np.diff(self._first_words))
        weights_by_bit = np.zeros((len(weights), n_bits))
        weights_by_bit[:, self._bit_of_row] = weights
        sums = np.zeros((len(weights), itemsets.shape[0], n_groups))
        for chunk in slices(itemsets.shape[0], n_bits, _BITS_PER_SUM):
            itemset, bit = np.divmod(set_bits(holders(self._bits, itemsets[chunk])), n_bits)
            slot = itemset * n_groups + group_of_word[bit >> 6]
            for weight, total in zip(weights_by_bit, sums[:, chunk], strict=True):
                total[:] = np.bincount(slot, weight[bit], total.size).reshape(total.shape)
        return sums[:, :, :-1]
