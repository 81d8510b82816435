"""Transactions as the data that rules are applied to: a condition is met by some of their items."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...common.labels import preview_labels
from ...common.messages import warn
from ...common.values import Reading
from ...results.conditions import EQUAL, INTERVAL, ITEM, MISSING, Condition, read_labels
from ...sources.source import Tally
from .cells import DistinctCells
from .lacking import warn_of_lacking_columns


@dataclass(frozen=True)
class AnyOf:
    """The transactions that hold one of some items; or, if it is ``negated``, all others."""

    labels: Sequence[Hashable]
    negated: bool = False


@dataclass(frozen=True)
class _ColumnItems:
    """The items that one column of a table gave.

    Attributes
    ----------
    cells
        By label, the value of each item like ``store=York``.
    intervals
        By label, the condition of each item that is a bin, like ``age<30``.
    labels
        All of them. A transaction that holds none had an empty cell.
    """

    cells: dict[Hashable, Any]
    intervals: dict[Hashable, Condition]
    labels: Sequence[Hashable]


class ItemData:
    """Baskets or one-hot data, whose items may have been cells of a table.

    Attributes
    ----------
    columns
        The names of the columns that the data is known to come from.
    cells
        The labels of the items that came from those columns, such as ``store=York``.
    items
        All other labels, such as ``tea``.
    """

    def __init__(self, tally: Tally) -> None:
        self._tally, self._facts = tally, tally.facts
        self._present = set(tally.labels)
        self.columns = self._facts.labels_by_column.keys()
        self.cells = self._facts.columns.keys()
        self.items = self._present - self.cells if self.cells else self._present
        self._by_column: dict[Hashable, _ColumnItems] = {}
        self._distinct_cells: dict[tuple[Hashable, Reading], DistinctCells] = {}
        self._columns_with_other_edges: dict[Hashable, None] = {}

    def has_column(self, name: Hashable) -> bool:
        return name in self.columns or name in self.items or bool(self._items_of(name).labels)

    def distinct_values(self, name: Hashable) -> list[Hashable]:
        return list(self._items_of(name).cells.values())

    def holders(self, condition: Condition) -> AnyOf:
        """Return the transactions that meet a condition, by the items that they hold."""
        if condition.test == ITEM:
            found = AnyOf(condition.values)
        elif condition.column not in self.columns and self._tests_an_item_as_boolean(condition):
            found = self._holders_of_boolean(condition)
        elif self.has_column(condition.column):
            found = self._holders_among_column_items(condition)
        else:
            found = AnyOf([])
        return AnyOf(found.labels, found.negated != condition.negated)

    def warn_of_doubts(self, needed: Sequence[Condition]) -> None:
        """Say which columns the data lacks, and which it has cut into other bins."""
        needs_no_column = {ITEM}
        if self._are_baskets():  # There, ``store=York`` is just an item that no basket holds.
            needs_no_column |= {EQUAL, INTERVAL}
        tested = dict.fromkeys(x.column for x in needed if x.test not in needs_no_column)
        lacking = [column for column in tested if not self.has_column(column)]
        warn_of_lacking_columns(lacking, self.columns or self.items)
        if self._columns_with_other_edges:
            warn(
                f"The data has {preview_labels(self._columns_with_other_edges)} cut at other edges "
                "than the itemsets, so those intervals match nothing. Pass the raw table, or read "
                "it with the `bins` of the data that was mined, as in `bins=train.bins`."
            )

    def _are_baskets(self) -> bool:
        return not self._tally.positional and not self.columns

    def _tests_an_item_as_boolean(self, condition: Condition) -> bool:
        """Return whether a condition like ``member=True`` is about the plain item ``member``."""
        if self._items_of(condition.column).labels:
            return False
        if condition.column in self.items:
            return True
        # Baskets do not list an item that none of them holds. It is then false for all.
        return self._are_baskets() and condition.reading.kind == "boolean"

    def _holders_of_boolean(self, condition: Condition) -> AnyOf:
        """Test an item as a column that is true where it is held, and false elsewhere."""
        cells = DistinctCells(condition.column, [True, False], condition.reading)
        met_if_held, met_if_absent = cells.which_meet(condition).tolist()
        item_matters = met_if_held != met_if_absent
        return AnyOf([condition.column] if item_matters else [], negated=met_if_absent)

    def _holders_among_column_items(self, condition: Condition) -> AnyOf:
        """Test the items that a column gave: single values as cells, and bins as wholes."""
        column_items = self._items_of(condition.column)
        labels = list(column_items.cells)
        is_met = self._cells_for(condition).which_meet(condition)
        met = [labels[place] for place in np.flatnonzero(is_met)]
        if condition.test == MISSING:  # A cell is missing unless it gave an item that is no gap.
            gaps = set(met)
            return AnyOf([x for x in column_items.labels if x not in gaps], negated=True)

        inside = {x: _lies_in(bin_, condition) for x, bin_ in column_items.intervals.items()}
        if None in inside.values():
            self._columns_with_other_edges[condition.column] = None
            return AnyOf([])
        bins = [
            label for label, is_inside in inside.items() if is_inside and label in self._present
        ]
        return AnyOf(met + bins)

    def _cells_for(self, condition: Condition) -> DistinctCells:
        """Read the values of a condition's column, and warn of doubtful ones, once for all."""
        key = (condition.column, condition.reading)
        if key not in self._distinct_cells:
            values = self.distinct_values(condition.column)
            self._distinct_cells[key] = DistinctCells(condition.column, values, condition.reading)
            self._distinct_cells[key].warn_of_doubts()
        return self._distinct_cells[key]

    def _items_of(self, column: Hashable) -> _ColumnItems:
        if column not in self._by_column:
            if column in self.columns:
                self._by_column[column] = self._items_from_facts(column)
            else:
                self._by_column[column] = self._items_from_labels(column)
        return self._by_column[column]

    def _items_from_facts(self, column: Hashable) -> _ColumnItems:
        """Find a column's items in data that was read from a table, and has a record of it."""
        labels = self._facts.labels_by_column[column]  # A dropped item still fills its cell.
        if column in self._facts.bins:
            return _ColumnItems({}, self._facts.conditions_on(column), labels)
        cells = {label: self._facts.values[label] for label in labels if label in self._present}
        return _ColumnItems(cells, {}, labels)

    def _items_from_labels(self, column: Hashable) -> _ColumnItems:
        """Find a column's items in data that has only labels, such as a one-hot frame."""
        name = str(column)
        likely = [x for x in self._tally.labels if isinstance(x, str) and name in x]
        read = read_labels(likely, [column])
        value_start = len(f"{name}=")
        cells = {x: str(x)[value_start:] for x, found in read.items() if found.test == EQUAL}
        intervals = {x: found for x, found in read.items() if found.test == INTERVAL}
        return _ColumnItems(cells, intervals, [*cells, *intervals])


def _lies_in(interval: Condition, condition: Condition) -> bool | None:
    """Return True if all values of a bin meet a condition, False if none does, and else None."""
    if condition.test != INTERVAL:
        # A word among numbers, such as "5+", is in no bin. A single number may be in any.
        is_a_word = isinstance(condition.values[0], str) and condition.reading.kind != "text"
        if not is_a_word:
            return None
        return condition.test != EQUAL
    if any(isinstance(edge, pd.Timestamp) for edge in (*interval.values, *condition.values)):
        # Times with and without a zone cannot be ordered, so only the same edges are trusted.
        return True if interval.values == condition.values else None
    (start, stop), (low, high) = _ends(interval), _ends(condition)
    if low <= start and stop <= high:
        return True
    if stop <= low or high <= start:
        return False
    return None


def _ends(interval: Condition) -> tuple[Any, Any]:
    """Return an interval's edges, with an infinity for an open end."""
    low, high = interval.values
    return -np.inf if low is None else low, np.inf if high is None else high
