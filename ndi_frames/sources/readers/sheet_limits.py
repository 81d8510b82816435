"""A look inside a workbook before calamine opens it.

calamine makes room for the whole rectangle around a sheet's cells, and ends the process if there
is none. An old .xls file cannot be that large.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from ...errors import InvalidInputError

#: Bytes that a workbook may unpack to. A full sheet of ten columns takes about 400 MB.
MAX_UNPACKED = 1 << 29
#: Cells in the rectangle, which take no room on disk if they are empty; and Excel's widest row.
MAX_SHEET_CELLS, MAX_COLUMNS = 1 << 25, 1 << 14

_FILLED = re.compile(rb""" r=["']([A-Z]+)(\d+)[^>]*+(?<!/)>""")
_NO_VALUE = re.compile(rb'<c (?![^>]*t="str")[^>]*+><f[^<]*+(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_XLSB_EXTENT = re.compile(rb"\x94\x01\x10(.{16})", re.DOTALL)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)([\s/>][^>]*)")


def check_archive(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED:
            raise InvalidInputError(
                f"'{path}' unpacks to {size >> 20:,} MB, and the limit for a workbook is "
                f"{MAX_UNPACKED >> 20:,} MB. Save the sheet as CSV."
            )
        for part in archive.namelist():
            if part == "content.xml":
                _check_ods(path, _pieces(archive, part))
            is_binary = re.fullmatch(r"xl/worksheets/[^/]*\.bin", part)
            if is_binary and (found := _XLSB_EXTENT.search(archive.open(part).read(512))):
                top, bottom, left, right = struct.unpack("<4I", found[1])
                _check(path, bottom - top + 1, right - left + 1)


def check_sheet(path: Path, name: str) -> int:
    """Check a sheet of an .xlsx workbook, and count its errors and formulas without a value."""
    n_rows = n_columns = n_lost = n_cells = in_row = 0
    if not zipfile.is_zipfile(path):
        return 0
    with zipfile.ZipFile(path) as archive:
        for data in _pieces(archive, part) if (part := _part_of(archive, name)) else ():
            # Cells need not state their place, so they are counted too.
            before, *after = data.split(b"row>")
            counts = [x.count(b"c>") for x in (before, *after)]
            n_cells, counts[0] = n_cells + sum(counts), counts[0] + in_row
            _check(path, n_cells / max(1, *counts), max(counts))
            in_row = counts[-1]
            if places := _FILLED.findall(data):
                letters = max({x for x, _ in places}, key=lambda x: (len(x), x))
                column = sum(26**i * (x - 64) for i, x in enumerate(reversed(letters)))
                n_columns, n_rows = max(n_columns, column), max(n_rows, int(places[-1][1]))
                _check(path, n_rows, n_columns)
            n_lost += data.count(b' t="e"') + (b"<f" in data and len(_NO_VALUE.findall(data)))
    return n_lost


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str | None:
    if "xl/workbook.xml" not in archive.namelist():
        return None
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    [tag] = [x for x in book.iterfind(".//{*}sheet") if x.get("name") == sheet]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    [key] = [value for name, value in tag.items() if name.endswith("}id")]
    [target] = [x.attrib["Target"] for x in links if x.get("Id") == key]
    return "xl/" + target.lstrip("/").removeprefix("xl/")


def _pieces(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """Unpack some XML bit by bit, cut between tags."""
    with archive.open(part) as file:
        rest = b""
        while more := file.read(1 << 20):
            data, bracket, tail = (rest + more).rpartition(b"<")
            rest = bracket + tail
            yield data


def _check_ods(path: Path, pieces: Iterator[bytes]) -> None:
    row = column = n_columns = 0
    for tag, attributes in (x for data in pieces for x in _ODS_TAG.findall(data)):
        found = re.search(rb'-repeated="(\d+)', attributes) if b"-rep" in attributes else None
        times = int(found[1]) if found else 1
        if not tag.endswith(b"cell"):
            row, column = 0 if tag == b"table" else row + times, 0
            continue
        column += times
        if b"value-type" in attributes:
            _check(path, row, n_columns := max(n_columns, column))


def _check(path: Path, n_rows: float, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS or n_rows * n_columns > MAX_SHEET_CELLS:
        raise InvalidInputError(
            f"A sheet of '{path}' spans more than the limit of {MAX_SHEET_CELLS:,} cells, empty "
            f"ones included, or of {MAX_COLUMNS:,} columns. Clear any stray cell far from the "
            "table, or save the sheet as CSV."
        )
