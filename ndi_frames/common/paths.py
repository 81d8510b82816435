"""Opening users' paths: errors that name the file, and writes that are all or nothing."""

import codecs
import os
import re
import stat
import uuid
import zipfile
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
#: Per kind of file that is written: the content that it may replace, as `_content_of` calls it.
_REPLACES = {"parquet": "Parquet", "csv": "text", "workbook": "a workbook", "page": "a web page"}
#: The mode of a new file, from which the user's umask takes away.
_DEFAULT_MODE = 0o666
#: The characters of a file's name that its temporary file repeats. Names may have only 255 bytes.
_KEPT_NAME_CHARACTERS = 50
#: The bytes at a file's start that show what it holds.
_SAMPLE_BYTES = 1 << 16
_ZIP_START, _PARQUET_START = b"PK\x03\x04", b"PAR1"
_BYTE_ORDER_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
#: In UTF-16 more than this share of the bytes is zero, even if only separators and digits give one.
_MIN_UTF16_ZEROS = 1 / 16
#: The start of a PDF file, or a first line with a control character.
_BINARY_FIRST_LINE = re.compile(r"%PDF-|.*[\x01-\x08\x0e-\x19]")
#: The first three bytes of a member's name in a zip archive. They follow a header of 30 bytes.
_ZIP_MEMBER = re.compile(rb"PK\x03\x04.{26}(.{3})", re.DOTALL)
#: Those of the members that all Office files have: [Content_Types].xml, _rels and docProps.
_OFFICE_MEMBERS = {b"[Co", b"_re", b"doc"}
_HTML = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html[\s>])", re.I)
_DATA_SUFFIX = re.compile(
    r"\.([ct]sv|txt|dat|gz|parq(uet)?|pq|arrows?|feather|ipc|arff|jsonl?|xls[xmb]?|ods)$", re.I
)
#: The URIs that pyarrow opens by itself. Others, such as memory://, need a file system of fsspec.
_ARROW_SCHEMES = {"file", "s3", "gs", "gcs", "hdfs", "viewfs", "abfs", "abfss"}


def as_path(path: Any) -> Path:
    """Check that the user gave a path, and expand any ``~`` at its start."""
    if not isinstance(path, str | os.PathLike):
        raise InvalidInputError(f"`path` must be a string or a Path. Got a {type(path).__name__}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 - pathlib raises on "~name" of no user.


def names_a_file(text: str) -> bool:
    """Return whether text that could be an item is a path: it exists, or ends as data files do.

    >>> names_a_file("orders.csv"), names_a_file("milk 1.5%")
    (True, False)
    """
    return os.path.lexists(text) or bool(_DATA_SUFFIX.search(text))


def existing_path(path: Any) -> Path:
    """Return an absolute path, which outlasts a change of folder and never looks like a URI."""
    found = as_path(path).absolute()
    with read_errors(found):
        if not found.exists():
            scheme = re.match(r"(\w+)://", str(path))
            if scheme and scheme[1] not in _ARROW_SCHEMES:
                raise InvalidInputError(
                    f"'{path}' is a URI, and only plain paths are opened here. Copy it to a local "
                    "file or folder. To mine Parquet where it is, run "
                    "`fs, path = fsspec.core.url_to_fs(uri)` and pass "
                    "`pyarrow.dataset.dataset(path, filesystem=fs)`."
                )
            if scheme or re.search(r"[*?]", str(path)):
                raise InvalidInputError(
                    f"'{path}' is a URI or a pattern, and only plain paths are opened here. Name "
                    "a local file or folder. For Parquet to mine, pass "
                    "`pyarrow.dataset.dataset(uri)`, or "
                    "`pyarrow.dataset.dataset(glob.glob(pattern))`."
                )
            raise InvalidInputError(f"'{found}' does not exist. Check the path.")
        if not (found.is_file() or found.is_dir()):
            raise InvalidInputError(f"'{found}' is a pipe or a device. Save it to a file first.")
    return found


def existing_file(path: Any) -> Path:
    """Do as `existing_path` does, and refuse a folder."""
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


def replaceable_path(path: Any, kind: str) -> Path:
    """Check a path to write ``kind`` to: it is new, empty, or holds the same kind of content."""
    target = writable_path(path)
    if target.exists() and target.stat().st_size:
        with read_errors(target):
            content = _content_of(target)
        if content != _REPLACES[kind]:
            raise InvalidInputError(
                f"'{path}' holds {content}, which would be lost by writing {_REPLACES[kind]} "
                "there. Name another file, or delete this one first."
            )
    return target


def _content_of(path: Path) -> str:
    """Say what a file holds, in words that fit into a message."""
    with path.open("rb") as file:
        start = file.read(_SAMPLE_BYTES)
    if start.startswith(_ZIP_START):
        return "a workbook" if _is_workbook(path, start) else "a zip archive"
    if _HTML.match(start):
        return "a web page"
    if start != _PARQUET_START and _is_text(start):
        return "text"
    return "Parquet" if start.startswith(_PARQUET_START) else "data of another format"


def _is_workbook(archive: Path, start: bytes) -> bool:
    try:
        with zipfile.ZipFile(archive) as file:
            return "xl/workbook.xml" in file.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        members = set(_ZIP_MEMBER.findall(start))  # A truncated archive has lost its list of them.
        return b"xl/" in members or members <= _OFFICE_MEMBERS


def _is_text(start: bytes) -> bool:
    """Return whether a file's first bytes are text.

    Text has no zero, and no control character in its first line. An item further down may have one.
    """
    if start.startswith(_BYTE_ORDER_MARKS):
        return True
    may_be_utf16 = start.count(0) > len(start) * _MIN_UTF16_ZEROS
    for encoding in ("utf-16-le", "utf-16-be") if may_be_utf16 else ("latin-1",):
        text = start.decode(encoding, "replace")
        if "\0" in text or _BINARY_FIRST_LINE.match(text):
            continue
        # Almost any bytes decode as UTF-16, so that needs a further sign.
        if not may_be_utf16 or "\n" in text or text.isascii():
            return True
    return False


@contextmanager
def atomic_write(path: Any, kind: str) -> Iterator[Path]:
    """Give a temporary file beside ``path`` to write, which then takes its place in one step.

    An error, a full disk or a kill leaves the earlier file whole. Only a kill can leave the
    temporary file behind; its name starts with a dot, so that readers of the folder skip it.
    """
    target = replaceable_path(path, kind)
    earlier = target.stat() if target.exists() else None
    short_name = target.name[:_KEPT_NAME_CHARACTERS]
    temporary = target.with_name(f".{short_name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        try:
            # The earlier file may be private, so this one is too until it has that file's mode.
            temporary.touch(_PRIVATE if earlier else _DEFAULT_MODE, exist_ok=False)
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
    """Give a file the group and the user of an earlier one, as far as that is allowed.

    These are two calls, since many users may set the group, and only root may set the user.
    """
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
