"""Long tables: a row per transaction and item, wherever a transaction's rows lie."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...common.arrow_types import code_arrow, stored_values
from ...common.labels import CodedLabels, used_labels
from ...engine.arrays import Ints, gather, index_type, run_offsets, weighted_slices
from ...errors import InvalidInputError
from ..blocks import Block
from ..cells import AS_GIVEN, CellRules
from ..readers.arrow import Spool
from ..source import MemorySource, Source
from ..streaming import StreamedSource
from .baskets import Column, block_of_entries, factorized

#: Runs up to this size are grouped in memory. More of them go through temporary files.
LONG_BYTES = 128 << 20
#: Files to spread a long table's transactions over; well below the usual limit on open files.
N_BUCKETS = 128
#: Small files are read together, as one block of about this size.
BLOCK_BYTES = 32 << 20


def check_ids(ids: Column, name: Hashable, first_row: int | None = 0) -> None:
    """Refuse a missing transaction id. ``first_row`` is None if the rows have been shuffled."""
    missing = np.asarray(
        ids.isna() if isinstance(ids, pd.Series) else ids.is_null(nan_is_null=True)
    )
    if missing.any():
        where = "some rows" if first_row is None else f"row {first_row + missing.argmax()} (from 0)"
        raise InvalidInputError(
            f"The transaction column {name!r} is null in {where}. Drop such rows, or give them "
            "an id."
        )


def block_of_long(
    keys: Sequence[Column],
    names: Sequence[Hashable],
    items: CodedLabels,
    *,
    lengths: Ints | None = None,
    row_numbers: Ints | None = None,
    rules: CellRules = AS_GIVEN,
) -> Block:
    """Group items by their keys, which have passed `check_ids`, in order of appearance.

    Each row of ``keys`` stands for one of ``items``, or for ``lengths`` of them. ``row_numbers``
    places those rows in the whole table.
    """
    transactions, ids = _coded_keys(keys)
    first_rows = None
    if row_numbers is not None:
        first_rows = np.full(len(ids), np.iinfo(np.int64).max)
        np.minimum.at(first_rows, transactions, row_numbers)
    if lengths is not None:
        transactions = transactions.repeat(lengths)
    block = block_of_entries(*rules.entries(transactions, items), len(ids))
    return block.with_ids(ids.set_names(list(names)), first_rows)


def _coded_keys(keys: Sequence[Column]) -> tuple[Ints, "pd.Index[Any]"]:
    codes, levels = zip(*map(_coded_key, keys), strict=True)
    if len(keys) == 1:
        return codes[0], levels[0]
    joint = codes[0]
    for more, level in zip(codes[1:], levels[1:], strict=True):
        joint, distinct = pd.factorize(joint.astype(np.int64) * len(level) + more)
    some_row = np.empty(len(distinct), np.int64)
    some_row[joint] = np.arange(len(joint))
    return joint, pd.MultiIndex(levels, [each[some_row] for each in codes])


def _coded_key(key: Column) -> tuple[Ints, "pd.Index[Any]"]:
    if isinstance(key, pd.Series):
        if isinstance(key.dtype, np.dtype) and key.dtype.kind in "iuM":
            return _coded_runs(key)
        codes, distinct = factorized(key)
        return codes, distinct.to_flat_index()
    if not len(key):
        return np.empty(0, np.int32), pd.Index([])
    encoded = pc.dictionary_encode(stored_values(key)).combine_chunks()
    return encoded.indices.to_numpy(), pd.Index(encoded.dictionary.cast(key.type).to_pandas())


def _coded_runs(key: "pd.Series[Any]") -> tuple[Ints, "pd.Index[Any]"]:
    """Code each run of equal ids once. The lines of an order mostly lie together."""
    offsets = run_offsets(key.to_numpy())
    heads = key.iloc[offsets[:-1]]
    ascend = heads.is_monotonic_increasing
    codes, distinct = (np.arange(len(heads)), pd.Index(heads)) if ascend else factorized(heads)
    return codes.astype(index_type(len(key))).repeat(np.diff(offsets)), distinct


def grouped_source(
    tables: Iterable[pa.Table], names: Sequence[Hashable], rules: CellRules = AS_GIVEN
) -> Source:
    """Group Arrow tables of keys and an item, in memory if they are small and else on disk."""
    vocabulary: dict[Hashable, int] = defaultdict(count().__next__)

    def block_of(runs: pa.Table, shuffled: bool) -> Block:
        *keys, lists, rows = runs.columns
        return block_of_long(
            keys,
            names,
            used_labels(pc.list_flatten(lists).to_numpy(), list(vocabulary)),
            lengths=pc.list_value_length(lists).to_numpy(),
            row_numbers=rows.to_numpy() if shuffled else None,
            rules=rules,
        )

    parts = _runs(tables, names, vocabulary)
    kept, size = [], 0
    for runs in parts:
        kept.append(runs)
        size += runs.nbytes
        if size > LONG_BYTES:
            break
    else:
        return MemorySource(block_of(pa.concat_tables(kept), shuffled=False))
    spool, groups = _bucketed(chain(kept, parts), runs.schema)
    return StreamedSource(lambda _: (block_of(spool.table(x), shuffled=True) for x in groups))


def _runs(
    tables: Iterable[pa.Table], names: Sequence[Hashable], vocabulary: dict[Hashable, int]
) -> Iterator[pa.Table]:
    """Shrink each run of rows with equal keys to the keys, a list of item numbers and its row."""
    first_row = 0
    for table in tables:
        *keys, items = table.columns
        for key, name in zip(keys, names, strict=True):
            check_ids(key, name, first_row)
        codes, labels = code_arrow(items)
        numbers = np.array([*map(vocabulary.__getitem__, labels), -1], np.int32)
        offsets = _run_offsets(keys)
        starts = offsets[:-1]
        lists = pa.LargeListArray.from_arrays(offsets, gather(numbers, codes))
        columns = [*(key.take(starts) for key in keys), lists, starts + first_row]
        yield pa.table(columns, names=[*map(str, range(len(columns)))])
        first_row += table.num_rows


def _run_offsets(keys: Sequence[pa.ChunkedArray]) -> Ints:
    edges = np.zeros(len(keys[0]) + 1, bool)
    edges[[0, -1]] = True
    for values in map(stored_values, keys if len(edges) > 2 else ()):
        edges[1:-1] |= pc.not_equal(values[1:], values[:-1]).to_numpy()
    return np.flatnonzero(edges)


def _bucketed(parts: Iterable[pa.Table], schema: pa.Schema) -> tuple[Spool, list[range]]:
    """Spread runs over files by a hash of their keys. Return those, and which to read together."""
    spool, sizes = Spool(schema, N_BUCKETS), np.zeros(N_BUCKETS, np.int64)
    for runs in filter(len, parts):
        buckets = (_hashes(runs.columns[:-2]) % N_BUCKETS).astype(np.uint8)
        ordered, start = runs.take(np.argsort(buckets, kind="stable")), 0
        for bucket, size in enumerate(np.bincount(buckets).tolist()):
            spool.write(bucket, piece := ordered.slice(start, size))
            sizes[bucket] += piece.nbytes
            start += size
    spool.finish()
    return spool, [range(x.start, x.stop) for x in weighted_slices(sizes, BLOCK_BYTES)]


def _hashes(keys: Sequence[pa.ChunkedArray]) -> Ints:
    hashes = np.zeros(len(keys[0]), np.uint64)
    for key in keys:
        encoded = pc.dictionary_encode(stored_values(key)).combine_chunks()
        own = pd.util.hash_array(
            encoded.dictionary.to_numpy(zero_copy_only=False), categorize=False
        )
        hashes = hashes * np.uint64(31) + own[encoded.indices.to_numpy()]
    return hashes
