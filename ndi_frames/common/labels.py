"""Item labels: any hashable value that a user names a column or an item with."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from difflib import get_close_matches
from itertools import chain, count, islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import InvalidInputError

#: Labels as integers: an array of indices into a list of labels, with -1 for a missing value.
CodedLabels = tuple[np.ndarray[Any, np.dtype[np.integer[Any]]], list[Hashable]]

#: A message cuts a label to this many characters, so that it stays readable.
_PREVIEW_CHARACTERS = 60


def plain_label(label: Any) -> Hashable:
    """Replace numpy and Arrow scalars, which mlxtend's rules and JSON both trip over.

    >>> plain_label((np.str_("a"), np.int64(1)))
    ('a', 1)
    """
    if isinstance(label, np.datetime64):
        return pd.Timestamp(label)
    if isinstance(label, np.timedelta64):
        return pd.Timedelta(label)
    if isinstance(label, pa.Scalar):
        return label.as_py()
    if isinstance(label, np.generic):
        label = label.item()
    return tuple(map(plain_label, label)) if type(label) is tuple else label


def plain_labels(labels: Iterable[Any]) -> list[Hashable]:
    labels = list(labels)
    return labels if are_simple(labels) else [plain_label(label) for label in labels]


def are_simple(labels: Iterable[Any]) -> bool:
    """Return whether labels are strings and ints, which are plain and never missing."""
    return set(map(type, labels)) <= {str, int}


def is_missing(label: Any) -> bool:
    """Recognise None, NA, NaT and NaN. NaN is the one value that differs from itself."""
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
        return sorted(labels, key=_kind_then_value)


def _kind_then_value(label: Any) -> tuple[str, Any]:
    """Put numbers first, and the rest by the name of their type and then as text."""
    if isinstance(label, Real):
        return "", label
    return type(label).__name__, str(label)


def label_places(labels: Sequence[Hashable]) -> NDArray[np.int64]:
    """Return the position that each label has when they are sorted by `in_label_order`.

    >>> label_places(["c", "a", "b"]).tolist()
    [2, 0, 1]
    """
    places = {label: place for place, label in enumerate(in_label_order(labels))}
    return np.array([places[label] for label in labels], np.int64)


def preview_labels(labels: Iterable[Any], limit: int = 5) -> str:
    """Name the first few labels, for a message.

    >>> preview_labels("abc", limit=2)
    "'a', 'b', ..."
    """
    names = [_shortened(repr(plain_label(label))) for label in islice(labels, limit + 1)]
    if len(names) > limit:
        names[limit] = "..."
    return ", ".join(names)


def _shortened(text: str) -> str:
    if len(text) <= _PREVIEW_CHARACTERS:
        return text
    return text[: _PREVIEW_CHARACTERS - len("...")] + "..."


def braces(labels: Iterable[Any]) -> str:
    """Write all of an itemset as users read it.

    >>> braces(["tea", 7])
    '{tea, 7}'
    """
    return "{" + ", ".join(map(str, labels)) + "}"


def type_name(value: Any) -> str:
    """Name a value's type for a message, with its library, since several have a DataFrame.

    >>> type_name([]), type_name(pd.DataFrame())
    ('list', 'pandas DataFrame')
    """
    library = type(value).__module__.partition(".")[0]
    return f"{library} {type(value).__name__}".removeprefix("builtins ")


def repeated_labels(labels: Sequence[Hashable]) -> list[Hashable]:
    if len(set(labels)) == len(labels):
        return []
    return [label for label, times in Counter(labels).items() if times > 1]


def check_distinct(labels: Sequence[Hashable]) -> None:
    duplicates = repeated_labels(labels)
    if duplicates:
        raise InvalidInputError(
            "Duplicate column labels would make different items look alike: "
            f"{preview_labels(duplicates)}. Rename or merge those columns."
        )


def as_items(itemset: Any, known: Collection[Hashable] = ()) -> list[Hashable]:
    """Return the distinct items of an itemset. A single label, such as a string, is one item.

    A tuple is a collection of items, unless it is one of the ``known`` labels.

    >>> as_items("milk"), as_items(["milk", "tea", "milk"]), as_items((1, 2), known=[(1, 2)])
    (['milk'], ['milk', 'tea'], [(1, 2)])
    """
    try:
        is_one_label = isinstance(itemset, str | bytes) or not isinstance(itemset, Iterable)
        if is_one_label or (isinstance(itemset, tuple) and itemset in known):
            itemset = [itemset]
        return list(dict.fromkeys(map(plain_label, itemset)))
    except TypeError as error:
        raise InvalidInputError(
            f"{itemset!r} is not an itemset ({error}). Pass one flat list or set of items."
        ) from None


def list_if_iterator(items: Any) -> Any:
    """Read an iterator of items, so that it can be looked at again. Anything else stays."""
    return list(items) if isinstance(items, Iterator) else items


def code_collections(
    collections: Collection[Collection[Hashable]],
) -> tuple[NDArray[np.int64], CodedLabels]:
    """Return the length of each collection, and their labels coded in order of appearance."""
    lengths = np.fromiter(map(len, collections), np.int64, len(collections))
    # A label gets the next free code when it is first looked up.
    code_of: dict[Hashable, int] = defaultdict(count().__next__)
    try:
        flat = map(code_of.__getitem__, chain.from_iterable(collections))
        codes = np.fromiter(flat, np.int32, int(lengths.sum()))
        return lengths, (codes, plain_labels(code_of))
    except TypeError as error:
        raise InvalidInputError(
            f"An item must be hashable, like a string, a number or a tuple ({error}). For "
            "records inside lists, make a row of each with `pandas.json_normalize`."
        ) from None


def used_labels(codes: NDArray[np.integer[Any]], labels: Sequence[Hashable]) -> CodedLabels:
    """Keep only the labels that some code stands for.

    >>> used_labels(np.array([2, -1, 2]), "abc")
    (array([ 0, -1,  0], dtype=int32), ['c'])
    """
    # The extra place at the end takes the code -1, of a missing value.
    used = np.zeros(len(labels) + 1, bool)
    used[codes] = True
    used[-1] = False
    new_codes = np.where(used, used.cumsum() - 1, -1).astype(np.int32)
    return new_codes[codes], [labels[code] for code in np.flatnonzero(used).tolist()]


def close_labels(label: Hashable, known: Iterable[Hashable]) -> list[Hashable]:
    """Return the known labels that a user may have meant, the likeliest kind of slip first.

    >>> close_labels(">50K", ["income=>50K", "age"]), close_labels("mlik", ["Milk", "tea"])
    (['income=>50K'], ['Milk'])
    """
    typed = str(label).strip().casefold()
    texts = {other: str(other).strip().casefold() for other in known}

    same_text = [other for other, text in texts.items() if text == typed]
    if same_text or not isinstance(label, str):  # One number is no misspelling of another.
        return same_text
    with_column_name = [other for other, text in texts.items() if text.endswith(f"={typed}")]
    if with_column_name:
        return with_column_name
    containing = [other for other, text in texts.items() if typed in text]
    if containing:
        return containing
    similar = get_close_matches(typed, set(texts.values()))
    return [other for match in similar for other, text in texts.items() if text == match]
