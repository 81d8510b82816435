"""A raw table as the data that rules are applied to: conditions are tested on its cells."""

import os
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from ...common.labels import preview_labels, repeated_labels
from ...common.messages import warn
from ...common.values import Reading
from ...engine.arrays import Bits, Flags
from ...engine.counting.bit_rows import pack
from ...errors import InvalidInputError
from ...results.conditions import ITEM, Condition
from ...results.model_record import ARRAY, TABLE, ModelRecord
from ...sources.blocks import Block, Columns
from ...sources.dask_source import is_dask
from ...sources.layouts.frames import holds_lists
from ...sources.layouts.matrices import column_bits
from ...sources.readers.arrow import is_arrow, table_of_arrow
from ...sources.readers.files import table_of_path
from ...sources.source import MemorySource, Source
from ...sources.streaming import StreamedSource
from ...sources.table import Batch, Table, distinct_cells, row_namer
from .cells import ColumnCells


def table_of(df: Any) -> Table | None:
    """Return data that has named columns as a table, without reading it. None for other data."""
    if isinstance(df, pd.DataFrame):
        return Table.of_frame(df)
    if is_dask(df):
        return _table_of_dask(df) if df.ndim == 2 else None
    if isinstance(df, str | os.PathLike):
        return table_of_path(df)
    # A Series of pandas or Polars offers itself as Arrow data too, but is no table.
    is_column = type(df).__name__ == "Series" or isinstance(df, pa.Array | pa.ChunkedArray)
    return table_of_arrow(df) if is_arrow(df) and not is_column else None


def _table_of_dask(frame: Any) -> Table:
    names = list(frame.columns)

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        for partition in frame[[names[i] for i in positions]].partitions:
            part = partition.compute()
            yield Batch([column for _, column in part.items()], len(part), row_namer(0), part.index)

    return Table("The frame", names, read)


def has_baskets(df: Any, table: Table) -> bool:
    """Return whether a table has a column of lists."""
    if isinstance(df, pd.DataFrame):
        return any(holds_lists(df.iloc[:, i]) for i, x in enumerate(df.dtypes) if x.kind == "O")
    return bool(table.lists)


def with_model_names(df: Any, model: ModelRecord) -> Any:
    """Give data the names of a classifier's columns, if either of the two came without names."""
    if model.takes not in (TABLE, ARRAY):
        return df
    names = pd.Index(model.columns, object, tupleize_cols=False)
    is_matrix = isinstance(df, np.ndarray) or sparse.issparse(df)
    if is_matrix and df.shape[1:] == (len(names),):
        return pd.DataFrame(df.toarray() if sparse.issparse(df) else df, columns=names)
    if not isinstance(df, pd.DataFrame) or not set(df).isdisjoint(model.columns):
        return df

    by_text = {str(name): name for name in model.columns}
    if any(str(name) in by_text for name in df):  # Through CSV, the name 0 becomes "0".
        restored = [by_text.get(str(name), name) for name in df]
        return df.set_axis(pd.Index(restored, object, tupleize_cols=False), axis=1)
    return _named_by_position(df, names, fitted_on_array=model.takes == ARRAY)


def _named_by_position(
    df: pd.DataFrame, names: "pd.Index[Any]", fitted_on_array: bool
) -> pd.DataFrame:
    """Rename a frame that shares no name with a model, if either side's names are an array's."""
    if df.shape[1] != len(names):
        return df
    positions = list(range(len(names)))
    data_is_numbered = list(df) == positions
    if not (data_is_numbered or fitted_on_array or list(names) == positions):
        return df
    if not (data_is_numbered and fitted_on_array):
        warn(
            f"The data has the columns {preview_labels(df, 3)}, and the model was fitted on "
            f"{preview_labels(names, 3)}, so they go by position. Name them alike."
        )
    return df.set_axis(names, axis=1)


class TableData:
    """A raw table. Any column can be tested by a condition, and a one-hot column is an item."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._positions = {name: position for position, name in enumerate(table.names)}
        self._repeated = set(repeated_labels(table.names))
        self.columns: Collection[Hashable] = self._positions.keys()
        self._readings: dict[Hashable, Reading] = {}

    def series(self, name: Hashable) -> "pd.Series[Any]":
        return self._table.series(self._position(name))

    def has_column(self, name: Hashable) -> bool:
        return name in self.columns

    def distinct_values(self, name: Hashable) -> list[Hashable]:
        return distinct_cells(self.series(name))[1]

    def rows_with_a_value(self, name: Hashable) -> Flags:
        """Flag the rows that have a value in a column that was tested."""
        gap = Condition.missing(name, self._readings[name])
        return ~ColumnCells(name, self.series(name), gap.reading).which_meet(gap)

    def source(self, conditions: Mapping[int, Condition]) -> Source:
        """Test the rows. Each becomes a transaction of the numbers of the conditions it meets."""
        names = list(dict.fromkeys(map(column_of, conditions.values())))
        self._readings |= {x.column: x.reading for x in conditions.values()}
        positions = [self._position(name) for name in names]
        if not positions and self.columns:
            positions = [0]  # Some column has to be read, to learn the number of rows.
        blocks = [
            _block_of_conditions(batch, names, conditions) for batch in self._table.read(positions)
        ]
        return MemorySource(blocks[0]) if len(blocks) == 1 else StreamedSource(lambda _: blocks)

    def _position(self, name: Hashable) -> int:
        if name in self._repeated:
            raise InvalidInputError(
                f"The data has several columns {preview_labels([name])}. Rename or drop one."
            )
        return self._positions[name]


def column_of(condition: Condition) -> Hashable:
    """Return the column that a table needs for a condition. An item is a column of its own."""
    return condition.values[0] if condition.test == ITEM else condition.column


def _block_of_conditions(
    batch: Batch, names: Sequence[Hashable], conditions: Mapping[int, Condition]
) -> Block:
    """Test a batch of rows, whose columns have these ``names``, for a row of bits per condition."""
    columns = dict(zip(names, batch.columns, strict=False))
    cells: dict[tuple[Hashable, Reading], ColumnCells] = {}  # Each is read, and warned of, once.
    all_rows = pack(np.ones((1, batch.size), bool))[0]
    bits: Bits = np.zeros((len(conditions), len(all_rows)), np.uint64)
    for condition_bits, condition in zip(bits, conditions.values(), strict=True):
        name = column_of(condition)
        if condition.test == ITEM:
            condition_bits[:] = column_bits(columns[name], name)[0]
        else:
            key = (name, condition.reading)
            if key not in cells:
                cells[key] = ColumnCells(name, columns[name], condition.reading)
                cells[key].warn_of_doubts()
            condition_bits[:] = pack(cells[key].which_meet(condition)[None])[0]
        if condition.negated:
            condition_bits ^= all_rows
    counts = np.bitwise_count(bits).sum(axis=1, dtype=np.int64)
    stored = Columns(np.arange(len(bits)), counts, bits)
    return Block(list(conditions), batch.size, [stored], positional=True).with_ids(batch.index)
