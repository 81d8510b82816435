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
    """Read transactions from a file, such as a CSV file, a workbook or a Parquet file.

    The formats are delimited text, JSON, JSON Lines, ARFF, SPMF, Parquet, Arrow IPC and, with the
    ``excel`` extra, the workbooks .xlsx, .xlsm, .xlsb, .xls and .ods. Parquet files, Arrow files
    and order lines in delimited text may be larger than memory.

    Start with the path alone. The format, the layout, the separator, the header and the encoding
    are detected. Where the file does not settle one of them, the error names the argument to pass.

    Parameters
    ----------
    path : str or path-like
        A local file, or a folder of Parquet or Arrow files. Any file but a workbook may be gzipped.
    layout : {"auto", "onehot", "quantities", "baskets", "long", "table"}, default="auto"
        The way in which the file holds its transactions.

        - ``"onehot"``: a row per transaction and a column per item, with true or false in it.
        - ``"quantities"``: the same with numbers, where any number above 0 is true.
        - ``"baskets"``: a row per transaction, with its items side by side, or as a list in one
          cell.
        - ``"long"``: order lines, which have a row per transaction and item.
        - ``"table"``: an ordinary table. Each cell gives an item such as ``plan=monthly``.
        - ``"auto"``: detect it. This never chooses ``"quantities"``.
    transaction : str, int, list or None, default=None
        The column that holds the transaction's id, by name or position. A list names columns that
        identify a transaction together, such as a customer and a date. These columns give no
        items. None detects the column, if there is one.
    item : str, int or None, default=None
        The column that holds the item of each order line, or the whole of each basket, by name or
        position. None detects the column, if there is one.
    columns : str, int, list or None, default=None
        The columns to take items from, by name or position. None takes all but those that hold
        ids, row numbers or the like. Order lines take ``item`` instead.
    sep : str or None, default=None
        The character between the cells of delimited text. ``"tab"`` and ``"space"`` work too.
        None chooses among tab, semicolon, pipe, comma and space.
    header : bool or None, default=None
        Whether delimited text or a sheet has a row of column names. None detects it.
    encoding : str or None, default=None
        The character encoding of a text file, such as ``"cp1251"``. None chooses among UTF-8,
        UTF-16, UTF-32 and Windows-1252.
    item_sep : str or None, default=None
        The text between the items within one cell, such as ``"|"`` for ``tea|milk``. Lists that
        are written as in Python or JSON are split without it.
    na_values : scalar, list or None, default=None
        Values that stand for no item, such as ``["NA", "?"]``. A blank cell is never an item.
    bins : int, dict or None, default=None
        Read the file as a table, and cut its columns of numbers into intervals, which gives items
        such as ``28<=age<37``. Pass the number of intervals, or a dict that gives some columns a
        number or a list of edges, as in `Transactions.from_table`. None cuts no column.
    sheet : str, int or None, default=None
        The sheet of a workbook, by name or position. None is the first visible one that has cells.
    attributes : str, int, list or None, default=None
        Columns of order lines that describe the whole transaction. They give items such as
        ``store=York``.
    categories : str, int, list or None, default=None
        Columns of order lines that describe the line's item. They give items such as
        ``aisle=drinks``.
    quantity : str, int or None, default=None
        A column of order lines that holds a number. A line with 0 or less is no purchase.

    Returns
    -------
    Transactions
        The data, ready for `ndi` and every other function that takes data. Print it to see what
        was detected, and what was left out. Labels from delimited text and from workbooks are
        strings, so ``007`` keeps its zeros.

    Raises
    ------
    InvalidInputError
        If the file is missing, empty, damaged or in another format; if it does not settle an
        argument that was left open; if the arguments do not fit the file or each other; if it
        would unpack to more than a limit allows; or if it is a workbook, and the ``excel`` extra
        is not installed.

    Warns
    -----
    NDIWarning
        If the file may be meant otherwise than it was read. For example, some items differ only
        by letter case, the items look like whole baskets, the text seems to be in another
        encoding, or a workbook has further sheets, or cells with errors.

    See Also
    --------
    Transactions.from_long : Take order lines from a frame.
    Transactions.from_baskets : Take baskets from lists.
    Transactions.from_table : Take an ordinary table from a frame.
    read_itemsets : Load itemsets that were saved.
    read_rules : Load rules that were saved.

    Examples
    --------
    A file with a basket on each line:

    >>> from pathlib import Path
    >>> from ndi_frames import read_transactions
    >>> _ = Path("baskets.csv").write_text("tea,milk\\ntea\\nmilk,tea,007\\n")
    >>> read_transactions("baskets.csv").items
    ['007', 'milk', 'tea']

    Order lines are recognised by the names of their columns. The result says how it was read:

    >>> _ = Path("orders.csv").write_text("Order;Product\\n1;tea\\n1;milk\\n2;tea\\n")
    >>> read_transactions("orders.csv")
    <Transactions: 2 transactions, 2 items; read with layout='long', transaction='Order',
    item='Product', sep=';', header=True, encoding='utf-8'>

    An ordinary table, with its ages cut at 30:

    >>> _ = Path("members.csv").write_text("age,plan\\n25,monthly\\n41,yearly\\n37,monthly\\n")
    >>> read_transactions("members.csv", bins={"age": [30]}).items
    ['age<30', 'age>=30', 'plan=monthly', 'plan=yearly']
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
    details = Details()
    source = source_of(
        read_file(existing_path(path), sep, encoding, rules.sep, sheet, details), options, details
    )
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
    details = Details()
    rules = cell_rules(None, na_values, "item_sep")
    cells = read_file(existing_path(path), sep, encoding, None, sheet, details)
    table = raw_table_of(cells, header, details)
    names = [table.names[position] for position in table.visible]
    columns = [table.series(position).reset_index(drop=True) for position in table.visible]
    if rules.na_values:
        columns = [_with_missing_values(column, rules.na_values) for column in columns]
    return pd.concat(columns, axis=1).set_axis(names, axis=1)


def _with_missing_values(column: pd.Series, na_values: Sequence[Hashable]) -> pd.Series:
    """Empty the cells that hold one of ``na_values``. A number and its text count as the same."""
    spellings = [*na_values, *map(str, na_values)]
    return column.mask(column.isin(spellings) | column.astype(str).isin(spellings))


def _warn_of_lookalikes(labels: Sequence[Hashable]) -> None:
    """Warn of items such as "Tea" and "tea", which are probably meant to be one."""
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
    """Warn if each transaction is a single item such as "tea|milk", which was not split."""
    has_larger_transactions = tally.item_counts.sum() > tally.n_transactions
    if tally.positional or has_larger_transactions:
        return
    texts = [label for label in tally.labels if isinstance(label, str)]
    sep = likely_separator(texts)
    unsplit = [text for text in texts if sep and sep in text]
    if 2 * len(unsplit) > len(tally.labels):
        warn(
            f"No transaction has two items, and items like {preview_labels(unsplit, limit=2)} look "
            f"like whole baskets. If they are, split them with `item_sep={sep!r}`."
        )
