"""A sheet of an Excel workbook, as the cells that a CSV file of it would have."""

import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime, time
from numbers import Integral
from pathlib import Path
from typing import Any

from ...common.extras import import_extra
from ...common.labels import preview_labels
from ...common.messages import warn
from ...common.paths import read_errors
from ...errors import InvalidInputError, NDIError
from ..column_names import folded
from ..grid import Grid, grid_of_rows

#: Bytes that a workbook may unpack to. A full sheet of ten columns takes about 400 MB.
MAX_UNPACKED = 1 << 29
#: One stray cell in the last column makes a row of 16,384, which takes no room on disk.
MAX_SHEET_CELLS = 1 << 25


def is_workbook(path: Path) -> bool:
    with read_errors(path), path.open("rb") as file:
        is_zip = file.read(4) == b"PK\x03\x04"
    if not is_zip or path.suffix.lower() in (".xlsx", ".xlsm"):
        return is_zip
    with _workbook_errors(path), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def sheet_grid(path: Path, sheet: Any) -> tuple[str, Grid]:
    """Return the name and the cells of a sheet. By default it is the first that shows any."""
    openpyxl = import_extra("openpyxl", "excel", "Reading a workbook")
    with _workbook_errors(path), path.open("rb") as file:
        with zipfile.ZipFile(file) as archive:
            size = sum(part.file_size for part in archive.infolist())
        if size > MAX_UNPACKED:
            raise InvalidInputError(
                f"'{path}' unpacks to {size >> 20:,} MB, and the limit for a workbook is "
                f"{MAX_UNPACKED >> 20:,} MB. Save the sheet as CSV."
            )
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            chosen = _chosen(book.worksheets, sheet, path)
            return chosen.title, _grid(chosen, f"sheet {chosen.title!r} of '{path}'")


@contextmanager
def _workbook_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (NDIError, MemoryError, Warning):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes.
        raise InvalidInputError(
            f"'{path}' is a damaged Excel workbook or zip archive ({error}). Save it again."
        ) from None


def _chosen(sheets: list[Any], sheet: Any, path: Path) -> Any:
    names = [each.title for each in sheets]
    for each in sheets:
        each.reset_dimensions()  # Some programs record a wrong size, which would hide cells.
    if sheet is None:
        first, *others = [each for each in sheets if _shows_cells(each)] or sheets[:1]
        if others:
            warn(
                f"'{path}' has several sheets, and only {first.title!r} is read. Choose with "
                f"`sheet`, out of {preview_labels(names, limit=20)}."
            )
        return first
    if isinstance(sheet, Integral) and -len(sheets) <= int(sheet) < len(sheets):
        return sheets[int(sheet)]
    for each in sheets:
        if folded(each.title) == folded(str(sheet)):
            return each
    raise InvalidInputError(
        f"`sheet`: '{path}' has no sheet {sheet!r}. Pass the name or the position of one of "
        f"{preview_labels(names, limit=20)}."
    )


def _shows_cells(sheet: Any) -> bool:
    cells = (cell for row in _rows(sheet, f"sheet {sheet.title!r}") for cell in row)
    return sheet.sheet_state == "visible" and any(cells)


def _rows(sheet: Any, name: str) -> Iterator[tuple[str, ...]]:
    n_cells = 0
    for row in sheet.iter_rows(values_only=True):
        n_cells += len(row) + 1
        if n_cells > MAX_SHEET_CELLS:
            raise InvalidInputError(
                f"There are more than the limit of {MAX_SHEET_CELLS:,} cells in {name}, empty ones "
                "included. Save the sheet as CSV."
            )
        yield tuple(map(_text, row))


def _grid(sheet: Any, name: str) -> Grid:
    rows = list(_rows(sheet, name))
    grid = grid_of_rows(name, "", rows, range(1, len(rows) + 1)).tidied()
    columns = grid.places()[1]
    margin = columns[grid.codes > 0].min(initial=grid.width)  # A table need not start in column A.
    return replace(grid, codes=grid.codes[columns >= margin], lengths=grid.lengths - margin)


def _text(value: Any) -> str:
    """Write a cell as it was typed.

    >>> [_text(x) for x in (7.0, 2.5, None, datetime(2024, 3, 1))]
    ['7', '2.5', '', '2024-03-01']
    """
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None else str(value)
