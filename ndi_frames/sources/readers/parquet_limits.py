"""Refuse a Parquet file that would fill the memory, before its rows are read."""

from collections.abc import Collection
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...common.arrow_types import is_list_type
from ...errors import InvalidInputError
from .column_limit import MAX_COLUMNS, too_many_columns

#: Rows that any file may have, and items that any row group may have in a column of lists.
MAX_VALUES = 50_000_000
#: More are allowed up to this many values per byte. Only one row, over and over, packs better.
MAX_VALUES_PER_BYTE = 50
#: Text that one column may unpack to in one step. Reading makes a few copies of it.
MAX_TEXT_BYTES = 256 << 20
#: More is allowed up to this many unpacked bytes per packed byte. Real text has under 20.
MAX_TEXT_RATIO = 100
#: A column with less text than this cannot repeat it to `MAX_TEXT_BYTES` in 16,384 rows.
_SHORT_TEXT_BYTES = 1 << 14
#: Bytes of a file that pyarrow reads at a time. Without a buffer it reads a whole column chunk.
BUFFER_BYTES = 1 << 16


def parquet_schema(file: pa.NativeFile, path: Path) -> pa.Schema:
    """Read the schema. Arrow stops at too long a list of columns before it makes any of them."""
    n_entries = MAX_COLUMNS + 1  # The list starts with an entry for the whole table.
    try:
        return pq.ParquetFile(file, thrift_container_size_limit=n_entries).schema_arrow
    except OSError as error:
        if "Exceeded size limit" in str(error):
            raise too_many_columns(f"'{path}'") from None
        raise


def check_expansion(
    file: pa.NativeFile,
    metadata: pq.FileMetaData,
    columns: Collection[str],
    batch_rows: int,
    path: Path,
) -> None:
    """Refuse a small file whose ``columns`` are huge. A large one is read in batches."""
    if _too_many_values(metadata.num_rows, file.size()):
        raise _too_large(path, f"{MAX_VALUES:,} rows")
    positions = _text_and_list_columns(metadata.schema, set(columns))
    for group in range(metadata.num_row_groups):
        row_group = metadata.row_group(group)
        for chunk in map(row_group.column, positions):
            n_packed, n_unpacked = chunk.total_compressed_size, chunk.total_uncompressed_size
            if _too_many_values(chunk.num_values, n_packed):
                raise _too_large(path, f"{MAX_VALUES:,} values in {chunk.path_in_schema!r}")
            if not _too_much_text(n_unpacked, n_packed) and _may_repeat_long_text(chunk):
                n_unpacked = _text_bytes(file, metadata, group, chunk.path_in_schema, batch_rows)
            if _too_much_text(n_unpacked, n_packed):
                raise _too_large(path, f"{MAX_TEXT_BYTES:,} bytes in {chunk.path_in_schema!r}")


def _too_many_values(n_values: int, n_packed: int) -> bool:
    return n_values > max(MAX_VALUES, MAX_VALUES_PER_BYTE * n_packed)


def _too_much_text(n_unpacked: int, n_packed: int) -> bool:
    return n_unpacked > max(MAX_TEXT_BYTES, MAX_TEXT_RATIO * n_packed)


def _text_and_list_columns(schema: pq.ParquetSchema, names: set[str]) -> list[int]:
    """Return the positions of those named columns in which one cell can have any size."""
    positions = []
    for position in range(len(schema)):
        column = schema.column(position)
        is_text_or_list = column.physical_type == "BYTE_ARRAY" or column.max_repetition_level
        # The path of a list's values is like "basket.list.element".
        if is_text_or_list and (column.path in names or column.path.partition(".")[0] in names):
            positions.append(position)
    return positions


def _may_repeat_long_text(chunk: pq.ColumnChunkMetaData) -> bool:
    """Return whether a column chunk may hold far more text than its recorded size.

    A dictionary stores a text once, however many cells have it. Writers record the least and the
    greatest text unless one is long, so a chunk that has these needs no closer look.
    """
    if chunk.physical_type != "BYTE_ARRAY" or not chunk.has_dictionary_page:
        return False
    has_range = chunk.is_stats_set and chunk.statistics.has_min_max
    return not has_range and chunk.total_uncompressed_size > _SHORT_TEXT_BYTES


def _text_bytes(
    file: pa.NativeFile, metadata: pq.FileMetaData, group: int, column: str, batch_rows: int
) -> int:
    """Return the size of a row group's first batch of text, without writing out its repeats."""
    parquet = pq.ParquetFile(
        file,
        metadata=metadata,
        read_dictionary=[column],
        buffer_size=BUFFER_BYTES,
        pre_buffer=False,
    )
    batch = next(parquet.iter_batches(batch_rows, [group], [column], use_threads=False), None)
    if batch is None or not batch.num_columns:
        return 0
    cells = batch.column(0)
    if is_list_type(cells.type):
        cells = cells.flatten()
    if not pa.types.is_dictionary(cells.type):
        return 0
    lengths = pc.binary_length(cells.dictionary).take(cells.indices)
    return pc.sum(lengths).as_py() or 0


def _too_large(path: Path, limit: str) -> InvalidInputError:
    return InvalidInputError(
        f"'{path}' unpacks to more than the limit of {limit} for a Parquet file of its size. If "
        "it is meant to be so large, pass `pyarrow.dataset.dataset(path)` to `ndi`, or to "
        "`Transactions.from_long`, `from_baskets` or `from_table`."
    )
