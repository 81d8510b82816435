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
#: Characters to work on at a time.
CHUNK_CHARACTERS = 1 << 22
#: A file's first chunk is this many times smaller, since the layout is guessed from all its cells.
_FIRST_CHUNK_DIVISOR = 8

#: UTF-32 comes first, since its mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
#: How files start that are mistaken for delimited text.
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
_FENCE_LINE = re.compile(r"(?m)^```\w*[ \t]*$")
#: The bytes at a file's start that show whether it is text, and whether it is UTF-16.
_SAMPLE_BYTES = 1 << 16
#: Text has no byte below this, other than those from tab to carriage return. DOS ended files with
#: this one, so it is let through.
_FIRST_TEXT_BYTE = 0x1A
#: In UTF-16 more than this share of the bytes is zero, even if only separators and digits give one.
_MIN_UTF16_ZEROS = 1 / 16
#: Nearly all of them are at even places, or at odd ones. The other side has under this share.
_MAX_UTF16_STRAY_ZEROS = 1 / 8
#: Bytes that are looked through at a time, few enough to stay in the processor's cache.
_SCAN_BYTES = 1 << 18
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
        start = file.read(_SAMPLE_BYTES)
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
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    utf16 = _unmarked_utf16(start)
    if utf16:
        return utf16
    # Refuse a binary file here, or its error would be one about encodings.
    _check_and_count_lines(start, 1, path)
    return _utf8_or_windows(path)


def _unmarked_utf16(start: bytes) -> str | None:
    """Recognise UTF-16 by the zero byte in each digit, separator and Latin letter.

    >>> _unmarked_utf16("tea,milk".encode("utf-16-le")), _unmarked_utf16(b"tea,milk")
    ('utf-16-le', None)
    """
    even_zeros, odd_zeros = start[::2].count(0), start[1::2].count(0)
    fewer, more = sorted((even_zeros, odd_zeros))
    if more > len(start) * _MIN_UTF16_ZEROS and fewer < more * _MAX_UTF16_STRAY_ZEROS:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def _utf8_or_windows(path: Path) -> str:
    """Choose UTF-8 if the whole file is valid in it, and else the code page of Western Windows."""
    n_invalid = 0  # bytes that are not valid UTF-8
    n_beyond_ascii = 0  # those, and the valid characters beyond ASCII
    # These two count only in pieces that have invalid bytes.
    n_high_bytes = n_not_western = 0
    first_invalid_piece = b""
    with read_errors(path), open_bytes(path) as file:
        while piece := file.read(_SCAN_BYTES):
            if piece.isascii():
                continue
            piece += file.readline(MAX_LINE)  # No character is to be cut in two.
            n_ascii = int(np.count_nonzero(np.frombuffer(piece, np.uint8) < 128))
            valid = piece.decode("utf-8", "ignore")
            n_dropped = len(piece) - len(valid.encode())
            if n_dropped:
                first_invalid_piece = first_invalid_piece or piece
                n_high_bytes += len(piece) - n_ascii
                n_not_western += sum(map(len, _NOT_WESTERN.findall(piece)))
            n_invalid += n_dropped
            n_beyond_ascii += len(valid) - n_ascii + n_dropped
    if not n_invalid:
        return "utf-8"
    # Text in another encoding is seldom valid UTF-8 by chance, and never for half its letters.
    if n_invalid <= n_beyond_ascii / 2:
        raise InvalidInputError(
            f"'{path}' is UTF-8 in most places but not in all. Save it again as UTF-8, or name "
            "its `encoding`."
        )
    if n_not_western > n_high_bytes / 2:
        raise InvalidInputError(
            f"'{path}' is neither UTF-8 nor Western European text. Name its `encoding`, such as "
            "'cp1251' (Cyrillic), 'gbk' (Chinese), 'cp932' (Japanese) or 'cp949' (Korean)."
        )
    warn_of_other_code_page(first_invalid_piece, path)
    return "cp1252"


def chunks_of(path: Path, encoding: str) -> Iterator[Chunk]:
    """Yield all of a text file, without byte-order marks or a Markdown fence around it."""
    line, is_fenced = 1, False
    try:
        with read_errors(path), open_bytes(path) as file:
            for data in _pieces_of(file, encoding):
                if _ends_in_long_line(data):
                    raise _line_too_long(line + data.count(b"\n", 0, -1), path)
                data = _without_byte_order_marks(data)
                if line == 1:
                    is_fenced = _FENCE.match(data.decode()) is not None
                if is_fenced:
                    data = _FENCE_LINE.sub("", data.decode()).encode()
                if not data.endswith(b"\n"):
                    data += b"\n"
                chunk = Chunk(data, line, _check_and_count_lines(data, line, path))
                line += chunk.n_lines
                yield chunk
    except UnicodeError as error:
        raise InvalidInputError(
            f"'{path}' is not {encoding} text, or is truncated ({error}). Name its `encoding`."
        ) from None


def _without_byte_order_marks(data: bytes) -> bytes:
    """Remove the mark from the start of any line, since files that were joined have one each."""
    mark = codecs.BOM_UTF8
    if mark[:1] not in data:  # A search for one byte is much quicker than one for three.
        return data
    return data.removeprefix(mark).replace(b"\n" + mark, b"\n")


def _pieces_of(file: IO[bytes], encoding: str) -> Iterator[bytes]:
    """Yield UTF-8 with plain newlines, up to the end of a line or to beyond `MAX_LINE`."""
    size = 1 + CHUNK_CHARACTERS // _FIRST_CHUNK_DIVISOR
    # UTF-8 is passed on as it is. Decoding and encoding it would take as long as parsing does.
    while codecs.lookup(encoding).name == "utf-8":
        start, data = file.tell(), file.read(size)
        if not data:
            return
        rest = file.readline(MAX_LINE)
        piece = data + rest
        if b"\r" in piece:
            piece = piece.replace(b"\r\n", b"\n")
        # A very long line, or one that ends in a bare return, leaves the rest to the decoder.
        if len(rest) == MAX_LINE or b"\r" in piece:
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


def _check_and_count_lines(data: bytes, first_line: int, path: Path) -> int:
    """Count the newlines, and refuse the control characters that no text has."""
    octets = np.frombuffer(data, np.uint8)
    n_lines = n_controls = 0
    for start in range(0, len(octets), _SCAN_BYTES):
        part = octets[start : start + _SCAN_BYTES]
        n_lines += int(np.count_nonzero(part == ord("\n")))
        n_controls += int(np.count_nonzero(part < _FIRST_TEXT_BYTE))
    if n_controls == n_lines:
        return n_lines
    controls = octets[octets < _FIRST_TEXT_BYTE]
    is_forbidden = (controls < ord("\t")) | (controls > ord("\r"))
    if is_forbidden.any():
        line = first_line + np.count_nonzero(controls[: is_forbidden.argmax()] == ord("\n"))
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
