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
from .results.itemset_matrix import ItemsetMatrix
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
    """Save a frame of itemsets as Parquet, as CSV or as an Excel workbook.

    Choose Parquet for a summary, because it keeps what `derive_all` needs.

    Parameters
    ----------
    frame : pandas.DataFrame
        Itemsets from this package or from mlxtend: the columns ``support`` and ``itemsets``, and
        any others.
    path : str or path-like
        The file to write. The end of its name chooses the format:

        - ``.csv`` gives CSV, with each set of items as a JSON array. It keeps neither ``attrs`` nor
          the row index.
        - ``.xlsx`` gives a workbook for people, with the table of `readable` and a sheet that
          explains it. It needs the ``excel`` extra, and `read_itemsets` does not read it.
        - ``.parquet`` gives Parquet, which keeps everything and opens in pandas, Polars and DuckDB.
          So does any other name, except a few like ``.json`` and ``.tsv``, which are refused.

        An earlier file is replaced only if it is empty or of the same kind. If writing fails, it
        stays whole.

    Raises
    ------
    InvalidSummaryError
        If ``frame`` lacks one of its two columns, or a cell that should hold items does not.
    InvalidInputError
        If ``path`` cannot be written or holds another kind of file; if the format cannot hold a
        label, a column, the ``attrs`` or so many rows; or if a workbook needs the ``excel`` extra.

    Warns
    -----
    NDIWarning
        If Parquet is written under a name that suggests another format, such as ``.txt``.

    See Also
    --------
    read_itemsets : Load the itemsets again.
    write_rules : Save rules.
    derive_to_parquet : Write all frequent itemsets without making a frame of them.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import ndi, read_itemsets, write_itemsets
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})
    >>> summary = ndi(df, min_support=0.25, use_colnames=True)
    >>> write_itemsets(summary, "summary.parquet")
    >>> read_itemsets("summary.parquet").equals(summary)
    True
    """
    check_columns(frame, "support", "itemsets")
    write_frame(frame, "itemsets", path)


def read_itemsets(path: str | PathLike[str], dtype_backend: str | None = None) -> pd.DataFrame:
    """Load the itemsets that `write_itemsets` or `derive_to_parquet` saved.

    Parameters
    ----------
    path : str or path-like
        The file. It is read as CSV if its name ends in ``.csv``, and otherwise as Parquet.
    dtype_backend : {"pyarrow"} or None, default=None
        None gives each itemset as a frozenset. ``"pyarrow"`` gives a column of Arrow lists, which
        is faster to make and smaller, but needs labels that are all of one type.

    Returns
    -------
    pandas.DataFrame
        The columns ``support`` and ``itemsets``, and any others that were saved. From Parquet it
        has its ``attrs`` again. CSV does not keep those, so `derive_all` then needs
        ``n_transactions`` and ``min_support``.

    Raises
    ------
    InvalidInputError
        If the file does not exist, is damaged, is a workbook, holds no itemsets, or has a newer
        format than this release reads.
    InvalidSummaryError
        If a set of items is missing in a Parquet file, or the ``attrs`` in it are damaged.

    See Also
    --------
    write_itemsets : Save itemsets.
    read_rules : Load rules.
    read_transactions : Load data to mine.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import derive_all, ndi, read_itemsets, write_itemsets
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})
    >>> summary = ndi(df, min_support=0.25, use_colnames=True)
    >>> write_itemsets(summary, "summary.parquet")
    >>> len(derive_all(read_itemsets("summary.parquet")))
    7

    A summary from a CSV file has to be told how it was mined:

    >>> write_itemsets(summary, "summary.csv")
    >>> len(derive_all(read_itemsets("summary.csv"), min_support=0.25, n_transactions=4))
    7
    """
    return _read_result(path, "itemsets", wants_arrow(dtype_backend))


