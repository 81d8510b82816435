"""One-hot input: a column per item. Each column is read once, and nothing is copied whole."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from ...common.arrow_types import plain_values
from ...common.labels import is_missing, plain_label, preview_labels
from ...engine.arrays import Bits, Flags, Ints, slices
from ...engine.counting.bit_rows import pack
from ...engine.workers import Workers
from ...errors import InvalidInputError
from ..blocks import SLAB, Block, Columns, columns_of_bits, columns_of_matrix, flag_matrix
from ..cells import MISSING_FLAGS, is_printed_list, likely_separator

#: True and 1.0 are equal to 1, so they are found here too, as are False and 0.0.
_STATES: dict[Hashable, int] = {0: 0, 1: 1}


def not_a_flag(value: Any, label: Hashable) -> InvalidInputError:
    """Return the error for a cell that is neither true nor false."""
    value = plain_label(value)
    shown = value if isinstance(value, int | float) else preview_labels([value])
    reshaping = (
        "For a row per item, use `Transactions.from_long(df, transaction, item)`. For a column per "
        "attribute, use `Transactions.from_table(df)`, where `bins=4` cuts numbers into intervals."
    )
    if not pd.api.types.is_list_like(value) and is_missing(value):
        advice = MISSING_FLAGS
    elif isinstance(value, int | float):
        advice = f"{reshaping} If all cells are quantities, pass `df > 0`; an id must be dropped."
    elif is_printed_list(value):
        advice = f"For lists saved as text, use `Transactions.from_baskets(df[{label!r}])`."
    elif isinstance(value, str) and (sep := likely_separator([value])):
        advice = (
            f"For a basket in each cell, use `Transactions.from_baskets(df[{label!r}], "
            f"sep={sep!r})`. {reshaping}"
        )
    else:
        advice = f"{reshaping} For lists of items, use `Transactions.from_baskets(lists)`."
    return InvalidInputError(
        "The allowed values for a DataFrame are True, False, 0, 1. "
        f"Found value {shown} in column {preview_labels([label])}. {advice}"
    )


def flags_of(values: NDArray[Any], labels: Sequence[Hashable]) -> Flags:
    """Check a matrix with a row per label, and return it as booleans."""
    if values.dtype == bool:
        return values
    if values.dtype.kind in "iufc":
        flags: Flags = values == 1
        wrong = (values != 0) ^ flags
    else:
        states = np.frompyfunc(_state, 1, 1)(_as_objects(values)).astype(np.int8)
        flags, wrong = states == 1, states < 0
    if wrong.any():
        row, column = np.unravel_index(wrong.argmax(), wrong.shape)
        raise not_a_flag(values[row, column], labels[row])
    return flags


def _as_objects(values: NDArray[Any]) -> NDArray[Any]:
    # Times would turn into integers, and pass for flags.
    return values.astype(str if values.dtype.kind in "mM" else object, copy=False)


def _state(value: Any) -> int:
    """Return 1 for true, 0 for false and -1 for anything else."""
    return _STATES.get(value, -1) if isinstance(value, Hashable) else -1


def block_of_array(array: NDArray[Any], workers: Workers) -> Block:
    _check_two_dimensions(array.shape)
    if np.ma.is_masked(array):
        raise not_a_flag(None, int(np.ma.getmaskarray(array).any(axis=0).argmax()))
    array = np.asarray(array)
    n_rows, n_columns = array.shape

    def read(slab: slice) -> Columns:
        items = np.arange(slab.start, slab.stop)
        return columns_of_bits(pack(flags_of(array[:, slab].T, items.tolist())), items, n_rows)

    slabs = slices(n_columns, n_rows * array.itemsize, SLAB)
    return Block(range(n_columns), n_rows, workers.map(read, slabs), positional=True)


def block_of_matrix(matrix: Any) -> Block:
    """Read a scipy sparse matrix, which may store zeros, and the same cell twice."""
    _check_two_dimensions(matrix.shape)
    matrix = sparse.csc_array(matrix)
    if not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    if matrix.dtype != bool and (matrix.data != 1).any():
        first_wrong = (matrix.data != 1).argmax()
        column = np.searchsorted(matrix.indptr, first_wrong, side="right") - 1
        raise not_a_flag(matrix.data[first_wrong], int(column))
    n_rows, n_columns = matrix.shape
    flags = flag_matrix(matrix.indices, np.diff(matrix.indptr), n_rows)
    return Block(range(n_columns), n_rows, [columns_of_matrix(flags)], positional=True)


def _check_two_dimensions(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InvalidInputError(
            f"An array needs a row per transaction and a column per item. Got shape {shape}. "
            "For lists of items, use `Transactions.from_baskets`."
        )


def block_of_one_hot_frame(frame: pd.DataFrame, workers: Workers) -> Block:
    """Read a pandas frame, in slabs of columns that have the same dtype."""
    n_rows, labels = len(frame), frame.columns.tolist()
    reads: list[Callable[[], Columns]] = []
    for kind, columns in _columns_by_kind(frame).items():
        if kind == "sparse":
            reads.append(partial(_sparse_columns, frame, np.array(columns)))
            continue
        width = n_rows * (kind.itemsize if isinstance(kind, np.dtype) else 1)
        for slab in slices(len(columns), width, SLAB):
            reads.append(partial(_dense_columns, frame, np.array(columns[slab])))
    return Block(labels, n_rows, workers.map(lambda read: read(), reads), positional=True)


def _columns_by_kind(frame: pd.DataFrame) -> dict[Any, list[int]]:
    """Group the positions of columns by their numpy dtype, or as "sparse" or "extension"."""
    kinds: dict[Any, list[int]] = defaultdict(list)
    for column, dtype in enumerate(frame.dtypes.tolist()):
        if isinstance(dtype, np.dtype):
            kinds[dtype].append(column)
        elif isinstance(dtype, pd.SparseDtype) and _state(dtype.fill_value) == 0:
            kinds["sparse"].append(column)
        else:
            kinds["extension"].append(column)
    return kinds


def _select_columns(frame: pd.DataFrame, items: Ints) -> pd.DataFrame:
    """Select columns, without a copy if they are adjacent."""
    if items[-1] - items[0] == len(items) - 1:
        return frame.iloc[:, items[0] : items[-1] + 1]
    return frame.iloc[:, items]


def _dense_columns(frame: pd.DataFrame, items: Ints) -> Columns:
    slab = _select_columns(frame, items)
    if isinstance(slab.iloc[:, 0].dtype, np.dtype):
        bits = pack(flags_of(slab.to_numpy().T, slab.columns.tolist()))
    else:
        bits = np.concatenate([_extension_bits(column, label) for label, column in slab.items()])
    return columns_of_bits(bits, items, len(slab))


def column_bits(column: "pd.Series[Any] | pa.ChunkedArray", label: Hashable) -> Bits:
    """Read one column, of pandas or of Arrow, as a row of bits."""
    if isinstance(column, pd.Series):
        return _extension_bits(column, label)
    return arrow_bits(column, label)


def _extension_bits(column: "pd.Series[Any]", label: Hashable) -> Bits:
    if isinstance(column.dtype, pd.ArrowDtype):
        return arrow_bits(pa.chunked_array(pa.array(column)), label)
    if column.hasnans:
        flags_of(column.dropna().to_numpy()[None], [label])  # Text needs other advice than a gap.
        raise not_a_flag(column[column.isna().to_numpy()].iloc[0], label)
    return pack(flags_of(column.to_numpy()[None], [label]))


def _sparse_columns(frame: pd.DataFrame, items: Ints) -> Columns:
    rows = []
    for label, column in _select_columns(frame, items).items():
        array: Any = column.array
        rows.append(array.sp_index.indices[flags_of(array.sp_values[None], [label])[0]])
    counts = np.array([len(part) for part in rows])
    return columns_of_matrix(flag_matrix(np.concatenate(rows), counts, len(frame)), items)


def block_of_bits(labels: Sequence[Hashable], n_rows: int, bits: Iterable[Bits]) -> Block:
    """Build a block from a row of bits per label. Only a slab of the rows is taken at a time."""
    bits = iter(bits)

    def read(slab: slice) -> Columns:
        items = np.arange(slab.start, slab.stop)
        return columns_of_bits(np.concatenate(list(islice(bits, len(items)))), items, n_rows)

    return Block(labels, n_rows, map(read, slices(len(labels), n_rows, SLAB)), positional=True)


def arrow_bits(column: pa.ChunkedArray, label: Hashable) -> Bits:
    """Check a column of Arrow flags, and return it as one row of bits."""
    if column.null_count:
        raise not_a_flag(None, label)
    if column.type != pa.bool_() or not len(column):
        return pack(flags_of(plain_values(column).to_numpy()[None], [label]))
    # Arrow's booleans are bits already; concatenating them moves the first one to bit 0.
    octets = np.frombuffer(pa.concat_arrays(column.chunks).buffers()[1], np.uint8)
    n_bytes = (len(column) + 7) // 8
    n_words = (n_bytes + 7) // 8
    packed = np.zeros((1, n_words * 8), np.uint8)
    packed[0, :n_bytes] = octets[:n_bytes]
    n_spare_bits = n_bytes * 8 - len(column)  # Arrow may leave anything in these.
    packed[0, n_bytes - 1] &= 0xFF >> n_spare_bits
    return packed.view(np.uint64)
