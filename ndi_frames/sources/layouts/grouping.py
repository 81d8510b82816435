"""Bringing the lines of each transaction together, wherever they lie.

The lines of an order mostly follow each other. Such a *run* is first shrunk to one row, with its
keys once and its cells as lists of codes. If all runs fit in memory, they are grouped there.
Otherwise they are spread over temporary files by a hash of their keys, so that each file holds
whole transactions.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...common.arrow_types import code_arrow, stored_values
from ...common.labels import CodedLabels, used_labels
from ...engine.arrays import Ints, gather, index_type, run_offsets, weighted_slices
from ..blocks import Block
from ..source import MemorySource, Source
from ..spool import Spool
from ..streaming import StreamedSource
from ..table import Batch, Column, factorized

#: Runs up to this size are grouped in memory. More of them go through temporary files.
LONG_BYTES = 128 << 20
#: The share of that up to which batches are joined before they are shrunk to runs.
JOINED_SHARE = 1 / 8
#: Files to spread a long table's transactions over; well below the usual limit on open files.
N_BUCKETS = 128
#: Small files are read together, as one block of about this size.
BLOCK_BYTES = 32 << 20

#: Takes the transaction of each line, the ids, the other columns, and the lines' order if shuffled.
ToBlock = Callable[[Ints, "pd.Index[Any]", list[CodedLabels], Ints | None], Block]


def coded_keys(keys: Sequence[Column]) -> tuple[Ints, "pd.Index[Any]"]:
    """Return the transaction of each row, and the ids in order of appearance."""
    codes, levels = zip(*map(_coded_key, keys), strict=True)
    if len(keys) == 1:
        return codes[0], levels[0]
    joint = codes[0]
    # Coding anew after each key keeps the product within an int64.
    for more, level in zip(codes[1:], levels[1:], strict=True):
        joint, distinct = pd.factorize(joint.astype(np.int64) * len(level) + more)
    some_row = np.empty(len(distinct), np.int64)  # any one row of each transaction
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
    if key.type == pa.large_string() and _ascends(key):  # Equal ids are neighbours: no hashing.
        offsets = _run_offsets([key])
        codes = np.arange(len(offsets) - 1, dtype=index_type(len(key))).repeat(np.diff(offsets))
        return codes, pd.Index(key.take(offsets[:-1]).combine_chunks().to_pandas())
    encoded = pc.dictionary_encode(stored_values(key)).combine_chunks()
    return encoded.indices.to_numpy(), pd.Index(encoded.dictionary.cast(key.type).to_pandas())


def _ascends(texts: pa.ChunkedArray) -> bool:
    """Return whether texts are in order of length and then of spelling, as serial numbers are.

    >>> [_ascends(pa.chunked_array([x])) for x in (["A9", "A9", "A10"], ["9", "10", "9"])]
    [True, False]
    """
    if texts.null_count or len(texts) < 2:
        return False
    growth = np.diff(pc.binary_length(texts).to_numpy())
    is_later = pc.greater_equal(texts[1:], texts[:-1]).to_numpy()
    return bool(np.where(growth == 0, is_later, growth > 0).all())


def _coded_runs(key: "pd.Series[Any]") -> tuple[Ints, "pd.Index[Any]"]:
    """Code each run of equal ids once. The lines of an order mostly lie together."""
    offsets = run_offsets(key.to_numpy())
    heads = key.iloc[offsets[:-1]]
    ascend = heads.is_monotonic_increasing
    codes, distinct = (np.arange(len(heads)), pd.Index(heads)) if ascend else factorized(heads)
    return codes.astype(index_type(len(key))).repeat(np.diff(offsets)), distinct


def grouped_source(batches: Iterable[Batch], n_keys: int, to_block: ToBlock) -> Source:
    """Group Arrow columns of keys and of cells, in memory if they are small and else on disk."""
    # For each column of cells, the code of each label. `_shrink_to_runs` adds to them as it reads.
    vocabularies: list[dict[Hashable, int]] = []

    def block_of(runs: pa.Table, shuffled: bool) -> Block:
        *lists, rows = runs.columns[n_keys:]
        flat = (pc.list_flatten(x).to_numpy() for x in lists)
        cells = [used_labels(x, list(known)) for x, known in zip(flat, vocabularies, strict=True)]
        lengths = pc.list_value_length(lists[0])
        transactions, ids = coded_keys(runs.columns[:n_keys])
        order = rows.to_numpy().repeat(lengths) if shuffled else None
        return to_block(transactions.repeat(lengths), ids, cells, order)

    parts = _shrink_to_runs(batches, n_keys, vocabularies)
    kept, size = [], 0
    for runs in parts:
        kept.append(runs)
        size += runs.nbytes
        if size > LONG_BYTES:
            break
    else:
        return MemorySource(block_of(pa.concat_tables(kept), shuffled=False))
    spool, groups = _spread_over_files(chain(kept, parts), runs.schema, n_keys)
    return StreamedSource(lambda _: (block_of(spool.table(x), shuffled=True) for x in groups))


def _shrink_to_runs(
    batches: Iterable[Batch], n_keys: int, vocabularies: list[dict[Hashable, int]]
) -> Iterator[pa.Table]:
    """Shrink each run of rows with equal keys to the keys, lists of its cells, and its row."""
    first_row = 0
    for lines in _join_batches(batches):
        keys, others = lines.columns[:n_keys], lines.columns[n_keys:]
        if not vocabularies:  # Looking up a new label gives it the next code.
            vocabularies.extend(defaultdict(count().__next__) for _ in others)
        offsets = _run_offsets(keys)
        columns = [key.take(offsets[:-1]) for key in keys]
        for (codes, labels), known in zip(map(code_arrow, others), vocabularies, strict=True):
            numbers = np.array([*map(known.__getitem__, labels), -1], np.int32)
            columns.append(pa.LargeListArray.from_arrays(offsets, gather(numbers, codes)))
        columns.append(offsets[:-1] + first_row)
        yield pa.table(columns, names=[*map(str, range(len(columns)))])
        first_row += lines.num_rows


def _join_batches(batches: Iterable[Batch]) -> Iterator[pa.Table]:
    """Join small batches. Each batch's labels are looked up in Python, so fewer are quicker."""
    held: list[pa.Table] = []
    size = 0
    for batch in batches:
        table = pa.table(batch.columns, names=[*map(str, range(len(batch.columns)))])
        size += table.nbytes
        if held and (size > LONG_BYTES * JOINED_SHARE or table.schema != held[0].schema):
            yield pa.concat_tables(held)
            held, size = [], table.nbytes
        held.append(table)
    if held:
        yield pa.concat_tables(held)


