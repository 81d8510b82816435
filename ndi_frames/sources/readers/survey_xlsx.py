"""A survey of a sheet of an .xlsx workbook, whose sheets calamine loads one by one.

The file is a zip archive with a part of XML for each sheet. A cell in it looks like this::

    <c r="B7" t="s"><v>12</v></c>

``r`` is its place and ``v`` its value. ``t`` is its type: ``s`` for the number of a shared string,
``str`` for a text that a formula gave, and ``e`` for an error. A formula is an ``<f>`` before the
value. The XML is searched with patterns, since parsing it would take far longer.
"""

import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import lru_cache
from xml.etree import ElementTree

import numpy as np

from ...engine.arrays import Counts
from . import sheet_limits
from .sheet_limits import Survey, xml_pieces

#: Nearly all programs write a cell in the *plain* way, as ``<c r="B7" ...>``, which can be searched
#: for in bulk. This finds the column and the row of each such cell that is not empty.
_PLAIN_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)[^>]*+(?<!/)>')
#: Signs of a cell that is not plain: it does not start with its place, or its tag has a prefix.
_NOT_PLAIN = re.compile(rb'<c(?! r="[A-Z]{1,3}\d+")[\s>/]'), re.compile(rb":c[\s>/]")
#: The tag that opens a row or a cell, however it is written: its name and its attributes.
_ROW_OR_CELL = re.compile(rb"<(?:[\w.-]+:)?(row|c)(?=[\s>/])([^>]*)>")
#: The place among those attributes: the column's letters, which a row lacks, and the row.
_PLACE = re.compile(rb"""\sr\s*=\s*["']\$?([A-Za-z]*)\$?(\d+)""")

