"""Baskets: transactions that name their items, in a list or along a row."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import count, repeat
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from ...common.arrow_types import (
    code_arrow_lists,
    is_list_type,
    plain_type,
)
from ...common.integers import flat_integers
from ...common.labels import (
    CodedLabels,
    are_simple,
    code_collections,
    in_label_order,
    is_missing,
    preview_labels,
)
from ...engine.arrays import Ints, index_type
from ...errors import InvalidInputError
from ..blocks import Block, columns_of_matrix
from ..cells import AS_GIVEN, CellRules, hold_lists, likely_separator, warn_of_padding
from ..options import Details, Options
from ..source import MemorySource, Source
from ..table import Batch, Table, code_column
from .doubts import warn_of_row_names
from .non_items import first_column_role, padding_of, without_word
from .rows import as_grid, ids_of, row_source


def block_of_entries(transactions: Ints, items: CodedLabels, n_transactions: int) -> Block:
    """Build a block from a transaction and a coded item per entry.

    Missing items are skipped, and a repeated entry counts once.
    """
    codes, labels = items
    present = labels if are_simple(labels) else [x for x in labels if not is_missing(x)]
    ordered = in_label_order(dict.fromkeys(present))
    columns = codes
    if present is not labels or ordered != labels:
        number_of = dict(zip(ordered, count()))
        columns = np.array([*map(number_of.get, labels, repeat(-1)), -1], np.int32)[codes]
    if columns.min(initial=0) < 0:
        transactions, columns = transactions[columns >= 0], columns[columns >= 0]
    transactions = transactions.astype(index_type(n_transactions), copy=False)
    entries = (np.ones(len(columns), bool), (transactions, columns))
    matrix = sparse.coo_array(entries, shape=(n_transactions, len(ordered))).tocsc()
    return Block(ordered, n_transactions, [columns_of_matrix(matrix)], positional=False)


def block_of_runs(lengths: Ints, cells: CodedLabels, rules: CellRules = AS_GIVEN) -> Block:
    """Build a block whose transactions are consecutive runs of coded cells."""
    numbers = np.arange(len(lengths), dtype=index_type(len(lengths)))
    rows, items = rules.entries(numbers.repeat(lengths), cells)
    warn_of_padding(rows, items)
    return block_of_entries(rows, items, len(lengths))


def block_of_baskets(baskets: Any, rules: CellRules = AS_GIVEN) -> Block:
    """Read Arrow lists, Python iterables or text. A missing basket is an empty transaction."""
    if isinstance(baskets, pd.Series):
        is_arrow = isinstance(baskets.dtype, pd.ArrowDtype)
        cells = pa.array(baskets) if is_arrow else baskets.tolist()
        return block_of_baskets(cells, rules).with_ids(baskets.index)
    unsplit = CellRules(na_values=rules.na_values)
    if isinstance(baskets, pa.Array | pa.ChunkedArray):
        if is_list_type(baskets.type):
            return block_of_runs(*code_arrow_lists(pa.chunked_array(baskets)), unsplit)
        if plain_type(baskets.type) != pa.large_string():
            raise _not_a_basket(f"Arrow values of type {baskets.type}")
        baskets = baskets.to_pylist()
    if isinstance(baskets, str | bytes | Mapping) or not isinstance(baskets, Iterable):
        raise InvalidInputError(
            f"`baskets` must be an iterable of baskets. Got a {type(baskets).__name__}. For a "
            "file use `read_transactions`; for a dict of baskets, pass its `.values()`."
        )
    # A generator may reuse one list, or, like groupby, end a basket when it starts the next.
    if not isinstance(baskets, Collection) or not set(map(type, baskets)) <= {list, tuple, set}:
        baskets = [_basket(basket) for basket in baskets]
        if texts := [basket for basket in baskets if isinstance(basket, str)]:
            if rules.sep is None and not hold_lists(list(set(texts))):
                raise _not_split(texts)
            split = replace(rules, lists=True).splitter(list(set(texts)))
            baskets = [split(x) if isinstance(x, str) else x for x in baskets]
    return block_of_runs(*_code_baskets(baskets), unsplit)


def _code_baskets(baskets: Collection[Collection[Any]]) -> tuple[Ints, CodedLabels]:
    lengths = np.fromiter(map(len, baskets), np.int64, len(baskets))
    if (values := flat_integers(baskets, lengths)) is None:
        return code_collections(baskets)
    return lengths, code_column(pd.Series(values, copy=False))


def _basket(basket: Any) -> list[Any] | str:
    if isinstance(basket, str):
        return basket
    if isinstance(basket, np.ndarray) and basket.dtype.kind not in "mM":
        return basket.tolist()
    if isinstance(basket, Iterable) and not isinstance(basket, bytes | Mapping):
        return list(basket)
    if is_missing(basket):
        return []
    raise _not_a_basket(preview_labels([basket]))


def _not_a_basket(found: str, advice: str = "Put a single item in a list.") -> InvalidInputError:
    return InvalidInputError(
        f"Each basket must be a list, set or other collection of items. Found {found}. {advice}"
    )


def _not_split(texts: list[str]) -> InvalidInputError:
    sep = likely_separator(texts) or (" " if any(" " in text for text in texts) else ",")
    return _not_a_basket(
        preview_labels([next((text for text in texts if sep in text), texts[0])]),
        f"To split text into items, use `Transactions.from_baskets(baskets, sep={sep!r})`.",
    )


def list_source(table: Table, position: int, keys: Sequence[int], rules: CellRules) -> Source:
    """Read a column with a basket in each cell, as a list or as text."""

    def to_block(batch: Batch, _: object) -> Block:
        if position in table.lists:
            return block_of_baskets(batch.columns[0], rules)
        return block_of_runs(np.ones(batch.size, np.int64), code_column(batch.columns[0]), rules)

    return row_source(table, [position], keys, to_block)


def side_by_side_source(
    table: Table, positions: list[int], keys: list[int], options: Options, details: Details
) -> Source:
    """Read baskets whose items stand side by side. They are brought into memory."""
    body, values = table.grid, dict[str, Hashable]()
    if body is None:
        body, values = as_grid(table.name, list(table.read(range(len(table.names)))), False)
    if not body.is_bare and (padding := padding_of(body)):
        details.left_out.append(f"{padding!r} (padding)")
        body = without_word(body, padding)
    rest, kept = body, set(positions)
    for position in range(0 if body.is_bare or options.columns is not None else body.width):
        if position in kept:
            if (role := first_column_role(rest)) is None:
                break
            details.leave_out_column(table.names[position], role)
            keys = keys or [position] * (role != "counts the items")
            kept.remove(position)
        rest = rest.without_first_column()
    if 0 in kept and not (keys or body.is_bare) and options.columns is None:
        warn_of_row_names(body)
    lengths, cells = body.lengths, body.codes
    if not kept.issuperset(range(body.width)):
        rows, columns = body.places()
        wanted = np.isin(columns, list(kept))
        lengths, cells = np.bincount(rows[wanted], minlength=len(body)), cells[wanted]
    codes, words = body.coded(cells)
    block = block_of_runs(lengths, (codes, [values.get(str(x), x) for x in words]), options.rules)
    ids = [ids_of(batch, [table.names[i] for i in keys]) for batch in table.read(keys) if keys]
    return MemorySource(block.with_ids(reduce(pd.Index.append, ids) if ids else None))
