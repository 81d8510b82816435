"""Which items may be offered."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.labels import close_labels, list_if_iterator, preview_labels
from ...common.messages import warn
from ...engine.arrays import Flags
from ...errors import InvalidInputError
from ...results.items import Items
from ..matching.binding import Binding


def descriptions_in(binding: Binding, mined: Items) -> set[Hashable]:
    """Return the attributes and categories that the rules or the data know as such."""
    facts = binding.tally.facts
    return {*mined.descriptions, *(() if facts.item_column is None else facts.columns)}


def offerable_flags(binding: Binding, mined: Items, among: Any, exclude: Any) -> Flags:
    """Flag the items that are no attribute or category, and that the two selectors allow."""
    labels, descriptions = binding.labels, descriptions_in(binding, mined)
    flags = np.ones(len(labels), bool)
    if descriptions:
        flags = np.array([label not in descriptions for label in labels], bool)
    if among is None and exclude is None:
        return flags

    items = _nameable_items(binding, mined)
    places = np.array([items.number_of(label) for label in labels], np.int64)
    if among is not None:
        flags &= _selected_flags(items, list_if_iterator(among), "among")[places]
    if exclude is not None:
        flags &= ~_selected_flags(items, list_if_iterator(exclude), "exclude")[places]
    return flags


def _nameable_items(binding: Binding, mined: Items) -> Items:
    """Return all that a selector may name, which includes items of the data that no rule has."""
    facts = binding.tally.facts
    return replace(
        mined,
        labels=list(dict.fromkeys([*binding.labels, *mined.labels, *facts.columns])),
        positions=None,
        columns={**facts.columns, **mined.columns},
        related=facts.related | mined.related,
        item_column=facts.item_column if mined.item_column is None else mined.item_column,
    )


def _selected_flags(items: Items, selectors: Any, argument: str) -> Flags:
    """Flag the selected items. A category that is named stands for the items in it."""
    if len(getattr(selectors, "shape", ())) > 1:  # A frame would yield the names of its columns.
        raise InvalidInputError(f"`{argument}` is a table. Pass one column of it, or a list.")
    flags, unknown = items.flag_selected(selectors)
    # Only a category that is named outright brings its items. A pattern or a function is meant
    # for items, and may fit a category's label by accident.
    item, category = items.related_numbers().T
    flags[item[np.isin(category, items.numbers_of(selectors))]] = True
    if unknown:
        close = close_labels(unknown[0], items.labels)
        hint = f"Did you mean {preview_labels(close, 3)}?" if close else "Check its spelling."
        warn(f"`{argument}` names {preview_labels(unknown)}, which the rules do not know. {hint}")
    return flags
