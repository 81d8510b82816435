"""Cutting a numeric column into intervals."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.labels import is_missing, plain, preview_labels
from ...errors import InvalidInputError

Edges = list[Any]

#: How spreadsheets, R and the UCI files write an unknown number.
_NO_NUMBER = {"", "?", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.ASCII)
#: This may be one and a half or fifteen hundred.
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def numbers_of(values: Sequence[Hashable], from_text: bool) -> NDArray[Any] | None:
    """Return values as numbers, with NaN for the missing ones; None if some are no numbers.

    >>> numbers_of(["1,5", "NA"], from_text=True), numbers_of(["1"], from_text=False)
    (array([1.5, nan]), None)
    """
    if from_text and all(isinstance(value, str) for value in values):
        return _parsed([str(value).casefold() for value in values])
    kinds = {type(value) for value in values if not is_missing(value)}
    if bool in kinds or not all(issubclass(kind, Real | Decimal) for kind in kinds):
        return None
    numbers = np.array([np.nan if is_missing(value) else value for value in values])
    return numbers if numbers.dtype.kind in "iuf" else numbers.astype(np.float64)


def _parsed(texts: list[str]) -> NDArray[Any] | None:
    if not all(text in _NO_NUMBER or _NUMBER.fullmatch(text) for text in texts):
        return None
    with_comma = [text for text in texts if "," in text]
    if with_comma and all(map(_THOUSANDS.fullmatch, with_comma)):
        return None
    return np.array([np.nan if x in _NO_NUMBER else float(x.replace(",", ".")) for x in texts])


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
    places = np.searchsorted(ends, np.arange(1, n_bins) * ends[-1] // n_bins, side="right")
    return [_short(values[i - 1], values[i]) for i in np.unique(np.maximum(places, 1))]


def _short(below: Any, value: Any) -> Any:
    """Return a number with few digits that parts ``value`` from the one ``below`` it.

    >>> _short(0.2, 0.30000000000000004), _short(1.23451, 1.23456), _short(3.0, 28.0)
    (0.3, 1.23456, 28)
    """
    if value % 1 == 0:
        return _tidy(value)
    rounded = (float(f"{value:.{digits}g}") for digits in range(4, 18))
    return _tidy(next(edge for edge in rounded if below < edge <= value))


def _tidy(edge: Any) -> Any:
    return int(edge) if edge % 1 == 0 and abs(edge) < 1 << 64 else float(edge)


def checked_edges(column: Hashable, edges: Any) -> Edges:
    """Check a user's edges. Infinite ones, as for ``pandas.cut``, add nothing."""
    given: list[Any] = list(map(plain, edges)) if isinstance(edges, Iterable) else [None]
    numeric = all(isinstance(x, Real | Decimal) and x == x for x in given)
    if not numeric or any(low >= high for low, high in pairwise(given)):
        raise InvalidInputError(
            f"`bins` must give {preview_labels([column])} a number of intervals, or rising inner "
            f"edges like [18, 65]. Got {edges!r}."
        )
    return [_tidy(edge) for edge in given if abs(edge) < np.inf]


def interval_labels(column: Hashable, numbers: NDArray[Any], edges: Edges) -> list[str | None]:
    """Name the interval of each number.

    >>> interval_labels("age", np.array([3, 28, np.inf, np.nan]), [28, 37])
    ['age<28', '28<=age<37', 'age>=37', None]
    """
    inner = (f"{low}<={column}<{high}" for low, high in pairwise(edges))
    names = [f"{column}<{edges[0]}", *inner, f"{column}>={edges[-1]}", None]
    places = np.where(numbers == numbers, np.searchsorted(edges, numbers, side="right"), -1)
    return [names[place] for place in places.tolist()]
