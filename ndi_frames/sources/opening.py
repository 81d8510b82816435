"""One function turns every accepted input into a `Source`."""

import os
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..engine.workers import Workers
from ..errors import InvalidInputError
from .arrow_batches import is_arrow, tables_of
from .arrow_layouts import ready_source
from .dask_frames import DaskSource, block_of_partition, is_dask
from .files import tables_of_path
from .onehot import block_of_array, block_of_matrix
from .pandas_frames import block_of_frame
from .source import MemorySource, Source
from .transactions import Transactions


def open_source(df: Any, workers: Workers) -> Source:
    if isinstance(df, Transactions):
        return df._source
    if isinstance(df, pd.DataFrame):
        return MemorySource(block_of_frame(df, workers))
    if is_dask(df):
        return DaskSource(df, block_of_partition)
    if isinstance(df, np.ndarray):
        return MemorySource(block_of_array(df, workers))
    if sparse.issparse(df):
        return MemorySource(block_of_matrix(df))
    if isinstance(df, str | os.PathLike):
        return ready_source(tables_of_path(df))
    if is_arrow(df):
        return ready_source(tables_of(df))
    raise InvalidInputError(
        f"Cannot mine a {type(df).__name__}. Pass a one-hot frame, array or sparse matrix, Arrow "
        "data, a Dask frame or a Parquet path. Wrap lists of items in "
        "`Transactions.from_baskets`, and `collect()` a lazy Polars frame."
    )


def reusable(df: Any) -> Transactions:
    """Open an input once, to mine it several times."""
    return Transactions(open_source(df, Workers()))
