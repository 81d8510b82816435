"""Telling the formats of cells apart: a workbook, ARFF, SPMF, or delimited text."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..column_names import is_plainly_long
from ..layouts.choosing import source_of_cells
from ..options import Options
from ..source import Details, Source
from .arff import arff_grid, is_arff
from .delimited import Delimited, TextFile
from .separators import NO_SEPARATOR
from .sheets import sheet_grid
from .spmf import is_spmf, spmf_grid


def workbook_source(path: Path, sheet: Any, options: Options, details: Details) -> Source:
    details.detected["sheet"], grid = sheet_grid(path, sheet)
    return source_of_cells(grid, _with_text_labels(options), details)


def text_source(
    path: Path, sep: str | None, encoding: str | None, options: Options, details: Details
) -> Source:
    file, options = TextFile(path, encoding), _with_text_labels(options)
    details.detected["encoding"] = file.encoding
    if is_arff(file):
        details.detected["format"], grid = "ARFF", arff_grid(file)
        is_long = options.item is not None or is_plainly_long(grid.row(0))
        layout = "table" if options.named_layout == "auto" and not is_long else options.layout
        return source_of_cells(grid, replace(options, layout=layout, header=True), details)
    if is_spmf(file):
        details.detected["format"], grid = "SPMF", spmf_grid(file)
        return source_of_cells(grid, replace(options, layout="baskets", header=False), details)
    cells = Delimited(file, sep, options.rules.sep)
    if cells.dialect.sep != NO_SEPARATOR:
        details.detected["sep"] = cells.dialect.sep
    return source_of_cells(cells, options, details)


def _with_text_labels(options: Options) -> Options:
    return replace(options, rules=replace(options.rules, as_text=True))
