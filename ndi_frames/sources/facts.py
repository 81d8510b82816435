"""What a layout knows of its items beside their labels."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

from ..common.values import Reading
from ..results.conditions import Condition, equalities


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
    decimals
        Pairs of a column that was cut and the decimal mark of its text, or None.
    orders
        Pairs of a column and its categories in order, which are none unless it is ordered.
    """

    columns: Mapping[Hashable, Hashable] = field(default_factory=dict)
    values: Mapping[Hashable, Hashable] = field(default_factory=dict)
    bins: Mapping[Hashable, list[Any]] = field(default_factory=dict)
    related: frozenset[tuple[Hashable, Hashable]] = frozenset()
    n_without_purchase: int = 0
    names: tuple[Hashable, ...] = ()
    decimals: tuple[tuple[Hashable, str | None], ...] = ()
    orders: tuple[tuple[Hashable, tuple[Hashable, ...]], ...] = ()

    def __add__(self, other: "Facts") -> "Facts":
        return Facts(
            {**self.columns, **other.columns},
            {**self.values, **other.values},
            self.bins or other.bins,
            self.related | other.related,
            self.n_without_purchase + other.n_without_purchase,
            self.names or other.names,
            self.decimals or other.decimals,
            self.orders or other.orders,
        )

    @cached_property
    def labels_by_column(self) -> dict[Hashable, list[Hashable]]:
        labels: dict[Hashable, list[Hashable]] = defaultdict(list, {x: [] for x in self.names})
        for label, column in self.columns.items():
            labels[column].append(label)
        return dict(labels)

    @cached_property
    def categories(self) -> set[Hashable]:
        """The columns that describe items, so that a transaction can have several values."""
        return {self.columns[label] for _, label in self.related if label in self.columns}

    def conditions(self, labels: Iterable[Hashable]) -> dict[Hashable, Condition]:
        """Return the condition of each of some labels that has a column."""
        return {x: self.conditions_on(self.columns[x])[x] for x in labels if x in self.columns}

    def conditions_on(self, column: Hashable) -> dict[Hashable, Condition]:
        """Return the conditions of all items of a column, by their labels."""
        if column in self._conditions:
            return self._conditions[column]
        if column in self.bins:
            reading = Reading("number", decimal=dict(self.decimals).get(column))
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
