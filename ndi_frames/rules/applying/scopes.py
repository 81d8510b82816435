"""Among which transactions a rule is measured: in its group, and where its columns have values."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...common.labels import in_label_order, preview_labels
from ...engine.arrays import Counts, Floats, Ints, offsets_of, range_values, slices, stable_order
from ...engine.counting.bit_rows import bits_of_columns, set_bits
from ...errors import InvalidInputError
from ...sources.blocks import Facts
from .matches import WORDS, holders


def single_valued_columns(facts: Facts) -> dict[Hashable, Hashable]:
    """Return the column of each cell of a table and of each attribute, but of no category."""
    categories = {facts.columns.get(label) for _, label in facts.related}
    return {label: x for label, x in facts.columns.items() if x not in categories}


def is_a_name(by: Any) -> bool:
    return by is not None and (isinstance(by, str) or not isinstance(by, Iterable))


def items_of_column(name: Hashable, facts: Facts) -> tuple[list[Hashable], "pd.Index[Any]"]:
    """Return the labels of the column that ``by`` names, and their values, in order."""
    columns = single_valued_columns(facts)
    values = {
        facts.values[x]: x for x, column in columns.items() if column == name and x in facts.values
    }
    if not values:
        known = preview_labels(dict.fromkeys(columns.values()), 20) or "none"
        raise InvalidInputError(
            f"`by={name!r}` is no column of a table and no attribute; the data has {known}. Name "
            "it in `attributes`, or pass a Series with a value per transaction."
        )
    ordered = in_label_order(values)
    labels = [values[x] for x in ordered]
    names = labels if name in facts.bins else ordered
    return labels, pd.Index(names, tupleize_cols=False)


def aligned(entries: Any, ids: "pd.Index[Any]", argument: str) -> "pd.Series[Any]":
    """Return an entry per transaction: from a Series by its id, and else in order."""
    entries = entries.to_flat_index() if isinstance(entries, pd.MultiIndex) else entries
    if not isinstance(entries, pd.Series):
        is_sequence = not is_a_name(entries) and not isinstance(entries, Mapping | Set)
        if (
            not is_sequence
            or getattr(entries, "ndim", 1) > 1
            or len(entries := pd.Series(entries)) != len(ids)
        ):
            raise InvalidInputError(
                f"`{argument}` needs an entry for each of the {len(ids):,} transactions. Pass a "
                "Series that is indexed by their ids, or a sequence in their order."
            )
        return entries
    index = entries.index
    if index.equals(ids):
        return entries
    if ids.inferred_type == "string" and index.inferred_type == "integer":
        index = index.astype(str)  # Ids from a text file are text.
    if not index.is_unique:
        raise InvalidInputError(
            f"`{argument}` has the id {preview_labels(index[index.duplicated()], 1)} twice. Pass "
            "one entry per transaction, as from `groupby(...).sum()` or `.first()`."
        )
    if ((places := index.get_indexer(ids)) < 0).any():
        raise InvalidInputError(
            f"`{argument}` lacks the transactions {preview_labels(ids[places < 0])}. Index it by "
            "their ids, or pass `.to_numpy()` if it is in their order."
        )
    return entries.iloc[places]


def numbers_in(entries: "pd.Series[Any]") -> Floats:
    try:
        if entries.dtype.kind in "mM":
            raise TypeError("it holds dates or durations")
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
