"""Opening users' paths: errors that name the file, and writes that are all or nothing."""

import os
import re
import stat
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..errors import InvalidInputError

#: Results are never written under these names, which would promise what the file is not.
_OTHER_FORMATS = (".csv.gz", ".tsv", ".xls", ".json", ".feather")
#: The mode of a file that only its owner can read and write.
_PRIVATE = 0o600


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InvalidInputError(f"`path` must be a string or a Path. Got a {type(path).__name__}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 - pathlib raises on "~name" of no user.


def existing_path(path: Any) -> Path:
    """Return an absolute path, which outlasts a change of folder and never looks like a URI."""
    found = as_path(path).absolute()
    with read_errors(found):
        if not found.exists():
            if re.search(r"^\w+://|[*?]", str(path)):
                raise InvalidInputError(
                    f"'{path}' is a URI or a pattern, and only plain paths are opened here. Name "
                    "a local file or folder. For data to mine, pass "
                    "`pyarrow.dataset.dataset(uri)`, or "
                    "`pyarrow.dataset.dataset(glob.glob(pattern))`."
                )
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
        raise InvalidInputError(
            f"'{path}' names another format. Write a .parquet or .csv file, or an .xlsx workbook."
        )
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
    earlier = target.stat() if target.exists() else None
    temporary = target.with_name(f".{target.name[:50]}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        try:
            temporary.touch(_PRIVATE if earlier else 0o666, exist_ok=False)
        except PermissionError:
            raise InvalidInputError(
                f"No permission to write '{path}'. Choose another folder."
            ) from None
        if earlier:
            _keep_owner(temporary, earlier)
            temporary.chmod(stat.S_IMODE(earlier.st_mode) | _PRIVATE)
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        if earlier:
            temporary.chmod(stat.S_IMODE(earlier.st_mode))
        temporary.replace(target)
        _sync_folder(target.parent)
    finally:
        temporary.unlink(missing_ok=True)


def _keep_owner(path: Path, earlier: os.stat_result) -> None:
    """Set the group and the user apart: many may do the first, and only root the second."""
    if hasattr(os, "chown"):
        for user, group in ((-1, earlier.st_gid), (earlier.st_uid, -1)):
            with suppress(OSError):
                os.chown(path, user, group)


def _sync_folder(folder: Path) -> None:
    """Make a rename outlast a power cut. Windows and some file systems cannot, or need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
