"""Transactions that name their items."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import count, repeat
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from ...common.arrow_types import (
    code_arrow,
    code_arrow_lists,
    is_list_type,
    is_narrow_decimal,
    plain_type,
)
from ...common.integers import code_integers, flat_integers
from ...common.labels import (
    CodedLabels,
    are_simple,
    code_collections,
    in_label_order,
    is_missing,
    plain_labels,
    preview_labels,
)
from ...engine.arrays import Ints, index_type
from ...errors import InvalidInputError
from ..blocks import Block, columns_of_matrix
from ..cells import AS_GIVEN, CellRules, hold_lists, likely_separator, warn_of_padding

Column: TypeAlias = pd.Series | pa.ChunkedArray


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


def code_column(column: Column) -> CodedLabels:
    """Code the values of a pandas or Arrow column."""
    if isinstance(column, pa.ChunkedArray):
        return code_arrow(column)
    coded = code_integers(column.to_numpy()) if isinstance(column.dtype, np.dtype) else None
    codes, values = coded or factorized(column)
    return codes, plain_labels(values.tolist())


def factorized(column: "pd.Series[Any]") -> tuple[Ints, "pd.Index[Any]"]:
    kind = getattr(column.dtype, "pyarrow_dtype", None)
    if isinstance(kind, pa.BaseExtensionType):
        column = column.astype(object)  # Arrow cannot compare UUIDs and their like.
    elif kind is not None and is_narrow_decimal(kind):
        column = column.astype(pd.ArrowDtype(plain_type(kind)))
    try:
        return pd.factorize(column)
    except (TypeError, pa.ArrowException) as error:
        raise InvalidInputError(
            f"The column {column.name!r} must hold single values ({error}). For a column of "
            "lists, use `Transactions.from_baskets`."
        ) from None
