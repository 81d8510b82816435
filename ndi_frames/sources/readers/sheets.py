"""A sheet of a workbook, as the cells that a CSV file of it would have."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...common.extras import import_extra
from ...common.labels import preview_labels
from ...common.messages import warn
from ...common.paths import read_errors
from ...engine.arrays import Ints
from ...errors import InvalidInputError, NDIError
from ..column_names import position_of
from ..grid import Grid, grid_of_matrix, text_of
from ..options import Details
from .sheet_limits import check_archive, check_sheet

_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods")


def is_workbook(path: Path) -> bool:
    with read_errors(path), path.open("rb") as file:
        start = file.read(4)
    if start != b"PK\x03\x04" or path.suffix.lower() in _SUFFIXES:
        return start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    with _workbook_errors(path), zipfile.ZipFile(path) as archive:
        return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & {*archive.namelist()})


def sheet_grid(path: Path, sheet: Any, details: Details) -> Grid:
    """Return the cells of a sheet. By default it is the first that shows any."""
    calamine = import_extra("python_calamine", "excel", "Reading a workbook")
    with _workbook_errors(path), path.open("rb") as file:
        check_archive(path)
        book = calamine.load_workbook(file)
        sheets = [x for x in book.sheets_metadata if x.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [x.name for x in sheets]
        shown = [x.name for x in sheets if x.visible == calamine.SheetVisibleEnum.Visible]
        choices = f"`sheet`, out of {preview_labels(names, limit=20)}"
        try:
            shown = shown if sheet is None else [names[position_of(sheet, names, "sheet")]]
        except InvalidInputError:
            raise InvalidInputError(f"'{path}' has no sheet {sheet!r}. Pass {choices}.") from None
        load = cache(lambda x: (check_sheet(path, x), book.get_sheet_by_name(x)))
        filled = (x for x in shown if load(x)[1].start)
        name = details.detected["sheet"] = next(filled, (shown or names)[0])
        grid = _grid(load(name)[1], f"sheet {name!r} of '{path}'", details)
        if n_lost := load(name)[0]:
            warn(
                f"{n_lost:,} cells of {grid.name} are errors, or formulas whose values were never "
                "saved, and count as empty. Saving it from a spreadsheet computes the formulas."
            )
        if next(filled, None) is not None:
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


def _grid(sheet: Any, name: str, details: Details) -> Grid:
    rows = sheet.to_python()
    cells = list(chain.from_iterable(rows))
    if bool in set(map(type, cells)):  # True would pass for the number 1.
        cells = [str(x) if type(x) is bool else x for x in cells]
    codes, values = pd.factorize(np.fromiter(["", *cells], object))
    words = [text_of(value).strip() for value in values]
    codes = np.where(np.array(words, object) == "", 0, np.arange(len(words)))[codes[1:]]
    codes = _without_notes(codes.reshape(len(rows), sheet.width if rows else 0), words, details)
    return grid_of_matrix(name, words, codes, 1 + (sheet.start or [0])[0]).tidied()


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
