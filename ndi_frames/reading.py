"""Reading transactions from files."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from os import PathLike
from typing import Any
from unicodedata import normalize

import pandas as pd

from .common.labels import preview_labels
from .common.messages import warn
from .common.paths import existing_path
from .sources.cells import cell_rules, likely_separator
from .sources.layouts.choosing import raw_table_of, source_of
from .sources.options import Details, Options
from .sources.readers.formats import read_file
from .sources.source import Tally
from .sources.transactions import Transactions


def read_transactions(
    path: str | PathLike[str],
    layout: str = "auto",
    *,
    transaction: Any = None,
    item: str | int | None = None,
    columns: Any = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    item_sep: str | None = None,
    na_values: Any = None,
    bins: Any = None,
    sheet: str | int | None = None,
    attributes: Any = None,
    categories: Any = None,
    quantity: str | int | None = None,
) -> Transactions:
    """Read delimited text, JSON, ARFF, SPMF, a workbook, or Parquet or Arrow IPC files.

    What is left as None is detected. Where the file does not settle it, the error names the
    argument that does. Parquet, Arrow and long tables in text may be larger than memory.

    Parameters
    ----------
    path
        A file, plain or gzipped, or a folder of Parquet files.
    layout
        ``"onehot"`` (a true-or-false column per item), ``"baskets"`` (items along each row, or a
        list column), ``"long"`` (a row per transaction and item), ``"table"`` (a column per
        attribute, giving items "column=value"), ``"quantities"`` (one-hot, where any number above
        0 is true) or ``"auto"``.
    transaction, item
        The columns of a long table, by name or position; ``transaction`` may be a list of them. In
        other layouts ``transaction`` is an id column to skip, and ``item`` picks a column of lists.
    columns
        The columns to take items from, by name or position.
    sep, header, encoding
        For text: the separator, whether there is a header, and the character encoding.
    item_sep
        Split the cells of the ``item`` column at this. Python and JSON lists need no `item_sep`.
    na_values
        What stands for no item, such as ``["NA", "?"]``.
    bins
        Cut a table's numeric columns into intervals, as in `Transactions.from_table`.
    sheet
        A workbook's sheet, by name or position. None is the first that has cells.
    attributes, categories, quantity
        Further columns of order lines, as in `Transactions.from_long`.

    Returns
    -------
    Transactions
        Ready for `ndi` and every other function that takes data. Its ``repr`` says what was
        detected, and what was left out.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("baskets.csv").write_text("tea,milk\\ntea\\nmilk,tea,007\\n")
    >>> read_transactions("baskets.csv").items
    ['007', 'milk', 'tea']
    """
    rules = cell_rules(item_sep, na_values, "item_sep")
    options = Options(
        layout,
        transaction=transaction,
        item=item,
        columns=columns,
        header=header,
        bins=bins,
        attributes=attributes,
        categories=categories,
        quantity=quantity,
        rules=rules,
    )
    path, details = existing_path(path), Details()
    source = source_of(read_file(path, sep, encoding, rules.sep, sheet, details), options, details)
    _warn_of_lookalikes(source.tally.labels)
    _warn_of_whole_baskets(source.tally)
    return Transactions(source, details)


def read_table(
    path: str | PathLike[str],
    *,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    na_values: Any = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read a file as a raw table, for the command line. Cells that came as text stay text."""
    details, rules = Details(), cell_rules(None, na_values, "item_sep")
    found = read_file(existing_path(path), sep, encoding, None, sheet, details)
    table = raw_table_of(found, header, details)
    columns = [table.series(position).reset_index(drop=True) for position in table.visible]
    if rules.na_values:
        absent = [*rules.na_values, *map(str, rules.na_values)]
        columns = [x.mask(x.isin(absent) | x.astype(str).isin(absent)) for x in columns]
    return pd.concat(columns, axis=1).set_axis([table.names[i] for i in table.visible], axis=1)


def _warn_of_lookalikes(labels: Sequence[Hashable]) -> None:
    spellings = defaultdict(list)
    for label in labels:
        if isinstance(label, str):
            spellings[normalize("NFKC", label).casefold()].append(label)
    alike = [label for group in spellings.values() if len(group) > 1 for label in group]
    if alike:
        warn(
            f"{len(alike)} items differ only by letter case or Unicode form, and are kept apart: "
            f"{preview_labels(alike, limit=6)}. To count them together, spell them alike in the "
            "file."
        )


def _warn_of_whole_baskets(tally: Tally) -> None:
    if tally.positional or tally.item_counts.sum() > tally.n_transactions:
        return
    texts = [label for label in tally.labels if isinstance(label, str)]
    sep = likely_separator(texts)
    listy = [text for text in texts if sep and sep in text]
    if 2 * len(listy) > len(tally.labels):
        warn(
            f"No transaction has two items, and items like {preview_labels(listy, limit=2)} look "
            f"like whole baskets. If they are, split them with `item_sep={sep!r}`."
        )
