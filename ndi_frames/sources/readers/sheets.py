"""A sheet of a workbook, as the cells that a CSV file of it would have."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.extras import import_extra
from ...common.labels import preview_labels
from ...common.messages import warn
from ...common.paths import read_errors
from ...engine.arrays import Ints
from ...errors import InvalidInputError, NDIError
from ..column_names import position_of
from ..grid import Grid, grid_of_matrix, text_of
from ..options import Details
from .sheet_limits import Survey, check_sheets, check_unpacked_size
from .survey_ods import survey_ods
from .survey_xls import survey_xls
from .survey_xlsb import survey_xlsb
from .survey_xlsx import survey_xlsx

_ZIPPED_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods")
_ZIP_START, _XLS_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
#: The part of a zip archive that shows it to be a workbook, for each format.
_XLSX_PART, _XLSB_PART, _ODS_PART = "xl/workbook.xml", "xl/workbook.bin", "content.xml"

#: A cell with this many spaces reads as prose, if it stands beside a table.
_PROSE_SPACES_BESIDE_TABLE = 1
#: Beside baskets, whose rows differ in length, two words may well be an item.
_PROSE_SPACES_BESIDE_BASKETS = 2


@dataclass(frozen=True)
class _Cells:
    """The cells of a loaded sheet.

    Attributes
    ----------
    sheet
        The sheet's name.
    words
        The texts of the cells, trimmed. Word 0 is the empty cell.
    codes : (n_rows, n_columns) int32
        The word of each cell in the rectangle around the filled ones.
    first_line
        The number of the rectangle's first row, as a spreadsheet shows it.
    n_lost, n_doubtful
        As in `Survey`.
    """

    sheet: str
    words: list[str]
    codes: Ints
    first_line: int
    n_lost: int
    n_doubtful: int


def is_workbook(path: Path) -> bool:
    """Go by a file's first bytes. A zip archive also needs a workbook's suffix or contents."""
    with read_errors(path), path.open("rb") as file:
        start = file.read(4)
    if start != _ZIP_START:
        return start == _XLS_START
    if path.suffix.lower() in _ZIPPED_SUFFIXES:
        return True
    with _workbook_errors(path), zipfile.ZipFile(path) as archive:
        return not {_XLSX_PART, _XLSB_PART, _ODS_PART}.isdisjoint(archive.namelist())


def sheet_grid(path: Path, sheet: Any, details: Details) -> Grid:
    """Return the cells of a sheet. By default it is the first visible one that has any."""
    calamine = import_extra("python_calamine", "excel", "Reading a workbook")
    with _workbook_errors(path), path.open("rb") as file:
        is_xls = file.read(4) == _XLS_START
        file.seek(0)
        # calamine loads all sheets of an .xls or .ods file on opening it, so those come first.
        surveys = survey_xls(path) if is_xls else _survey_archive(path)
        check_sheets(path, surveys)
        book = calamine.load_workbook(file)
        survey_by_name = dict(zip(book.sheet_names, surveys, strict=False))

        def load(name: str) -> tuple[Any, Survey]:
            survey = survey_by_name.get(name) or _survey_sheet(path, name)
            return book.get_sheet_by_name(name), survey

        names, visible = _worksheet_names(book, calamine)
        choices = f"`sheet`, out of {preview_labels(names, limit=20)}"
        try:
            wanted = visible if sheet is None else [names[position_of(sheet, names, "sheet")]]
        except InvalidInputError:
            raise InvalidInputError(f"'{path}' has no sheet {sheet!r}. Pass {choices}.") from None

        # A loaded sheet takes 32 bytes for each cell of its rectangle, so none is held on to.
        unread = iter(wanted)
        for name in unread:
            cells = _cells_of(*load(name))
            if cells.codes.size:
                break
        else:
            cells = _cells_of(*load((wanted or names)[0]))
        name = details.detected["sheet"] = cells.sheet
        grid = _grid_of(cells, f"sheet {name!r} of '{path}'", details)

        # calamine gives an empty sheet no `start`.
        others_have_cells = any(load(other)[0].start for other in unread)
        if others_have_cells:
            if _looks_like_a_cover(grid):
                raise InvalidInputError(f"The {grid.name} looks like a cover. Pass {choices}.")
            warn(f"'{path}' has several sheets, and only {name!r} is read. Choose with {choices}.")
        return grid


def _worksheet_names(book: Any, calamine: Any) -> tuple[list[str], list[str]]:
    """Return the names of all sheets of cells, unlike charts, and those of the visible ones."""
    names, visible = [], []
    for sheet in book.sheets_metadata:
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet:
            names.append(sheet.name)
            if sheet.visible == calamine.SheetVisibleEnum.Visible:
                visible.append(sheet.name)
    return names, visible


def _looks_like_a_cover(grid: Grid) -> bool:
    """A cover sheet has phrases, and no cell twice. In transactions, items come again."""
    has_phrases = any(" " in word for word in grid.words)
    return has_phrases and bool(grid.occurrences[1:].max(initial=0) < 2)


@contextmanager
def _workbook_errors(path: Path) -> Iterator[None]:
    """Report any failure of a survey or of calamine as a damaged file."""
    try:
        yield
    except (NDIError, MemoryError, Warning, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is no `Exception`.
        raise InvalidInputError(
            f"'{path}' is a damaged Excel workbook or zip archive, or has a password ({error}). "
            "Save it again."
        ) from None


def _survey_archive(path: Path) -> list[Survey]:
    """Check a zipped workbook, and survey the sheets that calamine loads on opening it."""
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(path, archive)
        return survey_ods(archive) if _ODS_PART in archive.namelist() else []


def _survey_sheet(path: Path, name: str) -> Survey:
    """Check and survey a sheet that calamine loads only when asked."""
    if not zipfile.is_zipfile(path):
        return Survey()
    with zipfile.ZipFile(path) as archive:
        if _XLSX_PART in archive.namelist():
            survey = survey_xlsx(archive, name)
        elif _XLSB_PART in archive.namelist():
            survey = survey_xlsb(archive, name)
        else:
            survey = Survey()
    check_sheets(path, [survey])
    return survey


def _cells_of(sheet: Any, survey: Survey) -> _Cells:
    """Code the cells of a sheet that calamine has loaded, and empty the survey's placeholders."""
    if not sheet.start:
        return _Cells(sheet.name, [""], np.zeros((0, 0), np.int32), 1, survey.n_lost, 0)
    top, left = sheet.start
    words, codes = _code_values(sheet.to_python())

    n_lost = survey.n_lost
    for rows, columns in survey.placeholders:
        area = codes[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]
        n_lost += int(np.count_nonzero(area))
        area[:] = 0
    return _Cells(sheet.name, words, codes, top + 1, n_lost, survey.n_doubtful)


