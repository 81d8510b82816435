"""A survey of a sheet of an .xlsb workbook, whose sheets calamine loads one by one.

The file is a zip archive like an .xlsx file, but its parts are runs of binary *records* (MS-XLSB).
Each record has a kind, a size and a body. Numbers in a body take four bytes, little-endian. A text
is the number of its characters, followed by these in UTF-16.
"""

import zipfile
from collections.abc import Iterator

from .sheet_limits import Survey
from .survey_xlsx import linked_part

# The kinds of record that give the workbook its structure, with their names in MS-XLSB.
_ROW = 0x00  # BrtRowHdr: the row of the cells that follow it
_SHARED_STRING = 0x13  # BrtSSTItem: one of the texts that cells refer to by number
_END_OF_CELLS = 0x92  # BrtEndSheetData
_SHEET = 0x9C  # BrtBundleSh: the key of the link to a sheet's part, and then the sheet's name

# The kinds of record that are filled cells. They hold numbers, booleans, texts, or these:
_ERROR_CELL = 0x03  # BrtCellError: an error such as #N/A
_SHARED_STRING_CELL = 0x07  # BrtCellIsst: the number of a shared string
_FAILED_FORMULA_CELL = 0x0B  # BrtFmlaError: a formula whose saved value is an error
_FILLED_CELLS = range(0x02, 0x0C)  # from BrtCellRk to BrtFmlaError
_ERROR_CELLS = (_ERROR_CELL, _FAILED_FORMULA_CELL)

# Where the fields are in a record's body.
_ROW_AT = 0
_COLUMN_AT = 0
_STRING_NUMBER_AT = 8  # after the cell's column and style
_STRING_LENGTH_AT = 1  # after a byte of flags
_SHEET_KEY_AT = 8  # after the sheet's visibility and id

# A record's kind and size are written seven bits to a byte. The eighth says that another follows.
_SEVEN_BITS, _MORE_BYTES = 0x7F, 0x80
_MAX_KIND_BYTES, _MAX_SIZE_BYTES = 2, 4


def survey_xlsb(archive: zipfile.ZipFile, name: str) -> Survey:
    """Survey the cells themselves, since calamine ignores the rectangle that a sheet declares."""
    string_lengths = _string_lengths(archive)
    survey = Survey()
    rows, columns = set(), set()
    row = 0
    for kind, body in _records(archive.read(_sheet_part(archive, name))):
        if kind in _FILLED_CELLS:
            rows.add(row)
            columns.add(_number_at(body, _COLUMN_AT))
            survey.n_filled += 1
            if kind == _SHARED_STRING_CELL:
                string_number = _number_at(body, _STRING_NUMBER_AT)
                if string_number < len(string_lengths):
                    survey.text_bytes += string_lengths[string_number]
            elif kind in _ERROR_CELLS:
                survey.n_lost += 1
        elif kind == _ROW:
            row = _number_at(body, _ROW_AT)
        elif kind == _END_OF_CELLS:
            break
    survey.include(rows, columns)
    return survey


def _string_lengths(archive: zipfile.ZipFile) -> list[int]:
    """Return the number of characters in each shared string."""
    lengths = []
    for part in archive.namelist():
        if part.lower() == "xl/sharedstrings.bin":
            for kind, body in _records(archive.read(part)):
                if kind == _SHARED_STRING:
                    lengths.append(_number_at(body, _STRING_LENGTH_AT))
    return lengths


def _sheet_part(archive: zipfile.ZipFile, sheet: str) -> str:
    """Return the name of the part of the archive that holds a sheet."""
    link_keys: dict[str, str] = {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            key, name_at = _text_at(body, _SHEET_KEY_AT)
            name, _ = _text_at(body, name_at)
            link_keys.setdefault(name, key)
    return linked_part(archive, "xl/_rels/workbook.bin.rels", link_keys[sheet])


def _number_at(body: bytes, at: int) -> int:
    return int.from_bytes(body[at : at + 4], "little")


def _text_at(body: bytes, at: int) -> tuple[str, int]:
    """Return a text and the place after it."""
    start = at + 4
    end = start + 2 * _number_at(body, at)
    return body[start:end].decode("utf-16-le", "replace"), end


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    r"""Yield each record's kind and body.

    >>> list(_records(b"\x07\x02ab\x92\x01\x00"))
    [(7, b'ab'), (146, b'')]
    """
    at = 0
    while at + 1 < len(data):
        kind, size = data[at], data[at + 1]
        if kind < _MORE_BYTES and size < _MORE_BYTES:  # the quick way, for nearly every cell
            at += 2
        else:
            kind, at = _seven_bit_number(data, at, _MAX_KIND_BYTES)
            size, at = _seven_bit_number(data, at, _MAX_SIZE_BYTES)
        at += size
        yield kind, data[at - size : at]


def _seven_bit_number(data: bytes, at: int, max_bytes: int) -> tuple[int, int]:
    """Return a number and the place after it."""
    number = 0
    for shift in range(0, 7 * max_bytes, 7):
        number |= (data[at] & _SEVEN_BITS) << shift
        at += 1
        if data[at - 1] < _MORE_BYTES:
            break
    return number, at
