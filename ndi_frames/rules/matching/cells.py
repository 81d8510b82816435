"""Which cells of one column meet a condition."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ...common.labels import is_missing, preview_labels
from ...common.messages import warn
from ...common.values import (
    ANY_CLOCK,
    EXACT_FLOATS,
    NANOSECONDS,
    Reading,
    comparison_key,
    has_two_readings,
    is_gap_word,
    typed_value,
    utc_nanoseconds,
)
from ...engine.arrays import Flags, gather
from ...results.conditions import EQUAL, INTERVAL, MISSING, Condition
from ...sources.table import Column, distinct_cells

_KIND_WORDS = {"boolean": "true or false", "time": "ISO dates or times"}


class DistinctCells:
    """The distinct cells of a column, each read once. Flags have an entry for each of them."""

    def __init__(self, name: Hashable, cells: Sequence[Any], reading: Reading) -> None:
        self._name, self._cells, self._reading = name, cells, reading
        self.missing: Flags = np.array([self._is_gap(cell) for cell in cells], bool)
        self._typed = [
            None if is_gap else typed_value(cell, reading.decimal)
            for cell, is_gap in zip(cells, self.missing.tolist(), strict=True)
        ]

    def which_meet(self, condition: Condition) -> Flags:
        """Flag the cells that pass the condition's test."""
        if condition.test == MISSING:
            return self.missing
        if condition.test == INTERVAL:
            known, points = self._points
            return _flags_within(points, self._comparable_values(condition.values)) & known
        equal = np.zeros(len(self._cells), bool)
        equal[self._places_equal_to(condition.values[0])] = True
        return equal if condition.test == EQUAL else ~equal & ~self.missing

    def warn_of_doubts(self) -> None:
        """Say which cells are not of the column's kind, or had to be put in a time zone."""
        name, kind = preview_labels([self._name]), self._reading.kind
        if kind == "text":
            return
        strange = [
            cell
            for cell, typed, is_gap in zip(self._cells, self._typed, self.missing, strict=True)
            if not is_gap and (typed is None or isinstance(typed, pd.Timestamp) != (kind == "time"))
        ]
        warn_of_two_readings(self._name, strange)
        known = set(self._reading.words)
        unseen = [
            x for x in strange if str(x).strip() not in known and not has_two_readings(str(x))
        ]
        if unseen:
            warn(
                f"The column {name} should hold {_KIND_WORDS.get(kind, kind + 's')}, and has "
                f"{preview_labels(unseen, 3)}. Such a cell is an unseen value: it is not missing, "
                "and in no interval. Correct it, or make it empty."
            )
        is_naive = kind == "time" and self._reading.zone is None
        if is_naive and any(getattr(typed, "tzinfo", None) for typed in self._typed):
            warn(
                f"The column {name} has a time zone, and the rules' times have none, so they are "
                "taken for UTC. To go by the local clock, drop it with `.dt.tz_localize(None)`."
            )

    def _is_gap(self, cell: Any) -> bool:
        if not isinstance(cell, str):
            return is_missing(cell)
        if self._reading.kind == "text":
            return not self._reading.verbatim and not cell.strip()
        return is_gap_word(cell) and cell.strip() not in self._reading.words

    def _places_equal_to(self, value: Any) -> list[int]:
        """Text meets text as it is spelled. Anything else is compared by its typed value."""
        reading = self._reading
        typed = typed_value(value, reading.decimal)
        same = (
            []
            if typed is None
            else self._places_by_key.get(comparison_key(typed, reading.zone), [])
        )
        texts = [place for place in same if isinstance(self._cells[place], str)]
        if isinstance(value, str):
            return [*self._places_by_text.get(value, []), *set(same).difference(texts)]
        spellings = sorted({self._cells[place].strip() for place in texts})
        if len(spellings) > 1 and reading.kind == "text":
            warn(
                f"The column {preview_labels([self._name])} has {preview_labels(spellings)}, which "
                "all count as one value. If they are different codes, mine data that has each of "
                "them, and save the rules as Parquet."
            )
        return same

    @cached_property
    def _places_by_key(self) -> dict[Hashable, list[int]]:
        places = defaultdict(list)
        for place, typed in enumerate(self._typed):
            if typed is not None:
                places[comparison_key(typed, self._reading.zone)].append(place)
        return places

    @cached_property
    def _places_by_text(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for place in np.flatnonzero(~self.missing).tolist():
            cell = self._cells[place]
            # pandas takes True and 1 for one value, so the text of a number would be by chance.
            if not isinstance(cell, int | float):
                places[str(cell) if self._reading.verbatim else str(cell).strip()].append(place)
        return places

    @cached_property
    def _points(self) -> tuple[Flags, NDArray[Any]]:
        """Flag the cells that are on the column's scale, and give where each is on it."""
        is_time = self._reading.kind == "time"
        known = [x is not None and isinstance(x, pd.Timestamp) == is_time for x in self._typed]
        kept = [x if is_known else None for x, is_known in zip(self._typed, known, strict=True)]
        points = [point or 0 for point in self._comparable_values(kept)]
        are_huge = any(isinstance(x, int) and abs(x) > EXACT_FLOATS for x in points)
        return np.array(known, bool), np.array(points, object if are_huge else float)

    def _comparable_values(self, values: Sequence[Any]) -> list[Any]:
        zone = self._reading.zone
        return [utc_nanoseconds(x, zone) if isinstance(x, pd.Timestamp) else x for x in values]


class ColumnCells:
    """A column of a table. Flags have an entry for each row."""

    def __init__(self, name: Hashable, column: Column, reading: Reading) -> None:
        self._name, self._column, self._reading = name, column, reading
        # Numbers and times can be all distinct, so they are compared as they are stored.
        self._raw_points = _stored_points(column, reading)

    def which_meet(self, condition: Condition) -> Flags:
        """Flag the rows that pass the condition's test."""
        if self._raw_points is None or condition.test not in (INTERVAL, MISSING):
            codes, distinct = self._codes_and_distinct_cells
            return gather(
                np.append(distinct.which_meet(condition), condition.test == MISSING), codes
            )
        points = self._raw_points
        if condition.test == MISSING:
            return np.isnan(points)
        if points.dtype.kind != "M":
            return _flags_within(points, condition.values)
        per_tick = NANOSECONDS[np.datetime_data(points.dtype)[0]]
        instants = (x and utc_nanoseconds(x, self._reading.zone) for x in condition.values)
        ticks = [x and -(-x // per_tick) for x in instants]
        return _flags_within(points.view(np.int64), ticks) & ~np.isnan(points)

    def warn_of_doubts(self) -> None:
        if self._raw_points is None:
            self._codes_and_distinct_cells[1].warn_of_doubts()

    @cached_property
    def _codes_and_distinct_cells(self) -> tuple[NDArray[Any], DistinctCells]:
        codes, cells = distinct_cells(self._column)
        return codes, DistinctCells(self._name, cells, self._reading)


def warn_of_two_readings(column: Hashable, cells: Sequence[Any]) -> None:
    """Warn of those among some unread cells that are numbers with an unclear comma."""
    unclear = [cell for cell in cells if isinstance(cell, str) and has_two_readings(cell)]
    if unclear:
        warn(
            f"The column {preview_labels([column])} has {preview_labels(unclear, 3)}, where the "
            "comma may be a decimal mark or part thousands, so that is not read as a number. "
            "Convert the column, as with `thousands=','` or `decimal=','` in `pandas.read_csv`."
        )


def _stored_points(column: Column, reading: Reading) -> NDArray[Any] | None:
    """Return a column as plain numbers or times, if it is stored as those of its kind."""
    if isinstance(column, pa.ChunkedArray):
        column = pd.Series(pd.arrays.ArrowExtensionArray(column))
    dtype = column.dtype
    if isinstance(dtype, pd.SparseDtype):
        return None
    if reading.kind == "time":
        if isinstance(dtype, pd.DatetimeTZDtype) and reading.zone not in (None, ANY_CLOCK):
            return column.dt.tz_convert(None).to_numpy()
        is_naive = isinstance(dtype, np.dtype) and dtype.kind == "M" and reading.zone is None
        return column.to_numpy() if is_naive else None
    if dtype.kind not in "iuf":
        return None
    if isinstance(dtype, np.dtype):
        return column.to_numpy()
    if dtype.kind == "f":
        return column.to_numpy(dtype.numpy_dtype, na_value=np.nan)
    return None if column.hasnans else column.to_numpy(dtype.numpy_dtype)


def _flags_within(points: NDArray[Any], edges: Sequence[Any]) -> Flags:
    """Flag the points from one edge up to, but without, the other. None is an open end."""
    low, high = edges
    inside = np.ones(len(points), bool)
    if low is not None:
        inside &= points >= least_value_from_edge(low, points.dtype)
    if high is not None:
        inside &= points < least_value_from_edge(high, points.dtype)
    return inside


def least_value_from_edge(edge: Any, dtype: np.dtype[Any]) -> Any:
    """Return the least value of a type that is not below an edge, so that they compare exactly.

    >>> bool(np.float32(0.7) >= least_value_from_edge(0.7, np.dtype("f4")))
    True
    >>> least_value_from_edge(2.5, np.dtype(int))
    3
    """
    if dtype.kind in "iu" and math.isfinite(edge):
        return math.ceil(edge)
    if dtype.kind != "f":
        return edge
    with np.errstate(over="ignore"):
        nearest = dtype.type(edge)
    return nearest if float(str(nearest)) >= edge else np.nextafter(nearest, dtype.type(np.inf))
