"""Which reader a file needs. A new format gets a module beside this one, and a line here."""

from pathlib import Path
from typing import Any

from ...errors import InvalidInputError
from ..options import Details
from ..table import Table, UnheadedRows
from .arff import arff_table, is_arff
from .decoding import encoding_of
from .delimited import Delimited, TextFile
from .files import check_if_gzipped, is_columnar, table_of_path
from .json_files import json_table
from .separators import NO_SEPARATOR
from .sheets import is_workbook, sheet_grid
from .spmf import is_spmf, spmf_table


def read_file(
    path: Path, sep: Any, encoding: Any, item_sep: Any, sheet: Any, details: Details
) -> Table | UnheadedRows:
    """Read a file's cells, and note in ``details`` what was detected.

    Formats that name their columns give a `Table`. Sheets and delimited text give `UnheadedRows`,
    since it depends on the layout whether their first row is a header.
    """
    if path.is_file() and is_workbook(path):
        grid = sheet_grid(path, sheet, details)
        return UnheadedRows(grid, lambda: grid)
    if sheet is not None:
        raise InvalidInputError(f"'{path}' is not an Excel workbook. Leave out `sheet`.")
    if is_columnar(path):
        return table_of_path(path)

    check_if_gzipped(path)
    encoding = encoding_of(path, encoding)
    details.detected["encoding"] = encoding
    table = json_table(path, encoding)
    if table is not None:
        details.detected["format"] = "JSON"
        return table
    file = TextFile(path, encoding)
    if is_arff(file):
        details.detected["format"] = "ARFF"
        return arff_table(file)
    if is_spmf(file):
        details.detected["format"] = "SPMF"
        return spmf_table(file)
    text = Delimited(file, sep, item_sep)
    if text.dialect.sep != NO_SEPARATOR:
        details.detected["sep"] = text.dialect.sep
    return UnheadedRows(text.sample, text.whole, text.later)
