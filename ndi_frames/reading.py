"""Reading transactions from files."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from os import PathLike
from typing import Any
from unicodedata import normalize

from .common.labels import preview_labels
from .common.messages import warn
from .common.paths import existing_path
from .sources.arrow_layouts import source_in_layout
from .sources.files import is_columnar, tables_of_path
from .sources.options import Options
from .sources.source import Details, Tally
from .sources.text.grid import read_grid
from .sources.text.layouts import source_of_grid
from .sources.transactions import Transactions


def read_transactions(
    path: str | PathLike[str],
    layout: str = "auto",
    *,
    transaction: str | int | None = None,
    item: str | int | None = None,
    columns: Any = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    bins: Any = None,
) -> Transactions:
    """Read delimited text, or Parquet or Arrow IPC files, which may be larger than memory.

    What is left as None is detected. Where the file does not settle it, the error names the
    argument that does.

    Parameters
    ----------
    path
        A file, plain or gzipped, or a folder of Parquet files.
    layout
        ``"onehot"`` (a true-or-false column per item), ``"baskets"`` (items along each row, or a
        list column), ``"long"`` (a row per transaction and item), ``"table"`` (a column per
        attribute, giving items "column=value") or ``"auto"``.
    transaction, item
        The two columns of a long table, by name or position. In other layouts ``transaction``
        is an id column to skip, and ``item`` picks a list column.
    columns
        The columns to take items from, by name or position.
    sep, header, encoding
        For text: the separator, whether there is a header, and the character encoding.
    bins
        Cut a table's numeric columns into intervals, as in `Transactions.from_table`.

    Returns
    -------
    Transactions
        Ready for `ndi` and every other function that takes data.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("baskets.csv").write_text("tea,milk\\ntea\\nmilk,tea,007\\n")
    >>> read_transactions("baskets.csv").items
    ['007', 'milk', 'tea']
    """
    options = Options(
        layout, transaction=transaction, item=item, columns=columns, header=header, bins=bins
    )
    path, details = existing_path(path), Details()
    if is_columnar(path):
        source = source_in_layout(tables_of_path(path), options, details)
    else:
        source = source_of_grid(read_grid(path, sep, encoding), options, details)
    _warn_of_lookalikes(source.tally.labels)
    _warn_of_whole_baskets(source.tally)
    return Transactions(source, details)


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
    listy = [x for x in tally.labels if isinstance(x, str) and re.search("[,;|]", x)]
    if 2 * len(listy) > len(tally.labels):
        warn(
            f"No transaction has two items, and items like {preview_labels(listy, limit=2)} look "
            "like whole "
            'baskets. If they are, split them: `Transactions.from_baskets(column.str.split(","))`.'
        )
