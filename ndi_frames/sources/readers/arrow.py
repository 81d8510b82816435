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
from .datasets import dataset_keys, scan_dataset

#: Bytes of Arrow data to turn into one block. Counting in it takes a few times as much.
BATCH_BYTES = 16 << 20
#: A stream that can be read only once is kept in memory up to this size, and on disk beyond it.
SPOOL_BYTES = 256 << 20
#: Rows to read at a time. Fewer would spend the time in Python, and more could be too large if
#: they are long baskets.
_MIN_BATCH_ROWS, _MAX_BATCH_ROWS = 1 << 10, 1 << 14
#: A table in memory is cut into batches this many times longer, since a slice of it copies nothing.
_IN_MEMORY_FACTOR = 16

#: The names that pandas and Dask give to a row index that has none.
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")


def arrow_table(
    name: str,
    schema: pa.Schema,
    batches: Callable[[list[str]], Iterable[pa.RecordBatch]],
    keys: Collection[str] = (),
) -> Table:
    """Make a `Table` of Arrow data.

    ``batches`` takes names of columns, and reads these from the first row on. It may be called
    many times. ``keys`` are the partition keys, which give no items unless the user names them.
    """
    names = schema.names
    duplicates = repeated_labels(names)
    if duplicates:
        raise InvalidInputError(
            f"{name} has duplicate columns: {preview_labels(duplicates)}. Rename or merge them."
        )

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        distinct_fields = [schema.field(position) for position in dict.fromkeys(positions)]
        wanted = plain_schema(pa.schema(distinct_fields))
        first_row = 0
        for table in _gather_batches(batches(wanted.names), wanted):
            columns = [table.column(names[i]) for i in positions]
            yield Batch(columns, table.num_rows, row_namer(first_row))
            first_row += table.num_rows

    hidden = {*keys, *index_columns(schema)}
    kinds = schema.types
    return Table(
        name,
        names,
        read,
        hidden=frozenset(i for i, column in enumerate(names) if column in hidden),
        lists=frozenset(i for i, kind in enumerate(kinds) if is_list_type(kind)),
        booleans=frozenset(i for i, kind in enumerate(kinds) if pa.types.is_boolean(kind)),
    )


def _gather_batches(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> Iterator[pa.Table]:
    """Join batches into tables of about `BATCH_BYTES`, in ``schema``. Yield at least one."""
    waiting, n_bytes = [], 0
    has_yielded = False
    for batch in batches:
        if not batch.schema.equals(schema):  # This takes two steps, as in `plain_values`.
            batch = batch.cast(plain_schema(batch.schema, keep_dictionary=True)).cast(schema)
        waiting.append(batch)
        n_bytes += _bytes_of(batch)
        if n_bytes >= BATCH_BYTES:
            table = pa.Table.from_batches(waiting)
            waiting, n_bytes = [], 0
            has_yielded = True
            yield table
    if waiting or not has_yielded:
        yield pa.Table.from_batches(waiting, schema)


def _bytes_of(batch: pa.RecordBatch) -> int:
    try:
        return batch.nbytes
    except pa.ArrowTypeError:  # Older pyarrow cannot size a slice of views.
        return batch.get_total_buffer_size()


def batch_rows(n_columns: int) -> int:
    """Return how many rows to read at a time: few enough for wide rows, or for long baskets."""
    n_fitting = 2 * BATCH_BYTES // max(1, n_columns)
    return max(_MIN_BATCH_ROWS, min(_MAX_BATCH_ROWS, n_fitting))


def index_columns(schema: pa.Schema) -> frozenset[str]:
    """Return the columns in which pandas or Dask saved an index."""
    recorded = (schema.pandas_metadata or {}).get("index_columns", [])
    return frozenset(
        name for name in schema.names if name in recorded or _UNNAMED_INDEX.fullmatch(name)
    )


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
        return _table_in_memory(data)
    if _is_dataset(data):
        return _table_of_dataset(data)
    if is_lazy_frame(data):
        return _table_of_lazy_frame(data)
    try:
        return _table_of_stream(pa.RecordBatchReader.from_stream(data), _is_reader(data))
    except pa.ArrowException as error:
        raise InvalidInputError(
            f"Cannot read this {type(data).__name__} as a table ({error}). For one column of "
            "lists, use `Transactions.from_baskets`."
        ) from None


def _is_reader(data: Any) -> bool:
    """Tell a reader, as in pyarrow, arro3 or nanoarrow, from a frame or a query."""
    return hasattr(data, "read_next_batch") or hasattr(data, "read_all")


def _table_in_memory(table: pa.Table) -> Table:
    def batches(columns: list[str]) -> Iterable[pa.RecordBatch]:
        return table.select(columns).to_batches(_IN_MEMORY_FACTOR * batch_rows(len(columns)))

    return arrow_table("The table", table.schema, batches)


def _table_of_dataset(dataset: Any) -> Table:
    def batches(columns: list[str]) -> Iterable[pa.RecordBatch]:
        return scan_dataset(dataset, columns, batch_rows(len(columns)))

    return arrow_table("The dataset", dataset.schema, batches, dataset_keys(dataset))


def _table_of_lazy_frame(query: Any) -> Table:
    """Run a Polars query once, in batches if this version of Polars can."""
    polars = sys.modules["polars"]
    try:
        schema = pa.table(polars.DataFrame(schema=query.collect_schema())).schema
        frames = query.collect_batches() if hasattr(query, "collect_batches") else [query.collect()]
        batches = chain.from_iterable(map(pa.RecordBatchReader.from_stream, frames))
        return _table_of_stream(pa.RecordBatchReader.from_batches(schema, batches), is_reader=False)
    except polars.exceptions.PolarsError as error:
        raise InvalidInputError(
            f"The lazy frame's query fails ({error}). Correct it, so that its `collect()` works."
        ) from None


def _table_of_stream(reader: pa.RecordBatchReader, is_reader: bool) -> Table:
    """Keep a stream's rows, in memory or on disk, since it may not give the same ones again.

    ``is_reader`` says that the user passed a reader, which an earlier call may have used up.
    """
    kept, size = [], 0
    for batch in reader:
        kept.append(batch)
        size += _bytes_of(batch)
        if size > SPOOL_BYTES:
            break
    else:  # All of it fits in memory.
        if is_reader and not any(batch.num_rows for batch in kept):
            warn(
                "The reader gave no rows. A reader, such as DuckDB's `.arrow()`, can be read only "
                "once: if it was used before, make it again, or keep its rows with `.read_all()`."
            )
        return _table_in_memory(pa.Table.from_batches(kept, reader.schema))

    spool = Spool(reader.schema, n_files=1)
    for batch in chain(kept, reader):
        spool.write(0, batch)
    spool.finish()

    def batches(columns: list[str]) -> Iterable[pa.RecordBatch]:
        return (batch.select(columns) for batch in spool.read(0))

    return arrow_table("The stream", reader.schema, batches)
