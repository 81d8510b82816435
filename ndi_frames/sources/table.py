"""What a reader hands to a layout: a `Table`, or `UnheadedRows` until its header is known.

The functions below them treat a column of pandas and a column of Arrow alike.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from ..common.arrow_types import code_arrow, is_narrow_decimal, plain_type
from ..common.integers import code_integers
from ..common.labels import CodedLabels, plain_labels
from ..engine.arrays import Ints
from ..errors import InvalidInputError
from .grid import Grid

Column: TypeAlias = pd.Series | pa.ChunkedArray

#: The floats that have fewer than 64 bits, by their names in numpy and in Arrow.
_NARROW_FLOATS = {
    "float32": np.float32,
    "float": np.float32,
    "float16": np.float16,
    "halffloat": np.float16,
}


@dataclass(frozen=True)
class Batch:
    """Some columns of some rows.

    Attributes
    ----------
    columns
        The columns that were asked for, in that order.
    size
        The number of rows, which is known even if there are no columns.
    place
        Names a row of this batch for a message, as in "line 7 of 'orders.csv'".
    index
        The row index, if the rows come from a pandas frame.
    """

    columns: Sequence[Column]
    size: int
    place: Callable[[int], str]
    index: "pd.Index[Any] | None" = None

    def take(self, rows: Ints) -> "Batch":
        index = None if self.index is None else self.index[rows]
        columns = [column.take(rows) for column in self.columns]
        return Batch(columns, len(rows), lambda row: self.place(int(rows[row])), index)


@dataclass(frozen=True)
class Table:
    """Named columns, which can be read batch by batch, again and again.

    Attributes
    ----------
    name
        For messages.
    read
        Gives the columns at some positions, from the start, in at least one batch.
    in_memory
        Whether that is always one batch, and cheap.
    hidden
        Columns that are no items unless the user names them: a saved index, partition keys.
    lists, booleans
        Columns whose type says that they hold lists, or booleans.
    grid
        The rows, if they came as text and are all in memory.
    usual_layout
        The layout that the file's format is made for, if there is one.
    """

    name: str
    names: Sequence[Hashable]
    read: Callable[[Sequence[int]], Iterable[Batch]]
    in_memory: bool = False
    hidden: frozenset[int] = frozenset()
    lists: frozenset[int] = frozenset()
    booleans: frozenset[int] = frozenset()
    grid: Grid | None = None
    usual_layout: str | None = None

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, name: str = "The frame") -> "Table":
        def read(positions: Sequence[int]) -> Iterator[Batch]:
            columns = [frame.iloc[:, i] for i in positions]
            yield Batch(columns, len(frame), row_namer(0), frame.index)

        return cls(name, list(frame), read, in_memory=True)

    @classmethod
    def of_grid(cls, body: Grid, names: Sequence[Hashable]) -> "Table":
        return cls(body.name, names, lambda at: [batch_of(body, at)], in_memory=True, grid=body)

    @property
    def visible(self) -> list[int]:
        """The positions of the columns that are not hidden."""
        return [i for i in range(len(self.names)) if i not in self.hidden]

    def head(self, positions: Sequence[int], n_rows: int) -> Batch:
        """Return up to ``n_rows`` rows from the start of the first batch.

        No later batch is read, so there may be fewer rows even though the table has more.
        """
        first = next(iter(self.read(positions)))
        return first.take(np.arange(min(first.size, n_rows)))

    def series(self, position: int) -> "pd.Series[Any]":
        """Bring one whole column into memory."""
        return pd.concat([as_series(batch.columns[0]) for batch in self.read([position])])

    def without_last_row(self) -> "Table":
        def read(positions: Sequence[int]) -> Iterator[Batch]:
            for batch, is_last in flag_last(self.read(positions)):
                yield batch.take(np.arange(batch.size - 1)) if is_last else batch

        return replace(self, read=read)


@dataclass(frozen=True)
class UnheadedRows:
    """Rows of text, which may start with a title and a header.

    Attributes
    ----------
    sample
        The first rows, from which the layout and the header are guessed.
    whole
        Reads all rows into memory.
    later
        Reads the rows after the sample, batch by batch. It takes the positions of the columns
        that are wanted, and the number of columns that the file has.
    """

    sample: Grid
    whole: Callable[[], Grid]
    later: Callable[[Sequence[int], int], Iterable[Batch]] = lambda positions, width: ()


def batch_of(grid: Grid, positions: Sequence[int]) -> Batch:
    """Return some columns of a grid as Arrow text, in which an empty cell is null."""
    words = pa.chunked_array([[None, *grid.words[1:]]], pa.large_string())
    return Batch([words.take(grid.column(i)) for i in positions], len(grid), grid.place)


def row_namer(first: int) -> Callable[[int], str]:
    """Return the `Batch.place` of a batch that starts at row ``first`` of its table."""
    return lambda row: f"row {first + row} (from 0)"


def flag_last(batches: Iterable[Batch]) -> Iterator[tuple[Batch, bool]]:
    """Yield each batch with whether it holds the table's last row.

    Empty batches are skipped. If all are empty, one is yielded, with False.
    """
    batches = iter(batches)
    held = next(batches)
    for batch in batches:
        if not batch.size:
            continue
        if held.size:
            yield held, False
        held = batch
    yield held, held.size > 0


def as_series(column: Column) -> "pd.Series[Any]":
    return column if isinstance(column, pd.Series) else column.to_pandas()


def code_column(column: Column) -> CodedLabels:
    """Return a code per cell, and the distinct values that these index. A missing cell has -1."""
    if isinstance(column, pa.ChunkedArray):
        return code_arrow(column)
    coded = code_integers(column.to_numpy()) if isinstance(column.dtype, np.dtype) else None
    codes, values = coded or factorized(column)
    return codes, plain_labels(values.tolist())


def distinct_cells(column: Column) -> CodedLabels:
    """Code a column whose cells are to be compared. A float32 is the decimal that it prints as."""
    if isinstance(column, pd.Series) and column.dtype == object and _has_odd_cells(column):
        column = column.map(_comparable)
    try:
        codes, values = code_column(column)
    except InvalidInputError:  # Arrow's lists and records
        return distinct_cells(as_series(column).astype(object))
    return codes, as_printed(values, column)


def _has_odd_cells(column: "pd.Series[Any]") -> bool:
    """Return whether `_comparable` would change any cell of a column of objects."""
    kinds = set(map(type, column.to_numpy()))
    return any(kind.__hash__ is None or kind in (np.float32, tuple) for kind in kinds)


def _comparable(cell: Any) -> Any:
    """Turn a float32 into the decimal that it prints as, and a list or the like into its text."""
    if isinstance(cell, np.float32):
        return float(str(cell))
    return str(cell) if type(cell).__hash__ is None or isinstance(cell, tuple) else cell


def as_printed(values: list[Hashable], column: Column) -> list[Hashable]:
    """Undo the widening of a column's narrow floats, which makes 0.699999988079071 of 0.7."""
    narrow = _narrow_type(column)
    return values if narrow is None else np.array(values, narrow).astype(str).astype(float).tolist()


