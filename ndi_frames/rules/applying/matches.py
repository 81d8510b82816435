"""Which transactions hold which itemsets."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
from scipy import sparse

from ...common.labels import as_items
from ...common.sparse_flags import sparse_frame
from ...errors import InvalidInputError
from ..matching.bind import bind
from ..matching.binding import holder_columns
from ..ruleset import SIDES, RuleSet


def matches(itemsets: Any, df: Any) -> pd.DataFrame:
    """Find the transactions that hold each of some itemsets.

    Parameters
    ----------
    itemsets
        A column or a list of itemsets, such as ``rules["antecedents"]``.
    df
        The transactions, in any form that `ndi` takes; or a raw table, if the itemsets name its
        columns.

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
    parsed = parse_itemsets(itemsets)
    [side] = parsed.rows
    with bind(parsed.vocabulary, df) as binding:
        binding.warn_if_nothing_is_shared()
        bits, ids = binding.bits()
    found = holder_columns(bits, len(ids), parsed.itemsets.to_sparse())
    matrix = sparse.hstack([sparse.csc_array((len(ids), 0), dtype=bool), *found], format="csc")
    names = pd.Index([", ".join(labels) for labels in parsed.texts(side)], dtype=str)
    return sparse_frame(matrix, names).set_axis(ids)


def parse_itemsets(itemsets: Any) -> RuleSet:
    """Parse a column or a list of itemsets. A column of consequents is known by its name."""
    column = _as_column(itemsets)
    side = column.name if column.name in SIDES else "itemsets"
    frame = column.to_frame(side)
    frame.attrs = column.attrs
    return RuleSet.from_frame(frame, [side])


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
