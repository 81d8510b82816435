"""Scanning a pyarrow dataset in little memory, with Parquet's page checksums verified."""

from collections.abc import Iterator
from copy import copy
from typing import Any

import pyarrow as pa

from ...errors import InvalidInputError


def scan(dataset: Any, columns: list[str], batch_size: int) -> Iterator[pa.RecordBatch]:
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
            # pyarrow neither shows nor copies the decryption keys in a dataset's own options.
            yield from batches(None)
    except (pa.ArrowException, OSError) as error:
        raise InvalidInputError(
            f"The dataset cannot be read ({error}). If a file is damaged, copy or export it again."
        ) from None


def _verifying_options(dataset: Any) -> Any:
    """Return a copy of the dataset's scan options that verifies, or None unless all is Parquet."""
    import pyarrow.dataset as ds

    if hasattr(dataset, "children"):
        parts = [_verifying_options(child) for child in dataset.children]
        return parts[0] if parts and all(part is not None for part in parts) else None
    if not isinstance(getattr(dataset, "format", None), ds.ParquetFileFormat):
        return None
    verifying = copy(dataset.format.default_fragment_scan_options)
    verifying.page_checksum_verification = True
    return verifying
