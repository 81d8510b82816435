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

#: What a warning says that a column should hold, where the plural of its kind will not do.
_KIND_WORDS = {"boolean": "true or false", "time": "ISO dates or times"}


class DistinctCells:
    """The distinct cells of a column, each read once. Flags have an entry for each of them."""

    def __init__(self, name: Hashable, cells: Sequence[Any], reading: Reading) -> None:
        self._name, self._cells, self._reading = name, cells, reading
        self.missing: Flags = np.array([self._is_gap(cell) for cell in cells], bool)
        # Each cell as a number, a boolean or a time. None for a gap, and for any other text.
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
        misfits = [
            cell
            for cell, typed, is_gap in zip(self._cells, self._typed, self.missing, strict=True)
            if not is_gap and not self._is_on_scale(typed)
        ]
        warn_of_two_readings(self._name, misfits)
        known_words = set(self._reading.words)
        unseen = [
            cell
            for cell in misfits
            if str(cell).strip() not in known_words and not has_two_readings(str(cell))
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

    def _is_on_scale(self, typed: Any) -> bool:
        """Return whether a value is a time in a column of times, or a number in any other."""
        is_time = isinstance(typed, pd.Timestamp)
        return typed is not None and is_time == (self._reading.kind == "time")

    def _is_gap(self, cell: Any) -> bool:
        if not isinstance(cell, str):
            return is_missing(cell)
        if self._reading.kind == "text":
            return not self._reading.verbatim and not cell.strip()
        return is_gap_word(cell) and cell.strip() not in self._reading.words

    def _places_equal_to(self, value: Any) -> list[int]:
        """Return the places of the cells that equal a value.

        Two texts are compared as they are spelled, so that "007" is not "7". Any other pair is
        compared by its typed values, so that 7 is "7.0".
        """
        reading = self._reading
        typed = typed_value(value, reading.decimal)
        same_value = []
        if typed is not None:
            same_value = self._places_by_key.get(comparison_key(typed, reading.zone), [])
        text_places = [place for place in same_value if isinstance(self._cells[place], str)]
        if isinstance(value, str):
            same_text = self._places_by_text.get(value, [])
            return [*same_text, *set(same_value).difference(text_places)]

        spellings = sorted({self._cells[place].strip() for place in text_places})
        if len(spellings) > 1 and reading.kind == "text":
            warn(
                f"The column {preview_labels([self._name])} has {preview_labels(spellings)}, which "
                "all count as one value. If they are different codes, mine data that has each of "
                "them, and save the rules as Parquet."
            )
        return same_value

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
        """Flag the cells that an interval can hold, and give each as a number; the others as 0."""
        known = [self._is_on_scale(typed) for typed in self._typed]
        kept = [x if is_known else None for x, is_known in zip(self._typed, known, strict=True)]
        points = [point or 0 for point in self._comparable_values(kept)]
        # A float would round a huge integer, such as a time in nanoseconds, across an edge.
        are_huge = any(isinstance(x, int) and abs(x) > EXACT_FLOATS for x in points)
        return np.array(known, bool), np.array(points, object if are_huge else float)

    def _comparable_values(self, values: Sequence[Any]) -> list[Any]:
        """Turn times into nanoseconds in UTC, and leave other values as they are."""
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
        points = self._raw_points
        if points is None or condition.test not in (INTERVAL, MISSING):
            codes, distinct = self._codes_and_distinct_cells
            # An empty cell has the code -1, which takes the flag that is appended.
            flags = np.append(distinct.which_meet(condition), condition.test == MISSING)
            return gather(flags, codes)
        if condition.test == MISSING:
            return np.isnan(points)
        if points.dtype.kind != "M":
            return _flags_within(points, condition.values)
        edges = [_first_tick_from(x, points.dtype, self._reading.zone) for x in condition.values]
        return _flags_within(points.view(np.int64), edges) & ~np.isnan(points)

    def warn_of_doubts(self) -> None:
        if self._raw_points is None:
            self._codes_and_distinct_cells[1].warn_of_doubts()

    @cached_property
    def _codes_and_distinct_cells(self) -> tuple[NDArray[Any], DistinctCells]:
        codes, cells = distinct_cells(self._column)
        return codes, DistinctCells(self._name, cells, self._reading)


def warn_of_two_readings(column: Hashable, cells: Sequence[Any]) -> None:
    """Warn of cells like ``1,200``, which are not read as numbers because the comma is unclear."""
    unclear = [cell for cell in cells if isinstance(cell, str) and has_two_readings(cell)]
    if unclear:
        warn(
            f"The column {preview_labels([column])} has {preview_labels(unclear, 3)}, where the "
            "comma may be a decimal mark or part thousands, so that is not read as a number. "
            "Convert the column, as with `thousands=','` or `decimal=','` in `pandas.read_csv`."
        )


def _stored_points(column: Column, reading: Reading) -> NDArray[Any] | None:
    """Return a column as a numpy array of numbers or times. None if its cells have to be read."""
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
    # An array of integers has no value for a gap.
    return None if column.hasnans else column.to_numpy(dtype.numpy_dtype)


def _first_tick_from(edge: Any, dtype: np.dtype[Any], zone: str | None) -> int | None:
    """Return a time as a whole number of a datetime type's units, rounded up. None stays None."""
    if edge is None:
        return None
    nanoseconds_per_tick = NANOSECONDS[np.datetime_data(dtype)[0]]
    return -(-utc_nanoseconds(edge, zone) // nanoseconds_per_tick)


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
    # A float32 counts as the decimal that it prints as: 0.7, and not 0.699999988.
    return nearest if float(str(nearest)) >= edge else np.nextafter(nearest, dtype.type(np.inf))
