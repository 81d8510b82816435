"""Opening the classifiers that version 0.3 pickled, with classes of their own that are gone."""

import sys
from collections.abc import Hashable, Iterator
from dataclasses import replace
from types import ModuleType
from typing import Any

import pandas as pd

from ..common.labels import plain_labels
from ..common.values import ANY_CLOCK, Reading
from ..results.conditions import EQUAL, UNEQUAL, Condition, equalities
from ..results.model_record import ARRAY, MATRIX, TABLE, TARGET, TRANSACTIONS, ModelRecord


class _RemovedClass:
    """Takes the place of a class that is gone, and holds what its objects held."""


# Those pickles name this module and its two classes.
_REMOVED_MODULE = sys.modules.setdefault(f"{__package__}.conditions", ModuleType("conditions"))
vars(_REMOVED_MODULE).update(Column=_RemovedClass, Condition=_RemovedClass)


def migrate_state(state: dict[str, Any]) -> dict[str, Any]:
    """Return a pickled classifier's attributes as they are today."""
    if "_conditions" not in state:
        return state
    columns, items, rules = state["_columns"], state["_items"], state["rules_"].copy()
    if columns is not None:
        names = [column.name for column in columns]
        is_array = "feature_names_in_" not in state and all(isinstance(x, str) for x in names)
        takes = ARRAY if is_array else TABLE
    elif items is not None:
        names, takes = items, TRANSACTIONS
    else:
        names, takes = [], MATRIX
    record = ModelRecord(
        rules.attrs.get(TARGET) or None,
        takes,
        names,
        plain_labels(state["classes_"]),
        state["intercept_"].tolist(),
        {x.label: x for x in _conditions(state["_conditions"], columns, items)},
        state.get("n_features_in_"),
    )
    rules.attrs |= record.to_attrs()
    # What was fitted ends with an underscore, and what is private starts with one.
    arguments = {name: x for name, x in state.items() if "_" not in (name[0], name[-1])}
    return arguments | {"class_weight": None, "rules_": rules}


def _conditions(old: list[Any], columns: Any, items: Any) -> Iterator[Condition]:
    for condition in old:
        if columns is None:
            item: Hashable = condition.column if items is None else items[condition.column]
            yield replace(Condition.of_item(item), label=condition.label, negated=condition.negated)
            continue
        # A column's slots were: missing; then its intervals, or "any other value" and its values.
        first = sum(2 + len(x.edges or x.values) for x in columns[: condition.column])
        slots = [slot - first for slot in condition.slots]
        yield replace(_condition_on_column(columns[condition.column], slots), label=condition.label)


def _condition_on_column(column: Any, slots: list[int]) -> Condition:
    reading = Reading("time", zone=ANY_CLOCK) if column.is_date else Reading("number", as_text=True)
    if slots == [0]:
        return Condition.missing(column.name, Reading() if column.edges is None else reading)
    if column.edges is None:
        equal = equalities(column.name, {x: x for x in column.values}, are_all=False)
        return replace(equal[column.values[slots[-1] - 2]], test=UNEQUAL if 0 in slots else EQUAL)
    edges = column.edges
    if column.is_date:  # They were days since 1970, by each time's own clock.
        edges = [pd.Timestamp(round(days * 86_400e6), unit="us") for days in edges]
    ends = [None, *edges, None]
    return Condition.interval(column.name, ends[slots[0] - 1], ends[slots[-1]], reading)
