"""Refuse a Parquet file that would fill the memory, before its rows are read."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from .column_limit import MAX_COLUMNS, too_many_columns


def parquet_schema(file: pa.NativeFile, path: Path) -> pa.Schema:
    """Read the schema. Arrow stops at too long a list of columns before it makes any of them."""
    n_entries = MAX_COLUMNS + 1  # The list starts with an entry for the whole table.
    try:
        return pq.ParquetFile(file, thrift_container_size_limit=n_entries).schema_arrow
    except OSError as error:
        if "Exceeded size limit" in str(error):
            raise too_many_columns(f"'{path}'") from None
        raise