def _code_values(rows: list[list[Any]]) -> tuple[list[str], Ints]:
    """Return the text of each distinct value, and the code of each cell. A blank cell gets 0.

    >>> words, codes = _code_values([["tea", " "], [1.0, "tea"]])
    >>> words, codes.tolist()
    (['', 'tea', '', '1'], [[1, 0], [3, 1]])
    """
    n_rows, n_columns = len(rows), len(rows[0])
    values = chain.from_iterable(rows)
    has_booleans = bool in set(map(type, chain.from_iterable(rows)))
    if has_booleans:  # As the key of a dict, True would pass for the number 1.
        values = chain(str(value) if type(value) is bool else value for value in values)

    # A value gets the next free code when it is first looked up.
    code_of: dict[Any, int] = defaultdict(count(1).__next__, {"": 0})
    codes = np.fromiter(map(code_of.__getitem__, values), np.int32, n_rows * n_columns)
    words = [text_of(value).strip() for value in code_of]
    zero_if_blank = np.array([code if word else 0 for code, word in enumerate(words)], np.int32)
    return words, zero_if_blank[codes].reshape(n_rows, n_columns)


def _grid_of(cells: _Cells, name: str, details: Details) -> Grid:
    advice = "Saving it from a spreadsheet computes the formulas."
    if cells.n_lost:
        warn(
            f"{cells.n_lost:,} cells of {name} are errors, or formulas whose values were never "
            f"saved, and count as empty. {advice}"
        )
    if cells.n_doubtful:
        warn(
            f"{cells.n_doubtful:,} formulas of {name} are read as 0, which the program that wrote "
            f"it may have saved without computing them. {advice}"
        )
    codes = _without_notes(cells.codes, cells.words, details)
    return grid_of_matrix(name, cells.words, codes, cells.first_line).trim_words()


def _without_notes(codes: Ints, words: list[str], details: Details) -> Ints:
    """Leave out the notes beside a table.

    Empty columns divide a sheet into bands. The band with the most cells is the table. Another
    band is a note if it fills few rows, has no header of its own, and holds prose.
    """
    filled = codes > 0
    if not filled.any():
        return codes
    is_kept = np.asarray(filled.any(axis=0))
    bands = _runs_of_neighbours(np.flatnonzero(is_kept))
    table = max(bands, key=lambda band: filled[:, band].sum())
    row_lengths = filled[:, table].sum(axis=1)
    n_table_rows = np.count_nonzero(row_lengths)
    # Titles are short, so the header is the first row that is more than half full.
    header = int(np.argmax(2 * row_lengths > row_lengths.max()))
    rows_are_full = np.median(row_lengths[row_lengths > 0]) == row_lengths.max()
    prose_spaces = _PROSE_SPACES_BESIDE_TABLE if rows_are_full else _PROSE_SPACES_BESIDE_BASKETS

    for band in bands:
        fills_row = np.asarray(filled[:, band].any(axis=1))
        fills_few_rows = 2 * fills_row.sum() < n_table_rows
        has_header = fills_row[header] and fills_row.sum() > 1
        if has_header or not fills_few_rows:
            continue
        if any(words[code].count(" ") >= prose_spaces for code in np.unique(codes[:, band])):
            details.left_out.append(f"{filled[:, band].sum():,} cells beside the table (a note)")
            is_kept[band] = False
    kept = np.flatnonzero(is_kept)
    return np.where(is_kept, codes, 0)[:, kept[0] : kept[-1] + 1]


def _runs_of_neighbours(columns: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Split sorted column numbers wherever one is missing.

    >>> [run.tolist() for run in _runs_of_neighbours(np.array([0, 1, 3]))]
    [[0, 1], [3]]
    """
    return np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
