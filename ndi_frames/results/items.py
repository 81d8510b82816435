"""The items of a result, and finding the ones that a user names."""

import json
import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np

from ..common.labels import as_items, check_distinct, close_labels, preview_labels, repeated_labels
from ..common.messages import warn
from ..engine.arrays import Flags, Ints
from ..errors import InvalidInputError
from .conditions import Condition
from .label_codec import encode, is_opaque


@dataclass(frozen=True)
class Items:
    """The frequent items, in the user's order. An item's *number* is its index here.

    Attributes
    ----------
    labels
        The name of each item.
    positions
        Each item's column in the input, or None if that had no column per item.
    use_colnames
        Whether itemsets hold labels, and not positions.
    named
        False if the input was an array or a matrix, whose labels are only its positions.
    columns
        The column of each label that is a cell of a table, an attribute or a category.
    related
        Pairs of labels that are an item and its category, or two of its categories.
    conditions
        What each label in ``columns`` means. Results of earlier releases do not record that.
    item_column
        The name that stands for the items without a column, if there are attributes or categories.
    """

    labels: Sequence[Hashable]
    positions: Sequence[int] | None = None
    use_colnames: bool = True
    named: bool = True
    columns: Mapping[Hashable, Hashable] = field(default_factory=dict)
    related: frozenset[tuple[Hashable, Hashable]] = frozenset()
    conditions: Mapping[Hashable, Condition] = field(default_factory=dict)
    item_column: Hashable = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An `ItemsetIndex` that version 0.3 pickled holds items without `conditions`.
        vars(self).update({"conditions": {}} | state)

    @property
    def shown(self) -> Sequence[Hashable]:
        """What a result's itemsets hold for each item: its label, or its position."""
        return self.labels if self.use_colnames or self.positions is None else self.positions

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        """The number of each item, by whatever a user may call it."""
        numbers = {label: number for number, label in enumerate(self.shown)}
        if self.shown is not self.labels and not repeated_labels(self.labels):
            # A label that cannot be taken for a position may be used in its place.
            named = enumerate(self.labels)
            numbers |= {x: number for number, x in named if not isinstance(x, Number)}
        return numbers

    @cached_property
    def _numbers_by_text(self) -> dict[str, int]:
        return {json.dumps(encode(label)): number for number, label in enumerate(self.shown)}

    @cached_property
    def _column_names(self) -> set[Hashable]:
        return set(self.columns.values())

    @cached_property
    def descriptions(self) -> Collection[Hashable]:
        """The attributes and categories of order lines, which nobody buys. A table has none."""
        are_order_lines = self.item_column is not None or len(self.columns) < len(self.labels)
        return self.columns.keys() if are_order_lines else ()

    @cached_property
    def categories(self) -> set[Hashable]:
        """The labels in those columns that describe an order line's item, such as its aisle."""
        names = {self.columns[label] for _, label in self.related if label in self.columns}
        return {label for label, name in self.columns.items() if name in names}

    def number_of(self, label: Hashable) -> int:
        """Return a label's number, or -1. NaN and opaque labels are found by their encoding."""
        number = self._numbers.get(label, -1)
        if number < 0 and type(label) not in (str, int):
            return self._numbers_by_text.get(json.dumps(encode(label)), -1)
        return number

    def number_of_each(self, labels: Sequence[Hashable]) -> list[int]:
        """Return `number_of` each label, and do so fast if all are plainly there."""
        try:
            return list(map(self._numbers.__getitem__, labels))
        except KeyError:
            return list(map(self.number_of, labels))

    def begins_with(self, labels: Sequence[Hashable]) -> bool:
        """Return whether each of some labels has its index as its number."""
        return self.number_of_each(labels) == list(range(len(labels)))

    def labels_for_positions(self) -> dict[Hashable, Hashable]:
        """Return the label of each position, if positions are shown and labels can replace them."""
        if (
            self.shown is self.labels
            or repeated_labels(self.labels)
            or any(map(is_opaque, self.labels))
        ):
            return {}
        return dict(zip(self.shown, self.labels, strict=True))

    def related_numbers(self) -> Ints:
        """Return a row per related pair whose labels are both here."""
        numbers = {label: number for number, label in enumerate(self.labels)}
        pairs = [(numbers[x], numbers[y]) for x, y in self.related if x in numbers and y in numbers]
        return np.array(sorted(pairs), np.int64).reshape(-1, 2)

    def distinct_labels(self, itemset: Any) -> list[Hashable]:
        """Return the distinct labels in what a user passed as an itemset."""
        labels = as_items(itemset, self._numbers)
        if frozenset in map(type, labels) and frozenset not in map(type, self.labels):
            raise InvalidInputError(
                f"{preview_labels(labels)} are itemsets, where items belong. Pass one flat list "
                "or set."
            )
        return labels

    def numbers_of(self, itemset: Any) -> list[int]:
        """Return the number of each item in what a user passed as an itemset, or -1."""
        return [self.number_of(label) for label in self.distinct_labels(itemset)]

    def find(self, itemset: Any, argument: str) -> list[int]:
        """Return `numbers_of` the items in an argument, and warn of those that are not here."""
        unknown = [label for label in self.distinct_labels(itemset) if self.number_of(label) < 0]
        if unknown:
            warn(
                f"`{argument}` names {preview_labels(unknown)}, which no frequent itemset holds. "
                + self.hint(unknown[0])
            )
        return self.numbers_of(itemset)

    def numbers_selected_by(self, selector: Hashable) -> list[int]:
        """Return the items that a label, a column's name, a pattern or a function stands for."""
        number = self.number_of(selector)
        if number >= 0:
            return [number]
        if isinstance(selector, re.Pattern):
            fits = [isinstance(x, str) and selector.search(x) is not None for x in self.labels]
        elif callable(selector):
            fits = [bool(selector(x)) for x in self.labels]
        elif selector in self._column_names:
            fits = [x in self.columns and self.columns[x] == selector for x in self.labels]
        elif selector is not None and selector == self.item_column:
            fits = [x not in self.columns for x in self.labels]
        else:
            return []
        return np.flatnonzero(fits).tolist()

    def flag_selected(self, selectors: Any) -> tuple[Flags, list[Hashable]]:
        """Flag the items that some selectors stand for, and return those that find no item.

        A selector is what `numbers_selected_by` takes. None in their place flags all items.
        """
        if selectors is None:
            return np.ones(len(self.labels), bool), []
        flags = np.zeros(len(self.labels), bool)
        unknown = []
        for selector in self.distinct_labels(selectors):
            numbers = self.numbers_selected_by(selector)
            flags[numbers] = True
            if not numbers:
                unknown.append(selector)
        return flags, unknown

    def flag_selected_or_warn(self, selectors: Any, argument: str) -> Flags:
        """Flag the selected items, and warn of a selector that finds none."""
        flags, unknown = self.flag_selected(selectors)
        self.find(unknown, argument)  # For its warning.
        return flags

    def flag_selected_or_raise(self, selectors: Any, argument: str) -> Flags:
        """Flag the selected items. A selector that finds none is an error."""
        flags, unknown = self.flag_selected(selectors)
        if unknown:
            raise InvalidInputError(
                f"`{argument}` names {preview_labels(unknown[:1])}, which is not among the items. "
                + self.hint(unknown[0])
            )
        return flags

    def hint(self, label: Hashable) -> str:
        """Say why a label may be missing."""
        close = close_labels(label, [*self._numbers, *self.columns.values()])
        if close:
            return f"Did you mean {preview_labels(close, limit=3)}?"
        if not isinstance(label, int) and set(map(type, self.shown)) == {int}:
            return "The items are numbers: if they are positions, mine with `use_colnames=True`."
        return (
            "Check its spelling. If this is a mined result, it lacks the items below its threshold."
        )

    def name(self, numbers: Iterable[Any]) -> str:
        """Name an itemset, for a message."""
        return "{" + preview_labels((self.shown[number] for number in numbers), limit=12) + "}"

    def with_colnames(self, use_colnames: bool | None) -> "Items":
        """Switch between labels and positions; None keeps things as they are."""
        if use_colnames is None or self.positions is None or use_colnames == self.use_colnames:
            return self
        if use_colnames:
            check_distinct(self.labels)
            if any(map(is_opaque, self.labels)):
                raise InvalidInputError(
                    "The summary holds positions, and its labels are objects that it could not "
                    "record. Mine it with `use_colnames=True`."
                )
        return replace(self, use_colnames=bool(use_colnames))
