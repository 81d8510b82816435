"""`bind`: the one place where the items of rules meet data."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from ...common.labels import check_distinct
from ...errors import InvalidInputError
from ...results.conditions import ITEM, Condition
from ...results.label_codec import decode, encode, is_opaque
from ...sources.dask_source import is_dask
from ...sources.layouts.frames import source_without_guesses
from ...sources.opening import reusable_input
from ...sources.source import Source, Tally
from ...sources.table import Table
from ...sources.transactions import Transactions
from ..vocabulary import Vocabulary
from .binding import Binding
from .classes import class_conditions
from .items import ItemData
from .lacking import (
    check_has_some_item,
    lacks_columns,
    warn_of_lacking_columns,
    warn_of_other_types,
    warn_of_unclear_negations,
)
from .positions import shown_and_sought
from .tables import TableData, column_of, has_baskets, table_of, with_model_names

#: Stands for an item that the data cannot have.
_NOWHERE = object()


@contextmanager
def bind(
    vocabulary: Vocabulary, df: Any, named: Collection[Hashable] = (), outcomes: bool = True
) -> Iterator[Binding]:
    """Find a vocabulary's items in any data: a raw table, one-hot data or baskets.

    ``named`` are further columns that the caller was given by name. Without ``outcomes``, the data
    need not have the columns of items that are in no antecedent.
    """
    data = raw_table_or_transactions(vocabulary, df, named)
    if isinstance(data, Table):
        yield bind_table(vocabulary, data, outcomes)
        return
    try:
        # Transactions know their tally. Any other source keeps what it read for it, to count in.
        tally = data.tally if data is df else data.source.tally
        yield _bind_items(vocabulary, data.source, tally, outcomes)
    finally:
        data.source.release()


def raw_table_or_transactions(
    vocabulary: Vocabulary, df: Any, named: Collection[Hashable] = ()
) -> Table | Transactions:
    """Open data as a raw table if the rules test its columns, and else as mining would."""
    if isinstance(df, Transactions):
        return df
    df = with_model_names(df, vocabulary.model) if vocabulary.model else df
    table = table_of(df)
    if table is None:
        return reusable_input(df)
    if _is_raw_table(vocabulary, df, table, named):
        return table
    with _explaining_lacking_columns(vocabulary, table):
        if isinstance(df, pd.DataFrame) or is_dask(df):
            return reusable_input(df)
        source = source_without_guesses(table)  # A stream of Arrow data cannot be opened again.
        check_distinct(source.tally.labels)  # This reads it, and finds what is not one-hot.
        return Transactions(source)


def _is_raw_table(
    vocabulary: Vocabulary, df: Any, table: Table, named: Collection[Hashable]
) -> bool:
    """Only names and types decide whether a table is raw, and never what its rows happen to be."""
    if not vocabulary.labels:  # No rule tells, and as a table any data can be read.
        return True
    if not (tests_columns(vocabulary, table.names) or set(table.names).intersection(named)):
        return False
    if not has_baskets(df, table):
        return True
    conditions = vocabulary.conditions(vocabulary.shown, table.names, ())
    n_tests = sum(x.test != ITEM for x in conditions.values())
    return n_tests + len(vocabulary.classes) == len(vocabulary.labels)


def tests_columns(vocabulary: Vocabulary, columns: Sequence[Hashable]) -> bool:
    """Return whether some rules have a condition on one of a table's columns."""
    names = set(columns)
    if vocabulary.model and vocabulary.classes and vocabulary.model.target in names:
        return True
    conditions = vocabulary.conditions(vocabulary.shown, names, names)
    return any(x.test != ITEM and x.column in names for x in conditions.values())


@contextmanager
def _explaining_lacking_columns(vocabulary: Vocabulary, table: Table) -> Iterator[None]:
    """A table that is not one-hot, and has none of the rules' columns, may have them misspelt."""
    try:
        yield
    except InvalidInputError as error:
        conditions = vocabulary.conditions(vocabulary.shown, None, ()).values()
        columns = dict.fromkeys(x.column for x in conditions if x.test != ITEM)
        if not columns:
            raise
        raise InvalidInputError(
            f"{lacks_columns(columns, table.names)}, which the rules need. Add it, or rename it. "
            f"Nor is the data one-hot: {error}"
        ) from None


