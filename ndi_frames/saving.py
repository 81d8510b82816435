"""Saving and loading itemsets and rules, as Parquet or CSV, or as a workbook for people."""

import io
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import IO, Any

import pandas as pd

from .common.arguments import wants_arrow
from .common.context import ADVICE, search_context
from .common.labels import preview_labels
from .common.paths import as_path, atomic_write, existing_file, replaceable_path
from .engine.answers.everything import all_listings
from .engine.search import Progress
from .errors import InvalidInputError
from .results import csv_files, parquet
from .results.itemset_columns import in_item_order, pandas_column
from .results.metadata import Metadata
from .results.parsing import check_columns, itemsets_of
from .results.summaries import load_summary
from .results.workbook import check_fits_a_sheet, is_workbook, write_workbook
from .rules.glossary import column_meanings
from .rules.readable import parse_result, table_with_base_rates
from .rules.ruleset import RuleSet
from .sources.readers.delimited import Delimited, TextFile
from .sources.readers.files import open_bytes

#: The columns that hold itemsets, in each kind of file.
LIST_COLUMNS = {
    "itemsets": ("itemsets",),
    "rules": ("antecedents", "consequents"),
    "recommendations": ("because",),
    "predictions": (),
}


def write_itemsets(frame: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Save a frame of itemsets.

    Parameters
    ----------
    frame
        Itemsets, ours or mlxtend's, with any further columns.
    path
        A name that ends in ``.csv`` gets CSV, with itemsets as JSON arrays and no ``attrs``.
        ``.xlsx`` gets the table of `readable` and a sheet that explains it, and needs the
        ``excel`` extra. Any other gets Parquet, which keeps everything and opens in pandas, Polars
        and DuckDB. An earlier file is replaced only if it is empty or of the same kind.

    Returns
    -------
    None
        If writing fails, an earlier file stays whole.

    Examples
    --------
    >>> from ndi_frames import ndi
    >>> summary = ndi(pd.DataFrame({"tea": [1, 1], "milk": [1, 0]}), 0.5, use_colnames=True)
    >>> write_itemsets(summary, "summary.parquet")
    >>> read_itemsets("summary.parquet").equals(summary)
    True
    """
    check_columns(frame, "support", "itemsets")
    write_frame(frame, "itemsets", path)


def read_itemsets(path: str | PathLike[str], dtype_backend: str | None = None) -> pd.DataFrame:
    """Load what `write_itemsets` or `derive_to_parquet` wrote.

    Parameters
    ----------
    path
        A Parquet or CSV file.
    dtype_backend
        ``"pyarrow"`` gives Arrow lists in the place of frozensets. The labels must then be
        of one type.

    Returns
    -------
    DataFrame
        The frame as it was saved.
    """
    return _read(path, "itemsets", wants_arrow(dtype_backend))


def write_rules(rules: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Save association rules.

    Parameters
    ----------
    rules
        Rules, ours or mlxtend's, with any further columns.
    path
        As in `write_itemsets`.

    Returns
    -------
    None
        If writing fails, an earlier file stays whole.
    """
    check_columns(rules, *LIST_COLUMNS["rules"])
    write_frame(rules, "rules", path)


def read_rules(path: str | PathLike[str]) -> pd.DataFrame:
    """Load what `write_rules` wrote.

    Parameters
    ----------
    path
        A Parquet or CSV file.

    Returns
    -------
    DataFrame
        The rules as they were saved.
    """
    return _read(path, "rules", arrow=False)


def derive_to_parquet(
    ndi_df: pd.DataFrame,
    path: str | PathLike[str],
    min_support: float | None = None,
    max_len: int | None = None,
    verbose: int = 0,
    n_jobs: int = 1,
    *,
    max_itemsets: int | None = 1_000_000_000,
) -> int:
    """Write all frequent itemsets to Parquet while deriving them.

    The file is what ``write_itemsets(derive_all(ndi_df), path)`` would give, but no Python object
    is made per itemset, and memory follows the cubes and the widest level, not the whole result.

    Parameters
    ----------
    ndi_df
        A result of `ndi` at any depth, or a full result.
    path
        The file to write.
    min_support, max_len, verbose, n_jobs, max_itemsets
        As in `derive_all`.

    Returns
    -------
    int
        The number of itemsets written.
    """
    if file_kind(path) != "parquet":
        raise InvalidInputError(
            "`derive_to_parquet` does not write CSV or workbooks. Name a .parquet file, not "
            f"'{path}', or use `write_itemsets(derive_all(summary), path)`."
        )
    replaceable_path(path, "parquet")
    with search_context(
        ADVICE, max_len, verbose, n_jobs=n_jobs, max_itemsets=max_itemsets
    ) as search:
        loaded = load_summary(ndi_df, min_support, search.max_len)
        n = loaded.summary.n_transactions
        listings = all_listings(loaded.summary, loaded.search(search), loaded.numbers, n)
        metadata = replace(loaded.metadata, depth=0)
        return parquet.write_listings(listings, metadata, path)


def file_kind(path: Any) -> str:
    """Return the kind of file that a name asks for."""
    if is_workbook(path):
        return "workbook"
    return "csv" if csv_files.is_csv(as_path(path)) else "parquet"


def write_csv(
    frame: pd.DataFrame, kind: str, file: IO[str], progress: Progress = lambda stage, found: None
) -> None:
    """Write CSV to an open file. Labels that do not fit are refused before the first line."""
    metadata = Metadata.from_attrs(frame.attrs)
    arrays = {
        name: csv_files.json_arrays(in_item_order(itemsets_of(frame[name]), metadata)[0])
        for name in LIST_COLUMNS[kind]
    }
    csv_files.write_rows(frame, arrays, file, progress)


def write_frame(
    frame: pd.DataFrame,
    kind: str,
    path: Any,
    progress: Progress = lambda stage, found: None,
    inputs: Sequence[str] = (),
) -> None:
    """Write in the format that ``path`` asks for. A workbook names the ``inputs``, if any."""
    form = file_kind(path)
    if form == "workbook":
        check_fits_a_sheet(len(frame))
        if not LIST_COLUMNS[kind]:
            write_workbook(frame, kind, path)
            return
        rules = parse_result(frame)
        table = table_with_base_rates(rules)
        about = {
            "The data": _origin(rules, inputs),
            "The columns": column_meanings(table, rules.is_by_group),
        }
        write_workbook(table, kind, path, about)
        return
    if form == "csv":
        with (
            atomic_write(path, "csv") as temporary,
            temporary.open("w", encoding="utf-8", newline="") as file,
        ):
            write_csv(frame, kind, file, progress)
        return
    itemsets = {name: itemsets_of(frame[name]) for name in LIST_COLUMNS[kind]}
    parquet.write_frame(frame, itemsets, kind, path)


def _origin(rules: RuleSet, inputs: Sequence[str]) -> dict[str, str]:
    """Say what data a result is from, as far as that is known."""
    facts = {"file": ", ".join(Path(x).absolute().name for x in inputs)} if inputs else {}
    if rules.n_transactions:
        facts["transactions"] = f"{rules.n_transactions:,}"
    if rules.metadata:
        items = rules.metadata.items
        labels, columns = items.labels, dict.fromkeys(items.columns.values())
        facts["items"] = f"such as {preview_labels(labels)}"
        facts |= {"columns": preview_labels(columns, 50)} if columns else {}
    return facts or {"source": "It was not recorded with this result."}


def _read(location: Any, kind: str, arrow: bool) -> pd.DataFrame:
    path, names = existing_file(location), LIST_COLUMNS[kind]
    if is_workbook(path):
        raise InvalidInputError(
            f"'{path}' is a workbook, which is for people and is not read back. Save {kind} that "
            "you want to load again as .parquet or .csv."
        )
    if csv_files.is_csv(path):
        frame, lists = csv_files.parse_rows(*_cells(path, names[0]), names, path)
        parsed = {x: itemsets_of(pd.Series(lists[x], dtype=object, name=x)) for x in lists}
    else:
        frame, parsed = parquet.read_frame(path, names)
    if len(parsed) < len(names) or (kind == "itemsets" and "support" not in frame):
        raise InvalidInputError(
            f"'{path}' holds no {kind}: its columns are {preview_labels(frame) or 'none'}. Use "
            "`read_transactions` for data, `read_itemsets` for itemsets and `read_rules` for rules."
        )
    metadata = Metadata.from_attrs(frame.attrs)
    for name, itemsets in parsed.items():
        values = pandas_column(itemsets, metadata, arrow)
        frame[name] = pd.Series(values, frame.index, values.dtype)
    return frame


def _cells(path: Path, heading: str) -> tuple[list[str], list[list[str]], list[int]]:
    """Return a CSV file's header, the first row that has ``heading``; its rows; and their lines."""
    file = TextFile(path, encoding=None)
    grid = Delimited(file, sep=None).whole()
    rows = [grid.row(row) for row in range(len(grid))]
    start = next((i for i, row in enumerate(rows) if heading in map(str.casefold, row)), 0)
    header, rows = (rows[start], rows[start + 1 :]) if rows else ([], [])
    too_long = grid.lengths[start + 1 :] > len(header)
    if too_long.any():
        row = start + 1 + int(too_long.argmax())
        raise InvalidInputError(
            f"There are more cells on {grid.place(row)} than the header names. If the file holds "
            "transactions, use `read_transactions`; otherwise write it again."
        )
    lines = grid.lines.tolist()[start:]
    # The grid trims every cell, which suits transactions but would merge "York" and "York ".
    with io.TextIOWrapper(open_bytes(path), file.encoding, newline="") as text:
        unmarked = (line.removeprefix("\ufeff") for line in text)
        csv_files.restore_spaces(header, rows, lines, unmarked, grid.sep)
    return header, rows, lines[1:]
