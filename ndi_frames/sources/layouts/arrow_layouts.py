"""The four layouts of transactions, in Arrow data."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...common.arrow_types import code_arrow, is_list_type, plain_type
from ...common.labels import as_items, preview_labels
from ...errors import InvalidInputError
from ..blocks import Block, index_of
from ..cells import AS_GIVEN, CellRules, hold_lists
from ..column_names import (
    is_plainly_long,
    key_columns,
    long_columns,
    names_a_transaction,
    names_an_id,
    position_of,
    positions_of,
)
from ..options import Options
from ..readers.arrow import Tables
from ..source import Details, Source
from ..streaming import StreamedSource
from .attributes import AttributePart, attribute_source
from .baskets import block_of_baskets
from .grouping import grouped_source
from .matrices import block_of_table

#: Cells to look at, to see whether a column of text holds lists.
SAMPLE_ROWS = 1000


def basket_column(names: Sequence[Any], lists: Sequence[Any], source: str) -> Any:
    """Return the one list column among ``names``, or None if there is none."""
    if "support" in names and {"itemsets", "antecedents"} & set(lists):
        raise InvalidInputError(
            f"{source} holds mined results, not transactions. Load a file of them with "
            "`read_itemsets`, and expand a summary with `derive_all`."
        )
    if len(lists) > 1:
        raise InvalidInputError(
            f"{source} has several list columns: {preview_labels(lists)}. Select the one with the "
            "items, or name it as `item` in `read_transactions`."
        )
    return lists[0] if lists else None


def list_column(tables: Tables) -> str | None:
    lists = [name for name in tables.visible if is_list_type(tables.schema.field(name).type)]
    return basket_column(tables.visible, lists, tables.name)


def ready_source(tables: Tables) -> Source:
    """Read data that needs no layout named: it has one list column, or is one-hot."""
    column = list_column(tables)
    return (
        onehot_source(tables, tables.visible) if column is None else basket_source(tables, column)
    )


def basket_source(
    tables: Tables, column: str, ids: Sequence[str] = (), rules: CellRules = AS_GIVEN
) -> Source:
    def read(_: object) -> Iterator[Block]:
        for table, index in _with_ids(tables, [column], ids):
            yield block_of_baskets(table.column(0), rules).with_ids(index)

    return StreamedSource(read)


def onehot_source(tables: Tables, columns: Sequence[str], ids: Sequence[str] = ()) -> Source:
    def read(labels: Sequence[Hashable] | None) -> Iterator[Block]:
        if labels is not None:  # A pass that counts needs only some items, and no ids.
            return map(block_of_table, tables.read([*map(str, labels)]))
        return (block_of_table(x).with_ids(index) for x, index in _with_ids(tables, columns, ids))

    return StreamedSource(read)


def _attribute_parts(
    tables: Tables, columns: Sequence[str], ids: Sequence[str], rules: CellRules
) -> Iterator[AttributePart]:
    for table, index in _with_ids(tables, columns, ids):
        coded = {name: code_arrow(table.column(name)) for name in columns}
        blanked = [
            (name, (codes, rules.blanked(values))) for name, (codes, values) in coded.items()
        ]
        yield AttributePart(blanked, table.num_rows, index)


def _with_ids(
    tables: Tables, columns: Sequence[str], ids: Sequence[str]
) -> Iterator[tuple[pa.Table, "pd.Index[Any] | None"]]:
    """Read some columns, and those of ``ids`` as an index."""
    ids = [name for name in ids if name not in columns]
    for table in tables.read([*columns, *ids]):
        keys = [table.column(name).to_pandas() for name in ids]
        yield table.drop_columns(ids), index_of(keys, ids)


def long_source(tables: Tables, options: Options, details: Details) -> Source:
    """Group a row per transaction and item, wherever a transaction's rows lie."""
    transaction, item = options.transaction, options.item
    given = [x for column in (transaction, item) if column is not None for x in as_items(column)]
    asks_for_hidden = any(column in tables.hidden for column in given)
    just_visible = len(tables.visible) == 2 and len(given) < 2 and not asks_for_hidden
    names = tables.visible if just_visible else tables.schema.names
    if not given:  # Of two columns, a saved index is the id.
        names = sorted(names, key=lambda name: name not in tables.hidden)
    key_positions, position = long_columns(transaction, item, names)
    details.note_long(names, key_positions, position)
    keys = [names[i] for i in key_positions]
    return grouped_source(tables.read([*keys, names[position]]), keys, options.rules)


