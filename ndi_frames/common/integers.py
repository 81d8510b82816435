"""Items and ids that are whole numbers, coded without a hash table or a loop in Python."""

import marshal
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A lookup table has a slot for each number in the values' range. With more slots per value than
#: this, it would take far more memory than the values do.
SLOTS_PER_VALUE = 4

#: In version 2 of marshal's format a list, a tuple and a 32-bit int each start with these 5 bytes:
#: a tag for the type, and then the length or the value.
_RECORD = np.dtype([("tag", "u1"), ("value", "<i4")])


def flat_integers(
    lists: Collection[Collection[Any]], lengths: NDArray[np.int64]
) -> NDArray[np.int32] | None:
    """Join lists or tuples that hold only plain ints of 32 bits. Return None for anything else.

    marshal walks them four times as fast as any other way, and tags each value with its type.

    >>> flat_integers([[7, -2], (), [7]], np.array([2, 0, 1])).tolist()
    [7, -2, 7]
    >>> flat_integers([[7, True]], np.array([2]))
    """
    first = next((value for values in lists for value in values), None)
    if type(first) is not int or not isinstance(lists, list | tuple):
        return None
    try:
        dumped = marshal.dumps(lists, 2)
    except ValueError:
        return None
    n_values = int(lengths.sum())
    if len(dumped) != _RECORD.itemsize * (1 + len(lengths) + n_values):
        return None
    records = np.frombuffer(dumped, _RECORD)[1:]  # The first is that of the outer list.
    tags = records["tag"]
    is_value = tags == ord("i")
    if np.count_nonzero(is_value) != n_values:
        return None
    # Each inner list takes one record for itself, and one for each of its values.
    list_starts = (lengths + 1).cumsum() - lengths - 1
    if not np.isin(tags[list_starts], (ord("["), ord("("))).all():
        return None
    return np.ascontiguousarray(records["value"])[is_value]


def code_integers(values: NDArray[Any]) -> tuple[NDArray[np.int32], NDArray[Any]] | None:
    """Return each value's index among the sorted distinct values, and these distinct values.

    Return None unless they are signed integers that lie close enough together for a lookup table.

    >>> code_integers(np.array([7, 5, 7]))
    (array([1, 0, 1], dtype=int32), array([5, 7]))
    """
    if values.dtype.kind != "i" or not len(values):
        return None
    low, high = min(0, int(values.min())), int(values.max())
    if high - low > SLOTS_PER_VALUE * len(values):
        return None
    slots = values.astype(np.int64) - low if low else values
    used = np.zeros(high - low + 1, bool)
    used[slots] = True
    code_of_slot = used.cumsum(dtype=np.int32) - np.int32(1)
    return code_of_slot[slots], np.flatnonzero(used) + low
