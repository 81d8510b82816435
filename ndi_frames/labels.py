"""Item labels: any hashable value that a user names a column or an item with."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from itertools import chain, count, islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .errors import InvalidInputError

#: Labels as integers: an array of indices into a list of labels, with -1 for a missing value.
Coded = tuple[np.ndarray[Any, np.dtype[np.integer[Any]]], list[Hashable]]


def plain(label: Any) -> Hashable:
    """Replace numpy scalars, which mlxtend's rules and JSON both trip over.

    >>> plain((np.str_("a"), np.int64(1)))
    ('a', 1)
    """
    if isinstance(label, np.datetime64):
        return pd.Timestamp(label)
    if isinstance(label, np.timedelta64):
        return pd.Timedelta(label)
    if isinstance(label, np.generic):
        label = label.item()
    return tuple(map(plain, label)) if type(label) is tuple else label


def is_missing(label: Any) -> bool:
    return label is None or label is pd.NA or label is pd.NaT or label != label


def in_label_order(labels: Iterable[Any]) -> list[Hashable]:
    """Sort labels, by kind first if they do not compare.

    >>> in_label_order(["b", 10, "a", 9.5])
    [9.5, 10, 'a', 'b']
    """
    labels = list(labels)
    try:
        return sorted(labels)
    except TypeError:
        return sorted(
            labels,
            key=lambda x: ("", x) if isinstance(x, Real) else (type(x).__name__, str(x)),
        )


def some(labels: Iterable[Any], limit: int = 5) -> str:
    """Name the first few labels, for a message.

    >>> some("abc", limit=2)
    "'a', 'b', ..."
    """
    names = [repr(plain(label)) for label in islice(labels, limit + 1)]
    names = [name if len(name) <= 60 else name[:57] + "..." for name in names]
    return ", ".join(names[:limit] + ["..."] * (len(names) > limit))


def repeated(labels: Sequence[Hashable]) -> list[Hashable]:
    if len(set(labels)) == len(labels):
        return []
    return [label for label, times in Counter(labels).items() if times > 1]


def as_items(itemset: Any, known: Collection[Hashable] = ()) -> list[Hashable]:
    """Return the distinct items of an itemset. A bare label, a string above all, is one item.

    >>> as_items("milk"), as_items(["milk", "tea", "milk"]), as_items((1, 2), known=[(1, 2)])
    (['milk'], ['milk', 'tea'], [(1, 2)])
    """
    try:
        bare = isinstance(itemset, str | bytes) or not isinstance(itemset, Iterable)
        if bare or (isinstance(itemset, tuple) and itemset in known):
            itemset = [itemset]
        return list(dict.fromkeys(map(plain, itemset)))
    except TypeError as error:
        raise InvalidInputError(
            f"{itemset!r} is not an itemset ({error}). Pass one flat list or set of items."
        ) from None


def code_collections(collections: Iterable[Iterable[Hashable]], total: int) -> Coded:
    """Code the ``total`` labels in some Python collections, in order of appearance."""
    numbers: dict[Hashable, int] = defaultdict(count().__next__)
    try:
        flat = map(numbers.__getitem__, chain.from_iterable(collections))
        return np.fromiter(flat, np.int32, total), list(map(plain, numbers))
    except TypeError as error:
        raise InvalidInputError(
            f"An item must be hashable, like a string, a number or a tuple ({error})."
        ) from None


def code_arrow(values: pa.ChunkedArray) -> Coded:
    """Code an Arrow column, in order of appearance."""
    values = values.cast(plain_type(values.type))
    if pa.types.is_nested(values.type):
        raise InvalidInputError(
            f"Items of type {values.type} cannot be used. Make them strings or numbers."
        )
    if values.null_count == len(values):
        return np.full(len(values), -1), []
    encoded = pc.dictionary_encode(values).combine_chunks()
    return encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary.to_pylist()


def is_list_type(kind: pa.DataType) -> bool:
    return isinstance(
        kind,
        pa.ListType
        | pa.LargeListType
        | pa.FixedSizeListType
        | pa.ListViewType
        | pa.LargeListViewType,
    ) and not pa.types.is_map(kind)


def plain_type(kind: pa.DataType) -> pa.DataType:
    """Return one Arrow type for the many encodings of the same values."""
    if pa.types.is_dictionary(kind):
        return plain_type(kind.value_type)
    if is_list_type(kind):
        return pa.large_list(plain_type(kind.value_type))
    if pa.types.is_string(kind) or pa.types.is_string_view(kind):
        return pa.large_string()
    if pa.types.is_binary(kind) or pa.types.is_binary_view(kind):
        return pa.large_binary()
    return kind


def code_arrow_lists(lists: pa.ChunkedArray) -> tuple[np.ndarray[Any, Any], Coded]:
    """Return the length of each Arrow list, 0 if it is null, and their coded values."""
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy()
    return lengths, code_arrow(pc.list_flatten(lists))
