"""`bind`: the one place where the items of rules are looked up in data.

Data is read in one of two ways. In a *raw table*, a condition such as ``age<30`` is tested on the
cells of its column. In *transactions*, each item is looked up among the data's own items, and a
condition is met by those that pass it, such as the bins ``age<20`` and ``20<=age<30``. Either way
gives a `Binding`.
"""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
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
from .items import AnyOf, ItemData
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

    ``named`` are further columns that the caller was given by name, such as the ``by`` of
    `evaluate`. If ``outcomes`` is false, the data need not have the columns of the items that are
    only in consequents. On leaving the context, the source lets go of what it has read.
    """
    data = raw_table_or_transactions(vocabulary, df, named)
    if isinstance(data, Table):
        yield bind_table(vocabulary, data, outcomes)
        return
    try:
        # The user's own Transactions have a tally already. Other data is asked through its
        # source, which keeps what it reads, so that counting need not read it again.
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
    """Return whether to test conditions on a table's cells, and not to read it as transactions.

    Only the names and types of the columns decide, so that a part of a table is read as the whole
    would be.
    """
    if not vocabulary.labels:  # There is no rule to go by, and any data can be read as a table.
        return True
    uses_a_column = tests_columns(vocabulary, table.names) or set(table.names).intersection(named)
    if not uses_a_column:
        return False
    if not has_baskets(df, table):
        return True
    # A plain item would be in the column of lists, which a raw table does not look into.
    conditions = vocabulary.conditions(vocabulary.shown, table.names, ())
    n_column_tests = sum(condition.test != ITEM for condition in conditions.values())
    return n_column_tests + len(vocabulary.classes) == len(vocabulary.labels)


def tests_columns(vocabulary: Vocabulary, columns: Sequence[Hashable]) -> bool:
    """Return whether some rules have a condition on one of a table's columns."""
    names = set(columns)
    if vocabulary.model and vocabulary.classes and vocabulary.model.target in names:
        return True
    conditions = vocabulary.conditions(vocabulary.shown, names, names)
    return any(x.test != ITEM and x.column in names for x in conditions.values())


@contextmanager
def _explaining_lacking_columns(vocabulary: Vocabulary, table: Table) -> Iterator[None]:
    """If a table fails to be read as one-hot, name the columns that the rules test.

    Such a table was probably meant as a raw one, and has those columns misspelt.
    """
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
    """Test the conditions of a vocabulary on a raw table.

    ``outcomes`` is as in `bind`. With ``to_predict``, a classifier's target is not looked for, and
    a lacking column is an error and not a warning.
    """
    data, labels = TableData(table), vocabulary.shown
    names = data.columns
    conditions = _conditions_on_table(vocabulary, data, outcomes, to_predict)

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
    columns = {number: x.column for number, x in testable.items() if x.test != ITEM}
    return Binding(source, source.tally, labels, range(len(labels)), columns=columns, table=data)


def _conditions_on_table(
    vocabulary: Vocabulary, data: TableData, outcomes: bool, to_predict: bool
) -> dict[int, Condition]:
    """Give each item, by its number, the first of these meanings that fits its label."""
    labels, names = vocabulary.shown, data.columns

    # A test of one of the table's columns, or a condition that the rules record.
    conditions = _with_opaque_names_resolved(vocabulary.conditions(labels, names, names), names)

    # A one-hot column of the table.
    unread = [x for x in range(len(labels)) if x not in conditions and x not in vocabulary.classes]
    conditions |= {x: Condition.of_item(labels[x]) for x in unread if labels[x] in names}

    # A test of a column that the table lacks.
    unknown = [x for x in unread if x not in conditions]
    on_any_column = vocabulary.conditions(labels, None, names) if unknown else {}
    conditions |= {x: on_any_column[x] for x in unknown if x in on_any_column}

    # A class, which is a value of the target's column.
    if not to_predict:
        conditions |= class_conditions(vocabulary, data, conditions, required=outcomes)

    # An item that the table lacks.
    conditions |= {x: Condition.of_item(labels[x]) for x in unknown if x not in conditions}
    return conditions


