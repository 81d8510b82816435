"""From listings to the frame that mlxtend's ``apriori`` would return."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ..common.process import collector_paused
from ..engine.arrays import CHUNK, Floats, Ints, gather, slices
from ..engine.listings import Listing
from ..engine.search import Search
from ..engine.workers import Workers
from .checksum import Checksum
from .items import Items
from .label_codec import arrow_labels
from .metadata import KEY, Metadata

Objects = NDArray[np.object_]

#: Items per chunk of an Arrow column, so that its 32-bit offsets hold even long labels.
ARROW_CHUNK = 16 * CHUNK
#: The same for labels that are integers. They have no offsets of their own to overflow, and large
#: arrays get their memory faster.
_INTEGER_ARROW_CHUNK = 1 << 30


def result_frame(
    listings: Iterable[Listing],
    metadata: Metadata,
    arrow: bool = False,
    extra: Sequence[str] = (),
    search: Search | None = None,
) -> pd.DataFrame:
    """Return ``support``, ``itemsets`` and the ``extra`` integer columns, with ``attrs``.

    The ``search`` lends its progress bar and its threads.
    """
    search = search or Search(1)
    checksum = Checksum(metadata)
    # Finish the search first, so that too large a result is refused before any frozenset is made.
    listings = list(listings)
    search.progress("building the frame", None)

    def supports_and_checksum() -> Floats:
        for listing in listings:
            checksum.add(listing)
        counts = [np.empty(0), *(listing.count for listing in listings)]
        shares = np.concatenate(counts, dtype=np.float64)
        shares /= metadata.n_transactions
        return shares

    # If there is a second thread, it does the arithmetic while this one makes the itemsets.
    wait_for_supports = search.workers.start(supports_and_checksum)
    itemsets = itemset_column(listings, metadata.items, arrow, search.workers)
    columns: dict[str, Any] = {"support": wait_for_supports(), "itemsets": itemsets}
    for name in extra:
        columns[name] = _concatenated([listing.extra[name] for listing in listings])
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs[KEY] = metadata.to_attrs(str(checksum))
    return frame


def count_series(counts: Sequence[int], index: "pd.Index[Any]") -> "pd.Series[int]":
    """Return numbers of itemsets, as Python integers if their sum would overflow 64 bits."""
    return pd.Series(counts, index, np.int64 if sum(counts) < 1 << 63 else object, name="itemsets")


def _concatenated(arrays: list[Ints]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *arrays])


def itemset_column(
    listings: Sequence[Listing], items: Items, arrow: bool, workers: Workers
) -> "pd.Series[Any]":
    """Return the listings' rows as one column, of Arrow lists or of frozensets."""
    if not arrow:
        return pd.Series(frozensets(listings, items.shown), dtype=object, copy=False)
    values = arrow_values(items)
    parts = workers.map(lambda listing: _arrow_chunks(listing.items, values), listings, ahead=64)
    chunks = [chunk for part in parts for chunk in part]
    lists = pa.chunked_array(chunks, pa.list_(values.type))
    return pd.Series(pd.arrays.ArrowExtensionArray(lists), copy=False)


def arrow_values(items: Items) -> pa.Array:
    """Return what an Arrow list holds for each item: its position or its label."""
    if items.shown is items.positions:
        return pa.array(items.positions, pa.int32())
    return arrow_labels(items.labels)


def _arrow_chunks(numbers: Ints, values: pa.Array) -> list[pa.ListArray]:
    budget = _INTEGER_ARROW_CHUNK if pa.types.is_integer(values.type) else ARROW_CHUNK
    chunks = slices(len(numbers), numbers.shape[1], budget)
    return [arrow_lists(numbers[chunk], values) for chunk in chunks]


def arrow_lists(numbers: Ints, values: pa.Array) -> pa.ListArray:
    """Return a list of ``values`` for each row of a matrix of item numbers."""
    offsets = np.arange(0, numbers.size + 1, numbers.shape[1], dtype=np.int32)
    if pa.types.is_integer(values.type):  # numpy gets new memory faster than Arrow does.
        labels, flat = values.to_numpy(), numbers.ravel()
        taken = np.empty(len(flat), labels.dtype)
        for chunk in slices(len(flat)):
            labels.take(flat[chunk], out=taken[chunk], mode="wrap")  # The default copies twice.
        return pa.ListArray.from_arrays(offsets, taken)
    return pa.ListArray.from_arrays(offsets, values.take(numbers.ravel()))


def frozensets(listings: Sequence[Listing], labels: Sequence[Hashable]) -> Objects:
    """Return one frozenset per row. Where parents are known, a union saves hashing again."""
    sets = np.empty(sum(map(len, listings)), object)
    objects = np.fromiter(labels, object, len(labels))
    singletons = np.fromiter(map(frozenset, zip(labels)), object, len(labels))
    parent_sets = np.array([frozenset()], object)  # Those of the listing before.
    start = 0
    with collector_paused():
        for listing in listings:
            made = sets[start : start + len(listing)]
            for chunk in slices(len(listing), listing.length):
                items = listing.items[chunk]
                if listing.parent is None:
                    rows = map(frozenset, gather(objects, items).tolist())
                    made[chunk] = np.fromiter(rows, object, len(items))
                else:
                    parents = gather(parent_sets, listing.parent[chunk])
                    # On objects this calls `|`, which for frozensets is their union.
                    np.bitwise_or(parents, gather(singletons, items[:, -1]), out=made[chunk])
            parent_sets = made
            start += len(listing)
    return sets