_ERROR_TYPE = b' t="e"'
#: A formula of the type ``str`` is passed over, since an empty text is a value.
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c (?![^>]*t="str")[^>]*+><f[^<]*+(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_FORMULA_WITH_VALUE = re.compile(rb"<f\b[^<]*+(?:</f>)?<v>[^<]")
#: A formula whose saved value is 0. The group is its attributes.
_ZERO_FORMULA = re.compile(rb"<f\b([^>]*+)>[^<]*+(?:</f>)?<v>0</v>")
#: The last column and row of a formula that fills several cells.
_ARRAY_END = re.compile(rb't="array" ref="[A-Z]+\d+:([A-Z]+)(\d+)"')

#: The end of an entry in the list of shared strings: ``</si>``, or ``<si/>`` for an empty one.
_SHARED_STRING_END = re.compile(rb"<(?:/(?:\w+:)?si\s*|(?:\w+:)?si\s*/)>")
#: The number of the shared string that a cell shows.
_SHARED_STRING_USE = re.compile(rb"""["']s["'][^>]*+>\s*<(?:\w+:)?v\b[^>]*+>(\d{1,9})<""")
_TAG = re.compile(rb"<[^>]*>")


def survey_xlsx(archive: zipfile.ZipFile, name: str) -> Survey:
    """Survey a sheet. An ordinary one is unpacked only once for this."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    part = _sheet_part(archive, book, name)
    values_may_be_stale = _asks_to_be_computed(book)

    def pieces() -> Iterator[bytes]:
        return xml_pieces(archive, part, b"row>")

    survey = Survey()
    is_plain = True
    n_zero_formulas = n_formulas_with_value = 0
    for piece in pieces():
        is_plain = is_plain and not any(sign.search(piece) for sign in _NOT_PLAIN)
        if is_plain:
            _add_plain_cells(survey, piece)
        survey.n_lost += piece.count(_ERROR_TYPE)
        if b"<f" in piece:
            survey.n_lost += len(_FORMULA_WITHOUT_VALUE.findall(piece))
            if values_may_be_stale:
                n_zero_formulas += len(_ZERO_FORMULA.findall(piece))
                n_formulas_with_value += len(_FORMULA_WITH_VALUE.findall(piece))
    if not is_plain:
        survey = Survey(n_lost=survey.n_lost)
        _add_cells_one_by_one(survey, pieces())

    # The text is added up only if it could pass the limit, since that takes another reading.
    string_lengths = _string_lengths(archive)
    if survey.n_filled * int(string_lengths.max()) > sheet_limits.MAX_TEXT:
        survey.text_bytes = sum(_shared_text_bytes(piece, string_lengths) for piece in pieces())

    # XlsxWriter saves 0 for a formula unless it is given the value, and asks for all to be computed
    # on opening. If it was given some values, then a 0 may be one of them.
    if n_zero_formulas < n_formulas_with_value:
        survey.n_doubtful = n_zero_formulas
    elif n_zero_formulas:
        survey.placeholders = list(_zero_formulas(pieces()))
    return survey


def _asks_to_be_computed(book: ElementTree.Element) -> bool:
    """Return whether a workbook asks for all its formulas to be computed when it is opened."""
    settings = book.iterfind("{*}calcPr")
    return any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in settings)


def _sheet_part(archive: zipfile.ZipFile, book: ElementTree.Element, sheet: str) -> str:
    """Return the name of the part of the archive that holds a sheet."""
    [entry] = [entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet]
    [key] = [value for attribute, value in entry.items() if attribute.endswith("}id")]
    return linked_part(archive, "xl/_rels/workbook.xml.rels", key)


def linked_part(archive: zipfile.ZipFile, links_part: str, key: str) -> str:
    """Return the name of the part that a workbook's link leads to."""
    links = ElementTree.fromstring(archive.read(links_part))
    [target] = [link.attrib["Target"] for link in links if link.get("Id") == key]
    return "xl/" + target.lstrip("/").removeprefix("xl/")


@lru_cache(sheet_limits.MAX_COLUMNS)
def _column_of(letters: bytes) -> int:
    """Return the number of a column.

    >>> _column_of(b"A"), _column_of(b"ab")
    (0, 27)
    """
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _add_plain_cells(survey: Survey, piece: bytes) -> None:
    places = _PLAIN_FILLED_CELL.findall(piece)
    row_names = {digits for _, digits in places}
    column_names = {letters for letters, _ in places}
    rows = [int(digits) - 1 for digits in row_names]
    columns = [_column_of(letters) for letters in column_names]
    survey.include(rows, columns)
    survey.n_filled += len(places)


def _add_cells_one_by_one(survey: Survey, pieces: Iterable[bytes]) -> None:
    """Count the cells in the slow way, which works however they are written."""
    rows, columns = set(), set()
    for row, column, _ in _filled_cells(pieces):
        rows.add(row)
        columns.add(column)
        survey.n_filled += 1
        if (
            len(columns) > sheet_limits.MAX_COLUMNS
            or survey.n_filled > sheet_limits.MAX_SHEET_CELLS
        ):
            break  # This is enough to refuse the sheet.
    survey.include(rows, columns)


def _filled_cells(pieces: Iterable[bytes]) -> Iterator[tuple[int, int, re.Match[bytes]]]:
    """Yield each cell's row, column and tag. One that states no place follows the one before."""
    row = column = -1
    for piece in pieces:
        for tag in _ROW_OR_CELL.finditer(piece):
            name, attributes = tag.groups()
            place = _PLACE.search(attributes)
            if name == b"row":
                row = int(place[2]) - 1 if place else row + 1
                column = -1
                continue
            column = _column_of(place[1]) if place else column + 1
            if not attributes.endswith(b"/"):  # A tag that closes itself is an empty cell.
                own_row = int(place[2]) - 1 if place else row
                yield own_row, column, tag


def _zero_formulas(pieces: Iterable[bytes]) -> Iterator[tuple[range, range]]:
    """Yield the rows and columns that each formula with a saved 0 fills."""
    for row, column, tag in _filled_cells(pieces):
        formula = _ZERO_FORMULA.match(tag.string, tag.end())
        if not formula:
            continue
        last_row, last_column = row, column
        array_end = _ARRAY_END.search(formula[1])
        if array_end:
            last_row, last_column = int(array_end[2]) - 1, _column_of(array_end[1])
        yield range(row, last_row + 1), range(column, last_column + 1)


def _string_lengths(archive: zipfile.ZipFile) -> Counts:
    """Return the bytes in each shared string, and a last 0 for any that does not exist."""
    ends = [np.array([-1])]
    offset = 0
    for part in archive.namelist():
        if part.lower() == "xl/sharedstrings.xml":
            for piece in xml_pieces(archive, part, b"si>"):
                # Keep only the strings, each followed by a zero byte, which XML cannot hold.
                text = _TAG.sub(b"", _SHARED_STRING_END.sub(b"\0", piece))
                ends.append(offset + np.flatnonzero(np.frombuffer(text, np.uint8) == 0))
                offset += len(text)
    return np.append(np.diff(np.concatenate(ends)) - 1, 0)


def _shared_text_bytes(piece: bytes, string_lengths: Counts) -> int:
    """Add up the bytes of the shared strings that the cells in some XML show.

    If the number of a cell's string cannot be made out, the longest string is assumed.
    """
    string_numbers = np.fromiter(map(int, _SHARED_STRING_USE.findall(piece)), np.int64)
    n_unclear = piece.count(b'"s"') + piece.count(b"'s'") - len(string_numbers)
    known_bytes = string_lengths.take(string_numbers, mode="clip").sum()
    return int(known_bytes + n_unclear * string_lengths.max())