def _run_offsets(keys: Sequence[pa.ChunkedArray]) -> Ints:
    """Return where each run of rows with equal keys starts, and then the number of rows.

    >>> _run_offsets([pa.chunked_array([[7, 7, 8, 7]])]).tolist()
    [0, 2, 3, 4]
    """
    n_rows = len(keys[0])
    is_edge = np.zeros(n_rows + 1, bool)
    is_edge[[0, -1]] = True
    if n_rows > 1:
        for values in map(stored_values, keys):
            is_edge[1:-1] |= pc.not_equal(values[1:], values[:-1]).to_numpy()
    return np.flatnonzero(is_edge)


def _spread_over_files(
    parts: Iterable[pa.Table], schema: pa.Schema, n_keys: int
) -> tuple[Spool, list[range]]:
    """Spread runs over files by a hash of their keys. Return those, and which to read together."""
    spool, sizes = Spool(schema, N_BUCKETS), np.zeros(N_BUCKETS, np.int64)
    for runs in filter(len, parts):
        buckets = (_hashes(runs.columns[:n_keys]) % N_BUCKETS).astype(np.uint8)
        ordered, start = runs.take(np.argsort(buckets, kind="stable")), 0
        for bucket, size in enumerate(np.bincount(buckets).tolist()):
            piece = ordered.slice(start, size)
            spool.write(bucket, piece)
            sizes[bucket] += piece.nbytes
            start += size
    spool.finish()
    return spool, [range(x.start, x.stop) for x in weighted_slices(sizes, BLOCK_BYTES)]


def _hashes(keys: Sequence[pa.ChunkedArray]) -> Ints:
    """Return a number per row that depends only on its keys, and so is the same in any batch."""
    hashes = np.zeros(len(keys[0]), np.uint64)
    for key in keys:
        encoded = pc.dictionary_encode(stored_values(key)).combine_chunks()
        own = pd.util.hash_array(
            encoded.dictionary.to_numpy(zero_copy_only=False), categorize=False
        )
        hashes = hashes * np.uint64(31) + own[encoded.indices.to_numpy()]
    return hashes
