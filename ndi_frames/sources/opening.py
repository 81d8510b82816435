"""One function turns every accepted input into a `Source`."""

import os
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from ..engine.workers import Workers
from ..errors import InvalidInputError
from .dask_source import DaskSource, is_dask
from .layouts.baskets import block_of_baskets
from .layouts.frames import block_of_frame, block_of_partition, source_without_guesses
from .layouts.matrices import block_of_array, block_of_matrix
from .readers.arrow import is_arrow, table_of_arrow
from .readers.files import table_of_path
from .source import MemorySource, Source
from .transactions import Transactions


def open_source(df: Any, workers: Workers) -> Source:
    if isinstance(df, Transactions):
        return df.source
    if isinstance(df, pd.DataFrame):
        return MemorySource(block_of_frame(df, workers))
    if is_dask(df):
        return DaskSource(df, block_of_partition)
    if isinstance(df, np.ndarray):
        return MemorySource(block_of_array(df, workers))
    if sparse.issparse(df):
        return MemorySource(block_of_matrix(df))
    if isinstance(df, str | os.PathLike):
        return source_without_guesses(table_of_path(df))
    if isinstance(df, pd.Series) and not _holds_structs(df):
        return MemorySource(block_of_baskets(df))
    if _is_arrow_column(df) and not _holds_structs(df):
        return MemorySource(block_of_baskets(pa.chunked_array(df)))
    if is_arrow(df):
        return source_without_guesses(table_of_arrow(df))
    raise InvalidInputError(
        f"Cannot mine a {type(df).__name__}. Pass a one-hot frame, array or sparse matrix, Arrow "
        "data, a Dask frame or a Parquet path. Wrap lists of items in "
        "`Transactions.from_baskets`."
    )


def _is_arrow_column(data: Any) -> bool:
    is_series = is_arrow(data) and type(data).__name__ == "Series"  # as in Polars
    return is_series or isinstance(data, pa.Array | pa.ChunkedArray)


def _holds_structs(column: Any) -> bool:
    """Return whether Arrow takes a column for a table, with a column per field."""
    if isinstance(column, pd.Series):
        return len(column) > 0 and isinstance(column.iloc[0], dict)
    return pa.types.is_struct(pa.chunked_array(column).type)


def reusable_input(df: Any) -> Transactions:
    """Open an input once, to mine it several times."""
    return Transactions(open_source(df, Workers()))
