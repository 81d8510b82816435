"""Frames of sparse booleans whose sums are counts, in every supported version of pandas."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

_DTYPE = pd.SparseDtype(bool, False)


class _Flags(pd.arrays.SparseArray):  # type: ignore[misc]
    """Sparse booleans that are made dense for a sum or a mean.

    Older pandas casts such a result back to booleans, so that every count would be True.
    """

    def _reduce(self, name: str, keepdims: bool = False, **options: Any) -> Any:
        return pd.array(self.to_dense())._reduce(name, keepdims=keepdims, **options)

    def _groupby_op(self, **options: Any) -> Any:
        return pd.array(self.to_dense())._groupby_op(**options)


@cache
def _pandas_adds_flags() -> bool:
    """Try out whether the installed pandas sums sparse booleans to counts."""
    flags = pd.DataFrame([[True, True]] * 2).astype(_DTYPE)
    sums = (flags.sum(), flags.sum(axis=1), flags.groupby(np.zeros(2)).sum()[0])
    return all(totals.iloc[0] == 2 for totals in sums)


def sparse_frame(matrix: sparse.csc_array, columns: "pd.Index[Any]") -> pd.DataFrame:
    """Return a matrix as a frame of sparse boolean columns."""
    frame = pd.DataFrame.sparse.from_spmatrix(matrix.astype(np.uint8)).astype(_DTYPE)
    if not _pandas_adds_flags():
        arrays = {name: _Flags(column.array, dtype=_DTYPE) for name, column in frame.items()}
        frame = pd.DataFrame(arrays, frame.index)
    return frame.set_axis(columns, axis=1)
