"""From a column of itemsets, in either form, back to integers."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..common.arrow_types import code_arrow_lists, is_list_type
from ..common.labels import code_collections, preview_labels, type_name
from ..engine.arrays import Floats
from ..errors import InvalidSummaryError
from .itemset_matrix import ItemsetMatrix
from .metadata import mined_items


def check_columns(frame: Any, *names: str) -> None:
    """Check that ``frame`` is a frame with each of these columns once."""
    if not isinstance(frame, pd.DataFrame):
        raise InvalidSummaryError(
            f"Expected a pandas DataFrame with the columns {preview_labels(names)}. "
            f"Got a {type_name(frame)}. Mine one with `ndi`, or load one with `read_itemsets`."
        )
    columns = frame.columns.tolist()
    if any(columns.count(name) != 1 for name in names):
        raise InvalidSummaryError(
            f"Dataframe needs to contain the columns {' and '.join(map(repr, names))}, once each. "
            f"It has {preview_labels(columns) or 'none'}. Transactions must be mined first, with "
            "`ndi`."
        )


def itemset_columns(frame: Any) -> list[str]:
    """Return the columns that hold itemsets: two in a frame of rules, and else one."""
    is_rules = isinstance(frame, pd.DataFrame) and "antecedents" in frame
    names = ["antecedents", "consequents"] if is_rules else ["itemsets"]
    check_columns(frame, *names)
    return names


def labels_for_positions(attrs: Mapping[Any, Any]) -> dict[Hashable, Hashable]:
    """Return the label of each position, if a result holds positions and knows its labels."""
    return mined_items(attrs).labels_for_positions()


def supports_of(frame: pd.DataFrame) -> Floats:
    """Return the column ``support`` as floats, and check that they are from 0 to 1."""
    try:
        supports = frame["support"].to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InvalidSummaryError(f"The column 'support' must hold numbers: {error}.") from None
    wrong = ~((supports >= 0) & (supports <= 1))  # Written so that NaN is wrong too.
    if wrong.any():
        raise InvalidSummaryError(
            f"Row {frame.index[wrong.argmax()]} has the support {supports[wrong.argmax()]}. "
            "Supports are fractions of the transactions, from 0 to 1: use them as mined."
        )
    return supports


def itemsets_of(column: "pd.Series[Any]") -> ItemsetMatrix:
    """Parse a column of frozensets, of other collections, or of Arrow lists."""
    if isinstance(column.dtype, pd.ArrowDtype) and is_list_type(column.dtype.pyarrow_dtype):
        return itemsets_of_arrow(pa.chunked_array(pa.array(column)), column.name)
    cells = column.tolist()
    # Text and dicts are collections too, but are never itemsets.
    for kind in set(map(type, cells)):
        if not issubclass(kind, Collection) or issubclass(kind, str | bytes | Mapping):
            example = next(cell for cell in cells if type(cell) is kind)
            raise InvalidSummaryError(
                f"The column {column.name!r} must hold sets or lists of items. Found "
                f"{preview_labels([example])}. Save with `write_itemsets` and load with "
                "`read_itemsets`, which keep itemsets whole."
            )
    lengths, coded = code_collections(cells)
    return ItemsetMatrix(lengths, *coded)


def itemsets_of_arrow(lists: pa.ChunkedArray, name: Hashable) -> ItemsetMatrix:
    lengths, (codes, labels) = code_arrow_lists(lists)
    if lists.null_count or codes.min(initial=0) < 0:
        raise InvalidSummaryError(f"The column {name!r} has missing values. Drop those rows.")
    return ItemsetMatrix(lengths, codes, labels)
