"""Transactions that name their items."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from ..common.arrow_types import (
    code_arrow,
    code_arrow_lists,
    is_list_type,
    is_narrow_decimal,
    plain_type,
)
from ..common.labels import (
    CodedLabels,
    code_collections,
    in_label_order,
    is_missing,
    plain,
    preview_labels,
)
from ..engine.arrays import Ints, gather
from ..errors import InvalidInputError
from .blocks import Block, columns_of_matrix

Column: TypeAlias = pd.Series | pa.ChunkedArray


def block_of_entries(transactions: Ints, items: CodedLabels, n_transactions: int) -> Block:
    """Build a block from a transaction and a coded item per entry.

    Missing items are skipped, and a repeated entry counts once.
    """
    codes, labels = items
    ordered = in_label_order(dict.fromkeys(x for x in labels if not is_missing(x)))
    number_of = {label: number for number, label in enumerate(ordered)}
    numbers = np.array([*(number_of.get(label, -1) for label in labels), -1], np.int32)
    columns = gather(numbers, codes)
    if columns.min(initial=0) < 0:
        transactions, columns = transactions[columns >= 0], columns[columns >= 0]
    if n_transactions < 1 << 31:
        transactions = transactions.astype(np.int32, copy=False)
    entries = (np.ones(len(columns), bool), (transactions, columns))
    matrix = sparse.coo_array(entries, shape=(n_transactions, len(ordered))).tocsc()
    return Block(ordered, n_transactions, [columns_of_matrix(matrix)], positional=False)


def block_of_runs(lengths: Ints, items: CodedLabels) -> Block:
    """Build a block whose transactions are consecutive runs of coded items."""
    rows = np.arange(len(lengths), dtype=np.min_scalar_type(-max(len(lengths), 1 << 16)))
    return block_of_entries(rows.repeat(lengths), items, len(lengths))


def block_of_baskets(baskets: Any) -> Block:
    """Read Arrow lists or Python iterables. A missing basket is an empty transaction."""
    if isinstance(baskets, pd.Series):
        is_arrow = isinstance(baskets.dtype, pd.ArrowDtype)
        cells = pa.array(baskets) if is_arrow else baskets.tolist()
        return block_of_baskets(cells).with_ids(baskets.index)
    if isinstance(baskets, pa.Array | pa.ChunkedArray):
        if not is_list_type(baskets.type):
            raise _not_a_basket(f"Arrow values of type {baskets.type}")
        return block_of_runs(*code_arrow_lists(pa.chunked_array(baskets)))
    if isinstance(baskets, str | bytes | Mapping) or not isinstance(baskets, Iterable):
        raise InvalidInputError(
            f"`baskets` must be an iterable of baskets. Got a {type(baskets).__name__}. For a "
            "file use `read_transactions`; for a dict of baskets, pass its `.values()`."
        )
    # A generator may reuse one list, or, like groupby, end a basket when it starts the next.
    if not isinstance(baskets, Collection) or not set(map(type, baskets)) <= {list, tuple, set}:
        baskets = [_basket(basket) for basket in baskets]
    return block_of_runs(*code_collections(baskets))


def _basket(basket: Any) -> list[Any]:
    if isinstance(basket, np.ndarray) and basket.dtype.kind not in "mM":
        return basket.tolist()
    if isinstance(basket, Iterable) and not isinstance(basket, str | bytes | Mapping):
        return list(basket)
    if is_missing(basket):
        return []
    raise _not_a_basket(preview_labels([basket]))


def _not_a_basket(found: str) -> InvalidInputError:
    return InvalidInputError(
        f"Each basket must be a list, set or other collection of items. Found {found}. "
        'Split text first, as with `series.str.split(",")`.'
    )


def code_column(column: Column) -> CodedLabels:
    """Code the values of a pandas or Arrow column, in order of appearance."""
    if isinstance(column, pa.ChunkedArray):
        return code_arrow(column)
    codes, values = factorized(column)
    return codes, [plain(value) for value in values.tolist()]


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
