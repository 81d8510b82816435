"""Data that needs no layout named, as it is one-hot or has one column of lists."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrow_types import is_list_type
from ...common.labels import preview_labels
from ...engine.workers import Workers
from ...errors import InvalidInputError
from ..blocks import Block
from ..cells import AS_GIVEN, CellRules
from ..source import Source
from ..table import Batch, Table
from .baskets import block_of_baskets, list_source
from .matrices import arrow_bits, block_of_bits, block_of_one_hot_frame
from .rows import row_source

#: `groupby().unique()` gives extension arrays for strings and categoricals.
_BASKET_TYPES = (
    list,
    tuple,
    set,
    frozenset,
    np.ndarray,
    pd.api.extensions.ExtensionArray,
    pd.Index,
    pd.Series,
)


def block_of_frame(frame: pd.DataFrame, workers: Workers) -> Block:
    """Read a frame's column of lists if it has one, and else read it as one-hot."""
    baskets = basket_column_of(frame)
    if baskets is None:
        return block_of_one_hot_frame(frame, workers).with_ids(frame.index)
    return block_of_baskets(baskets)


def is_one_text_column(frame: pd.DataFrame) -> bool:
    return frame.shape[1] == 1 and frame.dtypes.iloc[0].kind in "OU"


def baskets_of(frame: pd.DataFrame) -> "pd.Series[Any]":
    """Return the frame's column of lists, or its only column, which may be text."""
    baskets = basket_column_of(frame)
    if baskets is not None:
        return baskets
    if is_one_text_column(frame):
        return frame.iloc[:, 0]
    raise InvalidInputError(
        "The frame has no column of lists. If each row is a basket, pass `df.to_numpy()`; if a "
        "column holds baskets as text, pass that column; if it is one-hot, mine it as it is."
    )


def basket_column_of(frame: pd.DataFrame) -> "pd.Series[Any] | None":
    """Return the frame's column of lists, if it has one."""
    nested = [i for i, dtype in enumerate(frame.dtypes.tolist()) if dtype.kind == "O"]
    lists = {frame.columns[i]: i for i in nested if holds_lists(frame.iloc[:, i])}
    if not lists:
        return None
    return frame.iloc[:, lists[basket_column(list(frame), list(lists), "The frame")]]


def holds_lists(column: "pd.Series[Any]") -> bool:
    """Judge a column by its type, or else by its first cell that is not missing."""
    if isinstance(column.dtype, pd.ArrowDtype):
        return is_list_type(column.dtype.pyarrow_dtype)
    # For a cell that is a list, `isna` gives an array.
    first = next((cell for cell in column if pd.isna(cell) is not True), None)
    return isinstance(first, _BASKET_TYPES)


def basket_column(names: Sequence[Any], lists: Sequence[Any], source: str) -> Any:
    """Return the one list column among ``names``, or None if there is none."""
    if "support" in names and {"itemsets", "antecedents"} & set(lists):
        raise InvalidInputError(
            f"{source} holds mined results, not transactions. Load a file of them with "
            "`read_itemsets`, and expand a summary with `derive_all`."
        )
    if len(lists) > 1:
        raise InvalidInputError(
            f"{source} has several list columns: {preview_labels(lists)}. Select the one with the "
            "items, or name it as `item` in `read_transactions`."
        )
    return lists[0] if lists else None


def list_column(table: Table, positions: Sequence[int]) -> int | None:
    """Return the position of the one list column among some, or None if there is none."""
    lists = {table.names[i]: i for i in positions if i in table.lists}
    return lists.get(basket_column([table.names[i] for i in positions], list(lists), table.name))


def source_without_guesses(table: Table) -> Source:
    """Read Arrow data as it is, with nothing guessed or left out."""
    position = list_column(table, table.visible)
    if position is not None:
        return list_source(table, position, [], AS_GIVEN)

    def to_block(batch: Batch, names: list[Hashable]) -> Block:
        return block_of_bits(names, batch.size, map(arrow_bits, batch.columns, names))

    return row_source(table, table.visible, [], to_block, are_items=True)


def block_of_partition(frame: pd.DataFrame) -> Block:
    """Read a partition of a Dask frame that is one-hot or has a column of lists.

    Its baskets may all be missing, so a lone column of objects with no value is taken for them.
    """
    if not len(frame):
        return Block([], 0, [], positional=False)
    objects = frame.loc[:, (frame.dtypes == np.dtype(object)).to_numpy()]
    if objects.shape[1] == 1 and objects.isna().all(axis=None):
        return block_of_baskets(objects.iloc[:, 0])
    return block_of_frame(frame, Workers())


def baskets_of_partition(frame: pd.DataFrame, rules: CellRules) -> Block:
    """Read a partition that has a list column or is one column of text, or else is one-hot."""
    if len(frame) and (basket_column_of(frame) is not None or is_one_text_column(frame)):
        return block_of_baskets(baskets_of(frame), rules)
    return block_of_partition(frame)
