"""Refuse a gzipped file that unpacks to far too much, before any of it is kept in memory."""

import gzip
from pathlib import Path

from ...errors import InvalidInputError

#: What any file may unpack to. A one-hot file of this size has up to 500 million cells.
MAX_UNPACKED_BYTES = 1 << 30
#: More is allowed up to this many unpacked bytes per packed byte. Order lines have 3 to 20, and
#: the most that gzip can reach is 1,032.
MAX_RATIO = 100
#: Lines that any file may have. Short ones take far more memory than their bytes do.
MAX_LINES = 10_000_000
#: More are allowed up to this many lines per packed byte. That is one bit for each line.
MAX_LINES_PER_BYTE = 8
#: The check ends after this many packed bytes if both ratios hold, so that an ordinary file is not
#: unpacked twice.
_TRIAL_BYTES = 1 << 20
_PIECE_BYTES = 1 << 20


def check_unpacked_size(path: Path) -> None:
    """Unpack a file without keeping it, until it proves ordinary or passes a limit."""
    n_bytes = n_lines = 0
    with path.open("rb") as packed, gzip.open(packed) as file:
        while piece := file.read(_PIECE_BYTES):
            n_bytes += len(piece)
            n_lines += _n_line_ends(piece)
            n_packed = packed.tell()
            has_dense_bytes = n_bytes > MAX_RATIO * n_packed
            has_dense_lines = n_lines > MAX_LINES_PER_BYTE * n_packed
            if has_dense_bytes and n_bytes > MAX_UNPACKED_BYTES:
                raise _too_large(path, f"{MAX_UNPACKED_BYTES:,} bytes")
            if has_dense_lines and n_lines > MAX_LINES:
                raise _too_large(path, f"{MAX_LINES:,} lines")
            if n_packed > _TRIAL_BYTES and not (has_dense_bytes or has_dense_lines):
                return


def _n_line_ends(piece: bytes) -> int:
    """Count lines. JSON may have all its rows on one, and old Macs end them with a return."""
    if b"\n " in piece and b'":' in piece:  # Indented records have a line for each cell.
        return piece.count(b"}")
    for end in (b"\n", b"\r"):
        if end in piece:
            return piece.count(end)
    return piece.count(b"]") + piece.count(b"}")


def _too_large(path: Path, limit: str) -> InvalidInputError:
    return InvalidInputError(
        f"'{path}' unpacks to more than the limit of {limit} for a gzipped file of its size. If "
        "it is meant to be so large, unpack it first, and read that file."
    )
