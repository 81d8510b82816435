"""Long tables: a row per transaction and item, wherever a transaction's rows lie."""

from collections.abc import Hashable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..common.arrow_types import stored_values
from ..engine.arrays import Ints
from ..errors import InvalidInputError
from .arrow_batches import Spool
from .baskets import Column, block_of_entries, code_column, factorized
from .blocks import Block
from .source import MemorySource, Source
from .streaming import StreamedSource

#: A long table up to this size is grouped in memory. A larger one goes through temporary files.
LONG_BYTES = 128 << 20
#: Files to spread a long table's transactions over; well below the usual limit on open files.
N_BUCKETS = 128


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


def block_of_long(ids: Column, items: Column, row_numbers: Ints | None = None) -> Block:
    """Read a row per transaction and item. Transactions come in order of appearance.

    The ids have passed `check_ids`. ``row_numbers`` places the rows in the whole table.
    """
    transactions, distinct = _coded_ids(ids)
    first_rows = None
    if row_numbers is not None:
        first_rows = np.full(len(distinct), np.iinfo(np.int64).max)
        np.minimum.at(first_rows, transactions, row_numbers)
    block = block_of_entries(transactions, code_column(items), len(distinct))
    return block.with_ids(distinct, first_rows)


def _coded_ids(ids: Column) -> tuple[Ints, "pd.Index[Any]"]:
    if isinstance(ids, pd.Series):
        codes, distinct = factorized(ids)
        return codes, distinct.rename(ids.name)
    if not len(ids):
        return np.empty(0, np.int32), pd.Index([])
    encoded = pc.dictionary_encode(stored_values(ids)).combine_chunks()
    return encoded.indices.to_numpy(), pd.Index(encoded.dictionary.cast(ids.type).to_pandas())


def grouped_source(tables: Iterator[pa.Table]) -> Source:
    """Group Arrow tables of ids and items, in memory if they are small and else on disk."""
    parts = _checked(tables)
    kept, size = [], 0
    for table in parts:
        kept.append(table)
        size += table.nbytes
        if size > LONG_BYTES:
            return _bucketed(chain(kept, parts), table.schema)
    return MemorySource(block_of_long(*pa.concat_tables(kept).columns))


def _checked(parts: Iterator[pa.Table]) -> Iterator[pa.Table]:
    first_row = 0
    for table in parts:
        check_ids(table.column(0), table.column_names[0], first_row)
        first_row += table.num_rows
        yield table


def _bucketed(parts: Iterator[pa.Table], schema: pa.Schema) -> Source:
    """Spread rows over temporary files by a hash of their id, so that each file stands alone."""
    schema, first_row = schema.append(pa.field("row", pa.int64())), 0
    spool = Spool(schema, N_BUCKETS)
    for table in parts:
        ids = pc.dictionary_encode(stored_values(table.column(0))).combine_chunks()
        hashes = pd.util.hash_array(ids.dictionary.to_numpy(zero_copy_only=False))
        buckets = (hashes % N_BUCKETS).astype(np.uint8)[ids.indices.to_numpy()]
        order, start = np.argsort(buckets, kind="stable"), 0
        ordered = table.take(order).append_column("row", pa.array(order + first_row))
        for bucket, size in enumerate(np.bincount(buckets).tolist()):
            spool.write(bucket, ordered.slice(start, size))
            start += size
        first_row += table.num_rows
    spool.finish()

    def read(_: object) -> Iterator[Block]:
        for bucket in range(N_BUCKETS):
            ids, items, rows = pa.Table.from_batches(spool.read(bucket), schema).columns
            yield block_of_long(ids, items, rows.to_numpy())

    return StreamedSource(read)
