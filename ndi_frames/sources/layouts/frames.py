"""A pandas frame that is one-hot or has one column of lists."""

from typing import Any

import numpy as np
import pandas as pd

from ...common.arrow_types import is_list_type
from ...engine.workers import Workers
from ...errors import InvalidInputError
from ..blocks import Block
from .arrow_layouts import basket_column
from .baskets import block_of_baskets
from .matrices import block_of_one_hot_frame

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
    lists = {frame.columns[i]: i for i in nested if _holds_lists(frame.iloc[:, i])}
    if not lists:
        return None
    return frame.iloc[:, lists[basket_column(list(frame), list(lists), "The frame")]]


def _holds_lists(column: "pd.Series[Any]") -> bool:
    if isinstance(column.dtype, pd.ArrowDtype):
        return is_list_type(column.dtype.pyarrow_dtype)
    first = next((cell for cell in column if pd.isna(cell) is not True), None)
    return isinstance(first, _BASKET_TYPES)
