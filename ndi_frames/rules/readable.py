"""Itemsets and rules as a table for people."""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..common.labels import label_places
from ..engine.arrays import Floats, offsets_of
from ..results.metadata import Metadata
from ..results.parsing import check_columns, itemset_columns, itemsets_of, labels_for_positions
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
    if metadata and "count" not in table:
        counts = _whole(numbers(table, "support") * metadata.n_transactions)
        if "support" in table and not np.isnan(counts).any():
            table["count"] = counts.astype(np.int64)
    hidden = [*METRICS, "improvement"] if {"confidence", "lift"} <= set(table) else []
    main = [*sides, *(name for name in MAIN if name in table)]
    return table[[*main, *(name for name in table if name not in (*main, *hidden))]]


def with_base_rate(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table of `readable`, with the consequent's ``base rate`` after the confidence."""
    table = readable(frame)
    if {"confidence", "lift"} <= set(table) and "base rate" not in table:
        table.insert(list(table).index("confidence") + 1, "base rate", base_rates(frame))
    return table


def base_rates(rules: pd.DataFrame) -> Floats:
    if "consequent support" in rules:
        return numbers(rules, "consequent support")
    check_columns(rules, "lift")
    return _ratios(numbers(rules, "confidence"), numbers(rules, "lift"))


def antecedent_counts(table: pd.DataFrame) -> Floats:
    """Return how many transactions each rule of a readable table applies to; NaN if unknown."""
    return _whole(_ratios(numbers(table, "count"), numbers(table, "confidence")))


def measured_among(frame: pd.DataFrame) -> Floats:
    """Return what each row's support is a share of: all transactions, or a group's, or NaN."""
    return _whole(_ratios(numbers(frame, "count"), numbers(frame, "support")))


def n_transactions(frame: pd.DataFrame) -> int | None:
    """Return the size of the data that a result was measured on, if the result shows it."""
    if metadata := Metadata.from_attrs(frame.attrs):
        return metadata.n_transactions
    sizes = pd.Series(measured_among(frame)).dropna().unique()
    return int(sizes[0]) if len(sizes) == 1 and "group" not in frame else None


def is_by_group(frame: pd.DataFrame) -> bool:
    """Return whether rows were measured within their ``group``, which may be the user's own."""
    metadata = Metadata.from_attrs(frame.attrs)
    return "group" in frame and not (
        metadata and (measured_among(readable(frame)) == metadata.n_transactions).all()
    )


def _whole(counts: Floats) -> Floats:
    """Round counts that come from shares. If the shares were rounded, none of them is known."""
    nearest = counts.round()
    # The margin lets float32 pass.
    return counts * np.nan if (np.abs(counts - nearest) > 1e-6 * nearest).any() else nearest


def numbers(frame: pd.DataFrame, name: str) -> Floats:
    """Return a column as floats, which are NaN if it is absent."""
    if name not in frame:
        return np.full(len(frame), np.nan)
    return pd.to_numeric(frame[name], errors="coerce").to_numpy(float, na_value=np.nan)


def _ratios(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)


def spelled(column: "pd.Series[Any]") -> list[list[str]]:
    """Return the labels of each itemset, in order and as text."""
    itemsets, by_position = itemsets_of(column), labels_for_positions(column.attrs)
    labels: list[Hashable] = [by_position.get(x, x) for x in itemsets.labels]
    places, ordered = label_places(labels), np.empty(len(labels), object)
    ordered[places] = list(map(str, labels))
    ranks = places[itemsets.codes]
    rows = np.arange(len(column)).repeat(itemsets.lengths)
    texts = ordered[ranks[np.lexsort([ranks, rows])]].tolist()
    return [texts[start:stop] for start, stop in pairwise(offsets_of(itemsets.lengths).tolist())]