def bind_table(
    vocabulary: Vocabulary, table: Table, outcomes: bool = True, to_predict: bool = False
) -> Binding:
    """Test conditions on a raw table. ``to_predict`` needs every column, and no target."""
    data, labels = TableData(table), vocabulary.shown
    names = data.columns
    conditions = _with_opaque_names_resolved(vocabulary.conditions(labels, names, names), names)
    unread = [x for x in range(len(labels)) if x not in conditions and x not in vocabulary.classes]
    conditions |= {x: Condition.of_item(labels[x]) for x in unread if labels[x] in names}

    # What is left may test a column that is not there, or be a class, or an item that is not there.
    unknown = [x for x in unread if x not in conditions]
    hypothetical = vocabulary.conditions(labels, None, names) if unknown else {}
    conditions |= {x: hypothetical[x] for x in unknown if x in hypothetical}
    if not to_predict:
        conditions |= class_conditions(vocabulary, data, conditions, required=outcomes)
    conditions |= {x: Condition.of_item(labels[x]) for x in unknown if x not in conditions}

    needed = _needed_conditions(vocabulary, conditions, outcomes)
    check_has_some_item(needed, names)
    lacking = dict.fromkeys(column_of(x) for x in needed if column_of(x) not in names)
    if lacking and to_predict:
        raise InvalidInputError(
            f"{lacks_columns(lacking, names)}, which the rules need. The feature names should "
            "match those that were passed during fit: add the column, or rename it."
        )
    warn_of_lacking_columns(lacking, names)

    testable = {number: x for number, x in conditions.items() if column_of(x) in names}
    source = data.source(testable)
    cells = {number: x.column for number, x in testable.items() if x.test != ITEM}
    return Binding(source, source.tally, labels, range(len(labels)), columns=cells, table=data)


def _bind_items(vocabulary: Vocabulary, source: Source, tally: Tally, outcomes: bool) -> Binding:
    """Find each item by its label or its position, and each condition by the items that meet it."""
    check_distinct(tally.labels)
    data = ItemData(tally)
    labels, found = shown_and_sought(vocabulary.labels, vocabulary.mined, tally)
    conditions = vocabulary.conditions(found, data.columns, data.items, data.cells)
    conditions = _with_opaque_names_resolved(conditions, [*data.columns, *data.items])
    is_a_table = bool(data.cells) and not data.items
    if vocabulary.model or (
        is_a_table and data.cells.isdisjoint(found[x] for x in vocabulary.outcomes)
    ):
        conditions |= class_conditions(vocabulary, data, conditions, required=outcomes)

    sought, unions = list(found), {}
    for number in vocabulary.classes:
        sought[number] = _NOWHERE
    for number, condition in conditions.items():
        union = data.holders(condition)
        if union.negated or len(union.labels) > 1:
            unions[number] = union
        sought[number] = _NOWHERE if number in unions or not union.labels else union.labels[0]

    cells = enumerate(sought) if data.cells else ()
    columns = {i: tally.facts.columns[x] for i, x in cells if x in data.cells}
    columns |= {
        i: x.column for i, x in conditions.items() if x.test != ITEM and data.has_column(x.column)
    }
    # A classifier has seen more items than its rules name.
    known = [*sought, *(x for union in unions.values() for x in union.labels)]
    known += vocabulary.model.columns if vocabulary.model else ()
    is_empty = not len(labels) or not len(tally.labels)
    shares_an_item = is_empty or bool(columns) or not data.items.isdisjoint(known)

    data.warn_of_doubts(_needed_conditions(vocabulary, conditions, outcomes))
    if shares_an_item:
        warn_of_other_types(sought, data.items)
    if vocabulary.may_negate and not vocabulary.model:
        warn_of_unclear_negations(conditions.values(), {*data.items, *found})
    return Binding(source, tally, labels, sought, unions, columns, shares_an_item=shares_an_item)


def _needed_conditions(
    vocabulary: Vocabulary, conditions: dict[int, Condition], outcomes: bool
) -> list[Condition]:
    return [x for number, x in conditions.items() if outcomes or number not in vocabulary.outcomes]


def _with_opaque_names_resolved(
    conditions: dict[int, Condition], names: Collection[Hashable]
) -> dict[int, Condition]:
    """Find the columns and items that a record could keep only as their ``repr``."""
    if not any(is_opaque(column_of(x)) for x in conditions.values()):
        return conditions
    own = {decode(encode(name)): name for name in names}
    return {
        number: replace(x, values=(own.get(x.values[0], x.values[0]),))
        if x.test == ITEM
        else replace(x, column=own.get(x.column, x.column))
        for number, x in conditions.items()
    }