def write_rules(rules: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Save association rules as Parquet, as CSV or as an Excel workbook.

    Choose Parquet for a model's ``rules_``, because it keeps the ``attrs``, which hold the rest of
    the model.

    Parameters
    ----------
    rules : pandas.DataFrame
        Rules from this package or from mlxtend: the columns ``antecedents`` and ``consequents``,
        and any others.
    path : str or path-like
        The file to write. The end of its name chooses the format:

        - ``.csv`` gives CSV, with each set of items as a JSON array. It keeps neither ``attrs`` nor
          the row index.
        - ``.xlsx`` gives a workbook for people, with the table of `readable` and a sheet that
          explains it. It needs the ``excel`` extra, and `read_rules` does not read it.
        - ``.parquet`` gives Parquet, which keeps everything and opens in pandas, Polars and DuckDB.
          So does any other name, except a few like ``.json`` and ``.tsv``, which are refused.

        An earlier file is replaced only if it is empty or of the same kind. If writing fails, it
        stays whole.

    Raises
    ------
    InvalidSummaryError
        If ``rules`` lacks one of its two columns, or a cell that should hold items does not.
    InvalidInputError
        If ``path`` cannot be written or holds another kind of file; if the format cannot hold a
        label, a column, the ``attrs`` or so many rows; or if a workbook needs the ``excel`` extra.

    Warns
    -----
    NDIWarning
        If Parquet is written under a name that suggests another format, such as ``.txt``.

    See Also
    --------
    read_rules : Load the rules again.
    write_itemsets : Save itemsets.
    report : Show rules on a web page.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import read_rules, top_rules, write_rules
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0, 0] * 20, "milk": [1, 1, 1, 0, 0] * 20})
    >>> rules = top_rules(df)
    >>> write_rules(rules, "rules.parquet")
    >>> read_rules("rules.parquet").equals(rules)
    True
    """
    check_columns(rules, *LIST_COLUMNS["rules"])
    write_frame(rules, "rules", path)


def read_rules(path: str | PathLike[str]) -> pd.DataFrame:
    """Load the rules that `write_rules` saved.

    Parameters
    ----------
    path : str or path-like
        The file. It is read as CSV if its name ends in ``.csv``, and otherwise as Parquet.

    Returns
    -------
    pandas.DataFrame
        The rules, with frozensets in ``antecedents`` and ``consequents``, and the other columns
        that were saved. From Parquet they have their ``attrs`` again.

    Raises
    ------
    InvalidInputError
        If the file does not exist, is damaged, is a workbook, holds no rules, or has a newer
        format than this release reads.
    InvalidSummaryError
        If a set of items is missing in a Parquet file, or the ``attrs`` in it are damaged.

    See Also
    --------
    write_rules : Save rules.
    read_itemsets : Load itemsets.
    RuleClassifier.from_rules : Make a classifier again from its saved rules.
    Recommender.from_rules : Make a recommender again from its saved rules.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import read_rules, readable, top_rules, write_rules
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0, 0] * 20, "milk": [1, 1, 1, 0, 0] * 20})
    >>> write_rules(top_rules(df), "rules.csv")
    >>> readable(read_rules("rules.csv"))[["antecedents", "consequents", "confidence"]]
      antecedents consequents  confidence
    0         tea        milk         1.0
    """
    return _read_result(path, "rules", arrow=False)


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
    """Derive all frequent itemsets from a summary, and write them to Parquet as they come.

    Use it when the itemsets are too many for a frame. The file has what
    ``write_itemsets(derive_all(ndi_df), path)`` would write, but the whole result is never in
    memory at once, and no Python object is made per itemset.

    Parameters
    ----------
    ndi_df : pandas.DataFrame
        The summary that `ndi` returned, at any ``depth``, or all frequent itemsets as `derive_all`
        or `frequent_itemsets` returned them. Its rows may be in any order.
    path : str or path-like
        The Parquet file to write. An earlier file is replaced only if it is empty or is Parquet
        too. If writing fails, it stays whole.
    min_support : float or None, default=None
        The least share of the transactions that must hold an itemset. None is the threshold that
        the summary was mined with. A higher one narrows the result, and a lower one is refused.
    max_len : int or None, default=None
        The most items in an itemset. None is the ``max_len`` that the summary was mined with, which
        this cannot exceed.
    verbose : int, default=0
        If it is not 0, show progress on standard error.
    n_jobs : int, default=1
        The number of threads to work with; -1 is all cores. The result is the same.
    max_itemsets : int or None, default=1_000_000_000
        Raise `TooManyItemsetsError` if the file would have more rows. None lifts the limit.

    Returns
    -------
    int
        The number of itemsets that were written.

    Raises
    ------
    InvalidInputError
        If ``path`` names another format, cannot be written or holds another kind of file; if
        Parquet cannot hold the labels; or if an argument is out of range.
    InvalidSummaryError
        If ``ndi_df`` is not a whole summary, or was mined with a higher ``min_support`` or a lower
        ``max_len`` than is asked for.
    TooManyItemsetsError
        If there are more than ``max_itemsets`` itemsets, or deriving them outgrows memory.

    Warns
    -----
    NDIWarning
        If the name of the file suggests another format, such as ``.txt``.

    See Also
    --------
    derive_all : Derive the itemsets into a frame.
    read_itemsets : Load the file.
    ItemsetIndex.sizes : Count the itemsets before you write them.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import derive_to_parquet, ndi, read_itemsets, readable
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})
    >>> summary = ndi(df, min_support=0.25, use_colnames=True)
    >>> derive_to_parquet(summary, "frequent.parquet")
    7
    >>> readable(read_itemsets("frequent.parquet"))
               itemsets  count  support
    0               tea      2     0.50
    1              milk      3     0.75
    2             bread      3     0.75
    3         milk, tea      2     0.50
    4        bread, tea      1     0.25
    5       bread, milk      2     0.50
    6  bread, milk, tea      1     0.25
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
    arrays = {}
    for name in LIST_COLUMNS[kind]:
        ordered, _ = in_item_order(itemsets_of(frame[name]), metadata)
        arrays[name] = csv_files.json_arrays(ordered)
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
            "The data": _describe_origin(rules, inputs),
            "The columns": column_meanings(rules, table),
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


