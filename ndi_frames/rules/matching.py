"""Which transactions hold which itemsets."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..common.labels import as_items, check_distinct, preview_labels
from ..common.messages import warn
from ..common.sparse_flags import sparse_frame
from ..engine.arrays import Bits, gather, offsets_of, slices
from ..engine.counting.bit_rows import bits_of_columns, set_bits
from ..errors import InvalidInputError
from ..results.metadata import Metadata
from ..results.parsing import itemsets_of, labels_for_positions
from ..sources.blocks import flag_matrix, stacked
from ..sources.opening import reusable
from ..sources.source import Tally, is_named
from ..sources.transactions import Transactions
from .presenting import spelled

#: Words of bits to work on at once: 2 MB, which stays in the cache.
WORDS = 1 << 18


@dataclass(frozen=True)
class Sides:
    """Some columns of itemsets, in the terms of the data that they are applied to.

    Attributes
    ----------
    labels
        The items of all the columns, as a result shows them.
    in_data
        What the data calls each of them. It need not have them.
    matrices
        Per column, its itemsets by ``labels``.
    """

    labels: list[Hashable]
    in_data: list[Hashable]
    matrices: list[sparse.csr_array]

    @classmethod
    def of(cls, columns: Sequence["pd.Series[Any]"], data: Tally) -> "Sides":
        check_distinct(data.labels)
        parsed, numbers = [itemsets_of(column) for column in columns], dict[Hashable, int]()
        codes = [[numbers.setdefault(x, len(numbers)) for x in side.labels] for side in parsed]
        matrices = []
        for side, own in zip(parsed, codes, strict=True):
            items = np.array(own, np.int64)[side.codes]
            parts = (np.ones(len(items), bool), items, offsets_of(side.lengths))
            matrices.append(sparse.csr_array(parts, shape=(len(side.lengths), len(numbers))))
            matrices[-1].sum_duplicates()
        return cls(*_translated(list(numbers), columns[0].attrs, data), matrices)

    def warn_if_strangers_to(self, data: Tally) -> None:
        if self.labels and len(data.labels) and set(data.labels).isdisjoint(self.in_data):
            warn(
                f"The itemsets and the data share no item, so nothing matches: the itemsets have "
                f"{preview_labels(self.labels, 3)}, and the data {preview_labels(data.labels, 3)}. "
                "Check for positions in the place of labels (mine with `use_colnames=True`), and "
                "for numbers in the place of text."
            )


def _translated(
    found: list[Hashable], attrs: Any, data: Tally
) -> tuple[list[Hashable], list[Hashable]]:
    """Return how to show a result's items, and how to find them in the data.

    They match by position if either side had no labels, and else by label.
    """
    metadata = Metadata.from_attrs(attrs)
    if metadata is None or (items := metadata.items).positions is None:
        return found, found
    labels = labels_for_positions(attrs)
    # Numbers that stand where only words were mined cannot be labels.
    numbered = all(map(_is_number, data.labels)) and not any(map(_is_number, items.labels))
    if is_named(data) and items.named and (labels or items.use_colnames) and not numbered:
        found = [labels.get(x, x) for x in found]
        return found, found
    positions = dict(zip(items.shown, items.positions, strict=True))
    in_data: list[Hashable] = [positions.get(x, x) for x in found]
    if data.positional and not (items.named and numbered):
        columns = dict[Hashable, Hashable](enumerate(data.labels))
        in_data = [columns.get(x, object()) for x in in_data]
    elif items.named and items.use_colnames and not data.positional:
        return found, found
    return found, in_data


def _is_number(label: Hashable) -> bool:
    return isinstance(label, Integral)


def item_matrix(
    transactions: Transactions, labels: Sequence[Hashable]
) -> tuple[sparse.csc_array, "pd.Index[Any]"]:
    """Return the transactions by ``labels``, and their ids."""
    return stacked(transactions._source.blocks(), labels)


def holders(bits: Bits, itemsets: sparse.csr_array) -> Bits:
    """Return a row of bits per itemset, set for the transactions that hold all of it.

    >>> bits = np.array([[7], [6], [3]], np.uint64)
    >>> holders(bits, sparse.csr_array([[1, 1, 0], [0, 1, 1]])).tolist()
    [[6], [2]]
    """
    lengths = np.diff(itemsets.indptr)
    held = np.full((len(lengths), bits.shape[1]), ~np.uint64(0))
    for position in range(lengths.max(initial=0)):
        rows = np.flatnonzero(lengths > position)
        held[rows] &= gather(bits, itemsets.indices[itemsets.indptr[rows] + position], axis=0)
    return held


def matches(itemsets: Any, df: Any) -> pd.DataFrame:
    """Find the transactions that hold each of some itemsets.

    Parameters
    ----------
    itemsets
        A column or a list of itemsets, such as ``rules["antecedents"]``.
    df
        The transactions, in any form that `ndi` takes.

    Returns
    -------
    DataFrame
        Sparse booleans: a row per transaction, indexed by its id, and a column per itemset, named
        as `readable` writes it.

    Examples
    --------
    >>> matches([{"tea"}, {"tea", "milk"}], pd.DataFrame({"tea": [1, 1], "milk": [1, 0]}))
        tea  milk, tea
    0  True       True
    1  True      False
    """
    column, transactions = _as_column(itemsets), reusable(df)
    sides = Sides.of([column], transactions._tally)
    sides.warn_if_strangers_to(transactions._tally)
    matrix, ids = item_matrix(transactions, sides.in_data)
    found = [sparse.csc_array((len(ids), 0), dtype=bool), *_held(matrix, sides.matrices[0])]
    names = [", ".join(labels) for labels in spelled(column)]
    return sparse_frame(sparse.hstack(found, format="csc"), pd.Index(names, dtype=str)).set_axis(
        ids
    )


def _as_column(itemsets: Any) -> "pd.Series[Any]":
    if isinstance(itemsets, pd.DataFrame) and "itemsets" in itemsets:
        itemsets = itemsets["itemsets"]
    if isinstance(itemsets, pd.Series):
        return itemsets
    if isinstance(itemsets, pd.DataFrame | str | frozenset) or not isinstance(itemsets, Iterable):
        raise InvalidInputError(
            "`itemsets` must be a column or a list of itemsets, such as `rules['antecedents']`."
        )
    return pd.Series([as_items(itemset) for itemset in itemsets], dtype=object, name="itemsets")


def _held(matrix: sparse.csc_array, itemsets: sparse.csr_array) -> Iterator[sparse.csc_array]:
    """Yield the transactions by ``itemsets``, some columns at a time."""
    n_transactions, bits = matrix.shape[0], bits_of_columns(matrix)
    for chunk in slices(itemsets.shape[0], bits.shape[1], WORDS):
        columns, rows = np.divmod(set_bits(holders(bits, itemsets[chunk])), 64 * bits.shape[1] or 1)
        real = rows < n_transactions  # The empty itemset is in the padding too.
        counts = np.bincount(columns[real], minlength=chunk.stop - chunk.start)
        yield flag_matrix(rows[real], counts, n_transactions)
