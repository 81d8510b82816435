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
    limit = search.limit
    cubes = []
    sizes = SizesByLength(search.max_len)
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
        listings = list_with_engine(cubes, renumbered, sizes.by_length(), search)
        return _with_progress(listings, search.progress)
    cubes.clear()  # Outside the handler, the levels of the failed search are free too.
    suggestion = _suggest_threshold(evidence, search, room, n_transactions)
    raise TooManyItemsetsError(f"{cause}{suggestion} {limit.advice}")


def _suggest_threshold(evidence: Evidence, search: Search, room: float, n_transactions: int) -> str:
    """Return a sentence that names a ``min_support`` with at most ``room`` itemsets."""
    unlimited = replace(search, limit=Limit())
    min_count, size = lowest_threshold(evidence, unlimited, room, ADVICE_CUBES)
    if min_count > n_transactions:
        return "No `min_support` leaves few enough."
    if min_count <= evidence.n_transactions:  # The items of `must_contain` are still frequent.
        size += search.limit.already
    return f"With `min_support={_short_support(min_count, n_transactions)}` there are {size:,}."


def list_with_engine(
    cubes: Sequence[Cubes], renumbered: Ints, sizes: Sequence[int], search: Search
) -> Iterator[Listing]:
    """List compact cubes with the search's engine. ``sizes`` counts their itemsets by length."""
    fits_32_bits = int(cubes[0].count[0]) < MAX_ENTRIES
    compiled = compiled_rows(search.workers.engine, sum(sizes)) if fits_32_bits else None
    if compiled:
        return compiled.listings_of_cubes(cubes, renumbered, len(sizes), search.workers)
    return listings_of_cubes(cubes, renumbered, sizes)


def _with_progress(listings: Iterator[Listing], progress: Progress) -> Iterator[Listing]:
    """Pass the listings on, report how many itemsets they have, and explain a damaged summary."""
    n_listed = 0
    try:
        for listing in listings:
            n_listed += len(listing)
            progress("listing", n_listed)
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
    for digits in range(1, 17):  # A float has no more.
        rounded_down = min_count * 10**digits // n / 10**digits
        if (min_count - 1) / n < rounded_down <= min_count / n:
            return rounded_down
    return min_count / n
