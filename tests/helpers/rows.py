"""Each implementation of `Rows`, made from the same flags."""

import numpy as np
from scipy import sparse

from ndi_frames.engine.compiled import rows as compiled
from ndi_frames.engine.counting.bit_rows import BitRows, pack
from ndi_frames.engine.counting.sparse_rows import SparseRows
from ndi_frames.engine.workers import Workers
from tests.helpers.marks import slow

ROWS = {
    "bits": lambda values: BitRows(pack(values.T)),
    "lists": lambda values: SparseRows(sparse.csr_array(values)),
    "compiled bits": lambda values: compiled.CompiledBitRows(pack(values.T)),
    "compiled lists": lambda values: compiled.CompiledRows(
        map(sparse.csc_array, np.array_split(values, 2)),
        values.sum(axis=0),
        len(values),
        Workers(2),
    ),
}


def slow_if_compiled(names):
    """Return some names as a test's parameters. Those that need numba to compile are slow."""
    return [slow(name) if "compiled" in name else name for name in names]
