"""Itemsets and rules as a table for people."""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..common.labels import in_label_order
from ..engine.arrays import offsets_of
from ..results.metadata import Metadata
from ..results.parsing import itemset_columns, itemsets_of, labels_for_positions
from .metrics import METRICS

#: What people read, in this order. Columns of the user's own follow.
MAIN = ["group", "weight", "count", "support", "confidence", "lift", "leverage", "p_value"]


def readable(frame: pd.DataFrame) -> pd.DataFrame:
    """Make a table for people out of itemsets, rules or recommendations.

    Parameters
    ----------
    frame
        A result of this package or of mlxtend.

    Returns
    -------
    DataFrame
        The same rows with text like "ham, white bread" in the place of sets, ``count`` where the
        number of transactions is known, and only the main measures. Nothing is rounded.

    Examples
    --------
    >>> from ndi_frames import frequent_itemsets
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0]})
    >>> readable(frequent_itemsets(df, 0.5))
        itemsets  count  support
    0        tea      2     0.50
    1       milk      3     0.75
    2  milk, tea      2     0.50
    """
    is_advice = isinstance(frame, pd.DataFrame) and {"because", "item"} <= set(frame)
    sides = ["because"] if is_advice else itemset_columns(frame)
    table = frame.reset_index(drop=True) if frame.index.has_duplicates else frame.copy(deep=False)
    table.attrs = {}
    for name in sides:
        table[name] = pd.Series([", ".join(x) for x in spelled(frame[name])], table.index, str)
    if is_advice:
        return table
    metadata = Metadata.from_attrs(frame.attrs)
    if metadata and "support" in table and "count" not in table and table["support"].notna().all():
        table["count"] = (table["support"] * metadata.n_transactions).round().astype(np.int64)
    hidden = [*METRICS, "improvement"] if {"confidence", "lift"} <= set(table) else []
    main = [*sides, *(name for name in MAIN if name in table)]
    return table[[*main, *(name for name in table if name not in (*main, *hidden))]]


def spelled(column: "pd.Series[Any]") -> list[list[str]]:
    """Return the labels of each itemset, in order and as text."""
    itemsets, by_position = itemsets_of(column), labels_for_positions(column.attrs)
    labels: list[Hashable] = [by_position.get(x, x) for x in itemsets.labels]
    ordered = in_label_order(labels)
    places = {label: place for place, label in enumerate(ordered)}
    numbers = np.array([places[label] for label in labels], np.int64)[itemsets.codes]
    rows = np.arange(len(column)).repeat(itemsets.lengths)
    texts = np.array(list(map(str, ordered)), object)[numbers[np.lexsort([numbers, rows])]].tolist()
    return [texts[start:stop] for start, stop in pairwise(offsets_of(itemsets.lengths).tolist())]