def _bind_items(vocabulary: Vocabulary, source: Source, tally: Tally, outcomes: bool) -> Binding:
    """Find each item by its label or its position, and each condition by the items that meet it."""
    check_distinct(tally.labels)
    data = ItemData(tally)
    labels, in_data = shown_and_sought(vocabulary.labels, vocabulary.mined, tally)
    conditions = _conditions_on_items(vocabulary, data, in_data, outcomes)
    sought, unions = _sought_and_unions(vocabulary, data, in_data, conditions)
    columns = _columns_of_items(data, tally, sought, conditions)

    known = [*sought, *(label for union in unions.values() for label in union.labels)]
    if vocabulary.model:  # A classifier has seen more items than its rules name.
        known += vocabulary.model.columns
    is_empty = not len(labels) or not len(tally.labels)
    shares_an_item = is_empty or bool(columns) or not data.items.isdisjoint(known)

    data.warn_of_doubts(_needed_conditions(vocabulary, conditions, outcomes))
    if shares_an_item:
        warn_of_other_types(sought, data.items)
    if vocabulary.may_negate and not vocabulary.model:
        warn_of_unclear_negations(conditions.values(), {*data.items, *in_data})
    return Binding(source, tally, labels, sought, unions, columns, shares_an_item=shares_an_item)


def _conditions_on_items(
    vocabulary: Vocabulary, data: ItemData, in_data: Sequence[Hashable], outcomes: bool
) -> dict[int, Condition]:
    """Return, by number, the conditions of the items that cannot simply be looked up."""
    conditions = vocabulary.conditions(in_data, data.columns, data.items, data.cells)
    conditions = _with_opaque_names_resolved(conditions, [*data.columns, *data.items])

    # Rules that record no model may still be a classifier's, if no consequent is a table's item.
    is_a_table = bool(data.cells) and not data.items
    consequents = (in_data[number] for number in vocabulary.outcomes)
    if vocabulary.model or (is_a_table and data.cells.isdisjoint(consequents)):
        conditions |= class_conditions(vocabulary, data, conditions, required=outcomes)
    return conditions


def _sought_and_unions(
    vocabulary: Vocabulary,
    data: ItemData,
    in_data: Sequence[Hashable],
    conditions: Mapping[int, Condition],
) -> tuple[list[Hashable], dict[int, AnyOf]]:
    """Return the `Binding.sought` and the `Binding.unions` of a vocabulary."""
    sought = list(in_data)
    for number in vocabulary.classes:  # A class is not the item that happens to have its label.
        sought[number] = _NOWHERE

    unions = {}
    for number, condition in conditions.items():
        union = data.holders(condition)
        if union.negated or len(union.labels) > 1:
            unions[number] = union
            sought[number] = _NOWHERE
        else:
            sought[number] = union.labels[0] if union.labels else _NOWHERE
    return sought, unions


def _columns_of_items(
    data: ItemData, tally: Tally, sought: Sequence[Hashable], conditions: Mapping[int, Condition]
) -> dict[int, Hashable]:
    """Return, by number, the column of each item that is about a column of the data."""
    columns = {}
    if data.cells:
        for number, label in enumerate(sought):
            if label in data.cells:
                columns[number] = tally.facts.columns[label]
    for number, condition in conditions.items():
        if condition.test != ITEM and data.has_column(condition.column):
            columns[number] = condition.column
    return columns


def _needed_conditions(
    vocabulary: Vocabulary, conditions: dict[int, Condition], outcomes: bool
) -> list[Condition]:
    """Return the conditions that the data should have a column for. See `bind` for ``outcomes``."""
    return [x for number, x in conditions.items() if outcomes or number not in vocabulary.outcomes]


def _with_opaque_names_resolved(
    conditions: dict[int, Condition], names: Collection[Hashable]
) -> dict[int, Condition]:
    """Put the data's own ``names`` in the place of those that were recorded only as a ``repr``.

    A column can be named by any object, such as a member of an enum, and ``attrs`` holds only text.
    """
    if not any(is_opaque(column_of(x)) for x in conditions.values()):
        return conditions
    by_recorded = {decode(encode(name)): name for name in names}

    def resolved(condition: Condition) -> Condition:
        recorded = column_of(condition)
        name = by_recorded.get(recorded, recorded)
        if condition.test == ITEM:
            return replace(condition, values=(name,))
        return replace(condition, column=name)

    return {number: resolved(condition) for number, condition in conditions.items()}
