"""`Transactions`: data that is not one-hot, ready to mine."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..common.labels import preview_labels, type_name
from ..common.messages import warn
from ..common.sparse_flags import sparse_frame
from ..errors import InvalidInputError
from .blocks import Block, columns_of_matrix, stack_blocks
from .cells import CellRules, cell_rules
from .column_names import named_in, positions_of
from .dask_source import DaskSource, is_dask, long_partitions
from .layouts.attributes import table_source
from .layouts.baskets import block_of_baskets, list_source
from .layouts.frames import baskets_of, baskets_of_partition, list_column
from .layouts.long import long_source
from .layouts.non_items import id_columns
from .options import Details, Options
from .readers.arrow import is_arrow, table_of_arrow
from .source import MemorySource, Source, Tally, Without
from .table import Table


class Transactions:
    """Transactions, stored sparsely or left in their files, for `ndi` and `frequent_itemsets`.

    Make them with `from_baskets`, `from_long`, `from_table` or `read_transactions`. An item that
    is repeated in a transaction counts once, and a missing value is no item.

    Examples
    --------
    >>> transactions = Transactions.from_baskets([["tea", "milk"], ["tea"], []])
    >>> len(transactions), transactions.items
    (3, ['milk', 'tea'])
    >>> transactions.to_frame()
        milk    tea
    0   True   True
    1  False   True
    2  False  False
    """

    def __init__(self, source: Source, details: Details | None = None) -> None:
        if not hasattr(source, "counter"):
            raise InvalidInputError(
                "This is no source of transactions. Make them with `Transactions.from_baskets`, "
                "`from_long` or `from_table`."
            )
        self.source = source
        self._details = details or Details()

    @classmethod
    def from_baskets(
        cls, baskets: Any, *, sep: str | None = None, na_values: Any = None
    ) -> "Transactions":
        """Read a collection of items per transaction.

        Parameters
        ----------
        baskets
            An iterable of iterables, a Series of lists or an Arrow list array. A basket may also
            be text that holds a Python or JSON list.
        sep
            Split baskets that are text at this, and trim the items.
        na_values
            What stands for no item, such as the padding ``"nan"``.

        Returns
        -------
        Transactions
            Ready to mine.

        Examples
        --------
        >>> Transactions.from_baskets(["tea, milk", "tea, -"], sep=",", na_values="-").items
        ['milk', 'tea']
        """
        rules = cell_rules(sep, na_values, "sep")
        if is_dask(baskets):
            return cls(DaskSource(baskets, partial(baskets_of_partition, rules=rules)))
        if isinstance(baskets, pd.DataFrame):
            baskets = baskets_of(baskets)
        elif is_arrow(baskets) and not isinstance(baskets, pd.Series):
            # A lazy Polars frame warns when it is asked for the other two.
            if any(hasattr(baskets, x) for x in ("collect_schema", "columns", "schema")):
                return cls(_basket_column(table_of_arrow(baskets), rules))
            baskets = pa.chunked_array(baskets)
        return cls(MemorySource(block_of_baskets(baskets, rules)))

    @classmethod
    def from_long(
        cls,
        frame: Any,
        transaction: Any,
        item: Hashable,
        *,
        attributes: Any = None,
        categories: Any = None,
        quantity: Hashable = None,
    ) -> "Transactions":
        """Read a row per transaction and item, as in a table of order lines.

        Parameters
        ----------
        frame
            A pandas frame, a Dask frame or Arrow data.
        transaction, item
            The columns, by name or position. ``transaction`` may be a list of columns, such as
            a customer and a date, that identify a transaction together.
        attributes
            Columns that describe the whole transaction. They give items like ``store=Leeds``.
        categories
            Columns that describe the line's item. They give items like ``aisle=dairy``, which
            `top_rules` never puts in one rule with that item.
        quantity
            A column of numbers. A line with 0 or less is no purchase.

        Returns
        -------
        Transactions
            Ready to mine.

        Examples
        --------
        >>> lines = pd.DataFrame({"order": [7, 7, 8], "product": ["tea", "milk", "tea"]})
        >>> Transactions.from_long(lines, "order", "product")
        <Transactions: 2 transactions, 2 items>
        """
        described = {"attributes": attributes, "categories": categories, "quantity": quantity}
        options = Options(transaction=transaction, item=item, **described)
        if isinstance(frame, pd.DataFrame) or is_dask(frame):
            index = frame.index.names if isinstance(frame, pd.DataFrame) else [frame.index.name]
            known = [*frame.columns, *index]
            named = named_in(transaction, [item], attributes, categories, known=known)
            if levels := [
                x for x in index if x is not None and x in named and x not in frame.columns
            ]:
                frame = frame.reset_index() if is_dask(frame) else frame.reset_index(levels)
        return cls(
            long_partitions(frame, options)
            if is_dask(frame)
            else long_source(_table(frame), options)
        )

    @classmethod
    def from_table(cls, frame: Any, columns: Any = None, *, bins: Any = None) -> "Transactions":
        """Read a column per attribute, as in a survey: each cell gives the item "column=value".

        Parameters
        ----------
        frame
            A pandas frame or Arrow data.
        columns
            The columns to use, by name or position. None is all of them.
        bins
            Cut numbers into intervals, which gives items like ``28<=age<37``. A number makes that
            many equally frequent ones in every numeric column with more distinct values. A mapping
            gives some columns a number or a list of inner edges each.

        Returns
        -------
        Transactions
            Ready to mine.

        Examples
        --------
        >>> survey = pd.DataFrame({"pet": ["cat", "dog"], "car": ["yes", None]})
        >>> Transactions.from_table(survey).items
        ['car=yes', 'pet=cat', 'pet=dog']
        """
        table, options = _table(frame), Options("table", bins=bins)
        chosen = table.visible if columns is None else positions_of(columns, table.names, "columns")
        roles = id_columns(table, chosen, Options("baskets"))
        found = cls(table_source(table, chosen, [], options))
        if roles and len(found) > 1:
            warn(
                f"The column {preview_labels(table.names[i] for i in roles)} looks like an id, "
                "which is of no use in a rule. Leave it out with `columns`, or with `drop`."
            )
        return found

    @property
    def items(self) -> list[Hashable]:
        """The labels: sorted, or in column order if the data was one-hot."""
        return list(self.tally.labels)

    @cached_property
    def ids(self) -> "pd.Index[Any]":
        """A long table's ids in order of appearance, a frame's index, or else positions."""
        return stack_blocks(self.source.blocks(), [])[1]

    @property
    def bins(self) -> dict[Hashable, list[Any]]:
        """The edges that each column was cut at. Pass it as ``bins`` to cut other data alike."""
        return {column: list(edges) for column, edges in self.tally.facts.bins.items()}

    @cached_property
    def tally(self) -> Tally:
        """The labels and their counts, for the rest of the package."""
        try:
            return self.source.tally
        finally:
            self.source.release()

    @property
    def remarks(self) -> list[str]:
        """How the data was read, and what was left out, for the rest of the package."""
        return self._details.remarks(self.tally.facts.n_without_purchase)

    def __len__(self) -> int:
        return self.tally.n_transactions

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of transactions and of items."""
        return len(self), len(self.tally.labels)

    def __getitem__(self, rows: Any) -> "Transactions":
        """Bring some transactions into memory, by position, as scikit-learn's searches do."""
        rows = rows[0] if isinstance(rows, tuple) and rows[1:] == (...,) else rows
        are_positions = np.ndim(rows) == 1 and np.asarray(rows).dtype.kind in "iub"
        if not (isinstance(rows, slice) or are_positions):
            raise TypeError(
                "Transactions take a slice, a list of positions or a mask. For single rows and "
                "columns, use `to_frame(sparse=True)`."
            )
        tally, places = self.tally, np.arange(len(self))[rows]
        matrix, ids = stack_blocks(self.source.blocks(), tally.labels)
        columns = columns_of_matrix(matrix.tocsr()[places].tocsc())
        block = Block(tally.labels, len(places), [columns], tally.positional).with_ids(ids[places])
        block.facts = tally.facts
        return Transactions(MemorySource(block), self._details)

    def __repr__(self) -> str:
        size = f"{len(self):,} transactions, {len(self.items):,} items"
        return f"<Transactions: {'; '.join([size, *self.remarks])}>"

    def drop(self, items: Any) -> "Transactions":
        """Leave out some items, such as a carrier bag. No data is copied.

        Parameters
        ----------
        items
            A label, a column's name, a compiled regular expression or a function; or several.

        Returns
        -------
        Transactions
            The same transactions, even those that are now empty.
        """
        known = self.tally.facts.items(self.tally.labels)
        dropped = np.flatnonzero(known.required([] if items is None else items, "items"))
        return Transactions(Without(self.source, self.tally, dropped), self._details)

    def to_frame(self, sparse: bool = False) -> pd.DataFrame:
        """Make the one-hot frame.

        Parameters
        ----------
        sparse
            Give sparse columns. A dense frame takes a byte per transaction and item.

        Returns
        -------
        DataFrame
            A row per transaction, and a column of booleans per item.
        """
        labels = self.items
        matrix, _ = stack_blocks(self.source.blocks(), labels)
        columns = pd.Index(labels, tupleize_cols=False)
        if not sparse:
            return pd.DataFrame(matrix.toarray(), columns=columns, copy=False)
        return sparse_frame(matrix, columns)


def _table(frame: Any) -> Table:
    if isinstance(frame, pd.DataFrame):
        return Table.of_frame(frame)
    if not is_arrow(frame):
        raise InvalidInputError(
            f"`frame` must be a pandas frame or Arrow data. Got a {type_name(frame)}. "
            "For a file, use `read_transactions`."
        )
    return table_of_arrow(frame)


def _basket_column(table: Table, rules: CellRules) -> Source:
    position = table.visible[0] if len(table.visible) == 1 else list_column(table, table.visible)
    if position is None:
        raise InvalidInputError(f"{table.name} has no list column. Pass the column of baskets.")
    return list_source(replace(table, lists=frozenset([position])), position, [], rules)
