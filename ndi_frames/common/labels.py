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


def label_places(labels: Sequence[Hashable]) -> NDArray[np.int64]:
    """Return where each label stands `in_label_order`.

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
    names = [repr(plain_label(label)) for label in islice(labels, limit + 1)]
    names = [name if len(name) <= 60 else name[:57] + "..." for name in names]
    return ", ".join(names[:limit] + ["..."] * (len(names) > limit))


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
    if duplicates := repeated_labels(labels):
        raise InvalidInputError(
            "Duplicate column labels would make different items look alike: "
            f"{preview_labels(duplicates)}. Rename or merge those columns."
        )


def as_items(itemset: Any, known: Collection[Hashable] = ()) -> list[Hashable]:
    """Return the distinct items of an itemset. A bare label, a string above all, is one item.

    >>> as_items("milk"), as_items(["milk", "tea", "milk"]), as_items((1, 2), known=[(1, 2)])
    (['milk'], ['milk', 'tea'], [(1, 2)])
    """
    try:
        bare = isinstance(itemset, str | bytes) or not isinstance(itemset, Iterable)
        if bare or (isinstance(itemset, tuple) and itemset in known):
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
    numbers: dict[Hashable, int] = defaultdict(count().__next__)
    try:
        flat = map(numbers.__getitem__, chain.from_iterable(collections))
        codes = np.fromiter(flat, np.int32, int(lengths.sum()))
        return lengths, (codes, plain_labels(numbers))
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
    used = np.zeros(len(labels) + 1, bool)
    used[codes] = True
    used[-1] = False
    numbers = np.where(used, used.cumsum() - 1, -1).astype(np.int32)
    return numbers[codes], [labels[code] for code in np.flatnonzero(used).tolist()]


def close_labels(label: Hashable, known: Iterable[Hashable]) -> list[Hashable]:
    """Return the known labels that a user may have meant, the likeliest kind of slip first.

    >>> close_labels(">50K", ["income=>50K", "age"]), close_labels("mlik", ["Milk", "tea"])
    (['income=>50K'], ['Milk'])
    """
    typed, texts = str(label).strip().casefold(), {x: str(x).strip().casefold() for x in known}
    for fits in (typed.__eq__, lambda text: text.endswith(f"={typed}"), lambda text: typed in text):
        if found := [x for x, text in texts.items() if fits(text)]:
            return found
        if not isinstance(label, str):  # One number is no misspelling of another.
            return []
    similar = get_close_matches(typed, set(texts.values()))
    return [x for match in similar for x, text in texts.items() if text == match]
