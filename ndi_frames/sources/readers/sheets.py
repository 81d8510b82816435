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

_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods")
_ZIP_START, _XLS_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class _Cells:
    """A loaded sheet. ``codes`` is its rectangle, as indices into ``words``; see also `Survey`."""

    sheet: str
    words: list[str]
    codes: Ints
    first_line: int
    n_lost: int
    n_doubtful: int


def is_workbook(path: Path) -> bool:
    with read_errors(path), path.open("rb") as file:
        start = file.read(4)
    if start != _ZIP_START or path.suffix.lower() in _SUFFIXES:
        return start in (_ZIP_START, _XLS_START)
    with _workbook_errors(path), zipfile.ZipFile(path) as archive:
        return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & {*archive.namelist()})


def sheet_grid(path: Path, sheet: Any, details: Details) -> Grid:
    """Return the cells of a sheet. By default it is the first that shows any."""
    calamine = import_extra("python_calamine", "excel", "Reading a workbook")
    with _workbook_errors(path), path.open("rb") as file:
        is_xls = file.read(4) == _XLS_START
        file.seek(0)
        surveys = survey_xls(path) if is_xls else _survey_archive(path)
        check_sheets(path, surveys)
        book = calamine.load_workbook(file)
        sheets = [x for x in book.sheets_metadata if x.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [x.name for x in sheets]
        shown = [x.name for x in sheets if x.visible == calamine.SheetVisibleEnum.Visible]
        choices = f"`sheet`, out of {preview_labels(names, limit=20)}"
        try:
            shown = shown if sheet is None else [names[position_of(sheet, names, "sheet")]]
        except InvalidInputError:
            raise InvalidInputError(f"'{path}' has no sheet {sheet!r}. Pass {choices}.") from None
        surveyed = dict(zip(book.sheet_names, surveys, strict=False))

        def load(name: str) -> tuple[Any, Survey]:
            survey = surveyed.get(name) or _survey_sheet(path, name)
            return book.get_sheet_by_name(name), survey

        # A loaded sheet takes 32 bytes for each cell of its rectangle, so none is held on to.
        unread = iter(shown)
        filled = (x for x in (_cells(*load(x)) for x in unread) if x.codes.size)
        cells = next(filled, None) or _cells(*load((shown or names)[0]))
        name = details.detected["sheet"] = cells.sheet
        grid = _grid(cells, f"sheet {name!r} of '{path}'", details)
        if any(load(x)[0].start for x in unread):
            if any(" " in word for word in grid.words) and grid.occurrences[1:].max(initial=0) < 2:
                raise InvalidInputError(f"The {grid.name} looks like a cover. Pass {choices}.")
            warn(f"'{path}' has several sheets, and only {name!r} is read. Choose with {choices}.")
        return grid


@contextmanager
def _workbook_errors(path: Path) -> Iterator[None]:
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
        return survey_ods(archive) if "content.xml" in archive.namelist() else []


def _survey_sheet(path: Path, name: str) -> Survey:
    """Check and survey a sheet that calamine loads only when asked."""
    if not zipfile.is_zipfile(path):
        return Survey()
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist():
            survey = survey_xlsx(archive, name)
        elif "xl/workbook.bin" in archive.namelist():
            survey = survey_xlsb(archive, name)
        else:
            survey = Survey()
    check_sheets(path, [survey])
    return survey


def _cells(sheet: Any, survey: Survey) -> _Cells:
    if not sheet.start:
        return _Cells(sheet.name, [""], np.zeros((0, 0), np.int32), 1, survey.n_lost, 0)
    (top, left), rows = sheet.start, sheet.to_python()
    shape = len(rows), len(rows[0])
    values = chain.from_iterable(rows)
    if bool in set(map(type, chain.from_iterable(rows))):  # True would pass for the number 1.
        values = chain(str(x) if type(x) is bool else x for x in values)
    numbers: dict[Any, int] = defaultdict(count().__next__)
    numbers[""]
    codes = np.fromiter(map(numbers.__getitem__, values), np.int32, shape[0] * shape[1])
    words = [text_of(value).strip() for value in numbers]
    unless_blank = np.array([i if word else 0 for i, word in enumerate(words)], np.int32)
    codes = unless_blank[codes].reshape(shape)

    n_lost = survey.n_lost
    for down, across in survey.placeholders:
        area = codes[down.start - top : down.stop - top, across.start - left : across.stop - left]
        n_lost += int(np.count_nonzero(area))
        area[:] = 0
    return _Cells(sheet.name, words, codes, top + 1, n_lost, survey.n_doubtful)


def _grid(cells: _Cells, name: str, details: Details) -> Grid:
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
    return grid_of_matrix(name, cells.words, codes, cells.first_line).tidied()


def _without_notes(codes: Ints, words: list[str], details: Details) -> Ints:
    """Leave out a few cells of prose, with no header, that an empty column parts from the table."""
    filled = codes > 0
    if not filled.any():
        return codes
    used = np.asarray(filled.any(axis=0))
    bands = np.split(np.flatnonzero(used), np.flatnonzero(np.diff(np.flatnonzero(used)) > 1) + 1)
    table = filled[:, max(bands, key=lambda band: filled[:, band].sum())].sum(axis=1)
    header = int(np.argmax(2 * table > table.max()))
    for band in bands:
        rows = np.asarray(filled[:, band].any(axis=1))
        is_few = 2 * rows.sum() < np.count_nonzero(table) and (rows.sum() == 1 or not rows[header])
        # Beside baskets, whose rows differ in length, two words may well be an item.
        spaces = 1 if np.median(table[table > 0]) == table.max() else 2
        if is_few and any(words[x].count(" ") >= spaces for x in np.unique(codes[:, band])):
            details.left_out.append(f"{filled[:, band].sum():,} cells beside the table (a note)")
            used[band] = False
    kept = np.flatnonzero(used)
    return np.where(used, codes, 0)[:, kept[0] : kept[-1] + 1]
