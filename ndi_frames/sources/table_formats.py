"""Tables whose log says which files count. Their folders also hold files that do not."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import InvalidInputError


@dataclass(frozen=True)
class _TableFormat:
    """``marks`` are glob patterns, any of which gives away a folder of this format."""

    name: str
    marks: tuple[str, ...]
    way_in: str


_FORMATS = (
    _TableFormat(
        "a Delta table", ("_delta_log",), "`deltalake.DeltaTable(path).to_pyarrow_dataset()`"
    ),
    _TableFormat(
        "a Hudi table",
        # Hudi's partitions may have any name, but each is marked.
        (".hoodie", ".hoodie_partition_metadata*"),
        '`spark.read.format("hudi").load(path).toArrow()`',
    ),
    _TableFormat(
        "an Iceberg table",
        ("metadata/*.metadata.json", "metadata/*.metadata.json.gz"),
        "pyiceberg's `catalog.load_table(name).scan().to_arrow()`",
    ),
    _TableFormat(
        "the output of a Spark stream", ("_spark_metadata",), "`spark.read.parquet(path).toArrow()`"
    ),
)


def check_not_a_table(folder: Path) -> None:
    """Refuse the folder of a table that has a log."""
    for table in _FORMATS:
        if any(_holds(folder, mark) for mark in table.marks):
            raise InvalidInputError(
                f"'{folder}' belongs to {table.name}. Its files can hold deleted, replaced or "
                f"unfinished rows, and only its log says which count. Pass {table.way_in} instead."
            )


def check_not_inside_a_table(folder: Path) -> None:
    """Refuse a folder that is, or lies in, a table's partition or ``data`` folder."""
    real = folder.resolve()
    for step in (real, *real.parents):
        if "=" in step.name or step.name == "data":
            check_not_a_table(step.parent)


def _holds(folder: Path, pattern: str) -> bool:
    with suppress(OSError):  # A folder above the data need not be readable.
        return any(folder.glob(pattern))
    return False