def source_in_layout(tables: Tables, options: Options, details: Details) -> Source:
    """Read Arrow data as `read_transactions` describes."""
    layout, item, rules = options.named_layout, options.item, options.rules
    names, columns = tables.schema.names, options.columns
    chosen = tables.visible if columns is None else [names[i] for i in positions_of(columns, names)]
    ids = [names[i] for i in key_columns(options.transaction, names)]
    if layout in ("auto", "baskets") and (column := _basket_column(tables, options, chosen)):
        details.detected |= {"layout": "baskets", "item": column}
        return basket_source(tables, column, ids, rules)
    if layout == "baskets":
        raise InvalidInputError(
            f"{tables.name} has no list column for `layout='baskets'`. Its columns are "
            f"{preview_labels(names, limit=20)}: choose another `layout`."
        )
    if layout == "auto":
        is_long = item is not None or rules.sep is not None
        layout = details.detected["layout"] = "long" if is_long else _layout_of(tables, chosen, ids)
    if layout == "long":
        return long_source(tables, options, details)
    if item is not None:
        raise InvalidInputError(f"`item={item!r}` does not apply in `layout={layout!r}`.")
    chosen = [x for x in chosen if x not in ids]
    if layout == "table":
        return attribute_source(
            lambda: _attribute_parts(tables, chosen, ids, rules), options.bins, details
        )
    if rules.na_values:
        raise InvalidInputError(
            f"{tables.name} is one-hot, where only false stands for no item. Leave out `na_values`."
        )
    unnamed = [x for x in chosen if columns is None and _is_id(tables, x)]
    for name in unnamed:
        details.leave_out_column(name, "an id")
    return onehot_source(tables, [x for x in chosen if x not in unnamed], ids)


def _basket_column(tables: Tables, options: Options, chosen: Sequence[str]) -> str | None:
    """Return the column that has a transaction in each cell, as a list or as text."""
    names = tables.schema.names
    if options.item is not None:
        column = names[position_of(options.item, names, "item")]
    elif len(chosen) == 1:
        column = chosen[0]
    else:
        return list_column(tables) if options.columns is None else None
    kind = tables.schema.field(column).type
    if is_list_type(kind):
        return column
    is_keyed = options.transaction is not None or any(map(names_a_transaction, names))
    if plain_type(kind) != pa.large_string() or (is_keyed and options.layout == "auto"):
        return None
    sample = code_arrow(next(tables.read([column])).column(0)[:SAMPLE_ROWS])[1]
    return column if options.rules.sep is not None or hold_lists(sample) else None


def _is_id(tables: Tables, name: str) -> bool:
    return names_an_id(name) and not _holds_flags(tables, name)


def _holds_flags(tables: Tables, name: str) -> bool:
    is_bool = tables.schema.field(name).type == pa.bool_()
    return is_bool or all(_are_flags(table.column(0)) for table in tables.read([name]))


def _are_flags(column: pa.ChunkedArray) -> bool:
    kind = column.type
    numeric = kind == pa.bool_() or pa.types.is_integer(kind) or pa.types.is_floating(kind)
    return numeric and set(pc.unique(column).to_pylist()) <= {0, 1, None}


def _is_one_hot(sample: pa.Table, keys: Sequence[str]) -> bool:
    """Return whether there are only flags and ids. Ids that all repeat belong to a long table."""
    names = sample.column_names
    others = [x for x in names if x in keys or not _are_flags(sample.column(x))]
    if len(others) == len(names) or not all(x in keys or names_an_id(x) for x in others):
        return False
    given = [x for x in keys if x in names]
    choices = [given] if given else [[x] for x in others]
    return not choices or any(_n_distinct(sample.select(x)) == len(sample) for x in choices)


def _n_distinct(keys: pa.Table) -> int:
    return np.unique([code_arrow(column)[0] for column in keys.columns], axis=1).shape[1]


def _layout_of(tables: Tables, names: Sequence[str], keys: Sequence[str]) -> str:
    if _is_one_hot(next(tables.read(names)), keys):
        return "onehot"
    if keys or is_plainly_long(names):
        return "long"
    raise InvalidInputError(
        f"Cannot tell the layout of {tables.name}, whose columns are {preview_labels(names)}. "
        "Pass `layout='table'` for a column per attribute, `transaction` and `item` for a row per "
        "item, or `layout='onehot'`."
    )
