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
#: The bytes at a file's start that show what it holds.
_SAMPLE = 1 << 16
_BYTE_ORDER_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
#: The start of a member's name in a zip archive, and the starts that all Office files share.
_ZIP_MEMBER = re.compile(rb"PK\x03\x04.{26}(.{3})", re.DOTALL)
_OFFICE_MEMBERS = {b"[Co", b"_re", b"doc"}
_HTML = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html[\s>])", re.I)
_DATA_SUFFIX = re.compile(
    r"\.([ct]sv|txt|dat|gz|parq(uet)?|pq|arrows?|feather|ipc|arff|jsonl?|xls[xmb]?|ods)$", re.I
)
#: The URIs that pyarrow opens by itself. Others, such as memory://, need a file system of fsspec.
_ARROW_SCHEMES = {"file", "s3", "gs", "gcs", "hdfs", "viewfs", "abfs", "abfss"}


def as_path(path: Any) -> Path:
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
    with path.open("rb") as file:
        start = file.read(_SAMPLE)
    if start.startswith(b"PK\x03\x04"):
        return "a workbook" if _is_workbook(path, start) else "a zip archive"
    if _HTML.match(start):
        return "a web page"
    if start != b"PAR1" and _is_text(start):
        return "text"
    return "Parquet" if start.startswith(b"PAR1") else "data of another format"


def _is_workbook(archive: Path, start: bytes) -> bool:
    try:
        with zipfile.ZipFile(archive) as file:
            return "xl/workbook.xml" in file.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        members = set(_ZIP_MEMBER.findall(start))  # A truncated archive has lost its list of them.
        return b"xl/" in members or members <= _OFFICE_MEMBERS


def _is_text(start: bytes) -> bool:
    """Text has no zero, and no control character in its first line. A label below it may."""
    # Without a mark, UTF-16 shows by the zero byte in each digit, separator and Latin letter.
    is_wide = start.count(0) > len(start) / 16
    encodings = ("utf-16-le", "utf-16-be") if is_wide else ("latin-1",)
    texts = (start.decode(encoding, "replace") for encoding in encodings)
    return start.startswith(_BYTE_ORDER_MARKS) or any(
        "\0" not in text
        and not re.match(r"%PDF-|.*[\x01-\x08\x0e-\x19]", text)
        and (not is_wide or "\n" in text or text.isascii())
        for text in texts
    )


@contextmanager
def atomic_write(path: Any, kind: str) -> Iterator[Path]:
    """Give a temporary file beside ``path`` to write, which then takes its place in one step.

    An error, a full disk or a kill leaves the earlier file whole. Only a kill can leave the
    temporary file behind; its name starts with a dot, so that readers of the folder skip it.
    """
    target = replaceable_path(path, kind)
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
