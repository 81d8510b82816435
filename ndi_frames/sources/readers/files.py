"""Parquet and Arrow IPC files, and folders of them."""

import gzip
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...common.arrow_types import is_list_type, plain_schema
from ...common.labels import preview_labels
from ...common.paths import existing_path, read_errors
from ...errors import InvalidInputError
from ..table import Table
from .arrow import arrow_table, batch_rows, index_columns
from .column_limit import check_columns
from .datasets import partition_keys
from .folders import files_in
from .gzip_limits import check_unpacked_size
from .parquet_limits import BUFFER_BYTES, check_expansion, parquet_schema

#: The bytes with which each format starts.
_SIGNATURES = {b"PAR1": "parquet", b"ARROW1": "ipc", b"\xff\xff\xff\xff": "ipc stream"}
_GZIP_START = b"\x1f\x8b"
_SUFFIXES = {".parquet", ".parq", ".pq", ".arrow", ".arrows", ".feather", ".ipc"}
#: Far more than the header of a result takes, yet little to read of a file with no line breaks.
_HEADER_CHARACTERS = 1 << 16


def _is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == _GZIP_START


def open_bytes(path: Path) -> IO[Any]:
    """Open a file to read from its start, unpacked if it is gzipped."""
    return gzip.open(path) if _is_gzipped(path) else path.open("rb")  # type: ignore[return-value]


def check_if_gzipped(path: Path) -> None:
    """Refuse a file if it is gzipped, and would unpack to more than the limits allow."""
    with read_errors(path):
        if _is_gzipped(path):
            check_unpacked_size(path)


def _format_of(path: Path) -> str | None:
    """Return the format among `_SIGNATURES` that a file's first bytes show, if any."""
    with read_errors(path), open_bytes(path) as file:
        start = file.read(8)
    found = next((name for mark, name in _SIGNATURES.items() if start.startswith(mark)), None)
    # Text can start with the same letters, but does not go on with control characters.
    is_text = all(32 <= byte < 127 or byte in b"\t\r\n" for byte in start)
    return None if is_text else found


def is_columnar(path: Path) -> bool:
    """Return whether a path is, or claims to be, something other than text."""
    return path.is_dir() or path.suffix.lower() in _SUFFIXES or _format_of(path) is not None


def table_of_path(location: Any) -> Table:
    """Open a file or a folder. Only the schemas are read now."""
    root = existing_path(location)
    schemas = _data_schemas(root) if root.is_dir() else {root: _schema_of(root)}
    paths = list(schemas)
    keys = {path: partition_keys(path.relative_to(root)) for path in paths}
    key_names = {name for path in paths for name in keys[path]}
    index_names = {name for path in paths for name in index_columns(schemas[path])}
    hidden = key_names | index_names
    schema = _common_schema(schemas, hidden)
    # A partition key is a column too, even if only the names of the folders hold it.
    for name in sorted(key_names - set(schema.names)):
        schema = schema.append(pa.field(name, pa.large_string()))

    def batches(columns: list[str]) -> Iterator[pa.RecordBatch]:
        for path in paths:
            names = set(schemas[path].names)
            stored = [name for name in columns if name in names]
            absent = [name for name in columns if name not in names]
            for batch in _batches_of(path, stored):
                for name in absent:
                    batch = batch.append_column(name, _key_column(keys[path].get(name), batch))
                yield batch.select(columns)

    return arrow_table(f"'{root}'", schema, batches, hidden)


def _data_schemas(folder: Path) -> dict[Path, pa.Schema]:
    """Return the schema of each file, leaving out results that were saved beside the data."""
    schemas = {path: _schema_of(path) for path in files_in(folder) if not _is_csv_result(path)}
    data = {path: schema for path, schema in schemas.items() if not _is_result(schema)}
    if data:
        return data
    if not schemas or len({frozenset(schema.names) for schema in schemas.values()}) > 1:
        raise InvalidInputError(
            f"The folder '{folder}' holds only mined results, not transactions. Load a file of "
            "them with `read_itemsets` or `read_rules`."
        )
    return schemas  # The user may name a column of results to mine.


