"""Array idioms and the chunk sizes that the whole engine shares."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Ints = NDArray[np.integer[Any]]
Counts = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bits = NDArray[np.uint64]

#: Elements per temporary array in an inner loop. A few such arrays fit a core's own cache, and
#: each numpy call is long enough to hide its overhead.
CHUNK = 1 << 16


def gather(values: NDArray[Any], indices: Ints, axis: int = -1) -> NDArray[Any]:
    """Return ``values`` at ``indices``: faster than ``values[..., indices]``."""
    return values.take(indices, axis=axis)


def index_type(size: int) -> type[np.signedinteger[Any]]:
    """Return int32 if it can hold ``size``, and int64 otherwise."""
    return np.int32 if size < 1 << 31 else np.int64


def slices(size: int, width: int = 1, budget: int = CHUNK) -> Iterator[slice]:
    """Cut ``size`` rows of ``width`` elements into slices of about ``budget`` elements.

    >>> list(slices(5, width=2, budget=6))
    [slice(0, 3, None), slice(3, 5, None)]
    """
    step = max(1, budget // max(1, width))
    return (slice(start, min(start + step, size)) for start in range(0, size, step))


def weighted_slices(weights: Ints, budget: int = CHUNK) -> list[slice]:
    """Cut rows of unequal weight into slices that weigh about ``budget`` each.

    >>> weighted_slices(np.array([2, 1, 1, 4, 1, 1]), budget=4)
    [slice(0, 3, None), slice(3, 4, None), slice(4, 6, None)]
    """
    starts = offsets_of(weights)
    if starts[-1] <= budget:
        return [slice(0, len(weights))] if len(weights) else []
    cuts = np.searchsorted(starts, np.arange(0, starts[-1], budget)).tolist()
    return [slice(a, b) for a, b in pairwise([*cuts, len(weights)]) if a < b]


def offsets_of(lengths: Ints | Flags) -> Counts:
    """Return where each of some consecutive runs starts, and where the last one ends.

    >>> offsets_of(np.array([2, 0, 3]))
    array([0, 2, 2, 5])
    """
    offsets = np.empty(len(lengths) + 1, np.int64)
    offsets[0] = 0
    # Widening in cumsum is several times slower, and summing in place holds the GIL.
    lengths.astype(np.int64, copy=False).cumsum(out=offsets[1:])
    return offsets


def run_offsets(values: Ints) -> Counts:
    """Return where each run of equal values starts, and where the last one ends.

    >>> run_offsets(np.array([4, 4, 7, 9, 9]))
    array([0, 2, 3, 5])
    """
    edges = np.ones(len(values) + 1, bool)
    np.not_equal(values[1:], values[:-1], out=edges[1:-1])
    return np.flatnonzero(edges)


def ranges(starts: Ints, lengths: Ints) -> tuple[Counts, Counts]:
    """Concatenate ranges. Return the range that each value is from, and the values.

    >>> ranges(np.array([5, 0]), np.array([2, 3]))
    (array([0, 0, 1, 1, 1]), array([5, 6, 0, 1, 2]))
    """
    return np.arange(len(lengths)).repeat(lengths), range_values(starts, lengths)


def range_values(starts: Ints, lengths: Ints) -> Counts:
    """Concatenate ranges.

    >>> range_values(np.array([5, 0]), np.array([2, 3]))
    array([5, 6, 0, 1, 2])
    """
    values = (starts - offsets_of(lengths)[:-1]).repeat(lengths)
    values += np.arange(len(values))
    return values


def later_in_run(lengths: Ints) -> Counts:
    """For each element of some consecutive runs, count the elements after it in its run.

    >>> later_in_run(np.array([3, 0, 2]))
    array([2, 1, 0, 1, 0])
    """
    later = (offsets_of(lengths)[1:] - 1).repeat(lengths)
    later -= np.arange(len(later))
    return later


def nth_pairs(offsets: Ints, numbers: Ints) -> tuple[Counts, Counts]:
    """Return the two elements of each pair that has one of these ``numbers``.

    Element i is paired with i + 1, i + 2, and so on, and those pairs are numbered from
    ``offsets[i]`` on. Here the pairs are (0, 1), (0, 2), (1, 2) and (3, 4):

    >>> nth_pairs(offsets_of(np.array([2, 1, 0, 1, 0])), np.array([1, 3]))
    (array([0, 3]), array([2, 4]))
    """
    left = np.searchsorted(offsets, numbers, side="right") - 1
    return left, numbers - gather(offsets, left) + left + 1


def stable_order(keys: Ints) -> Ints:
    """Argsort small non-negative integers in linear time, keeping ties in order.

    >>> stable_order(np.array([2, 0, 2, 1])).tolist()
    [1, 3, 0, 2]
    """
    size, top = len(keys), int(keys.max(initial=0))
    if top < 1 << 16:  # numpy has a radix sort for keys of up to 16 bits.
        return np.argsort(keys.astype(np.min_scalar_type(top)), kind="stable")
    # Transposing a matrix with one entry per row is a counting sort.
    entries = (np.ones(size, bool), keys.astype(np.int32), np.arange(size + 1, dtype=np.int32))
    return sparse.csr_array(entries, shape=(size, top + 1)).tocsc().indices


def lexicographic_order(*keys: Ints) -> Ints:
    """Argsort by the first key, ties by the second, and so on. Keys are from 0 to 2**31.

    >>> lexicographic_order(np.array([1, 0, 1]), np.array([5, 9, 2])).tolist()
    [1, 2, 0]
    """
    # Sorting words is several times faster than argsort, so keys and the index share one word.
    # Each round sorts by as many of the last keys as fit, and the index keeps ties in order.
    index_bits = len(keys[0]).bit_length()
    waiting = [(key, int(key.max(initial=0)).bit_length()) for key in keys]
    order = None
    while order is None or waiting:
        words = np.arange(len(keys[0]))
        used = index_bits
        while waiting and used + waiting[-1][1] < 64:
            key, bits = waiting.pop()
            words |= np.left_shift(
                key if order is None else gather(key, order), used, dtype=np.int64
            )
            used += bits
        words.sort()
        words &= (1 << index_bits) - 1
        order = words if order is None else gather(order, words)
    return order


def positions_in(haystack: Ints, needles: Ints) -> Counts:
    """Return each needle's index in a sorted haystack, or -1.

    >>> positions_in(np.array([2, 4, 8]), np.array([8, 3]))
    array([ 2, -1])
    """
    if not len(haystack):
        return np.full(needles.shape, -1)
    found = np.searchsorted(haystack, needles)
    return np.where(haystack.take(found, mode="clip") == needles, found, -1)


def widen_for_products(counts: Counts, n_transactions: int) -> Counts:
    """Return counts in a type in which the product of two cannot overflow.

    >>> widen_for_products(np.array([2**40]), 2**40) ** 2 == 2**80
    array([ True])
    """
    return counts if n_transactions < 1 << 31 else counts.astype(object)
