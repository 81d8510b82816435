"""Cutting a numeric column into intervals."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.labels import plain_label, preview_labels
from ...common.values import decimal_marks, has_two_readings, is_gap_word, is_number, number_in
from ...errors import InvalidInputError
from ...results.conditions import interval_label

#: Where one interval ends and the next starts, in rising order. An edge belongs to the upper one.
Edges = list[Any]

#: Significant digits to try for an edge: from what reads well to what any float64 needs.
EDGE_DIGITS = range(4, 18)


def could_be_numbers(values: Collection[Hashable]) -> bool:
    """Return whether all values are numbers, or all are text like "1.5" or "NA", but for gaps."""
    kinds = set(map(type, values)) - {type(None), type(pd.NA)}
    if kinds == {str}:
        texts = (x.strip() for x in values if isinstance(x, str))
        return all(is_number(x) or is_gap_word(x) for x in texts)
    return bool not in kinds and all(issubclass(kind, Real | Decimal) for kind in kinds)


def numbers_of(values: Collection[Hashable]) -> NDArray[Any] | None:
    """Read a whole column that `could_be_numbers`. Return None if its decimal mark is unclear.

    >>> numbers_of(["1,5", "1.200", "NA"]).tolist(), numbers_of(["1,500"])
    ([1.5, 1200.0, nan], None)
    """
    if str not in map(type, values):
        numbers = np.array(list(values))
        return numbers if numbers.dtype.kind in "iuf" else numbers.astype(np.float64)
    texts = [str(value).strip() for value in values]
    marks = decimal_marks(texts)
    if len(marks) > 1 or (not marks and any(map(has_two_readings, texts))):
        return None
    mark = next(iter(marks), None)
    return np.array([number_in(text, mark) for text in texts], np.float64)


def number_or_nan(value: Any) -> float:
    """Read one cell as a number, with a point or a comma as its decimal mark."""
    try:
        return float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return np.nan


def equal_frequency_edges(times: Counter[Any], n_bins: int) -> Edges:
    """Return the inner edges of up to ``n_bins`` intervals, given how often each number occurs.

    Equal values stay together, so there can be fewer intervals, but none is empty.

    >>> equal_frequency_edges(Counter(range(100)), 4)
    [25, 50, 75]
    >>> equal_frequency_edges(Counter([0] * 9 + [5]), 4)
    [5]
    """
    values = sorted(value for value in times if abs(value) < np.inf)
    if len(values) < 2:
        return []
    ends = np.cumsum([times[value] for value in values])
    n_bins = min(n_bins, int(ends[-1]))
    rows_below_edges = np.arange(1, n_bins) * ends[-1] // n_bins
    starts = np.searchsorted(ends, rows_below_edges, side="right")
    starts = np.unique(np.maximum(starts, 1))  # An edge at the least value would have none below.
    return [_short_edge(values[i - 1], values[i]) for i in starts]


def _short_edge(below: Any, value: Any) -> Any:
    """Return a number with few digits that parts ``value`` from the one ``below`` it.

    >>> _short_edge(0.2, 0.30000000000000004), _short_edge(1.23451, 1.23456), _short_edge(3.0, 28.0)
    (0.3, 1.23456, 28)
    """
    if value % 1 == 0:
        return _int_if_whole(value)
    rounded = (float(f"{value:.{digits}g}") for digits in EDGE_DIGITS)
    return _int_if_whole(next(edge for edge in rounded if below < edge <= value))


def _int_if_whole(edge: Any) -> Any:
    """Make a whole edge an int, so that its label reads "age<28" and not "age<28.0"."""
    return int(edge) if edge % 1 == 0 and abs(edge) < 1 << 64 else float(edge)


def checked_edges(column: Hashable, edges: Any) -> Edges:
    """Check a user's edges. Infinite ones, as for ``pandas.cut``, add nothing."""
    given: list[Any] = list(map(plain_label, edges)) if isinstance(edges, Iterable) else [None]
    numeric = all(isinstance(x, Real | Decimal) and x == x for x in given)
    if not numeric or any(low >= high for low, high in pairwise(given)):
        raise InvalidInputError(
            f"`bins` must give {preview_labels([column])} a number of intervals, or rising inner "
            f"edges like [18, 65]. Got {edges!r}."
        )
    return [_int_if_whole(edge) for edge in given if abs(edge) < np.inf]


def interval_labels(column: Hashable, numbers: NDArray[Any], edges: Edges) -> list[str | None]:
    """Name the interval of each number.

    >>> interval_labels("age", np.array([3, 28, np.inf, np.nan]), [28, 37])
    ['age<28', '28<=age<37', 'age>=37', None]
    """
    names = [*(interval_label(column, *ends) for ends in pairwise([None, *edges, None])), None]
    places = np.where(numbers == numbers, np.searchsorted(edges, numbers, side="right"), -1)
    return [names[place] for place in places.tolist()]
