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
    """The items that a column gave: the cell of some, the interval of others, and all labels."""

    cells: dict[Hashable, Any]
    intervals: dict[Hashable, Condition]
    labels: Sequence[Hashable]


class ItemData:
    """Baskets or one-hot data, whose items may have been cells of a table.

    Attributes
    ----------
    items, cells
        The labels that have no column, and those that have.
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
        """Say which columns the data lacks, and which it has cut elsewhere."""
        # Baskets have no columns to lack: there, ``store=York`` is just an item that none holds.
        spared = (ITEM,) if self.columns or self._tally.positional else (ITEM, EQUAL, INTERVAL)
        tested = dict.fromkeys(x.column for x in needed if x.test not in spared)
        lacking = [column for column in tested if not self.has_column(column)]
        warn_of_lacking_columns(lacking, self.columns or self.items)
        if self._columns_with_other_edges:
            warn(
                f"The data has {preview_labels(self._columns_with_other_edges)} cut at other edges "
                "than the itemsets, so those intervals match nothing. Pass the raw table, or read "
                "it with the `bins` of the data that was mined, as in `bins=train.bins`."
            )

    def _tests_an_item_as_boolean(self, condition: Condition) -> bool:
        """An item is a column of booleans too. Baskets need not show one that none of them has."""
        if self._items_of(condition.column).labels:
            return False
        are_baskets = not self._tally.positional and not self.columns
        return condition.column in self.items or (
            are_baskets and condition.reading.kind == "boolean"
        )

    def _holders_of_boolean(self, condition: Condition) -> AnyOf:
        cells = DistinctCells(condition.column, [True, False], condition.reading)
        if_held, if_not = cells.which_meet(condition).tolist()
        return AnyOf([condition.column] if if_held != if_not else [], negated=if_not)

    def _holders_among_column_items(self, condition: Condition) -> AnyOf:
        column, own = condition.column, self._items_of(condition.column)
        key = (column, condition.reading)
        if key not in self._distinct_cells:
            self._distinct_cells[key] = DistinctCells(
                column, list(own.cells.values()), condition.reading
            )
            self._distinct_cells[key].warn_of_doubts()
        labels = list(own.cells)
        met = [
            labels[place]
            for place in np.flatnonzero(self._distinct_cells[key].which_meet(condition))
        ]
        if condition.test == MISSING:
            gaps = set(met)
            return AnyOf([label for label in own.labels if label not in gaps], negated=True)
        inside = {label: _lies_in(interval, condition) for label, interval in own.intervals.items()}
        if None in inside.values():
            self._columns_with_other_edges[column] = None
            return AnyOf([])
        return AnyOf(met + [x for x, is_in in inside.items() if is_in and x in self._present])

    def _items_of(self, column: Hashable) -> _ColumnItems:
        if column not in self._by_column:
            is_known = column in self.columns
            self._by_column[column] = (
                self._items_from_facts if is_known else self._items_from_labels
            )(column)
        return self._by_column[column]

    def _items_from_facts(self, column: Hashable) -> _ColumnItems:
        labels = self._facts.labels_by_column[column]  # A dropped item still fills its cell.
        if column in self._facts.bins:
            return _ColumnItems({}, self._facts.conditions_on(column), labels)
        return _ColumnItems(
            {x: self._facts.values[x] for x in labels if x in self._present}, {}, labels
        )

    def _items_from_labels(self, column: Hashable) -> _ColumnItems:
        """Find a column's items in data that has only labels, such as a one-hot frame."""
        name = str(column)
        likely = [x for x in self._tally.labels if isinstance(x, str) and name in x]
        read = read_labels(likely, [column])
        cells = {x: str(x)[len(name) + 1 :] for x, found in read.items() if found.test == EQUAL}
        intervals = {x: found for x, found in read.items() if found.test == INTERVAL}
        return _ColumnItems(cells, intervals, [*cells, *intervals])


def _lies_in(interval: Condition, condition: Condition) -> bool | None:
    """Return whether all of an interval meets a condition, or none of it. None if a part may."""
    if condition.test != INTERVAL:
        is_a_word = isinstance(condition.values[0], str) and condition.reading.kind != "text"
        return condition.test != EQUAL if is_a_word else None
    if any(isinstance(x, pd.Timestamp) for x in (*interval.values, *condition.values)):
        return interval.values == condition.values or None
    (start, stop), (low, high) = _ends(interval), _ends(condition)
    if low <= start and stop <= high:
        return True
    return False if stop <= low or high <= start else None


def _ends(interval: Condition) -> tuple[Any, Any]:
    low, high = interval.values
    return -np.inf if low is None else low, np.inf if high is None else high
