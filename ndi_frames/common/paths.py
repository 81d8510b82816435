"""Opening users' paths: errors that name the file, and writes that are all or nothing."""

import os
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..errors import InvalidInputError

#: Results are never written under these names, which would promise what the file is not.
_OTHER_FORMATS = (".csv.gz", ".tsv", ".xls", ".xlsx", ".json", ".feather")


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InvalidInputError(f"`path` must be a string or a Path. Got a {type(path).__name__}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 - pathlib raises on "~name" of no user.


def existing_path(path: Any) -> Path:
    found = as_path(path)
    with read_errors(found):
        if not found.exists():
            raise InvalidInputError(f"'{found}' does not exist. Check the path.")
        if not (found.is_file() or found.is_dir()):
            raise InvalidInputError(f"'{found}' is a pipe or a device. Save it to a file first.")
    return found


def existing_file(path: Any) -> Path:
    found = existing_path(path)
    if found.is_dir():
        raise InvalidInputError(f"'{found}' is a folder. Name a file.")
    return found


@contextmanager
def read_errors(path: Path) -> Iterator[None]:
    """Name the file when reading it fails."""
    try:
        yield
    except MemoryError:
        raise
    except (PermissionError, FileNotFoundError, IsADirectoryError) as error:
        raise InvalidInputError(f"Cannot read '{path}': {error.strerror or error}.") from None
    except (pa.ArrowException, OSError, EOFError, zlib.error) as error:
        raise InvalidInputError(
            f"'{path}' is truncated, damaged or in another format ({error}). "
            "Copy or export it again."
        ) from None


def writable_path(path: Any) -> Path:
    """Check a path to write to. A link stands for its target."""
    if as_path(path).name.lower().endswith(_OTHER_FORMATS):
        raise InvalidInputError(f"'{path}' names another format. Write a .parquet or .csv file.")
    target = as_path(path).resolve()
    if target.exists() and not target.is_file():
        raise InvalidInputError(f"'{path}' is a folder or a device. Name a file to write.")
    if not target.parent.is_dir():
        raise InvalidInputError(f"The folder of '{path}' does not exist. Create it first.")
    return target


@contextmanager
def atomic_write(path: Any) -> Iterator[Path]:
    """Give a temporary file beside ``path`` to write, which then takes its place in one step.

    An error, a full disk or a kill leaves the earlier file whole. Only a kill can leave the
    temporary file behind; its name starts with a dot, so that readers of the folder skip it.
    """
    target = writable_path(path)
    temporary = target.with_name(f".{target.name[:50]}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        temporary.touch(exist_ok=False)
    except PermissionError:
        raise InvalidInputError(
            f"No permission to write '{path}'. Choose another folder."
        ) from None
    try:
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
