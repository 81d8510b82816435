"""Frames of sparse booleans that add up to counts on every pandas."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

_DTYPE = pd.SparseDtype(bool, False)


class _Flags(pd.arrays.SparseArray):  # type: ignore[misc]
    """Older pandas casts a sum or a mean of sparse booleans back to booleans. These avoid that."""

    def _reduce(self, name: str, keepdims: bool = False, **options: Any) -> Any:
        return pd.array(self.to_dense())._reduce(name, keepdims=keepdims, **options)

    def _groupby_op(self, **options: Any) -> Any:
        return pd.array(self.to_dense())._groupby_op(**options)


@cache
def _pandas_adds_flags() -> bool:
    flags = pd.DataFrame([[True, True]] * 2).astype(_DTYPE)
    sums = (flags.sum(), flags.sum(axis=1), flags.groupby(np.zeros(2)).sum()[0])
    return all(x.iloc[0] == 2 for x in sums)


def sparse_frame(matrix: sparse.csc_array, columns: "pd.Index[Any]") -> pd.DataFrame:
    frame = pd.DataFrame.sparse.from_spmatrix(matrix.astype(np.uint8)).astype(_DTYPE)
    if not _pandas_adds_flags():
        frame = pd.DataFrame(
            {x: _Flags(y.array, dtype=_DTYPE) for x, y in frame.items()}, frame.index
        )
    return frame.set_axis(columns, axis=1)
