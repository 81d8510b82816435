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
    """Transactions that are ready to mine: baskets, order lines or the rows of a table.

    Make them with `Transactions.from_baskets`, `Transactions.from_long`,
    `Transactions.from_table` or `read_transactions`, and pass them to `ndi`, `frequent_itemsets`
    or any other function that takes data. They are stored compactly, or left in their files.

    An item that is repeated in a transaction counts once, and a missing value is no item.
    ``len(transactions)`` is their number. ``transactions[rows]`` brings some of them into memory,
    by a slice, a list of positions or a mask.

    Parameters
    ----------
    source : Source
        Where the data is held. It is internal: use one of the four functions above, and do not
        call the class itself.
    details : Details or None, default=None
        How a file was read, which is shown when the transactions are printed. It is internal too.

    Raises
    ------
    InvalidInputError
        If the class is called with data, such as a list or a frame.

    See Also
    --------
    read_transactions : Read transactions from a file.
    ndi : Mine the non-derivable frequent itemsets.

    Examples
    --------
    >>> from ndi_frames import Transactions
    >>> transactions = Transactions.from_baskets([["tea", "milk"], ["tea"], []])
    >>> len(transactions), transactions.items
    (3, ['milk', 'tea'])
    >>> transactions.to_frame()
        milk    tea
    0   True   True
    1  False   True
    2  False  False
    >>> transactions[:2]
    <Transactions: 2 transactions, 2 items>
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
        """Read baskets: a list of items for each transaction.

        Parameters
        ----------
        baskets : iterable of iterables, pandas.Series, pandas.DataFrame, Arrow data or Dask data
            A basket per transaction, such as ``[["tea", "milk"], ["tea"]]``. A frame must have one
            column of lists, or be one column of text. A basket may be text that holds a Python or
            JSON list, such as ``"['tea', 'milk']"``. A missing basket is an empty transaction.
        sep : str or None, default=None
            What stands between the items of a basket that is text, such as ``","``. Spaces around
            each item are removed. With None, text must hold a list.
        na_values : label, list of labels or None, default=None
            What stands for no item, such as the ``"nan"`` that fills short baskets up. None and
            NaN are never items.

        Returns
        -------
        Transactions
            A transaction per basket, in the same order.

        Raises
        ------
        InvalidInputError
            If a basket is no collection of items; if it is text that holds no list, and there is
            no ``sep``; if ``sep`` is empty or is not text; or if a frame has no column of baskets,
            or several columns of lists.

        Warns
        -----
        NDIWarning
            If a basket holds a word such as ``"nan"`` twice, which suggests that it is padding.

        See Also
        --------
        Transactions.from_long : Read a row per transaction and item.
        Transactions.from_table : Read a table, such as a survey.
        read_transactions : Read transactions from a file.

        Examples
        --------
        >>> from ndi_frames import Transactions
        >>> Transactions.from_baskets([["tea", "milk"], ["tea"]]).to_frame()
            milk   tea
        0   True  True
        1  False  True

        Baskets that are text, in which a dash stands for no item:

        >>> Transactions.from_baskets(["tea, milk", "tea, -"], sep=",", na_values="-").items
        ['milk', 'tea']
        """
        rules = cell_rules(sep, na_values, "sep")
        if is_dask(baskets):
            return cls(DaskSource(baskets, partial(baskets_of_partition, rules=rules)))
        if isinstance(baskets, pd.DataFrame):
            baskets = baskets_of(baskets)
        elif is_arrow(baskets) and not isinstance(baskets, pd.Series):
            # A table has one of these, and a lone column has none. `collect_schema` comes first,
            # as a lazy Polars frame warns when it is asked for the other two.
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
        """Read order lines: a row for each transaction and item.

        The lines of a transaction need not stand together.

        Parameters
        ----------
        frame : pandas.DataFrame, Dask frame or Arrow data
            The order lines. A named level of the row index can be used like a column.
        transaction : str, int or list of these
            The column that says which transaction a line belongs to, by name or position. Several
            columns, such as a customer and a date, may identify a transaction together.
        item : str or int
            The column that holds the items, by name or position.
        attributes : str, int, list of these or None, default=None
            Columns that describe the whole transaction. They give items like ``store=Leeds``.
        categories : str, int, list of these or None, default=None
            Columns that describe the line's item. They give items like ``aisle=dairy``, which
            `top_rules` never puts in one rule with that item.
        quantity : str, int or None, default=None
            A column of numbers. A line with 0 or less, such as a return, is left out, and so is a
            transaction that has no other lines. A line whose quantity is missing is kept.

        Returns
        -------
        Transactions
            A transaction per distinct id, in the order in which the ids first appear.

        Raises
        ------
        InvalidInputError
            If ``frame`` is no frame; if a column does not exist, or is named for two purposes; if
            a line has no transaction id; if an attribute has two values in one transaction; or if
            ``quantity`` holds anything but numbers.

        Warns
        -----
        NDIWarning
            If ``quantity`` is None, and a column with a name like ``qty`` has negative values.

        See Also
        --------
        Transactions.from_baskets : Read a list of items per transaction.
        Transactions.ids : The id of each transaction.
        read_transactions : Read transactions from a file.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import Transactions
        >>> lines = pd.DataFrame(
        ...     {
        ...         "order": [7, 7, 8],
        ...         "product": ["tea", "milk", "tea"],
        ...         "store": ["York", "York", "Leeds"],
        ...     }
        ... )
        >>> Transactions.from_long(lines, "order", "product")
        <Transactions: 2 transactions, 2 items>

        With the store as an item of each order:

        >>> Transactions.from_long(lines, "order", "product", attributes="store").to_frame()
            milk  store=Leeds  store=York   tea
        0   True        False        True  True
        1  False         True       False  True
        """
        options = Options(
            transaction=transaction,
            item=item,
            attributes=attributes,
            categories=categories,
            quantity=quantity,
        )
        if isinstance(frame, pd.DataFrame) or is_dask(frame):
            frame = _with_named_levels_as_columns(frame, options)
        if is_dask(frame):
            return cls(long_partitions(frame, options))
        return cls(long_source(_as_table(frame), options))

    @classmethod
    def from_table(cls, frame: Any, columns: Any = None, *, bins: Any = None) -> "Transactions":
        """Read a table, such as a survey, in which each cell gives an item like ``pet=cat``.

        Each row is a transaction. An empty cell gives no item.

        Parameters
        ----------
        frame : pandas.DataFrame or Arrow data
            The table.
        columns : str, int, list of these or None, default=None
            The columns to use, by name or position. None uses all of them.
        bins : int, dict or None, default=None
            Cut numbers into intervals, which gives items like ``28<=age<37``. A number, 2 or more,
            cuts each numeric column that has more distinct values than that into up to so many
            intervals, with about equally many rows in each. A dict cuts only the columns that it
            names, and gives each a number of intervals or a list of inner edges, as in
            ``{"age": [18, 65]}``. With None, each distinct number is an item.

        Returns
        -------
        Transactions
            A transaction per row, in the same order.

        Raises
        ------
        InvalidInputError
            If ``frame`` is no frame; if a column does not exist, or holds lists; if two columns
            give the same item; or if ``bins`` is below 2, has edges that do not rise, or names a
            column that does not hold numbers.

        Warns
        -----
        NDIWarning
            If a column looks like an id; if a column of mostly distinct numbers is not cut; or if
            numbers that are text cannot be cut, because their decimal mark is unclear.

        See Also
        --------
        Transactions.bins : The edges at which each column was cut.
        Transactions.from_long : Read a row per transaction and item.
        read_transactions : Read transactions from a file.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import Transactions
        >>> survey = pd.DataFrame({"pet": ["cat", "dog"], "car": ["yes", None], "age": [25, 70]})
        >>> Transactions.from_table(survey, ["pet", "car"]).items
        ['car=yes', 'pet=cat', 'pet=dog']
        >>> Transactions.from_table(survey, ["pet", "age"], bins={"age": [65]}).to_frame()
           age<65  age>=65  pet=cat  pet=dog
        0    True    False     True    False
        1   False     True    False     True
        """
        table, options = _as_table(frame), Options("table", bins=bins)
        chosen = table.visible if columns is None else positions_of(columns, table.names, "columns")
        # As for baskets, a column is taken for an id only by its name, and not for counting up.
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
        """The labels of the items, as a list.

        They are sorted, or in the order of the columns if the data was one-hot.

        See Also
        --------
        Transactions.drop : Leave out some items.

        Examples
        --------
        >>> from ndi_frames import Transactions
        >>> Transactions.from_baskets([["tea", "milk"], ["tea"]]).items
        ['milk', 'tea']
        """
        return list(self.tally.labels)

    @cached_property
    def ids(self) -> "pd.Index[Any]":
        """The id of each transaction, as a pandas Index.

        Order lines give their ids in the order in which they first appear. A frame or a Series
        gives its row index, and a file its column of ids, if it has one. Other transactions are
        numbered from 0.

        See Also
        --------
        Transactions.to_frame : Make the one-hot frame, whose rows are in the same order.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import Transactions
        >>> lines = pd.DataFrame({"order": [8, 7, 8], "product": ["tea", "tea", "milk"]})
        >>> Transactions.from_long(lines, "order", "product").ids.tolist()
        [8, 7]
        """
        return stack_blocks(self.source.blocks(), [])[1]

    @property
    def bins(self) -> dict[Hashable, list[Any]]:
        """The edges at which each column was cut, as a dict of lists.

        Pass it as ``bins`` to cut other data at the same edges. It is empty if no column was cut.

        See Also
        --------
        Transactions.from_table : Read a table, and cut its numbers into intervals.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import Transactions
        >>> people = Transactions.from_table(pd.DataFrame({"age": [20, 30, 40, 50]}), bins=2)
        >>> people.bins
        {'age': [40]}
        >>> Transactions.from_table(pd.DataFrame({"age": [35, 90]}), bins=people.bins).items
        ['age<40', 'age>=40']
        """
        return {column: list(edges) for column, edges in self.tally.facts.bins.items()}

    @cached_property
    def tally(self) -> Tally:
        """The labels and their counts. This is internal, and not part of the API."""
        try:
            return self.source.tally
        finally:
            self.source.release()

    @property
    def remarks(self) -> list[str]:
        """How the data was read, and what was left out. This is internal, and not in the API."""
        return self._details.remarks(self.tally.facts.n_without_purchase)

    def __len__(self) -> int:
        return self.tally.n_transactions

    @property
    def shape(self) -> tuple[int, int]:
        """The number of transactions and the number of items, as a tuple.

        See Also
        --------
        Transactions.to_frame : Make the one-hot frame, which has this shape.

        Examples
        --------
        >>> from ndi_frames import Transactions
        >>> Transactions.from_baskets([["tea", "milk"], ["tea"], []]).shape
        (3, 2)
        """
        return len(self), len(self.tally.labels)

    def __getitem__(self, rows: Any) -> "Transactions":
        """Bring some transactions into memory, by position, as scikit-learn's searches do."""
        if isinstance(rows, tuple) and rows[1:] == (...,):  # scikit-learn asks for `X[rows, ...]`.
            rows = rows[0]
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
        """Leave out some items, such as a carrier bag.

        The original stays as it is, and no data is copied.

        Parameters
        ----------
        items : label, re.Pattern, callable or list of these
            The items to leave out. The name of a table's column stands for all its items. A
            compiled regular expression stands for the labels in which it is found, and a function
            for the labels for which it returns True.

        Returns
        -------
        Transactions
            The same transactions without those items. One that is left empty still counts, so the
            supports of the other items do not change.

        Raises
        ------
        InvalidInputError
            If one of ``items`` stands for no item.

        See Also
        --------
        Transactions.items : The labels of the items.

        Examples
        --------
        >>> import re
        >>> from ndi_frames import Transactions
        >>> transactions = Transactions.from_baskets([["tea", "small bag"], ["large bag"]])
        >>> transactions.drop("small bag").items
        ['large bag', 'tea']
        >>> transactions.drop(re.compile("bag"))
        <Transactions: 2 transactions, 1 items>
        """
        known = self.tally.facts.items(self.tally.labels)
        dropped = np.flatnonzero(
            known.flag_selected_or_raise([] if items is None else items, "items")
        )
        return Transactions(Without(self.source, self.tally, dropped), self._details)

    def to_frame(self, sparse: bool = False) -> pd.DataFrame:
        """Make the one-hot frame, with a row per transaction and a column per item.

        Parameters
        ----------
        sparse : bool, default=False
            Whether to give sparse columns, which store only the cells that are True. A dense frame
            takes a byte for each transaction and item.

        Returns
        -------
        pandas.DataFrame
            True where a transaction holds an item. The rows are numbered from 0, and the columns
            are `Transactions.items`.

        See Also
        --------
        Transactions.ids : The id of each row.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import Transactions
        >>> baskets = pd.Series({"Ann": ["tea", "milk"], "Bob": ["tea"]})
        >>> transactions = Transactions.from_baskets(baskets)
        >>> transactions.to_frame()
            milk   tea
        0   True  True
        1  False  True

        With the ids as its row index:

        >>> transactions.to_frame().set_axis(transactions.ids)
              milk   tea
        Ann   True  True
        Bob  False  True
        """
        labels = self.items
        matrix, _ = stack_blocks(self.source.blocks(), labels)
        columns = pd.Index(labels, tupleize_cols=False)
        if not sparse:
            return pd.DataFrame(matrix.toarray(), columns=columns, copy=False)
        return sparse_frame(matrix, columns)


