"""Arrow data of any size, as a `Table`."""

import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import pyarrow as pa

from ...common.arrow_types import is_list_type, plain_schema
from ...common.labels import preview_labels, repeated_labels
from ...common.messages import warn
from ...errors import InvalidInputError
from ..spool import Spool
from ..table import Batch, Table, row_namer
from .datasets import dataset_keys, scan

#: Bytes of Arrow data to turn into one block. Counting in it takes a few times as much.
BATCH_BYTES = 16 << 20
#: A stream that can be read only once is kept in memory up to this size, and on disk beyond it.
SPOOL_BYTES = 256 << 20


def arrow_table(
    name: str,
    schema: pa.Schema,
    batches: Callable[[list[str]], Iterable[pa.RecordBatch]],
    keys: Collection[str] = (),
) -> Table:
    """Wrap a function that reads some columns from the start. ``keys`` are partition keys."""
    names = schema.names
    if duplicates := repeated_labels(names):
        raise InvalidInputError(
            f"{name} has duplicate columns: {preview_labels(duplicates)}. Rename or merge them."
        )

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        wanted, first = plain_schema(pa.schema(map(schema.field, dict.fromkeys(positions)))), 0
        for table in _gathered(batches(wanted.names), wanted):
            columns = [table.column(names[i]) for i in positions]
            yield Batch(columns, table.num_rows, row_namer(first))
            first += table.num_rows

    hidden, kinds = {*keys, *index_columns(schema)}, list(enumerate(schema.types))
    return Table(
        name,
        names,
        read,
        hidden=frozenset(i for i, x in enumerate(names) if x in hidden),
        lists=frozenset(i for i, kind in kinds if is_list_type(kind)),
        booleans=frozenset(i for i, kind in kinds if pa.types.is_boolean(kind)),
    )


def _gathered(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> Iterator[pa.Table]:
    """Yield at least one table, each of about `BATCH_BYTES` and in plain types."""
    waiting, size, any_read = [], 0, False
    for batch in batches:
        if not batch.schema.equals(schema):
            batch = batch.cast(plain_schema(batch.schema, keep_dictionary=True)).cast(schema)
        waiting.append(batch)
        size += _bytes_of(batch)
        if size >= BATCH_BYTES:
            table, waiting, size, any_read = pa.Table.from_batches(waiting), [], 0, True
            yield table
    if waiting or not any_read:
        yield pa.Table.from_batches(waiting, schema)


def _bytes_of(batch: pa.RecordBatch) -> int:
    try:
        return batch.nbytes
    except pa.ArrowTypeError:  # Older pyarrow cannot size a slice of views.
        return batch.get_total_buffer_size()


def batch_rows(n_columns: int) -> int:
    """Return how many rows to read at a time: few enough for wide rows, or for long baskets."""
    return max(1024, min(1 << 14, 2 * BATCH_BYTES // max(1, n_columns)))


def index_columns(schema: pa.Schema) -> frozenset[str]:
    """Return the columns in which pandas or Dask saved an index."""
    recorded = (schema.pandas_metadata or {}).get("index_columns", [])
    generated = re.compile(r"__index_level_\d+__|__null_dask_index__")
    return frozenset(name for name in schema.names if name in recorded or generated.fullmatch(name))


def is_arrow(data: Any) -> bool:
    return hasattr(data, "__arrow_c_stream__") or _is_dataset(data) or is_lazy_frame(data)


def is_lazy_frame(data: Any) -> bool:
    polars = sys.modules.get("polars")  # Whoever has such a frame has imported it.
    return polars is not None and isinstance(data, polars.LazyFrame)


def _is_dataset(data: Any) -> bool:
    return type(data).__module__.startswith("pyarrow") and hasattr(data, "get_fragments")


def table_of_arrow(data: Any) -> Table:
    """Wrap a pyarrow Table or Dataset, a lazy frame, or anything with ``__arrow_c_stream__``."""
    if isinstance(data, pa.Table):
        return _of_table(data)
    if _is_dataset(data):
        return _of_dataset(data)
    if is_lazy_frame(data):
        return _of_lazy_frame(data)
    try:
        return _of_stream(pa.RecordBatchReader.from_stream(data), _comes_once(data))
    except pa.ArrowException as error:
        raise InvalidInputError(
            f"Cannot read this {type(data).__name__} as a table ({error}). For one column of "
            "lists, use `Transactions.from_baskets`."
        ) from None


def _comes_once(data: Any) -> bool:
    """Tell a reader, as in pyarrow, arro3 or nanoarrow, from a frame or a query."""
    return hasattr(data, "read_next_batch") or hasattr(data, "read_all")


def _of_table(table: pa.Table) -> Table:
    def batches(columns: list[str]) -> Iterable[pa.RecordBatch]:
        return table.select(columns).to_batches(16 * batch_rows(len(columns)))

    return arrow_table("The table", table.schema, batches)


def _of_dataset(dataset: Any) -> Table:
    def batches(columns: list[str]) -> Iterable[pa.RecordBatch]:
        return scan(dataset, columns, batch_rows(len(columns)))

    return arrow_table("The dataset", dataset.schema, batches, dataset_keys(dataset))


def _of_lazy_frame(query: Any) -> Table:
    """Run a Polars query once, in batches if this version of Polars can."""
    polars = sys.modules["polars"]
    try:
        schema = pa.table(polars.DataFrame(schema=query.collect_schema())).schema
        frames = query.collect_batches() if hasattr(query, "collect_batches") else [query.collect()]
        batches = chain.from_iterable(map(pa.RecordBatchReader.from_stream, frames))
        return _of_stream(pa.RecordBatchReader.from_batches(schema, batches), comes_once=False)
    except polars.exceptions.PolarsError as error:
        raise InvalidInputError(
            f"The lazy frame's query fails ({error}). Correct it, so that its `collect()` works."
        ) from None


def _of_stream(reader: pa.RecordBatchReader, comes_once: bool) -> Table:
    """Read a stream once: it may not come again, or not with the same rows."""
    kept, size = [], 0
    for batch in reader:
        kept.append(batch)
        size += _bytes_of(batch)
        if size > SPOOL_BYTES:
            break
    else:
        if comes_once and not any(batch.num_rows for batch in kept):
            warn(
                "The reader gave no rows. A reader, such as DuckDB's `.arrow()`, can be read only "
                "once: if it was used before, make it again, or keep its rows with `.read_all()`."
            )
        return _of_table(pa.Table.from_batches(kept, reader.schema))

    spool = Spool(reader.schema, n_files=1)
    for batch in chain(kept, reader):
        spool.write(0, batch)
    spool.finish()

    def batches(columns: list[str]) -> Iterable[pa.RecordBatch]:
        return (batch.select(columns) for batch in spool.read(0))

    return arrow_table("The stream", reader.schema, batches)
