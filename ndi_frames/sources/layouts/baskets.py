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
from ..grid import Grid
from ..options import Details, Options
from ..source import MemorySource, Source
from ..table import Batch, Table, code_column
from .doubts import warn_of_row_names
from .non_items import COUNTS_THE_ITEMS, first_column_role, padding_of, without_word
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
        # A missing label gets -1. So does the code -1, by way of the last entry.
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
    unsplit = CellRules(na_values=rules.na_values)  # An item inside a list is never split.
    if isinstance(baskets, pa.Array | pa.ChunkedArray):
        if is_list_type(baskets.type):
            return block_of_runs(*code_arrow_lists(pa.chunked_array(baskets)), unsplit)
        if plain_type(baskets.type) != pa.large_string():
            raise _not_a_basket_error(f"Arrow values of type {baskets.type}")
        baskets = baskets.to_pylist()
    if isinstance(baskets, str | bytes | Mapping) or not isinstance(baskets, Iterable):
        raise InvalidInputError(
            f"`baskets` must be an iterable of baskets. Got a {type(baskets).__name__}. For a "
            "file use `read_transactions`; for a dict of baskets, pass its `.values()`."
        )
    # A generator may reuse one list, or, like groupby, end a basket when it starts the next.
    if not isinstance(baskets, Collection) or not set(map(type, baskets)) <= {list, tuple, set}:
        baskets = [_as_list_or_text(basket) for basket in baskets]
        baskets = _with_texts_split(baskets, rules)
    return block_of_runs(*_code_baskets(baskets), unsplit)


def _with_texts_split(baskets: list[Any], rules: CellRules) -> list[Any]:
    """Turn each basket that is text, such as "tea|milk" or "['tea']", into a list."""
    texts = [basket for basket in baskets if isinstance(basket, str)]
    if not texts:
        return baskets
    distinct = list(set(texts))
    if rules.sep is None and not hold_lists(distinct):
        raise _unsplit_text_error(texts)
    split = replace(rules, lists=True).splitter(distinct)
    return [split(basket) if isinstance(basket, str) else basket for basket in baskets]


def _code_baskets(baskets: Collection[Collection[Any]]) -> tuple[Ints, CodedLabels]:
    """Return the length of each basket, and the coded items of all of them in a row."""
    lengths = np.fromiter(map(len, baskets), np.int64, len(baskets))
    values = flat_integers(baskets, lengths)
    if values is None:
        return code_collections(baskets)
    return lengths, code_column(pd.Series(values, copy=False))


def _as_list_or_text(basket: Any) -> list[Any] | str:
    """Copy a basket into a list. Text stays as it is, to be split later."""
    if isinstance(basket, str):
        return basket
    if isinstance(basket, np.ndarray) and basket.dtype.kind not in "mM":  # Times would turn to int.
        return basket.tolist()
    if isinstance(basket, Iterable) and not isinstance(basket, bytes | Mapping):
        return list(basket)
    if is_missing(basket):
        return []
    raise _not_a_basket_error(preview_labels([basket]))


def _not_a_basket_error(
    found: str, advice: str = "Put a single item in a list."
) -> InvalidInputError:
    return InvalidInputError(
        f"Each basket must be a list, set or other collection of items. Found {found}. {advice}"
    )


def _unsplit_text_error(texts: list[str]) -> InvalidInputError:
    sep = likely_separator(texts) or (" " if any(" " in text for text in texts) else ",")
    return _not_a_basket_error(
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
    """Read baskets whose items stand side by side in a row. They are brought into memory."""
    body = table.grid
    value_of_word: dict[str, Hashable] = {}  # Typed cells get their types back at the end.
    if body is None:
        batches = list(table.read(range(len(table.names))))
        body, value_of_word = as_grid(table.name, batches, lenient=False)
    padding = None if body.is_bare else padding_of(body)
    if padding:
        details.left_out.append(f"{padding!r} (padding)")
        body = without_word(body, padding)

    kept = set(positions)
    if not body.is_bare and options.columns is None:
        for position, role in _leading_non_items(body, kept).items():
            details.leave_out_column(table.names[position], role)
            kept.remove(position)
            if not keys and role != COUNTS_THE_ITEMS:
                keys = [position]
        if 0 in kept and not keys:
            warn_of_row_names(body)

    lengths, cells = body.lengths, body.codes
    if not kept.issuperset(range(body.width)):
        rows, columns = body.places()
        wanted = np.isin(columns, list(kept))
        lengths, cells = np.bincount(rows[wanted], minlength=len(body)), cells[wanted]
    codes, words = body.coded_labels(cells)
    labels = [value_of_word.get(str(word), word) for word in words]
    block = block_of_runs(lengths, (codes, labels), options.rules)
    key_names = [table.names[i] for i in keys]
    ids = [ids_of(batch, key_names) for batch in table.read(keys) if keys]
    return MemorySource(block.with_ids(reduce(pd.Index.append, ids) if ids else None))


def _leading_non_items(body: Grid, positions: Collection[int]) -> dict[int, str]:
    """Return the role of each column, of those at ``positions``, that comes before the items.

    There may be several, such as a row number and a count: ``1,2,tea,milk`` above ``2,1,jam``.
    """
    roles = {}
    rest = body
    for position in range(body.width):
        if position in positions:
            role = first_column_role(rest)
            if role is None:
                break
            roles[position] = role
        rest = rest.without_first_column()
    return roles
