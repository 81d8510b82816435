"""Which transactions hold which itemsets."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...common.labels import as_items
from ...common.sparse_flags import sparse_frame
from ...engine.arrays import Bits, gather, slices
from ...engine.counting.bit_rows import bits_of_columns, set_bits
from ...errors import InvalidInputError
from ...sources.blocks import flag_matrix, stacked
from ...sources.opening import reusable
from ...sources.transactions import Transactions
from ..readable import spelled
from .sides import Sides

#: Words of bits to work on at once: 2 MB, which stays in the cache.
WORDS = 1 << 18


def item_matrix(
    transactions: Transactions, labels: Sequence[Hashable]
) -> tuple[sparse.csc_array, "pd.Index[Any]"]:
    """Return the transactions by ``labels``, and their ids."""
    return stacked(transactions.source.blocks(), labels)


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
    sides = Sides.of([column], transactions.tally)
    sides.warn_if_strangers_to(transactions.tally)
    matrix, ids = item_matrix(transactions, sides.in_data)
    found = [sparse.csc_array((len(ids), 0), dtype=bool), *held(matrix, sides.matrices[0])]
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


def held(matrix: sparse.csc_array, itemsets: sparse.csr_array) -> Iterator[sparse.csc_array]:
    """Yield the transactions by ``itemsets``, some columns at a time."""
    n_transactions, bits = matrix.shape[0], bits_of_columns(matrix)
    for chunk in slices(itemsets.shape[0], bits.shape[1], WORDS):
        columns, rows = np.divmod(set_bits(holders(bits, itemsets[chunk])), 64 * bits.shape[1] or 1)
        real = rows < n_transactions  # The empty itemset is in the padding too.
        counts = np.bincount(columns[real], minlength=chunk.stop - chunk.start)
        yield flag_matrix(rows[real], counts, n_transactions)
