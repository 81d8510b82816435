"""A survey of the sheets of an .xls workbook, which calamine loads all at once.

The file is a compound file (MS-CFB), and one stream in it is a run of records (MS-XLS).
"""

import struct
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from .sheet_limits import Survey

_END, _PASSWORD, _SHEET, _STRINGS, _CONTINUE = 0x0A, 0x2F, 0x85, 0xFC, 0x3C
_FORMULA, _NUMBERS, _SHARED_STRING, _BOOL_OR_ERROR = 0x06, 0xBD, 0xFD, 0x205
#: The records of filled cells, which start with a row and a column. The rest are numbers and text.
_CELLS = {_FORMULA, _NUMBERS, _SHARED_STRING, _BOOL_OR_ERROR, 0x203, 0x27E, 0x204, 0xD6}
_PAIR = struct.Struct("<HH")

#: A stream shorter than this is kept in small sectors, inside the root's stream.
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64
_ENTRY_BYTES = 128


def survey_xls(path: Path) -> list[Survey]:
    stream = _workbook_stream(path.read_bytes())
    starts: list[int] = []
    strings: list[bytes] = []
    last_kind = None
    for kind, body in _records(stream, 0):
        last_kind = last_kind if kind == _CONTINUE else kind
        if kind == _PASSWORD:
            return []  # calamine says so.
        if kind == _SHEET:
            starts.append(int.from_bytes(body[:4], "little"))
        elif last_kind == _STRINGS:
            strings.append(body)
    lengths = _string_lengths(strings)
    surveys = {start: _survey_sheet(stream, start, lengths) for start in set(starts)}
    return [surveys[start] for start in starts]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the body of each record, up to the end of a sheet."""
    while at + 4 <= len(stream):
        kind, size = _PAIR.unpack_from(stream, at)
        if kind == _END:
            return
        at += 4 + size
        yield kind, stream[at - size : at]


def _survey_sheet(stream: bytes, start: int, string_lengths: list[int]) -> Survey:
    survey = Survey()
    rows, columns = set(), set()
    for kind, body in _records(stream, start):
        if kind not in _CELLS:
            continue
        row, column = _PAIR.unpack_from(body)
        rows.add(row)
        columns.add(column)
        survey.n_filled += 1
        if kind == _SHARED_STRING:
            index = int.from_bytes(body[6:10], "little")
            survey.text_bytes += string_lengths[index] if index < len(string_lengths) else 0
        elif kind == _NUMBERS:
            last_column = int.from_bytes(body[-2:], "little")
            columns.add(last_column)
            survey.n_filled += max(last_column - column, 0)
        elif kind == _BOOL_OR_ERROR:
            survey.n_lost += body[7] == 1
        elif kind == _FORMULA:  # A value that ends in FFFF is no number, and kind 2 is an error.
            survey.n_lost += body[12:14] == b"\xff\xff" and body[6] == 2
    survey.include(rows, columns)
    return survey


def _string_lengths(records: list[bytes]) -> list[int]:
    """Return the characters in each shared string. A string may run on into the next record."""
    lengths: list[int] = []
    flags = 0
    at = 8  # Two counts come first.
    n_characters = n_extra = 0  # What is left of the current string, and of the styles after it.
    for body in records:
        while at < len(body):
            if not n_characters and not n_extra:
                n_characters = int.from_bytes(body[at : at + 2], "little")
                lengths.append(n_characters)
                flags = int.from_bytes(body[at + 2 : at + 3])
                at += 3
                for flag, n_bytes, unit in ((8, 2, 4), (4, 4, 1)):  # styles, and phonetics
                    if flags & flag:
                        n_extra += unit * int.from_bytes(body[at : at + n_bytes], "little")
                        at += n_bytes
            elif n_characters:  # Each record says anew how wide the characters are.
                flags = body[at]
                at += 1
            width = 2 if flags & 1 else 1
            n_here = min(n_characters, max(len(body) - at, 0) // width)
            n_characters -= n_here
            at += n_here * width
            if not n_characters:
                n_skipped = min(n_extra, max(len(body) - at, 0))
                n_extra -= n_skipped
                at += n_skipped
        at = 0
    return lengths


def _workbook_stream(data: bytes) -> bytes:
    """Return the stream of records, or nothing if there is none, as under a password."""
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    if size not in (512, 4096):
        raise ValueError("its sectors have no valid size")
    directory, _, _, small_table, _, more = struct.unpack_from("<6I", data, 48)
    sectors = [data[at : at + size] for at in range(size, len(data), size)]

    # The header lists the first sectors of the table of links, and a chain of sectors the rest.
    listed = _numbers(data[76:512])
    seen = set()
    while more < len(sectors) and more not in seen:
        seen.add(more)
        *others, more = _numbers(sectors[more])
        listed += others
    links = _numbers(b"".join(sectors[x] for x in listed[: len(sectors)] if x < len(sectors)))

    entries = _chain(sectors, links, directory)
    streams: dict[str, tuple[int, ...]] = {}
    for at in range(0, len(entries) - _ENTRY_BYTES + 1, _ENTRY_BYTES):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        streams.setdefault(name.lower(), struct.unpack_from("<II", entries, at + 116))
    first, length = streams.get("workbook") or streams.get("book") or (0, 0)
    if 0 < length < _SMALL_STREAM:
        root = _chain(sectors, links, struct.unpack_from("<I", entries, 116)[0])
        links = _numbers(_chain(sectors, links, small_table))
        sectors = [root[at : at + _SMALL_SECTOR] for at in range(0, len(root), _SMALL_SECTOR)]
    return _chain(sectors, links, first)[:length]


def _numbers(data: bytes) -> list[int]:
    return np.frombuffer(data, "<u4", len(data) // 4).tolist()


def _chain(sectors: Sequence[bytes], links: Sequence[int], sector: int) -> bytes:
    """Join the sectors that follow from one. A chain that loops is cut short."""
    parts: list[bytes] = []
    while sector < min(len(sectors), len(links)) and len(parts) < len(sectors):
        parts.append(sectors[sector])
        sector = links[sector]
    return b"".join(parts)
