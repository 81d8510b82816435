"""Digests that are equal for equal results, whatever their order and form."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


def itemset_hashes(itemsets: Any, labels: Sequence[int] | None = None) -> NDArray[np.uint64]:
    """Hash each itemset of integers. ``labels`` turns column positions into items."""
    if isinstance(getattr(itemsets, "dtype", None), pd.ArrowDtype):
        lists = pa.array(itemsets)
        lengths = pc.list_value_length(lists).to_numpy()
        items = pc.list_flatten(lists).to_numpy().astype(np.int64)
    else:
        lengths = np.fromiter(map(len, itemsets), np.int64)
        items = np.fromiter(chain.from_iterable(itemsets), np.int64)
    hashes = pd.util.hash_array((items if labels is None else np.array(labels)[items]) + 1)
    return np.add.reduceat(hashes, np.cumsum(lengths) - lengths)


def digest_of(hashes: NDArray[np.uint64], values: Any) -> str:
    rows = pd.util.hash_array(hashes + pd.util.hash_array(np.asarray(values)))
    return f"{len(rows)}:{rows.sum():x}"


def frame_digest(frame: pd.DataFrame, labels: Sequence[int] | None = None) -> str:
    return digest_of(itemset_hashes(frame["itemsets"], labels), frame["support"])


def pairs_digest(pairs: Sequence[tuple[Collection[int], int]], n_transactions: int) -> str:
    """Digest (itemset, count) pairs."""
    supports = np.array([count for _, count in pairs]) / n_transactions
    return digest_of(itemset_hashes([itemset for itemset, _ in pairs]), supports)


def size_of(frame: Any) -> str:
    return str(len(frame))
