"""Table formats such as Delta and Iceberg, whose folders cannot be read file by file.

Such a folder keeps files with deleted or unfinished rows, and only a log says which files count.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...common.paths import read_errors
from ...errors import InvalidInputError


@dataclass(frozen=True)
class _TableFormat:
    """A format that is refused.

    ``marks`` are glob patterns, any of which gives away a folder of this format. ``how_to_open``
    is the code that the error recommends.
    """

    name: str
    marks: tuple[str, ...]
    how_to_open: str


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

#: Databricks marks each folder that a job writes to, and puts the job's id in its files' names.
_MARKER = re.compile(r"_(?P<stage>started|committed)_(?P<job>[\w-]+)")
_JOB_IN_NAME = re.compile(r"-tid-(\w+)-")


def check_not_a_table(folder: Path) -> None:
    """Refuse the folder of a table that has a log."""
    for table in _FORMATS:
        if any(_has_match(folder, mark) for mark in table.marks):
            raise InvalidInputError(
                f"'{folder}' belongs to {table.name}. Its files can hold deleted, replaced or "
                f"unfinished rows, and only its log says which count. Pass {table.how_to_open} "
                "instead."
            )


def check_not_inside_a_table(folder: Path) -> None:
    """Refuse a folder that is, or lies in, a table's partition or ``data`` folder."""
    real = folder.resolve()
    for step in (real, *real.parents):
        if "=" in step.name or step.name == "data":
            check_not_a_table(step.parent)


def without_uncommitted(entries: list[Path]) -> list[Path]:
    """Leave out the files of one folder that Databricks replaced, or wrote and did not commit.

    A file whose job has no marker stays: a vacuum deletes the markers of old jobs.
    """
    jobs, added, removed = set(), set(), set()
    for path in entries:
        marker = _MARKER.fullmatch(path.name)
        if marker and path.is_file():
            jobs.add(marker["job"])
            if marker["stage"] == "committed":
                new, old = _added_and_removed(path)
                added.update(new)
                removed.update(old)
    marked = {path.name for path in entries if jobs.intersection(_JOB_IN_NAME.findall(path.name))}
    left_out = (marked - added) | removed
    return [path for path in entries if path.name not in left_out]


def _added_and_removed(marker: Path) -> tuple[list[str], list[str]]:
    """Return the names of the files that a committed job added, and of those that it removed."""
    with read_errors(marker), suppress(ValueError):
        match json.loads(marker.read_bytes()):
            case {"added": list(added), "removed": list(removed)}:
                if all(isinstance(name, str) for name in added + removed):
                    return added, removed
    raise InvalidInputError(
        f"The Databricks marker '{marker}' is damaged, and only it says which files count. Copy "
        "the folder again once its job has finished."
    )


def _has_match(folder: Path, pattern: str) -> bool:
    with suppress(OSError):  # A folder above the data need not be readable.
        return any(folder.glob(pattern))
    return False
