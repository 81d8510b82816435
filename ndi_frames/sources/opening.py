"""One function turns every accepted input into a `Source`."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..engine.workers import Workers
from ..errors import InvalidInputError
from .onehot import block_of_array, block_of_frame, block_of_matrix
from .source import InMemory, Source


def open_source(df: Any, workers: Workers) -> Source:
    if isinstance(df, pd.DataFrame):
        return InMemory(block_of_frame(df, workers))
    if isinstance(df, np.ndarray):
        return InMemory(block_of_array(df, workers))
    if sparse.issparse(df):
        return InMemory(block_of_matrix(df))
    raise InvalidInputError(
        f"Cannot mine a {type(df).__name__}. Pass a one-hot DataFrame, array or sparse matrix."
    )
