"""Turning a parsed column of itemsets into frozensets or Arrow lists, row for row."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..engine.arrays import offsets_of, weighted_slices
from .frames import ARROW_CHUNK, arrow_values, frozensets
from .items import Items
from .itemset_matrix import ItemsetMatrix
from .metadata import Metadata


def in_item_order(
    itemsets: ItemsetMatrix, metadata: Metadata | None
) -> tuple[ItemsetMatrix, Items]:
    """Sort the items within each itemset, and give them the labels that ``metadata`` records."""
    items, numbers = itemsets.items(metadata)
    codes = np.empty(len(itemsets.codes), np.int32)
    starts = offsets_of(itemsets.lengths)
    for listing in itemsets.listings(numbers):
        # A listing has each itemset's items sorted. Put them back where that itemset's row is.
        rows = listing.extra["row"]
        codes[starts[rows, None] + np.arange(listing.length)] = listing.items
    return ItemsetMatrix(itemsets.lengths, codes, list(items.shown)), items


def arrow_column(itemsets: ItemsetMatrix, values: pa.Array) -> pa.ChunkedArray:
    """Return the result of `in_item_order` as Arrow lists. ``values`` has one for each item."""
    offsets = offsets_of(itemsets.lengths)
    chunks = []
    for chunk in weighted_slices(itemsets.lengths, ARROW_CHUNK):
        edges = offsets[chunk.start : chunk.stop + 1]
        flat = values.take(itemsets.codes[edges[0] : edges[-1]])
        chunks.append(pa.ListArray.from_arrays((edges - edges[0]).astype(np.int32), flat))
    return pa.chunked_array(chunks, pa.list_(values.type))


def pandas_column(itemsets: ItemsetMatrix, metadata: Metadata | None, arrow: bool) -> Any:
    """Return frozensets or Arrow lists, as an array to put in a frame."""
    if arrow:
        ordered, items = in_item_order(itemsets, metadata)
        return pd.arrays.ArrowExtensionArray(arrow_column(ordered, arrow_values(items)))
    items, numbers = itemsets.items(metadata)
    sets = np.full(len(itemsets.lengths), frozenset(), object)
    for listing in itemsets.listings(numbers):
        sets[listing.extra["row"]] = frozensets([listing], items.shown)
    return sets
