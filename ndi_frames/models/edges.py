"""Where a classifier cuts numbers and times: at round values near their quantiles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..common.values import ANY_CLOCK, NANOSECONDS, in_zone, utc_nanoseconds
from ..engine.arrays import Floats, Ints

#: A column is cut at about this many quantiles.
N_QUANTILES = 16
#: Further quantiles at each end, where a rare class may lie.
OUTER_QUANTILES = np.array([0.02, 0.005])
#: To spare digits, an edge may move past one in this many of the values up to the next edge.
ROOM_DIVISOR = 10

_DAY = 86_400 * NANOSECONDS["s"]
_MICROSECONDS_PER_DAY = 86_400e6
#: This many significant digits tell any two floats apart.
_FLOAT_DIGITS = 17
#: A date more days than this from 1970, such as 9999-12-31, stands for "never" or "always".
_FAR_DAYS = 100_000


def number_edges(numbers: NDArray[Any], counts: Floats) -> list[Any]:
    """Return the edges for some distinct numbers, given how often each occurs.

    Whole numbers that are too large for floats come as objects.
    """
    floats = numbers.astype(float)
    sort_keys = floats
    if numbers.dtype == object:
        sort_keys = np.where(np.isinf(floats), floats, _ranks(numbers))
    edges = set()
    for above, near, at_most in _edge_ranges(sort_keys, counts):
        rounded = _roundest_number(*floats[[above, near, at_most]])
        # As a float, a very large number may have left its range.
        is_in_range = numbers[above] < rounded <= numbers[at_most]
        edges.add(rounded if is_in_range else numbers[near])
    return sorted(edges)


def _ranks(values: Any) -> Floats:
    """Return floats that are in the order of some values, which may be too fine for floats."""
    return np.unique(np.array(values, object), return_inverse=True)[1].astype(float)


def time_edges(
    times: Sequence[pd.Timestamp], counts: Floats, zone: str | None
) -> list[pd.Timestamp]:
    """Return the edges for some distinct times. They are round on the clock of their zone."""
    clocks = [utc_nanoseconds(in_zone(x, zone) if zone else x, ANY_CLOCK) for x in times]
    edges = {}
    for above, near, at_most in _edge_ranges(_ranks(clocks), counts):
        rounded = _roundest_time(clocks[above], clocks[near], clocks[at_most])
        edge = times[near] if rounded is None else rounded
        edges[utc_nanoseconds(edge, zone)] = in_zone(edge, zone) if zone else edge
    return [edges[moment] for moment in sorted(edges)]


def _roundest_time(above: int, near: int, at_most: int) -> pd.Timestamp | None:
    """Return a time in the coarsest unit that has one in a range of nanoseconds since 1970."""
    if max(abs(above / _DAY), abs(at_most / _DAY)) > _FAR_DAYS:
        return None
    days = _roundest_number(above / _DAY, near / _DAY, at_most / _DAY)
    wanted = round(days * _MICROSECONDS_PER_DAY) * 1000
    for unit, size in NANOSECONDS.items():
        ticks = (wanted + size // 2) // size
        if above < ticks * size <= at_most:
            return pd.Timestamp(np.datetime64(ticks, unit))  # type: ignore[call-overload]
    return None


def _edge_ranges(numbers: Floats, counts: Floats) -> list[tuple[int, int, int]]:
    """Return for each edge which number it must be above, should be near, and may be at most.

    Each of the three is a position in ``numbers``.
    """
    order = np.flatnonzero(np.isfinite(numbers))
    order = order[np.argsort(numbers[order])]
    # Several cells can be one number, as "1" and "1.0" are.
    starts = np.flatnonzero(np.diff(numbers[order], prepend=-np.inf) > 0)
    if not len(starts):
        return []
    order, counts = order[starts], np.add.reduceat(counts[order], starts)

    places = _edge_places(counts)
    to_previous, to_next = np.diff(places, prepend=0), np.diff(places, append=len(order))
    room = np.minimum(to_previous, to_next) // ROOM_DIVISOR
    above, near, at_most = order[places - room - 1], order[places], order[places + room]
    return list(zip(above.tolist(), near.tolist(), at_most.tolist(), strict=True))


def _edge_places(counts: Floats) -> Ints:
    """Return which of some ascending numbers start an interval, given how often each occurs.

    >>> _edge_places(np.array([5.0, 1.0, 3.0])).tolist()
    [1, 2]
    """
    n_numbers, total = len(counts), counts.sum()
    places = set(range(n_numbers)) if n_numbers <= N_QUANTILES else set()
    # A number that fills a quantile alone also gets an edge after it.
    places.update((np.flatnonzero(N_QUANTILES * counts > total) + 1).tolist())
    # If half of the rows have one number, such as 0, the others get quantiles of their own too.
    without_majority = counts * (2 * counts < total)
    shares = np.r_[np.arange(1, N_QUANTILES) / N_QUANTILES, OUTER_QUANTILES, 1 - OUTER_QUANTILES]
    for weights in (counts, without_majority):
        places.update(np.searchsorted(weights.cumsum(), shares * weights.sum(), "right").tolist())
    return np.array(sorted(place for place in places if 0 < place < n_numbers), int)


def _roundest_number(above: float, near: float, at_most: float) -> float:
    """Return a number with few digits in a range. It is whole if ``near`` is.

    >>> _roundest_number(68.2, 70.35, 71.0), _roundest_number(2.0, 3.0, 3.0)
    (70.0, 3.0)
    """
    for digits in range(1, _FLOAT_DIGITS + 1):
        for wanted in (near, (above + at_most) / 2):
            rounded = float(f"{wanted:.{digits}g}")
            if above < rounded <= at_most and (rounded % 1 == 0 or near % 1):
                return rounded
    return float(near)
