"""What a layout knows of its items beside their labels."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

from ..common.labels import plain_labels
from ..common.values import Reading
from ..results.conditions import Condition, equalities
from ..results.items import Items


@dataclass(frozen=True)
class Facts:
    """Facts about the items that are cells of a table, attributes or categories.

    Attributes
    ----------
    columns
        The column of each of those items.
    values
        The value of each of them; for an interval, its least value.
    bins
        The edges that each column was cut at.
    related
        Pairs of an item and its category, or of two of its categories.
    n_without_purchase
        Transactions that were left out, as no line has a quantity above 0.
    names
        The columns, also those whose cells are all missing.
    readings
        Pairs of a column that was cut and how its cells were read.
    orders
        Pairs of a column and its categories in order, which are none unless it is ordered.
    item_column
        In order lines with attributes or categories, the column of the items that were bought.
    """

    columns: Mapping[Hashable, Hashable] = field(default_factory=dict)
    values: Mapping[Hashable, Hashable] = field(default_factory=dict)
    bins: Mapping[Hashable, list[Any]] = field(default_factory=dict)
    related: frozenset[tuple[Hashable, Hashable]] = frozenset()
    n_without_purchase: int = 0
    names: tuple[Hashable, ...] = ()
    readings: tuple[tuple[Hashable, Reading], ...] = ()
    orders: tuple[tuple[Hashable, tuple[Hashable, ...]], ...] = ()
    item_column: Hashable = None

    def __add__(self, other: "Facts") -> "Facts":
        """Join the facts of two blocks. What holds for a whole table is taken from either."""
        return Facts(
            {**self.columns, **other.columns},
            {**self.values, **other.values},
            self.bins or other.bins,
            self.related | other.related,
            self.n_without_purchase + other.n_without_purchase,
            self.names or other.names,
            self.readings or other.readings,
            self.orders or other.orders,
            other.item_column if self.item_column is None else self.item_column,
        )

    @cached_property
    def labels_by_column(self) -> dict[Hashable, list[Hashable]]:
        """The labels of each column's items. A column whose cells are all missing has none."""
        labels: dict[Hashable, list[Hashable]] = defaultdict(list, {x: [] for x in self.names})
        for label, column in self.columns.items():
            labels[column].append(label)
        return dict(labels)

    @cached_property
    def categories(self) -> set[Hashable]:
        """The columns that describe items, so that a transaction can have several values."""
        return {self.columns[label] for _, label in self.related if label in self.columns}

    def items(self, labels: Iterable[Hashable]) -> Items:
        """Return some labels as items that a user can select, also by their columns."""
        return Items(
            plain_labels(labels),
            columns=self.columns,
            related=self.related,
            item_column=self.item_column,
        )

    def conditions(self, labels: Iterable[Hashable]) -> dict[Hashable, Condition]:
        """Return the condition of each of some labels that has a column."""
        return {x: self.conditions_on(self.columns[x])[x] for x in labels if x in self.columns}

    def conditions_on(self, column: Hashable) -> dict[Hashable, Condition]:
        """Return the conditions of all items of a column, by their labels."""
        if column in self._conditions:
            return self._conditions[column]
        if column in self.bins:
            reading = dict(self.readings).get(column, Reading("number"))
            ends = pairwise([None, *self.bins[column], None])
            intervals = (Condition.interval(column, low, high, reading) for low, high in ends)
            found = {x.label: x for x in intervals}
        else:
            labels = self.labels_by_column[column]
            found = equalities(column, {x: self.values[x] for x in labels if x in self.values})
        return self._conditions.setdefault(column, found)

    @cached_property
    def _conditions(self) -> dict[Hashable, dict[Hashable, Condition]]:
        """Only the columns that are asked for are read, and each once."""
        return {}
