"""Which files in a folder hold its data."""

import re
from collections.abc import Iterator
from pathlib import Path

from ...common.paths import existing_path, read_errors
from ...errors import InvalidInputError
from .table_formats import check_not_a_table, check_not_inside_a_table, without_uncommitted

#: Files that often lie beside a dataset and are no part of it.
_NOTE_SUFFIXES = {".md", ".txt", ".json", ".crc", ".yml", ".yaml", ".log"}
#: What Windows, Office, macOS, Linux, a Synology drive and Hadoop on S3 leave in folders.
_SYSTEM_NAMES = re.compile(
    r"(eh)?thumbs\.db|desktop\.ini|\$recycle\.bin|system volume information|.*:zone\.identifier"
    r"|~\$.*|icon\r|lost\+found|@eadir|.*_\$folder\$",
    re.IGNORECASE,
)


def files_in(folder: Path) -> list[Path]:
    """Return the data files in a folder and in those below it, sorted by name."""
    with read_errors(folder):
        paths = list(_walk(folder))
    if not paths:
        raise InvalidInputError(
            f"The folder '{folder}' holds no Parquet files, or none that their job committed. "
            "Check the path."
        )
    return paths


def _walk(folder: Path, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
    """Yield the data files. Links are followed, unless they lead to a folder ``above``."""
    if not above or folder.is_symlink():
        check_not_inside_a_table(folder)
    check_not_a_table(folder)
    for path in _visible_entries(folder):
        if path.is_dir():
            ancestors = above | {folder.resolve()}
            if path.resolve() not in ancestors:
                yield from _walk(path, ancestors)
        elif path.suffix.lower() not in _NOTE_SUFFIXES:
            yield existing_path(path)


def _visible_entries(folder: Path) -> list[Path]:
    """Leave out names that start with a dot or an underscore, except partitions like ``_day=1``.

    Partitions side by side share one key, so ``_day=1`` beside ``day=1`` is hidden after all.
    """
    entries = without_uncommitted(sorted(folder.iterdir()))
    entries = [path for path in entries if not path.name.startswith(".")]
    entries = [path for path in entries if not _SYSTEM_NAMES.fullmatch(path.name)]
    partitions = {path for path in entries if "=" in path.name and path.is_dir()}
    kept = partitions if all(path.name.startswith("_") for path in partitions) else set()
    return [path for path in entries if path in kept or not path.name.startswith("_")]
