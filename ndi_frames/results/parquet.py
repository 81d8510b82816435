"""The Parquet format of itemsets and rules, as docs/file-format.md describes it."""

import json
import re
from base64 import b64encode
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..common.arrow_types import is_list_type
from ..common.labels import preview_labels
from ..common.messages import warn
from ..common.paths import as_path, atomic_write, read_errors
from ..engine.arrays import slices
from ..engine.listings import Listing
from ..errors import InvalidInputError
from .checksum import Checksum
from .frames import ARROW_CHUNK, arrow_lists, arrow_values
from .items import Items
from .itemset_columns import arrow_column, in_item_order
from .itemset_matrix import ItemsetMatrix
from .label_codec import OpaqueLabel, are_mixed, decode, labels_as_text
from .metadata import KEY, Metadata, mined_items
from .parsing import itemsets_of_arrow

FORMAT_VERSION = 1
#: The description's field that says, per column, which strings stand for labels of other types.
_TYPED_LABELS = "typed_labels"

#: The endings of other formats. Parquet is written under them, but with a warning.
_OTHER_SUFFIX = re.compile(
    r"\.(arrows?|ipc|orc|avro|te?xt|dat|data|tab|arff|md|html?|xml|ya?ml|(nd)?jsonl?|pkl|pickle|"
    r"joblib|np[yz]|h5|hdf5?|db|sqlite3?|duckdb|sql|xls[mb]|ods|pdf|rds|dta|sav|"
    r"zip|t?gz|bz2|xz|zst|7z|tar)",
    re.IGNORECASE,
)


def _warn_of_misleading_name(path: Any) -> None:
    suffix = as_path(path).suffix
    if _OTHER_SUFFIX.fullmatch(suffix):
        warn(
            f"'{path}' holds Parquet, although its name ends in {suffix}. Name a .parquet or .csv "
            "file, so that other programs know how to open it."
        )


def _stored_values(items: Items) -> tuple[pa.Array, dict[str, Any]]:
    """Return what the file holds for each item, and the labels that it holds only as text."""
    # A Parquet list has one type, and text is the one that other programs can still show.
    if are_mixed(items.shown):
        return labels_as_text(items.shown)
    return arrow_values(items), {}


def _file_metadata(
    kind: str, attrs: Mapping[Any, Any], columns: list[str], typed_labels: Mapping[str, Any]
) -> dict[str, str]:
    """Return the file's metadata. pandas restores ``attrs`` from the second key by itself."""
    try:
        text = json.dumps(attrs)
        faithful = json.loads(text) == attrs
    except (TypeError, ValueError):
        faithful = False
    if not faithful:
        raise InvalidInputError(
            f"The frame's `attrs` ({preview_labels(attrs)}) cannot all be stored as JSON. Keep "
            "only strings, numbers, lists and dicts there."
        )
    described = {"format_version": FORMAT_VERSION, "kind": kind, "attrs": attrs, "columns": columns}
    mixed_columns = {name: labels for name, labels in typed_labels.items() if labels}
    if mixed_columns:
        described[_TYPED_LABELS] = mixed_columns
    return {KEY: json.dumps(described), "PANDAS_ATTRS": text}


def write_frame(
    frame: pd.DataFrame, itemsets: Mapping[str, ItemsetMatrix], kind: str, path: Any
) -> None:
    """Write a frame, given the parsed form of each of its columns of ``itemsets``."""
    if not all(isinstance(name, str) for name in frame) or not frame.columns.is_unique:
        raise InvalidInputError(
            "Parquet needs distinct strings as column names. Rename some of "
            f"{preview_labels(frame, 20)}."
        )
    metadata = Metadata.from_attrs(frame.attrs)
    lists, typed_labels = {}, {}
    for name, column in itemsets.items():
        ordered, items = in_item_order(column, metadata)
        values, typed_labels[name] = _stored_values(items)
        lists[name] = arrow_column(ordered, values)
    others = frame.drop(columns=list(lists))
    others.attrs = {}
    if kind == "recommendations":
        # An offer is a label too, though it stands alone and in no list.
        offered = list(dict.fromkeys(frame["item"].tolist()))
        if are_mixed(offered):
            _, typed_labels["item"] = labels_as_text(offered)
            others["item"] = [str(label) for label in frame["item"]]
    description = _file_metadata(kind, frame.attrs, list(frame), typed_labels)
    table = _arrow_table(others)
    columns = {name: table.column(name) for name in table.column_names} | lists
    # pandas may have added columns for the row index. They go after the frame's own.
    index_names = [name for name in columns if name not in frame]
    in_order = {name: columns[name] for name in [*frame, *index_names]}
    table = pa.table(in_order, metadata=table.schema.metadata | description)
    with atomic_write(path, "parquet") as temporary:
        pq.write_table(table, temporary, write_page_checksum=True)
    _warn_of_misleading_name(path)


def _arrow_table(frame: pd.DataFrame) -> pa.Table:
    try:
        return pa.Table.from_pandas(frame)
    except (pa.ArrowException, TypeError, OverflowError) as error:
        raise InvalidInputError(
            f"A column cannot be stored ({error}). Convert or drop it."
        ) from None


