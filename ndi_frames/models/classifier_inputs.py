"""What a classifier is given: rows in any of four forms, and their classes."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, column_or_1d, validate_data

from ..common.labels import check_distinct
from ..common.messages import warn
from ..engine.arrays import Bits, Flags, Floats, Ints
from ..errors import InvalidInputError
from ..results.model_record import ARRAY, MATRIX, TABLE, TRANSACTIONS, ModelRecord
from ..rules.matching.bind import bind, bind_table
from ..rules.matching.tables import with_model_names
from ..rules.vocabulary import Vocabulary
from ..sources.alignment import align_with_transactions, is_row_numbers
from ..sources.readers.arrow import is_lazy_frame
from ..sources.table import Table
from ..sources.transactions import Transactions
from .slots import Slots

#: A sparse matrix with more columns is not made dense, and only tells whether a cell is 0.
MAX_DENSE_COLUMNS = 256
#: Fitting takes about 100 bytes for each row and class. More classes than this are refused where
#: that comes to over a gigabyte. Such a ``y`` is an id or an amount, and no set of classes.
MANY_CLASSES, MAX_ROWS_BY_CLASSES = 1000, 10_000_000
#: Makes scikit-learn's checks accept text, missing values and sparse matrices.
_ANY_CELLS = {"accept_sparse": "csr", "dtype": None, "ensure_all_finite": False}


def checked_rows(X: Any) -> tuple[str, Any]:
    """Return the form of some training rows, as `ModelRecord.takes` names it, and the rows.

    These come as `Transactions`, as a frame, or as a sparse matrix of booleans.
    """
    if isinstance(X, Transactions):
        return TRANSACTIONS, X
    X = _to_pandas(X)
    if isinstance(X, pd.DataFrame):
        check_distinct(list(X))
        return TABLE, X
    array = check_array(_list_as_objects(X), **_ANY_CELLS)
    if sparse.issparse(array) and array.shape[1] > MAX_DENSE_COLUMNS:
        return MATRIX, sparse.csr_array(array) != 0
    return ARRAY, _as_frame(array, [f"x{position}" for position in range(array.shape[1])])


def slots_of(rows: Any, kept: Flags, weights: Floats, min_count: int) -> Slots:
    """Return the slots of the ``kept`` ones of some `checked_rows`, which have these weights."""
    if isinstance(rows, pd.DataFrame):
        return Slots.of_table(rows if kept.all() else rows[kept], weights, min_count)
    rows = rows if kept.all() else rows[kept]
    if isinstance(rows, Transactions):
        return Slots.of_transactions(rows, weights, min_count)
    return Slots.of_matrix(rows)


def item_bits(model: Any, vocabulary: Vocabulary, X: Any) -> tuple[Bits, "pd.Index[Any]"]:
    """Return for each of a model's conditions a row of bits, and the ids of the rows of ``X``."""
    record = vocabulary.model
    assert record is not None
    if isinstance(X, Transactions) != (record.takes == TRANSACTIONS):
        kind = "`Transactions`" if record.takes == TRANSACTIONS else "a table"
        raise InvalidInputError(f"The model was fitted on {kind}. Pass the same kind.")
    if record.takes in (TABLE, ARRAY):
        table = Table.of_frame(_named_frame(model, record, X))
        return bind_table(vocabulary, table, outcomes=False, to_predict=True).bits()
    rows = X
    if record.takes == MATRIX:
        rows = sparse.csr_array(_checked_array(model, X)) != 0
    with bind(vocabulary, rows, outcomes=False) as binding:
        if record.takes == TRANSACTIONS:
            binding.warn_if_nothing_is_shared()
        bits, ids = binding.bits()
    return bits, X.index if isinstance(X, pd.DataFrame) else ids


def _named_frame(model: Any, record: ModelRecord, X: Any) -> pd.DataFrame:
    """Return rows as a frame. Only an array's columns go by their positions."""
    X = _to_pandas(X)
    if not isinstance(X, pd.DataFrame):
        return _as_frame(_checked_array(model, X), list(record.columns))
    return with_model_names(X, record)


def _to_pandas(X: Any) -> Any:
    """Convert a table of Arrow or Polars. Anything else stays."""
    X = X.collect() if is_lazy_frame(X) else X
    return X.to_pandas() if hasattr(X, "to_pandas") else X


def _checked_array(model: Any, X: Any) -> Any:
    return validate_data(model, _list_as_objects(X), reset=False, **_ANY_CELLS)


def _list_as_objects(X: Any) -> Any:
    """Make a list an array of objects. numpy would turn its numbers into text beside any text."""
    return np.array(X, object) if isinstance(X, list) else X


def _as_frame(array: Any, names: list[Hashable]) -> pd.DataFrame:
    columns = pd.Index(names, object, tupleize_cols=False)
    dense = array.toarray() if sparse.issparse(array) else array
    return pd.DataFrame(dense, columns=columns, copy=False).infer_objects()


def align_with_rows(entries: Any, X: Any, argument: str) -> Any:
    """Put ``entries``, of which each row has one, in the order of the rows.

    Only a Series for `Transactions` goes by their ids. All else goes by position, as in
    scikit-learn.
    """
    if not (isinstance(X, Transactions) and isinstance(entries, pd.Series)):
        return entries
    numbers = entries.index
    if is_row_numbers(numbers) and len(numbers) == len(X):
        are_ids = set(map(str, X.ids)) == set(map(str, numbers))
        if not are_ids:
            warn(
                f"`{argument}` is numbered from 0, and the transactions have other ids, so it is "
                "taken in their order. Index it by their ids, or pass `.to_numpy()`."
            )
            return entries
    return align_with_transactions(entries, X.ids, argument)


def aligned_classes(y: Any, X: Any) -> Any:
    """Return the classes in the order of the rows, and in a plain type."""
    if not isinstance(y, pd.Series):
        return y
    y = align_with_rows(y, X, "y").astype(object).infer_objects()
    return y.astype(str) if isinstance(y.dtype, pd.IntervalDtype) and not y.hasnans else y


def checked_classes(y: Any, X: Any, size: int) -> Any:
    """Return each row's class."""
    if y is None:
        raise InvalidInputError("It requires y to be passed, but the target y is None.")
    y = column_or_1d(aligned_classes(y, X), warn=True)
    if len(y) != size or pd.isna(y).any() or (y.dtype.kind == "f" and np.isinf(y).any()):
        raise InvalidInputError(
            f"`y` needs a class for each of the {size:,} rows, and has "
            f"{np.count_nonzero(pd.notna(y)):,}. Drop the rows whose class is NaN or inf."
        )
    y = pd.Series(y).infer_objects().to_numpy() if y.dtype == object else y
    n_classes = len(pd.unique(y))
    if n_classes > MANY_CLASSES and n_classes * size > MAX_ROWS_BY_CLASSES:
        raise InvalidInputError(
            f"`y` has {n_classes:,} classes in {size:,} rows, and the limit for so many rows is "
            f"{MANY_CLASSES:,}. If it is an id or an amount, pass another column, or cut it into "
            "a few classes."
        )
    check_classification_targets(y)
    return y


def coded_classes(y: Any) -> tuple[Any, Ints]:
    """Return the classes, and each row's place among them."""
    classes, codes = np.unique(y, return_inverse=True)
    if len(classes) < 2:
        raise InvalidInputError(
            f"`y` has only one class or none, in {len(y):,} rows that count. Pass rows of "
            "two classes or more."
        )
    return classes, codes