def has_narrow_floats(column: Column) -> bool:
    return _narrow_type(column) is not None


def _narrow_type(column: Column) -> type | None:
    """Return the numpy type of a column's floats if they have fewer than 64 bits, or else None."""
    if isinstance(column, pa.ChunkedArray):
        kind: Any = plain_type(column.type)
    else:
        # Look inside a categorical dtype, and then inside a nullable or a sparse one.
        kind = getattr(column.dtype, "categories", column).dtype
        kind = getattr(kind, "numpy_dtype", getattr(kind, "subtype", kind))
    return _NARROW_FLOATS.get(str(kind))


def ordered_categories(column: Column) -> tuple[Hashable, ...]:
    """Return the categories of an ordered categorical, and none for any other column."""
    is_ordered = isinstance(column, pd.Series) and getattr(column.dtype, "ordered", False)
    return tuple(plain_labels(column.dtype.categories)) if is_ordered else ()


def factorized(column: "pd.Series[Any]") -> tuple[Ints, "pd.Index[Any]"]:
    """Call ``pandas.factorize``, also on the Arrow types that it cannot take as they are."""
    kind = getattr(column.dtype, "pyarrow_dtype", None)
    if isinstance(kind, pa.BaseExtensionType):
        column = column.astype(object)  # Arrow cannot compare UUIDs and their like.
    elif kind is not None and is_narrow_decimal(kind):
        column = column.astype(pd.ArrowDtype(plain_type(kind)))
    try:
        return pd.factorize(column)
    except (TypeError, pa.ArrowException) as error:
        raise InvalidInputError(
            f"The column {column.name!r} must hold single values ({error}). For a column of "
            "lists, use `Transactions.from_baskets`."
        ) from None
