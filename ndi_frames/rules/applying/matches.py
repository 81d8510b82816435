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
    itemsets : pandas.Series, list of sets or pandas.DataFrame
        A column or a list of itemsets, such as ``rules["antecedents"]``. Of a frame, the column
        ``itemsets`` is taken.
    df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
        The transactions: one-hot data, with a row per transaction and a column per item; data
        with one column of lists; or `Transactions`. It may also be a raw table, if the itemsets
        name its columns, as ``store=York`` does. An item that the data lacks matches nothing.

    Returns
    -------
    pandas.DataFrame
        Sparse booleans, which are true where the transaction holds every item of the itemset.
        There is a row per transaction, indexed by its id, and a column per itemset, named as
        `readable` writes it.

    Raises
    ------
    InvalidInputError
        If ``itemsets`` is not a column or a list of itemsets, or ``df`` cannot be read.

    Warns
    -----
    NDIWarning
        If the itemsets and the data share no item, or the data lacks a column that they test.

    See Also
    --------
    evaluate : Count those transactions, and measure rules on them.
    as_sql : Find the same rows in a database.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import matches
    >>> df = pd.DataFrame({"tea": [1, 1], "milk": [1, 0]})
    >>> matches([{"tea"}, {"tea", "milk"}], df)
        tea  milk, tea
    0  True       True
    1  True      False
    """
    parsed = parse_itemsets(itemsets)
    [side] = parsed.rows
    with bind(parsed.vocabulary, df) as binding:
        binding.warn_if_nothing_is_shared()
        bits, ids = binding.bits()
    columns = holder_columns(bits, len(ids), parsed.itemsets.to_sparse())
    no_columns = sparse.csc_array((len(ids), 0), dtype=bool)  # There may be no itemset.
    matrix = sparse.hstack([no_columns, *columns], format="csc")
    names = pd.Index([", ".join(labels) for labels in parsed.texts(side)], dtype=str)
    return sparse_frame(matrix, names).set_axis(ids)


def parse_itemsets(itemsets: Any) -> RuleSet:
    """Parse a column or a list of itemsets, as rules with one side.

    A column keeps the name of its side, since a classifier's consequents are read as classes.
    """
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
