"""The public datasets, from the folder that NDI_FRAMES_DATA names."""

import gzip
import os
from itertools import chain, pairwise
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
#: Each dataset also at a threshold with about a tenth of the itemsets, and at a very low one.
GROUPS = {
    "high": [
        ("chess", 0.7),
        ("mushroom", 0.18),
        ("accidents15k", 0.46),
        ("census", 0.009),
        ("bms1", 0.0012),
        ("retail", 0.0025),
        ("t10i4d100k", 0.003),
        ("groceries", 0.002),
    ],
    "middle": CASES,
    "low": [
        ("chess", 0.45),
        ("mushroom", 0.05),
        ("accidents15k", 0.16),
        ("census", 0.0005),
        ("bms1", 0.00058),
        ("retail", 0.00005),
        ("t10i4d100k", 0.00005),
        ("groceries", 0.0002),
    ],
}
MILLION = 1_000_000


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


def million_baskets() -> pd.DataFrame:
    """Return order lines. Each order is a random half of two random baskets of retail."""
    retail, items = matrix("retail")
    chance = np.random.default_rng(0)
    halves = [retail[chance.integers(retail.shape[0], size=MILLION)] for _ in range(2)]
    for half in halves:
        half.data = chance.random(half.nnz) < 0.5
    orders, columns = (halves[0] + halves[1]).nonzero()
    return pd.DataFrame({"order_id": orders.astype(np.int64), "product": np.array(items)[columns]})


def lists_of(lines: pd.DataFrame) -> list[list[int]]:
    """Group order lines into lists, by the fastest way that we know."""
    orders = lines["order_id"].to_numpy()
    order = np.argsort(orders, kind="stable")
    items = lines["product"].to_numpy()[order].tolist()
    cuts = (np.flatnonzero(np.diff(orders[order])) + 1).tolist()
    return [items[start:stop] for start, stop in pairwise([0, *cuts, len(items)])]
