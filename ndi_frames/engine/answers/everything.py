"""All frequent itemsets, or an error that says which threshold would fit."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from ...errors import InvalidSummaryError, TooManyItemsetsError
from ..arrays import Ints
from ..compiled.choice import MAX_ENTRIES, compiled_rows
from ..cubes import Cubes, cubes_of
from ..evidence import Evidence
from ..expansion import listings_of_cubes
from ..limits import Limit, TooManyForMemoryError, memory_budget
from ..listings import Listing
from ..search import Progress, Search
from .overview import SizesByLength, lowest_threshold

#: Bytes that expanding takes per cube, and per itemset of the widest level.
WORKING_BYTES = 80
#: Cubes to spend on advice, which takes a few seconds.
ADVICE_CUBES = 1_000_000


def all_listings(
    evidence: Evidence, search: Search, renumbered: Ints, n_transactions: int
) -> Iterator[Listing]:
    """List all frequent itemsets in the user's order. Supports are shares of ``n_transactions``.

    They are counted in cubes first, so that too many are refused before any is made.
    """
    limit, cubes, sizes = search.limit, [], SizesByLength(search.max_len)
    search_to_list = replace(search, limit=replace(limit, counts_whole_cubes=True))
    try:
        for level in cubes_of(evidence, search_to_list):
            cubes.append(level.compact())
            sizes.add(level)
            held = sum(map(len, cubes)) + max(sizes.by_length(), default=0)
            limit.check(sizes.total, WORKING_BYTES * min(held, sys.maxsize))
    except TooManyItemsetsError as error:
        cause = str(error).removesuffix(limit.advice)
        room = inf if limit.max_itemsets is None else limit.max_itemsets - limit.already
        if isinstance(error, TooManyForMemoryError):
            room = min(room, memory_budget() / (2 * WORKING_BYTES))
    else:
        return _with_progress(
            list_with_engine(cubes, renumbered, sizes.by_length(), search), search.progress
        )
    cubes.clear()  # Outside the handler, the levels of the failed search are free too.
    unlimited = replace(search, limit=Limit())
    min_count, size = lowest_threshold(evidence, unlimited, room, ADVICE_CUBES)
    fitting = "No `min_support` leaves few enough."
    if min_count <= n_transactions:
        size += limit.already * (min_count <= evidence.n_transactions)
        support = _short_support(min_count, n_transactions)
        fitting = f"With `min_support={support}` there are {size:,}."
    raise TooManyItemsetsError(f"{cause}{fitting} {limit.advice}")


def list_with_engine(
    cubes: Sequence[Cubes], renumbered: Ints, sizes: Sequence[int], search: Search
) -> Iterator[Listing]:
    """List compact cubes with the search's engine. ``sizes`` counts their itemsets by length."""
    fits = int(cubes[0].count[0]) < MAX_ENTRIES
    compiled = compiled_rows(search.workers.engine, sum(sizes)) if fits else None
    if compiled:
        return compiled.listings_of_cubes(cubes, renumbered, len(sizes), search.workers)
    return listings_of_cubes(cubes, renumbered, sizes)


def _with_progress(listings: Iterator[Listing], progress: Progress) -> Iterator[Listing]:
    n_listed = 0
    try:
        for listing in listings:
            progress("listing", n_listed := n_listed + len(listing))
            yield listing
    except IndexError as error:  # Cubes from data, or from a whole summary, lack no subset.
        raise InvalidSummaryError(
            "The summary gives an itemset without one of its subsets, so rows were removed or "
            "changed. Use it as `ndi` returned it."
        ) from error


def _short_support(min_count: int, n: int) -> float:
    """Return a support with few digits that stands for just this count.

    >>> _short_support(577, 8124), _short_support(1, 3), _short_support(5, 5)
    (0.071, 0.3, 1.0)
    """
    floors = (min_count * 10**digits // n / 10**digits for digits in range(1, 17))
    return next((x for x in floors if (min_count - 1) / n < x <= min_count / n), min_count / n)
