"""A survey of a sheet of an .xlsx workbook, which calamine loads one by one."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import lru_cache
from xml.etree import ElementTree

import numpy as np

from ...engine.arrays import Counts
from . import sheet_limits
from .sheet_limits import Survey, xml_pieces

# Nearly all programs write a cell as `<c r="B7" ...>`, which can be searched for in bulk.
_PLAIN_FILLED = re.compile(rb'<c r="([A-Z]+)(\d+)[^>]*+(?<!/)>')
_NOT_PLAIN = re.compile(rb'<c(?! r="[A-Z]{1,3}\d+")[\s>/]'), re.compile(rb":c[\s>/]")
_ROW_OR_CELL = re.compile(rb"<(?:[\w.-]+:)?(row|c)(?=[\s>/])([^>]*)>")
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']\$?([A-Za-z]*)\$?(\d+)""")

_NO_VALUE = re.compile(rb'<c (?![^>]*t="str")[^>]*+><f[^<]*+(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_ZERO_FORMULA = re.compile(rb"<f\b([^>]*+)>[^<]*+(?:</f>)?<v>0</v>")
_FORMULA_WITH_VALUE = re.compile(rb"<f\b[^<]*+(?:</f>)?<v>[^<]")
_ARRAY_END = re.compile(rb't="array" ref="[A-Z]+\d+:([A-Z]+)(\d+)"')

_STRING_END = re.compile(rb"<(?:/(?:\w+:)?si\s*|(?:\w+:)?si\s*/)>")
_STRING_USE = re.compile(rb"""["']s["'][^>]*+>\s*<(?:\w+:)?v\b[^>]*+>(\d{1,9})<""")
_TAG = re.compile(rb"<[^>]*>")


def survey_xlsx(archive: zipfile.ZipFile, name: str) -> Survey:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    part = _part_of(archive, book, name)
    is_stale = any(x.get("fullCalcOnLoad") in ("1", "true") for x in book.iterfind("{*}calcPr"))

    def pieces() -> Iterator[bytes]:
        return xml_pieces(archive, part, b"row>")

    survey = Survey()
    is_plain = True
    n_zeros = n_saved = 0
    for data in pieces():
        is_plain = is_plain and not any(x.search(data) for x in _NOT_PLAIN)
        if is_plain:
            _add_plain_cells(survey, data)
        survey.n_lost += data.count(b' t="e"')
        if b"<f" in data:
            survey.n_lost += len(_NO_VALUE.findall(data))
            if is_stale:
                n_zeros += len(_ZERO_FORMULA.findall(data))
                n_saved += len(_FORMULA_WITH_VALUE.findall(data))
    if not is_plain:
        survey = Survey(n_lost=survey.n_lost)
        _add_any_cells(survey, pieces())

    lengths = _string_lengths(archive)
    if survey.n_filled * int(lengths.max()) > sheet_limits.MAX_TEXT:
        survey.text_bytes = sum(_shared_text_bytes(data, lengths) for data in pieces())

    # XlsxWriter saves 0 for a formula unless it is given the value, and asks for all to be computed
    # on opening. If it was given some values, then a 0 may be one of them.
    if n_zeros < n_saved:
        survey.n_doubtful = n_zeros
    elif n_zeros:
        survey.placeholders = list(_zero_formulas(pieces()))
    return survey


def _part_of(archive: zipfile.ZipFile, book: ElementTree.Element, sheet: str) -> str:
    [tag] = [x for x in book.iterfind(".//{*}sheet") if x.get("name") == sheet]
    [key] = [value for name, value in tag.items() if name.endswith("}id")]
    return linked_part(archive, "xl/_rels/workbook.xml.rels", key)


def linked_part(archive: zipfile.ZipFile, links_part: str, key: str) -> str:
    """Return the name of the part that a workbook's link leads to."""
    links = ElementTree.fromstring(archive.read(links_part))
    [target] = [x.attrib["Target"] for x in links if x.get("Id") == key]
    return "xl/" + target.lstrip("/").removeprefix("xl/")


@lru_cache(sheet_limits.MAX_COLUMNS)
def _column_of(letters: bytes) -> int:
    """Return the number of a column.

    >>> _column_of(b"A"), _column_of(b"ab")
    (0, 27)
    """
    return sum(26**i * (x - ord("A") + 1) for i, x in enumerate(reversed(letters.upper()))) - 1


def _add_plain_cells(survey: Survey, data: bytes) -> None:
    places = _PLAIN_FILLED.findall(data)
    rows = [int(number) - 1 for number in {number for _, number in places}]
    survey.include(rows, [*map(_column_of, {letters for letters, _ in places})])
    survey.n_filled += len(places)


def _add_any_cells(survey: Survey, pieces: Iterable[bytes]) -> None:
    rows, columns = set(), set()
    for row, column, _ in _filled_cells(pieces):
        rows.add(row)
        columns.add(column)
        survey.n_filled += 1
        if (
            len(columns) > sheet_limits.MAX_COLUMNS
            or survey.n_filled > sheet_limits.MAX_SHEET_CELLS
        ):
            break  # This is enough to refuse it.
    survey.include(rows, columns)


def _filled_cells(pieces: Iterable[bytes]) -> Iterator[tuple[int, int, re.Match[bytes]]]:
    """Yield each cell's row, column and tag. One that states no place follows the one before."""
    row = column = -1
    for data in pieces:
        for tag in _ROW_OR_CELL.finditer(data):
            name, attributes = tag.groups()
            place = _REFERENCE.search(attributes)
            if name == b"row":
                row = int(place[2]) - 1 if place else row + 1
                column = -1
                continue
            column = _column_of(place[1]) if place else column + 1
            if not attributes.endswith(b"/"):
                yield int(place[2]) - 1 if place else row, column, tag


def _zero_formulas(pieces: Iterable[bytes]) -> Iterator[tuple[range, range]]:
    """Yield the rows and columns that each formula with a saved 0 fills."""
    for row, column, tag in _filled_cells(pieces):
        if formula := _ZERO_FORMULA.match(tag.string, tag.end()):
            end = _ARRAY_END.search(formula[1])
            last_row, last_column = (int(end[2]) - 1, _column_of(end[1])) if end else (row, column)
            yield range(row, last_row + 1), range(column, last_column + 1)


def _string_lengths(archive: zipfile.ZipFile) -> Counts:
    """Return the bytes in each shared string, and a last 0 for any that does not exist."""
    ends, offset = [np.array([-1])], 0
    for part in archive.namelist():
        if part.lower() == "xl/sharedstrings.xml":
            for data in xml_pieces(archive, part, b"si>"):
                text = _TAG.sub(b"", _STRING_END.sub(b"\0", data))
                ends.append(offset + np.flatnonzero(np.frombuffer(text, np.uint8) == 0))
                offset += len(text)
    return np.append(np.diff(np.concatenate(ends)) - 1, 0)


def _shared_text_bytes(data: bytes, lengths: Counts) -> int:
    """Add up the shared strings that some cells show. One oddly written counts as the longest."""
    used = np.fromiter(map(int, _STRING_USE.findall(data)), np.int64)
    n_odd = data.count(b'"s"') + data.count(b"'s'") - len(used)
    return int(lengths.take(used, mode="clip").sum() + n_odd * lengths.max())
