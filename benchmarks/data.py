"""The public datasets, from the folder that NDI_FRAMES_DATA names."""

import gzip
import os
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

#: The nine benchmark cases: a dataset and a minimum support.
CASES = [
    ("chess", 0.6),
    ("chess", 0.5),
    ("mushroom", 0.1),
    ("accidents15k", 0.3),
    ("census", 0.001),
    ("bms1", 0.0007),
    ("retail", 0.0005),
    ("t10i4d100k", 0.0005),
    ("groceries", 0.0005),
]


def folder() -> Path:
    if not os.environ.get("NDI_FRAMES_DATA"):
        raise SystemExit("Set NDI_FRAMES_DATA to the folder of datasets; see docs/performance.md.")
    return Path(os.environ["NDI_FRAMES_DATA"])


def baskets(name: str) -> list[list[int]]:
    with gzip.open(folder() / f"{name}.dat.gz", "rt") as lines:
        return [[int(item) for item in line.split()] for line in lines if line.strip()]


def matrix(name: str) -> tuple[sparse.csr_array, list[int]]:
    """Return the one-hot matrix, and the item of each column."""
    rows = baskets(name)
    items, columns = np.unique(np.fromiter(chain.from_iterable(rows), int), return_inverse=True)
    offsets = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    parts = (np.ones(len(columns), bool), columns.astype(np.int32), offsets)
    return sparse.csr_array(parts), items.tolist()


def one_hot(name: str) -> pd.DataFrame:
    """Return a dense frame of booleans, stored column by column as pandas does by default."""
    cells, items = matrix(name)
    values = np.full(cells.shape, False, order="F")  # Unlike np.zeros, this touches every page.
    values[cells.nonzero()] = True
    return pd.DataFrame(values, columns=items, copy=False)