def _is_result(schema: pa.Schema) -> bool:
    lists = {field.name for field in schema if is_list_type(field.type)}
    return _names_a_result(schema.names, lists)


def _is_csv_result(path: Path) -> bool:
    if path.suffix.lower() != ".csv":
        return False
    with read_errors(path), path.open(encoding="utf-8-sig", errors="replace") as file:
        names = file.readline(_HEADER_CHARACTERS).strip().split(",")
    return _names_a_result(names, set(names))


def _names_a_result(names: list[str], lists: set[str]) -> bool:
    """Recognise the columns of saved itemsets or rules. ``lists`` are those that may hold lists."""
    are_itemsets = "itemsets" in lists and "support" in names
    are_rules = {"antecedents", "consequents"} <= lists
    return are_itemsets or are_rules


def _key_column(value: str | None, batch: pa.RecordBatch) -> pa.Array:
    return pa.repeat(pa.scalar(value, pa.large_string()), batch.num_rows)


def _common_schema(schemas: dict[Path, pa.Schema], hidden: set[str]) -> pa.Schema:
    """Return the schema that fits all files. Taking the first one's would drop items silently."""
    (first_path, first), *others = schemas.items()
    unified = plain_schema(first)
    for path, schema in others:
        if schema.equals(first):
            continue
        different = (set(first.names) ^ set(schema.names)) - hidden
        if different:
            raise InvalidInputError(
                f"'{path}' and '{first_path}' differ in the columns "
                f"{preview_labels(sorted(different))}. Give all files in the folder the same "
                "columns."
            )
        try:
            both = [unified, plain_schema(schema)]
            unified = pa.unify_schemas(both, promote_options="permissive")
        except pa.ArrowException as error:
            raise InvalidInputError(
                f"'{path}' has other column types than the files before it ({error}). "
                "Give all files in the folder the same types."
            ) from None
    return unified.with_metadata(first.metadata or {})


def _open(path: Path) -> pa.NativeFile:
    if _is_gzipped(path):
        return pa.BufferReader(gzip.decompress(path.read_bytes()))
    return pa.OSFile(str(path))


def _schema_of(path: Path) -> pa.Schema:
    kind = _format_of(path)
    if kind is None:
        raise InvalidInputError(
            f"'{path}' is not a Parquet or Arrow file. For CSV and other text, use "
            "`read_transactions` on a file with a suffix such as .csv."
        )
    check_if_gzipped(path)
    with read_errors(path), _open(path) as file:
        if kind == "parquet":
            return parquet_schema(file, path)
        open_reader = pa.ipc.open_file if kind == "ipc" else pa.ipc.open_stream
        schema = open_reader(file).schema
    check_columns(len(schema), f"'{path}'")
    return schema


def _batches_of(path: Path, columns: list[str]) -> Iterator[pa.RecordBatch]:
    kind = _format_of(path)
    with read_errors(path), _open(path) as file:
        if kind == "parquet":
            batches: Iterable[pa.RecordBatch] = _parquet_batches(file, columns, path)
        elif kind == "ipc":
            reader = pa.ipc.open_file(file)
            batches = map(reader.get_batch, range(reader.num_record_batches))
        else:
            batches = pa.ipc.open_stream(file)
        for batch in batches:
            yield batch.select(columns)


def _parquet_batches(
    file: pa.NativeFile, columns: list[str], path: Path
) -> Iterator[pa.RecordBatch]:
    # With a buffer and no read-ahead, memory does not follow the size of a row group.
    parquet = pq.ParquetFile(
        file, buffer_size=BUFFER_BYTES, pre_buffer=False, page_checksum_verification=True
    )
    n_rows = batch_rows(len(columns))
    check_expansion(file, parquet.metadata, columns, n_rows, path)
    # pyarrow cannot read one batch of lists across row groups with two dictionaries.
    for group in range(parquet.num_row_groups):
        yield from parquet.iter_batches(n_rows, [group], columns, use_threads=False)
