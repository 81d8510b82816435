"""A table for people as an Excel workbook."""

import math
import re
from collections.abc import Hashable, Mapping
from contextlib import ExitStack, suppress
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import BadZipFile, ZipFile

import pandas as pd

from ..common.extras import import_extra
from ..common.labels import is_missing, plain_label
from ..common.paths import as_path, atomic_write
from ..errors import InvalidInputError

#: The sheet "about": under each heading, some terms, each with a line that explains it.
About = Mapping[str, Mapping[str, str]]

#: Excel's limit on the rows of a sheet, less one for the header.
MAX_ROWS = 1_048_575
#: Excel's limit on the text of a cell.
MAX_CHARACTERS = 32_767
#: Columns are as wide as their text, within these numbers of characters.
MIN_WIDTH, MAX_WIDTH = 10, 60
#: The characters that the filter's button covers in a heading.
_FILTER_BUTTON_WIDTH = 3
#: A spreadsheet keeps 15 digits of a number.
_LARGEST_EXACT = 10**15 - 1
#: Columns that name things, also when they do so by number.
_LABEL_COLUMNS = ("basket", "item", "group")

_NUMBER_FORMATS = {
    "count": "#,##0",
    "support": "0.00#%",
    "confidence": "0.0%",
    "base rate": "0.0#%",
    "lift": "0.00",
    "leverage": "0.0000",
    "p_value": "0.0E+00",
}


def is_workbook(path: Any) -> bool:
    return as_path(path).suffix.lower() == ".xlsx"


def holds_a_result(path: Path) -> bool:
    """Return whether a file is a workbook of rules or itemsets that `write_workbook` wrote."""
    with suppress(OSError, KeyError, BadZipFile), ZipFile(path) as file:
        sheets = re.findall(rb'<sheet name="(.*?)"', file.read("xl/workbook.xml"))
        return sheets in ([b"rules", b"about"], [b"itemsets", b"about"])
    return False


def check_fits_a_sheet(n_rows: int) -> None:
    if n_rows > MAX_ROWS:
        raise InvalidInputError(
            f"There are {n_rows:,} rows, and a sheet holds {MAX_ROWS:,}. Keep fewer, or write a "
            ".parquet or .csv file."
        )


def write_workbook(
    table: pd.DataFrame, sheet_name: str, path: Any, about: About | None = None
) -> None:
    """Write a table, and a second sheet with the lines of ``about`` under their headings."""
    xlsxwriter = import_extra("xlsxwriter", "excel", "Writing a workbook")
    columns = [_column_cells(name, column) for name, column in table.items()]
    widths = [_longest_text(cells) for cells in columns]
    if max(widths) > MAX_CHARACTERS:
        raise InvalidInputError(
            f"A cell has more than the {MAX_CHARACTERS:,} characters that Excel allows. Shorten "
            "the labels, or write a .parquet or .csv file."
        )
    with atomic_write(path, "workbook") as temporary, ExitStack() as cleanup:
        # XlsxWriter closes and removes its own temporary files only if it gets to the end.
        scratch = cleanup.enter_context(TemporaryDirectory())
        book = xlsxwriter.Workbook(temporary, {"constant_memory": True, "tmpdir": scratch})
        sheet = book.add_worksheet(sheet_name)
        bold = book.add_format({"bold": True})
        cleanup.callback(sheet.row_data_fh.close)
        _format_columns(book, sheet, [cells[0] for cells in columns], widths)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), len(columns) - 1)
        for row, cells_of_row in enumerate(zip(*columns, strict=True)):
            style = bold if row == 0 else None
            for position, cell in enumerate(cells_of_row):
                _write_cell(sheet, row, position, cell, style)
        if about:
            notes = book.add_worksheet("about")
            cleanup.callback(notes.row_data_fh.close)
            _write_about(notes, about, bold)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the system's own error, such as a full disk


def _column_cells(name: Hashable, column: "pd.Series[Any]") -> list[Any]:
    """Return a column's heading, and then its values as a sheet can hold them."""
    is_label = name in _LABEL_COLUMNS
    return [str(name), *(_cell_value(value, is_label) for value in column.tolist())]


def _longest_text(cells: list[Any]) -> int:
    return max(len(cell) for cell in cells if isinstance(cell, str))


def _format_columns(book: Any, sheet: Any, headings: list[str], text_widths: list[int]) -> None:
    """Give each column its width and its format of numbers."""
    for position, (heading, text_width) in enumerate(zip(headings, text_widths, strict=True)):
        style = book.add_format({"num_format": _NUMBER_FORMATS.get(heading, "General")})
        width = min(max(text_width + _FILTER_BUTTON_WIDTH, MIN_WIDTH), MAX_WIDTH)
        sheet.set_column(position, position, width, style)


def _write_about(sheet: Any, about: About, bold: Any) -> None:
    sheet.set_column(0, 0, 2 * MIN_WIDTH)
    sheet.set_column(1, 1, 2 * MAX_WIDTH)
    row = 0
    for heading, lines in about.items():
        sheet.write_string(row, 0, heading, bold)
        for place, line in enumerate(lines.items(), row + 1):
            for position, text in enumerate(line):
                _write_cell(sheet, place, position, text, None)
        row += len(lines) + 2  # The heading, its lines, and an empty row.


def _cell_value(value: Any, is_label: bool) -> Any:
    """Return a number if the sheet keeps it exactly, None for a missing value, or else text."""
    value = plain_label(value)
    is_text = is_label or (isinstance(value, int) and abs(value) > _LARGEST_EXACT)
    if not is_text and isinstance(value, Real) and math.isfinite(value):
        return value
    return None if pd.api.types.is_scalar(value) and is_missing(value) else str(value)


def _write_cell(sheet: Any, row: int, column: int, cell: Any, style: Any) -> None:
    """Write text as text: never as a formula, a link or a number."""
    if not isinstance(cell, str):
        sheet.write(row, column, cell)
    elif cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter would take it for markup.
        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:])
    else:
        sheet.write_string(row, column, cell, style)