def write_listings(listings: Iterable[Listing], metadata: Metadata, path: Any) -> int:
    """Write itemsets as they come, and return their number."""
    values, typed_labels = _stored_values(metadata.items)
    checksum = Checksum(metadata)
    n_rows = 0
    schema = pa.schema({"support": pa.float64(), "itemsets": pa.list_(values.type)})
    # Readers take the metadata from the Arrow schema in the file. The metadata has the checksum,
    # which is known only after the last row, so that schema is added at the end.
    options = {"store_schema": False, "write_page_checksum": True}
    with (
        atomic_write(path, "parquet") as temporary,
        pq.ParquetWriter(temporary, schema, **options) as writer,
    ):
        for listing in checksum.add_while_yielding(listings):
            for chunk in slices(len(listing), listing.length, 2 * ARROW_CHUNK):
                supports = listing.count[chunk] / metadata.n_transactions
                lists = arrow_lists(listing.items[chunk], values)
                writer.write_table(pa.table([supports, lists], schema))
            n_rows += len(listing)
        attrs = {KEY: metadata.to_attrs(str(checksum))}
        description = _file_metadata("itemsets", attrs, schema.names, {"itemsets": typed_labels})
        stored = b64encode(schema.with_metadata(description).serialize()).decode()
        writer.add_key_value_metadata(description | {"ARROW:schema": stored})
    _warn_of_misleading_name(path)
    return n_rows


def description_of(path: Path) -> dict[str, Any]:
    """Return what a file says about itself: nothing, if another program wrote it."""
    with read_errors(path):
        stored = (pq.read_schema(path).metadata or {}).get(KEY.encode())
    if stored is None:
        return {}
    try:
        description = json.loads(stored)
        version = description["format_version"]
        known = version <= FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        raise _damaged_metadata_error(path) from None
    if not known:
        raise InvalidInputError(
            f"'{path}' has format version {version}, and this ndi-frames reads up to version "
            f"{FORMAT_VERSION}. Upgrade ndi-frames."
        )
    return description


def _damaged_metadata_error(path: Path) -> InvalidInputError:
    return InvalidInputError(f"The metadata of '{path}' is damaged. Write it again.")


def _typed_labels(
    description: Mapping[str, Any], column: str, path: Path
) -> dict[Hashable, Hashable]:
    """Return the label that each string in a column stands for, unless that is the string."""
    try:
        recorded = description.get(_TYPED_LABELS, {}).get(column, {})
        return {text: decode(value) for text, value in recorded.items()}
    except (AttributeError, LookupError, TypeError, ValueError, ArithmeticError):
        raise _damaged_metadata_error(path) from None


def read_frame(
    path: Path, list_names: Iterable[str]
) -> tuple[pd.DataFrame, dict[str, ItemsetMatrix]]:
    """Invert `write_frame`. The frame has placeholders where the lists belong."""
    description = description_of(path)
    with read_errors(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        table = file.read() if file.num_row_groups else file.schema_arrow.empty_table()
    lists = {name: table.column(name) for name in list_names if name in table.column_names}
    placeholders = dict.fromkeys(lists)
    frame = _to_pandas(table.drop_columns(list(lists))).assign(**placeholders)
    frame = frame[[name for name in table.column_names if name in frame]]
    frame.attrs = description.get("attrs") or _pandas_attrs(table.schema)
    itemsets = {}
    for name, column in lists.items():
        if is_list_type(column.type):
            stored = itemsets_of_arrow(_with_durations(column, frame.attrs), name)
            typed = _typed_labels(description, name, path)
            itemsets[name] = replace(stored, labels=[typed.get(x, x) for x in stored.labels])
    return frame, itemsets


def _to_pandas(table: pa.Table) -> pd.DataFrame:
    """Restore a frame. pandas cannot parse the names that it saves for nested Arrow dtypes."""
    saved = table.schema.pandas_metadata
    if not saved:
        return table.to_pandas()
    # Read a column like "list<item: int64>[pyarrow]" as objects, and then put its Arrow data back.
    nested = set()
    for column in saved["columns"]:
        if re.fullmatch(r".*<.*>.*\[pyarrow\]", str(column["numpy_type"])):
            column["numpy_type"] = "object"
            nested.add(column["field_name"])
    frame = table.replace_schema_metadata({"pandas": json.dumps(saved)}).to_pandas()
    for name in nested & set(frame):
        frame[name] = pd.arrays.ArrowExtensionArray(table.column(name))
    return frame


def _pandas_attrs(schema: pa.Schema) -> dict[Any, Any]:
    """Return the ``attrs`` that ``DataFrame.to_parquet`` saved."""
    try:
        return dict(json.loads((schema.metadata or {}).get(b"PANDAS_ATTRS", "{}")))
    except (ValueError, TypeError):
        return {}


def _with_durations(lists: pa.ChunkedArray, attrs: Mapping[Any, Any]) -> pa.ChunkedArray:
    """Restore the durations that version 0.1's `derive_to_parquet` stored as microseconds."""
    if lists.type != pa.list_(pa.int64()):
        return lists
    first = next(iter(mined_items(attrs).shown), None)
    if isinstance(first, OpaqueLabel) and first.text.startswith("datetime.timedelta("):
        return lists.cast(pa.list_(pa.duration("us")))
    return lists