def _with_named_levels_as_columns(frame: Any, options: Options) -> Any:
    """Move the levels of the row index that the user named into a pandas or Dask frame."""
    levels = [frame.index.name] if is_dask(frame) else frame.index.names
    named = named_in(
        options.transaction,
        [options.item],
        options.attributes,
        options.categories,
        known=[*frame.columns, *levels],
    )
    wanted = [x for x in levels if x is not None and x in named and x not in frame.columns]
    if not wanted:
        return frame
    return frame.reset_index() if is_dask(frame) else frame.reset_index(wanted)


def _as_table(frame: Any) -> Table:
    if isinstance(frame, pd.DataFrame):
        return Table.of_frame(frame)
    if not is_arrow(frame):
        raise InvalidInputError(
            f"`frame` must be a pandas frame or Arrow data. Got a {type_name(frame)}. "
            "For a file, use `read_transactions`."
        )
    return table_of_arrow(frame)


def _basket_column(table: Table, rules: CellRules) -> Source:
    """Read the baskets of an Arrow table: its only column, or else its column of lists."""
    position = table.visible[0] if len(table.visible) == 1 else list_column(table, table.visible)
    if position is None:
        raise InvalidInputError(f"{table.name} has no list column. Pass the column of baskets.")
    return list_source(replace(table, lists=frozenset([position])), position, [], rules)
