"""A survey of a sheet of an .xlsb workbook, whose parts are runs of records (MS-XLSB)."""

import zipfile
from collections.abc import Iterator

from .sheet_limits import Survey
from .survey_xlsx import linked_part

_ROW, _SHARED_STRING, _STRING, _END_OF_CELLS, _SHEET = 0, 7, 0x13, 0x92, 0x9C
#: The records of filled cells, which start with a column; and those of them that are errors.
_CELLS, _ERRORS = range(2, 12), (3, 11)


def survey_xlsb(archive: zipfile.ZipFile, name: str) -> Survey:
    """Survey the cells themselves, since calamine ignores the rectangle that a sheet declares."""
    lengths = [
        _number(body, 1)
        for part in archive.namelist()
        if part.lower() == "xl/sharedstrings.bin"
        for kind, body in _records(archive.read(part))
        if kind == _STRING
    ]
    survey = Survey()
    rows, columns = set(), set()
    row = 0
    for kind, body in _records(archive.read(_part_of(archive, name))):
        if kind in _CELLS:
            rows.add(row)
            columns.add(_number(body, 0))
            survey.n_filled += 1
            if kind == _SHARED_STRING:
                index = _number(body, 8)
                survey.text_bytes += lengths[index] if index < len(lengths) else 0
            elif kind in _ERRORS:
                survey.n_lost += 1
        elif kind == _ROW:
            row = _number(body, 0)
        elif kind == _END_OF_CELLS:
            break
    survey.include(rows, columns)
    return survey


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    keys: dict[str, str] = {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        # After two numbers come the key of the sheet's link and its name, each after its length.
        if kind == _SHEET:
            middle = 12 + 2 * _number(body, 8)
            name = body[middle + 4 :][: 2 * _number(body, middle)].decode("utf-16-le", "replace")
            keys.setdefault(name, body[12:middle].decode("utf-16-le", "replace"))
    return linked_part(archive, "xl/_rels/workbook.bin.rels", keys[sheet])


def _number(body: bytes, at: int) -> int:
    return int.from_bytes(body[at : at + 4], "little")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    r"""Yield each record's kind and body. Kinds and sizes are written seven bits to a byte.

    >>> list(_records(b"\x07\x02ab\x92\x01\x00"))
    [(7, b'ab'), (146, b'')]
    """
    at = 0
    while at + 1 < len(data):
        kind, size = data[at], data[at + 1]
        if kind < 0x80 and size < 0x80:  # as for nearly every cell
            at += 2
        else:
            kind, at = _seven_bit_number(data, at, 2)
            size, at = _seven_bit_number(data, at, 4)
        at += size
        yield kind, data[at - size : at]


def _seven_bit_number(data: bytes, at: int, max_bytes: int) -> tuple[int, int]:
    """Return a number and the place after it."""
    number = 0
    for shift in range(0, 7 * max_bytes, 7):
        number |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            break
    return number, at
