"""The four layouts of transactions, in Arrow data."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..common.arrow_types import code_arrow, is_list_type
from ..common.labels import preview_labels
from ..errors import InvalidInputError
from .arrow_batches import Tables
from .attributes import AttributePart, attribute_source
from .baskets import block_of_baskets
from .blocks import Block
from .column_names import is_plainly_long, long_columns, names_an_id, position_of, positions_of
from .long_tables import grouped_source
from .onehot import block_of_table
from .options import Options
from .source import Details, Source
from .streaming import StreamedSource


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


def basket_source(tables: Tables, column: str, ids: str | None = None) -> Source:
    def read(_: object) -> Iterator[Block]:
        for table, index in _with_ids(tables, [column], ids):
            yield block_of_baskets(table.column(0)).with_ids(index)

    return StreamedSource(read)


def onehot_source(tables: Tables, columns: Sequence[str], ids: str | None = None) -> Source:
    def read(labels: Sequence[Hashable] | None) -> Iterator[Block]:
        if labels is not None:  # A pass that counts needs only some items, and no ids.
            return map(block_of_table, tables.read([*map(str, labels)]))
        return (block_of_table(x).with_ids(index) for x, index in _with_ids(tables, columns, ids))

    return StreamedSource(read)


def _attribute_parts(
    tables: Tables, columns: Sequence[str], ids: str | None
) -> Iterator[AttributePart]:
    for table, index in _with_ids(tables, columns, ids):
        coded = [(name, code_arrow(table.column(name))) for name in columns]
        yield AttributePart(coded, table.num_rows, index)


def _with_ids(
    tables: Tables, columns: Sequence[str], ids: str | None
) -> Iterator[tuple[pa.Table, "pd.Index[Any] | None"]]:
    """Read some columns, and the column of ``ids`` as an index."""
    if ids is None or ids in columns:
        yield from ((table, None) for table in tables.read(columns))
        return
    for table in tables.read([*columns, ids]):
        yield table.drop_columns(ids), pd.Index(table.column(ids).to_pandas(), name=ids)


def long_source(tables: Tables, transaction: Any, item: Any) -> Source:
    """Group a row per transaction and item, wherever a transaction's rows lie."""
    given = [column for column in (transaction, item) if column is not None]
    asks_for_hidden = any(isinstance(column, str) and column in tables.hidden for column in given)
    just_visible = len(tables.visible) == 2 and len(given) < 2 and not asks_for_hidden
    names = tables.visible if just_visible else tables.schema.names
    if not given:  # Of two columns, a saved index is the id.
        names = sorted(names, key=lambda name: name not in tables.hidden)
    ids, items = (names[i] for i in long_columns(transaction, item, names))
    return grouped_source(tables.read([ids, items]))


def source_in_layout(tables: Tables, options: Options, details: Details) -> Source:
    """Read Arrow data as `read_transactions` describes."""
    layout, transaction, item = options.named_layout, options.transaction, options.item
    names, columns = tables.schema.names, options.columns
    chosen = tables.visible if columns is None else [names[i] for i in positions_of(columns, names)]
    ids = None if transaction is None else names[position_of(transaction, names, "transaction")]
    if layout in ("auto", "baskets"):
        named = None if item is None else names[position_of(item, names, "item")]
        named = named or (chosen[0] if columns is not None and len(chosen) == 1 else None)
        column = named or (list_column(tables) if columns is None else None)
        if column is not None and is_list_type(tables.schema.field(column).type):
            return basket_source(tables, column, ids)
    if layout == "baskets":
        raise InvalidInputError(
            f"{tables.name} has no list column for `layout='baskets'`. Its columns are "
            f"{preview_labels(names, limit=20)}: choose another `layout`."
        )
    if layout == "auto":
        layout = "long" if item is not None else _layout_of(tables, chosen, ids)
    if layout == "long":
        return long_source(tables, transaction, item)
    if item is not None:
        raise InvalidInputError(f"`item={item!r}` does not apply in `layout={layout!r}`.")
    chosen = [x for x in chosen if x != ids]
    if layout == "table":
        return attribute_source(
            lambda: _attribute_parts(tables, chosen, ids), options.bins, details
        )
    return onehot_source(tables, _without_ids(tables, chosen) if columns is None else chosen, ids)


def _without_ids(tables: Tables, names: Sequence[str]) -> list[str]:
    """Leave out columns that are named like an id and hold more than flags."""
    return [x for x in names if not names_an_id(x) or _holds_flags(tables, x)]


def _holds_flags(tables: Tables, name: str) -> bool:
    is_bool = tables.schema.field(name).type == pa.bool_()
    return is_bool or all(_are_flags(table.column(0)) for table in tables.read([name]))


def _are_flags(column: pa.ChunkedArray) -> bool:
    kind = column.type
    numeric = kind == pa.bool_() or pa.types.is_integer(kind) or pa.types.is_floating(kind)
    return numeric and set(pc.unique(column).to_pylist()) <= {0, 1, None}


def _is_one_hot(sample: pa.Table, transaction: str | None) -> bool:
    """Return whether there are only flags and ids. Ids that all repeat belong to a long table."""
    names = sample.column_names
    others = [x for x in names if x == transaction or not _are_flags(sample.column(x))]
    if len(others) == len(names) or not all(x == transaction or names_an_id(x) for x in others):
        return False
    ids = [transaction] if transaction in names else others
    return not ids or any(len(code_arrow(sample.column(x))[1]) == len(sample) for x in ids)


def _layout_of(tables: Tables, names: Sequence[str], transaction: str | None) -> str:
    if _is_one_hot(next(tables.read(names)), transaction):
        return "onehot"
    if transaction is not None or is_plainly_long(names):
        return "long"
    raise InvalidInputError(
        f"Cannot tell the layout of {tables.name}, whose columns are {preview_labels(names)}. "
        "Pass `layout='table'` for a column per attribute, `transaction` and `item` for a row per "
        "item, or `layout='onehot'`."
    )
