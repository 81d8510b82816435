"""All frequent itemsets, or an error that says which threshold would fit."""

from collections.abc import Iterator
from dataclasses import replace

from ...errors import TooManyItemsetsError
from ..cubes import cubes_of
from ..evidence import Evidence
from ..levels import Level
from ..limits import Limit, TooManyForMemoryError
from ..search import Search, derive
from .overview import level_sizes, lowest_threshold

#: A result that has passed this size, and may go on, is counted before more of it is made.
COUNT_FROM = 10_000_000
#: Cubes to spend on advice, which takes a few seconds.
ADVICE_CUBES = 1_000_000


def all_levels(evidence: Evidence, search: Search, n_transactions: int) -> Iterator[Level]:
    """`derive` for a caller who wants every level. Supports are shares of ``n_transactions``."""
    limit, reached = search.limit, 0

    def watch(stage: str, found: int | None) -> None:
        nonlocal reached
        search.progress(stage, found)
        before, reached = reached, found or reached
        if limit.max_itemsets is not None and before <= COUNT_FROM < reached:
            limit.check(sum(level_sizes(cubes_of(evidence, search), search.max_len)))

    try:
        yield from derive(evidence, replace(search, progress=watch))
    except TooManyItemsetsError as error:
        cause = str(error).removesuffix(limit.advice)
        ran_out = isinstance(error, TooManyForMemoryError)
        room = reached // 2 if ran_out else (limit.max_itemsets or 0) - limit.already
    else:
        return
    # Outside the handler, the levels of the failed search are free.
    unlimited = replace(search, limit=Limit())
    min_count, size = lowest_threshold(evidence, unlimited, room, ADVICE_CUBES)
    fitting = "No `min_support` leaves few enough."
    if min_count <= n_transactions:
        size += limit.already * (min_count <= evidence.n_transactions)
        support = _short_support(min_count, n_transactions)
        fitting = f"With `min_support={support}` there are {size:,}."
    raise TooManyItemsetsError(f"{cause}{fitting} {limit.advice}")


def _short_support(min_count: int, n: int) -> float:
    """Return a support with few digits that stands for just this count.

    >>> _short_support(577, 8124), _short_support(1, 3), _short_support(5, 5)
    (0.071, 0.3, 1.0)
    """
    floors = (min_count * 10**digits // n / 10**digits for digits in range(1, 17))
    return next((x for x in floors if (min_count - 1) / n < x <= min_count / n), min_count / n)
