"""`Transactions`: data that is not one-hot, ready to mine."""

from collections.abc import Hashable
from functools import cached_property, partial
from typing import Any

import pandas as pd
import pyarrow as pa

from ..common.labels import as_items, type_name
from ..common.sparse_flags import sparse_frame
from ..errors import InvalidInputError
from .blocks import stacked
from .cells import cell_rules
from .column_names import long_columns, positions_of
from .dask_source import DaskSource, baskets_of_partition, is_dask, long_partitions
from .layouts.arrow_layouts import long_source, source_in_layout
from .layouts.attributes import AttributePart, attribute_source
from .layouts.baskets import block_of_baskets, code_column
from .layouts.frames import baskets_of
from .layouts.grouping import block_of_long, check_ids
from .options import Options
from .readers.arrow import Tables, is_arrow, tables_of
from .source import Details, MemorySource, Source, Tally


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
            if hasattr(baskets, "columns") or hasattr(baskets, "schema"):
                options = Options("baskets", rules=rules)
                return cls(source_in_layout(tables_of(baskets), options, Details()))
            baskets = pa.chunked_array(baskets)
        return cls(MemorySource(block_of_baskets(baskets, rules)))

    @classmethod
    def from_long(cls, frame: Any, transaction: Any, item: Hashable) -> "Transactions":
        """Read a row per transaction and item, as in a table of order lines.

        Parameters
        ----------
        frame
            A pandas frame, a Dask frame or Arrow data.
        transaction, item
            The columns, by name or position. ``transaction`` may be a list of columns, such as
            a customer and a date, that identify a transaction together.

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
        if is_dask(frame):
            return cls(long_partitions(frame, transaction, item))
        if not isinstance(frame, pd.DataFrame):
            return cls(
                long_source(_tables(frame), Options(transaction=transaction, item=item), Details())
            )
        named = [*as_items(transaction, [*frame, *frame.index.names]), item]
        if levels := [x for x in frame.index.names if x is not None and x in named]:
            frame = frame.reset_index([x for x in levels if x not in frame.columns])
        key_positions, position = long_columns(transaction, item, list(frame))
        keys = [frame.iloc[:, i] for i in key_positions]
        for key in keys:
            check_ids(key, key.name)
        items = code_column(frame.iloc[:, position])
        return cls(MemorySource(block_of_long(keys, [key.name for key in keys], items)))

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
        details = Details()
        if not isinstance(frame, pd.DataFrame):
            options = Options("table", columns=columns, bins=bins)
            return cls(source_in_layout(_tables(frame), options, details), details)
        chosen = (frame.iloc[:, i] for i in positions_of(columns, list(frame)))
        part = AttributePart([(x.name, code_column(x)) for x in chosen], len(frame), frame.index)
        return cls(attribute_source(part, bins, details), details)

    @property
    def items(self) -> list[Hashable]:
        """The labels: sorted, or in column order if the data was one-hot."""
        return list(self.tally.labels)

    @cached_property
    def ids(self) -> "pd.Index[Any]":
        """A long table's ids in order of appearance, a frame's index, or else positions."""
        return stacked(self.source.blocks(), [])[1]

    @property
    def bins(self) -> dict[Hashable, list[Any]]:
        """The edges that each column was cut at. Pass it as ``bins`` to cut other data alike."""
        return {column: list(edges) for column, edges in self._details.bins.items()}

    @cached_property
    def tally(self) -> Tally:
        """The labels and their counts, for the rest of the package."""
        try:
            return self.source.tally
        finally:
            self.source.release()

    def __len__(self) -> int:
        return self.tally.n_transactions

    def __repr__(self) -> str:
        size = f"{len(self):,} transactions, {len(self.items):,} items"
        return f"<Transactions: {'; '.join([size, *self._details.remarks()])}>"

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
        matrix, _ = stacked(self.source.blocks(), labels)
        columns = pd.Index(labels, tupleize_cols=False)
        if not sparse:
            return pd.DataFrame(matrix.toarray(), columns=columns, copy=False)
        return sparse_frame(matrix, columns)


def _tables(frame: Any) -> Tables:
    if not is_arrow(frame):
        raise InvalidInputError(
            f"`frame` must be a pandas frame or Arrow data. Got a {type_name(frame)}. "
            "For a file, use `read_transactions`."
        )
    return tables_of(frame)