def _describe_origin(rules: RuleSet, inputs: Sequence[str]) -> dict[str, str]:
    """Say what data a result is from, as far as that is known."""
    facts = {}
    if inputs:
        facts["file"] = ", ".join(Path(path).absolute().name for path in inputs)
    if rules.n_transactions:
        facts["transactions"] = f"{rules.n_transactions:,}"
    if rules.metadata:
        items = rules.metadata.items
        facts["items"] = f"such as {preview_labels(items.labels)}"
        columns = dict.fromkeys(items.columns.values())
        if columns:
            facts["columns"] = preview_labels(columns, 50)
    return facts or {"source": "It was not recorded with this result."}


def _read_result(location: Any, kind: str, arrow: bool) -> pd.DataFrame:
    """Read a file of "itemsets" or of "rules", as ``kind`` says."""
    path = existing_file(location)
    names = LIST_COLUMNS[kind]
    if is_workbook(path):
        raise InvalidInputError(
            f"'{path}' is a workbook, which is for people and is not read back. Save {kind} that "
            "you want to load again as .parquet or .csv."
        )
    if csv_files.is_csv(path):
        frame, parsed = _read_csv_frame(path, names)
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


def _read_csv_frame(
    path: Path, list_names: Sequence[str]
) -> tuple[pd.DataFrame, dict[str, ItemsetMatrix]]:
    """Return a frame with placeholders in its columns of itemsets, and those columns parsed."""
    frame, lists = csv_files.parse_rows(*_read_csv_cells(path, list_names[0]), list_names, path)
    parsed = {
        name: itemsets_of(pd.Series(itemsets, dtype=object, name=name))
        for name, itemsets in lists.items()
    }
    return frame, parsed


def _read_csv_cells(path: Path, heading: str) -> tuple[list[str], list[list[str]], list[int]]:
    """Return a CSV file's header, the rows below it, and the line on which each of those starts.

    The header is the first row that has the cell ``heading``, in any case, or else the first row.
    """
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
        without_byte_order_mark = (line.removeprefix("\ufeff") for line in text)
        csv_files.restore_spaces(header, rows, lines, without_byte_order_mark, grid.sep)
    return header, rows, lines[1:]
