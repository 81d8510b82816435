"""One entry per transaction: a class, a weight, a group or a value."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import pandas as pd

from ..common.labels import preview_labels
from ..common.messages import warn
from ..errors import InvalidInputError


def is_a_name(entries: Any) -> bool:
    """Return whether an argument names a column, and does not hold the entries themselves."""
    return entries is not None and (isinstance(entries, str) or not isinstance(entries, Iterable))


def align_with_transactions(entries: Any, ids: "pd.Index[Any]", argument: str) -> "pd.Series[Any]":
    """Return an entry per transaction: from a Series by its id, and else in order.

    ``argument`` is the user's name for the entries. A common mistake is to pass a column of the
    order lines, whose row numbers could pass for ids. That is refused, or warned of if unsure.
    """
    if not isinstance(entries, pd.Series):
        return _in_order(entries, len(ids), argument)
    index = entries.index
    if index.equals(ids):
        return entries
    may_be_numbered_lines = _is_unnamed_numbers(index) and len(index) != len(ids)
    # A frame that was cut from a larger one keeps its row numbers, and those are its ids.
    is_cut_from_a_frame = _is_unnamed_numbers(ids) and not is_row_numbers(ids)
    if may_be_numbered_lines and is_row_numbers(index.sort_values()) and not is_cut_from_a_frame:
        raise InvalidInputError(
            f"`{argument}` has {len(index):,} rows, numbered from 0, for {len(ids):,} "
            "transactions, so it looks like a column of the order lines. Give it one entry per "
            f"transaction, as with {_groupby_advice(entries, ids, argument)}. If those numbers are "
            "the ids, select the transactions' own with `.loc`."
        )
    if ids.inferred_type == "string" and index.inferred_type == "integer":
        index = index.astype(str)  # Ids from a text file are text.
    if not index.is_unique:
        raise InvalidInputError(
            f"`{argument}` has the id {preview_labels(index[index.duplicated()], 1)} twice. Pass "
            f"one entry per transaction, as from {_groupby_advice(entries, ids, argument)}."
        )
    places = index.get_indexer(ids)
    if (places < 0).any():
        raise InvalidInputError(
            f"`{argument}` lacks the transactions {preview_labels(ids[places < 0])}. Index it by "
            "their ids, or pass `.to_numpy()` if it is in their order."
        )
    if may_be_numbered_lines:
        warn(
            f"`{argument}` is longer than the transactions, and the numbers in its index are taken "
            "for their ids. If they are, select those with `.loc`. If it is a column of the order "
            f"lines, pass {_groupby_advice(entries, ids, argument)}."
        )
    return entries.iloc[places]


def is_row_numbers(index: "pd.Index[Any]") -> bool:
    """Recognise the index that pandas gives rows that have none, whatever its class."""
    return _is_unnamed_numbers(index) and index.equals(pd.RangeIndex(len(index)))


def _is_unnamed_numbers(index: "pd.Index[Any]") -> bool:
    return index.name is None and index.inferred_type == "integer"


def _in_order(entries: Any, size: int, argument: str) -> "pd.Series[Any]":
    entries = entries.to_flat_index() if isinstance(entries, pd.MultiIndex) else entries
    is_sequence = not is_a_name(entries) and not isinstance(entries, Mapping | Set)
    series = pd.Series(entries) if is_sequence and getattr(entries, "ndim", 1) == 1 else None
    if series is None or len(series) != size:
        raise InvalidInputError(
            f"`{argument}` needs an entry for each of the {size:,} transactions. Pass a Series "
            "that is indexed by their ids, or a sequence in their order."
        )
    return series


def _groupby_advice(entries: "pd.Series[Any]", ids: "pd.Index[Any]", argument: str) -> str:
    """Write the pandas call that would turn a column of order lines into an entry per order."""
    keys = [name for name in ids.names if name is not None] or ["order_id"]
    column = argument if entries.name is None else entries.name
    how = "sum" if argument == "value" else "first"
    return f"`lines.groupby({keys if len(keys) > 1 else keys[0]!r})[{column!r}].{how}()`"
