"""Where a classifier cuts numbers and times: at round values near their quantiles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..common.values import ANY_CLOCK, NANOSECONDS, in_zone, utc_nanoseconds
from ..engine.arrays import Floats

#: A column is cut at about this many quantiles.
N_QUANTILES = 16
#: Further quantiles at each end, where a rare class may lie.
TAILS = np.array([0.02, 0.005])

_DAY = 86_400 * NANOSECONDS["s"]
#: A date more days than this from 1970, such as 9999-12-31, stands for "never" or "always".
_FAR_DAYS = 100_000


def number_edges(numbers: NDArray[Any], counts: Floats) -> list[Any]:
    """Return the edges for some distinct numbers, given how often each occurs.

    Whole numbers that are too large for floats come as objects.
    """
    floats = numbers.astype(float)
    order = (
        floats if numbers.dtype != object else np.where(np.isinf(floats), floats, _ranks(numbers))
    )
    edges = set()
    for above, near, at_most in _edge_ranges(order, counts):
        short = _roundest_number(*floats[[above, near, at_most]])
        edges.add(short if numbers[above] < short <= numbers[at_most] else numbers[near])
    return sorted(edges)


def _ranks(values: Any) -> Floats:
    """Return floats that are in the order of some values, which may be too fine for floats."""
    return np.unique(np.array(values, object), return_inverse=True)[1].astype(float)


def time_edges(
    times: Sequence[pd.Timestamp], counts: Floats, zone: str | None
) -> list[pd.Timestamp]:
    """Return the edges for some distinct times. They are round on the clock of their zone."""
    clocks = [utc_nanoseconds(in_zone(x, zone) if zone else x, ANY_CLOCK) for x in times]
    days = np.array([clock / _DAY for clock in clocks])
    edges = {}
    for above, near, at_most in _edge_ranges(_ranks(clocks), counts):
        is_far = max(abs(days[above]), abs(days[at_most])) > _FAR_DAYS
        wanted = round(_roundest_number(days[above], days[near], days[at_most]) * 86_400e6) * 1000
        edge = times[near]
        for unit, size in () if is_far else NANOSECONDS.items():
            ticks = (wanted + size // 2) // size
            if clocks[above] < ticks * size <= clocks[at_most]:
                edge = pd.Timestamp(np.datetime64(ticks, unit))  # type: ignore[call-overload]
                break
        edges[utc_nanoseconds(edge, zone)] = in_zone(edge, zone) if zone else edge
    return [edges[moment] for moment in sorted(edges)]


def _edge_ranges(numbers: Floats, counts: Floats) -> list[tuple[int, int, int]]:
    """Return for each edge which number it must be above, should be near, and may be at most.

    They are near the quantiles; and near those of the rest, if one value abounds.
    """
    order = np.flatnonzero(np.isfinite(numbers))
    order = order[np.argsort(numbers[order])]
    # Several cells can be one number, as "1" and "1.0" are.
    starts = np.flatnonzero(np.diff(numbers[order], prepend=-np.inf) > 0)
    if not len(starts):
        return []
    order, counts = order[starts], np.add.reduceat(counts[order], starts)

    places = set(range(len(order))) if len(order) <= N_QUANTILES else set()
    places.update((np.flatnonzero(N_QUANTILES * counts > counts.sum()) + 1).tolist())
    shares = np.r_[np.arange(1, N_QUANTILES) / N_QUANTILES, TAILS, 1 - TAILS]
    for weights in (counts, counts * (2 * counts < counts.sum())):
        places.update(np.searchsorted(weights.cumsum(), shares * weights.sum(), "right").tolist())

    kept = np.array(sorted(x for x in places if 0 < x < len(order)), int)
    # An edge may move by a tenth of the way to the next, if that spares digits.
    room = np.minimum(np.diff(kept, prepend=0), np.diff(kept, append=len(order))) // 10
    return list(
        zip(*(order[x].tolist() for x in (kept - room - 1, kept, kept + room)), strict=True)
    )


def _roundest_number(above: float, near: float, at_most: float) -> float:
    """Return a number with few digits in a range.

    >>> _roundest_number(68.2, 70.35, 71.0), _roundest_number(2.0, 3.0, 3.0)
    (70.0, 3.0)
    """
    rounded = (float(f"{x:.{n}g}") for n in range(1, 18) for x in (near, (above + at_most) / 2))
    fitting = (x for x in rounded if above < x <= at_most and (x % 1 == 0 or near % 1))
    return next(fitting, float(near))
