"""From a file's bytes to chunks of whole lines, in UTF-8."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ...common.paths import read_errors
from ...errors import InvalidInputError
from .code_pages import warn_of_other_code_page
from .files import open_bytes

#: Characters in one line. A one-hot row of a million columns takes under half of this.
MAX_LINE = 1 << 24
#: Characters to work on at a time. A file's first chunk, an eighth of this, settles its layout.
CHUNK_CHARACTERS = 1 << 22

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF-": "a PDF document",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"<?xml": "XML",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
}
#: The line that opens a block of code in Markdown, as when a table was copied from a chat.
_FENCE = re.compile(r"\s*```\w*[ \t]*\n")
_SAMPLE = 1 << 16
#: Bytes that are looked through at a time, few enough to stay in the processor's cache.
_SCANNED = 1 << 18
#: What Western text does not have: four bytes beyond ASCII in a row; a rare sign, like a dagger,
#: inside a word; or a letter like the ligature oe before another byte beyond ASCII.
_NOT_WESTERN = re.compile(
    rb"[\x80-\x9f\xa1-\xff]{4,}|[\x81-\x83\x86-\x89\x8d\x8f\x90\x98\x9d][@-{\x80-\xff]|"
    rb"[\x8a\x8c\x8e\x9a\x9c\x9e\x9f][\x80-\x9f\xa1-\xff]"
)


@dataclass(frozen=True)
class Chunk:
    """Whole lines in UTF-8, each with a plain newline at its end."""

    data: bytes
    first_line: int
    n_lines: int

    def __add__(self, other: "Chunk") -> "Chunk":
        return Chunk(self.data + other.data, self.first_line, self.n_lines + other.n_lines)


def encoding_of(path: Path, encoding: str | None) -> str:
    """Return the given encoding, or the one that the bytes show."""
    with read_errors(path), open_bytes(path) as file:
        start = file.read(_SAMPLE)
    for mark, kind in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise InvalidInputError(f"'{path}' is {kind}. Save it as CSV or Parquet.")
    if encoding is not None:
        try:
            "".encode(encoding)
        except (LookupError, TypeError):
            raise InvalidInputError(
                f"`encoding={encoding!r}` is unknown. Try 'utf-8', 'utf-16' or 'cp1252'."
            ) from None
        return encoding
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    # In UTF-16 every other byte of a digit, a separator or a Latin letter is zero.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 16 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    _n_lines(start, 1, path)  # What is no text at all has no encoding to ask for.
    return _utf8_or_windows(path)


def _utf8_or_windows(path: Path) -> str:
    """Choose UTF-8 if the whole file is valid in it, and else the code page of Western Windows."""
    invalid, beyond_ascii, n_bytes, foreign = 0, 0, 0, 0
    first_invalid = b""
    with read_errors(path), open_bytes(path) as file:
        while data := file.read(_SCANNED):
            if data.isascii():
                continue
            data += file.readline(MAX_LINE)  # No character is to be cut in two.
            n_ascii = int(np.count_nonzero(np.frombuffer(data, np.uint8) < 128))
            valid = data.decode("utf-8", "ignore")
            if lost := len(data) - len(valid.encode()):
                first_invalid = first_invalid or data
                n_bytes += len(data) - n_ascii
                foreign += sum(map(len, _NOT_WESTERN.findall(data)))
            invalid += lost
            beyond_ascii += len(valid) - n_ascii + lost
    if 0 < invalid <= beyond_ascii / 2:
        raise InvalidInputError(
            f"'{path}' is UTF-8 in most places but not in all. Save it again as UTF-8, or name "
            "its `encoding`."
        )
    if foreign > n_bytes / 2:
        raise InvalidInputError(
            f"'{path}' is neither UTF-8 nor Western European text. Name its `encoding`, such as "
            "'cp1251' (Cyrillic), 'gbk' (Chinese), 'cp932' (Japanese) or 'cp949' (Korean)."
        )
    if not invalid:
        return "utf-8"
    warn_of_other_code_page(first_invalid, path)
    return "cp1252"


def chunks_of(path: Path, encoding: str) -> Iterator[Chunk]:
    line, is_fenced = 1, False
    try:
        with read_errors(path), open_bytes(path) as file:
            for data in _pieces_of(file, encoding):
                if _ends_in_long_line(data):
                    raise _line_too_long(line + data.count(b"\n", 0, -1), path)
                if (
                    codecs.BOM_UTF8[:1] in data
                ):  # Files that were joined have a byte-order mark each.
                    data = data.removeprefix(codecs.BOM_UTF8).replace(
                        b"\n" + codecs.BOM_UTF8, b"\n"
                    )
                if is_fenced := is_fenced or (line == 1 and bool(_FENCE.match(data.decode()))):
                    data = re.sub(r"(?m)^```\w*[ \t]*$", "", data.decode()).encode()
                data = data if data.endswith(b"\n") else data + b"\n"
                chunk = Chunk(data, line, _n_lines(data, line, path))
                line += chunk.n_lines
                yield chunk
    except UnicodeError as error:
        raise InvalidInputError(
            f"'{path}' is not {encoding} text, or is truncated ({error}). Name its `encoding`."
        ) from None


def _pieces_of(file: IO[bytes], encoding: str) -> Iterator[bytes]:
    """Yield UTF-8 with plain newlines, up to the end of a line or to beyond `MAX_LINE`."""
    size = 1 + CHUNK_CHARACTERS // 8
    # UTF-8 is passed on as it is. Decoding and encoding it would take as long as parsing does.
    while codecs.lookup(encoding).name == "utf-8":
        start, data = file.tell(), file.read(size)
        if not data:
            return
        rest = file.readline(MAX_LINE)
        piece = data + rest
        if b"\r" in piece:
            piece = piece.replace(b"\r\n", b"\n")
        if len(rest) == MAX_LINE or b"\r" in piece:  # Only the decoder can tell where lines end.
            file.seek(start)
            break
        if not piece.isascii():
            piece.decode()  # Raises if it is not UTF-8.
        yield piece
        size = 1 + CHUNK_CHARACTERS
    with io.TextIOWrapper(file, encoding) as decoded:
        while text := decoded.read(size):
            yield (text + decoded.readline(MAX_LINE + 1)).encode()
            size = 1 + CHUNK_CHARACTERS


def _ends_in_long_line(data: bytes) -> bool:
    last_line = data[data.rfind(b"\n", 0, -1) + 1 :]
    return len(last_line) > MAX_LINE and len(last_line.decode()) > MAX_LINE


def _n_lines(data: bytes, first_line: int, path: Path) -> int:
    """Count the newlines, and refuse the control characters that no text has."""
    octets = np.frombuffer(data, np.uint8)
    n_lines = n_low = 0
    for start in range(0, len(octets), _SCANNED):
        part = octets[start : start + _SCANNED]
        n_lines += int(np.count_nonzero(part == ord("\n")))
        n_low += int(np.count_nonzero(part < 0x1A))
    if n_low == n_lines:
        return n_lines
    low = octets[octets < 0x1A]
    if (wrong := (low < ord("\t")) | (low > ord("\r"))).any():
        line = first_line + np.count_nonzero(low[: wrong.argmax()] == ord("\n"))
        raise InvalidInputError(
            f"'{path}' is not text: line {line} has control characters. Save it as CSV or "
            "Parquet, or name its `encoding`."
        )
    return n_lines


def _line_too_long(line: int, path: Path) -> InvalidInputError:
    return InvalidInputError(
        f"Line {line} of '{path}' is longer than the limit of {MAX_LINE:,} characters. Put each "
        "transaction on a line of its own, or use Parquet."
    )
