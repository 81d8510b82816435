"""pyarrow datasets: their partition keys, which are no items, and a scan in little memory."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from copy import copy
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc

from ...common.arrow_types import plain_type, plain_values
from ...errors import InvalidInputError


def partition_keys(path: str | Path) -> dict[str, str | None]:
    """Return the ``key=value`` folders in a file's path, decoded.

    >>> partition_keys("the%20shop=a%2Fb/day=__HIVE_DEFAULT_PARTITION__/x=1.parquet")
    {'the shop': 'a/b', 'day': None}
    """
    pairs = (part.split("=", 1) for part in Path(path).parts[:-1] if "=" in part)
    return {
        unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for key, value in pairs
    }


def dataset_keys(dataset: Any) -> set[str]:
    """Return the columns by which a pyarrow dataset is partitioned."""
    if hasattr(dataset, "children"):  # a union of datasets
        return {key for child in dataset.children for key in dataset_keys(child)}
    if not hasattr(dataset, "files"):  # a dataset in memory
        return set()
    folder_values = defaultdict(set)
    for path in dataset.files:
        for key, value in partition_keys(path).items():
            folder_values[key].add(value)
    keys = _declared_keys(dataset, folder_values)
    # Polars stores a key in the files too, so it shows even if no partitioning was asked for.
    undeclared = (folder_values.keys() & set(dataset.schema.names)) - keys
    for key in undeclared:
        if _repeats_folder_values(dataset, key, folder_values[key]):
            keys.add(key)
    return keys


def _declared_keys(dataset: Any, in_paths: Collection[str]) -> set[str]:
    """Return the partition keys that pyarrow knows of. ``in_paths`` are those in folders' names."""
    import pyarrow.dataset as ds

    partitioning = dataset.partitioning
    if partitioning is None:  # It was put together from fragments, as a Delta table's is.
        try:
            found = [
                ds.get_partition_keys(part.partition_expression) for part in dataset.get_fragments()
            ]
        except ValueError:  # A filtered dataset does not give its fragments.
            return set()
        # "Is null" may be a mere statistic of one file.
        return {key for keys in found for key, value in keys.items() if value is not None}
    names = set(partitioning.schema.names)
    if not isinstance(partitioning, ds.HivePartitioning):
        return names
    # Where pyarrow finds no hive key, it lists every column as one.
    return set() if names == set(dataset.schema.names) else names & set(in_paths)


def _repeats_folder_values(dataset: Any, name: str, texts: Collection[str | None]) -> bool:
    """Return whether a column repeats its folders' values, or merely has the same name."""
    try:
        kind = plain_type(dataset.schema.field(name).type)
        values = pa.array(list(texts), pa.string()).cast(kind)
        for batch in dataset.to_batches(columns=[name], use_threads=False):
            column = plain_values(pa.chunked_array([batch.column(0)]))
            if not pc.all(pc.is_in(column, values), min_count=0).as_py():
                return False
    except (pa.ArrowException, OSError):  # A file that cannot be read is reported when it is mined.
        return False
    return True


def scan_dataset(dataset: Any, columns: list[str], batch_size: int) -> Iterator[pa.RecordBatch]:
    """Yield some columns with little read-ahead. Parquet's checksums are verified if possible."""

    def batches(options: Any) -> Iterator[pa.RecordBatch]:
        yield from dataset.to_batches(
            columns=columns,
            batch_size=batch_size,
            batch_readahead=1,
            fragment_readahead=1,
            use_threads=False,
            fragment_scan_options=options,
        )

    verifying, started = _verifying_options(dataset), False
    try:
        try:
            for batch in batches(verifying):
                started = True
                yield batch
        except (pa.ArrowException, OSError) as error:
            if verifying is None or started or "checksum" in str(error):
                raise
            # The dataset may be encrypted. pyarrow neither shows nor copies the keys in its
            # options, so it can be read only with these as they are, and without verifying.
            yield from batches(None)
    except (pa.ArrowException, OSError) as error:
        raise InvalidInputError(
            f"The dataset cannot be read ({error}). If a file is damaged, copy or export it again."
        ) from None


def _verifying_options(dataset: Any) -> Any:
    """Return scan options that verify checksums, or None if not all of the dataset is Parquet."""
    import pyarrow.dataset as ds

    if hasattr(dataset, "children"):
        parts = [_verifying_options(child) for child in dataset.children]
        return parts[0] if parts and all(part is not None for part in parts) else None
    if not isinstance(getattr(dataset, "format", None), ds.ParquetFileFormat):
        return None
    verifying = copy(dataset.format.default_fragment_scan_options)
    verifying.page_checksum_verification = True
    return verifying
