"""Arrow data of any size, as tables that can be read batch by batch, again and again."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa

from ...common.arrow_types import plain_schema
from ...common.labels import preview_labels, repeated
from ...common.messages import warn
from ...errors import InvalidInputError
from .partitions import dataset_keys
from .scanning import scan

#: Bytes of Arrow data to turn into one block. Counting in it takes a few times as much.
BATCH_BYTES = 16 << 20
#: A stream that can be read only once is kept in memory up to this size, and on disk beyond it.
SPOOL_BYTES = 256 << 20


@dataclass(frozen=True)
class Tables:
    """Rows with one schema.

    Attributes
    ----------
    name
        For messages.
    schema
    hidden
        Columns that are no items unless the user names them: a saved index, partition keys.
    batches
        Reads the given columns from the start.
    """

    name: str
    schema: pa.Schema
    hidden: frozenset[str]
    batches: Callable[[list[str]], Iterable[pa.RecordBatch]]

    def __post_init__(self) -> None:
        if duplicates := repeated(self.schema.names):
            raise InvalidInputError(
                f"{self.name} has duplicate columns: {preview_labels(duplicates)}. Rename or "
                "merge them."
            )

    @property
    def visible(self) -> list[str]:
        return [name for name in self.schema.names if name not in self.hidden]

    def read(self, columns: Sequence[str]) -> Iterator[pa.Table]:
        """Yield at least one table, each of about `BATCH_BYTES` and in plain types."""
        schema = plain_schema(pa.schema([self.schema.field(name) for name in columns]))
        waiting, size, any_read = [], 0, False
        for batch in self.batches(list(columns)):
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
    return hasattr(data, "__arrow_c_stream__") or _is_dataset(data)


def _is_dataset(data: Any) -> bool:
    return type(data).__module__.startswith("pyarrow") and hasattr(data, "get_fragments")


def tables_of(data: Any) -> Tables:
    """Wrap a pyarrow Table or Dataset, or anything with ``__arrow_c_stream__``."""
    if isinstance(data, pa.Table):
        return _of_table(data)
    if _is_dataset(data):
        return _of_dataset(data)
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


def _of_table(table: pa.Table) -> Tables:
    def batches(columns: list[str]) -> Iterable[pa.RecordBatch]:
        return table.select(columns).to_batches(16 * batch_rows(len(columns)))

    return Tables("The table", table.schema, index_columns(table.schema), batches)


def _of_dataset(dataset: Any) -> Tables:
    def batches(columns: list[str]) -> Iterable[pa.RecordBatch]:
        return scan(dataset, columns, batch_rows(len(columns)))

    hidden = index_columns(dataset.schema) | dataset_keys(dataset)
    return Tables("The dataset", dataset.schema, hidden, batches)


def _of_stream(reader: pa.RecordBatchReader, comes_once: bool) -> Tables:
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

    return Tables("The stream", reader.schema, index_columns(reader.schema), batches)


class Spool:
    """Temporary Arrow files, which last as long as this object."""

    def __init__(self, schema: pa.Schema, n_files: int) -> None:
        self._schema = schema
        self._folder = TemporaryDirectory(prefix="ndi-frames-")
        self._paths = [str(Path(self._folder.name, f"{n}.arrows")) for n in range(n_files)]
        self._files = [pa.OSFile(path, "wb") for path in self._paths]
        self._writers = [pa.ipc.new_stream(file, schema) for file in self._files]

    def write(self, number: int, rows: pa.RecordBatch | pa.Table) -> None:
        self._writers[number].write(rows)

    def finish(self) -> None:
        for stream in (*self._writers, *self._files):
            stream.close()

    def read(self, number: int) -> Iterator[pa.RecordBatch]:
        with pa.OSFile(self._paths[number]) as file:
            yield from pa.ipc.open_stream(file)

    def table(self, numbers: Iterable[int]) -> pa.Table:
        return pa.Table.from_batches(chain.from_iterable(map(self.read, numbers)), self._schema)
