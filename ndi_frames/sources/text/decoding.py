"""From a file's bytes to lines of text."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from ...common.paths import read_errors
from ...errors import InvalidInputError
from ..files import open_bytes

#: Characters in one line. A one-hot row of a million columns takes under half of this.
MAX_LINE = 1 << 24

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"%PDF-": "a PDF document",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"<?xml": "XML",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
}
_JSON = re.compile(rb"""(\xef\xbb\xbf)?\s*(\[\s*)*(\{\s*["']|\[\s*(["']|\d+,))""")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_SAMPLE = 1 << 16


def encoding_of(path: Path, encoding: str | None) -> str:
    """Return the given encoding, or the one that the bytes show."""
    with read_errors(path), open_bytes(path) as file:
        start = file.read(_SAMPLE)
    for mark, kind in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise InvalidInputError(f"'{path}' is {kind}. Save it as CSV or Parquet.")
    if _JSON.match(start):
        raise InvalidInputError(
            f"'{path}' is JSON. Save it as CSV or Parquet. In Python, load it and call "
            "`Transactions.from_baskets`."
        )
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
    return _utf8_or_windows(path)


def _utf8_or_windows(path: Path) -> str:
    """Choose UTF-8 if the whole file is valid in it, and else the code page of Western Windows."""
    invalid, beyond_ascii, in_long_runs = 0, 0, 0
    for line in lines_of(path, "utf-8", errors="surrogateescape"):
        if not line.isascii():
            beyond_ascii += len(line) - len(line.encode("ascii", "ignore"))
            invalid += len(re.findall("[\udc80-\udcff]", line))
            in_long_runs += sum(map(len, re.findall(r"[^\x00-\x7f\udca0]{4,}", line)))
    if 0 < invalid <= beyond_ascii / 2:
        raise InvalidInputError(
            f"'{path}' is UTF-8 in most places but not in all. Save it again as UTF-8, or name "
            "its `encoding`."
        )
    if invalid and in_long_runs > beyond_ascii / 2:  # Western words have an accent here and there.
        raise InvalidInputError(
            f"'{path}' is neither UTF-8 nor Western European text. Name its `encoding`, such as "
            "'cp1251' (Cyrillic), 'gbk' (Chinese), 'cp932' (Japanese) or 'cp949' (Korean)."
        )
    return "cp1252" if invalid else "utf-8"


def lines_of(path: Path, encoding: str, errors: str = "strict") -> Iterator[str]:
    """Yield lines that end in a plain newline, whatever the file has."""
    try:
        with read_errors(path), io.TextIOWrapper(open_bytes(path), encoding, errors) as text:
            for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 1), ""), start=1):
                if _CONTROL.search(line):
                    raise InvalidInputError(
                        f"'{path}' is not text: line {number} has control characters. Save it as "
                        "CSV or Parquet, or name its `encoding`."
                    )
                if len(line) > MAX_LINE:
                    raise InvalidInputError(
                        f"Line {number} of '{path}' is longer than the limit of {MAX_LINE:,} "
                        "characters. Put each transaction on a line of its own, or use Parquet."
                    )
                yield line.removeprefix("\ufeff")
    except UnicodeError as error:
        raise InvalidInputError(
            f"'{path}' is not {encoding} text, or is truncated ({error}). Name its `encoding`."
        ) from None
