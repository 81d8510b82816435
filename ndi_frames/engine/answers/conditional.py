"""Searching among the transactions that hold some required items.

There an itemset X has the count of X with the required items, so the ordinary search finds just
the itemsets that contain them, and spends nothing on the others.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Counts, Ints
from ..counting.counters import ItemsetCounter
from ..evidence import DataEvidence
from ..listings import Listing
from ..search import Search
from .everything import all_listings


class _Conditional(ItemsetCounter):
    """Counts itemsets over ``others``, renumbered from 0, together with ``required``."""

    def __init__(self, counter: ItemsetCounter, required: Ints, others: Ints) -> None:
        self._counter = counter
        self._required = required
        self._others = others
        self.costly = counter.costly

    def count(self, itemsets: Ints) -> Counts:
        required = self._required[:, None].repeat(itemsets.shape[1], axis=1)
        return self._counter.count(np.sort(np.vstack([required, self._others[itemsets]]), axis=0))


def supersets(
    counter: ItemsetCounter, required: Ints, renumbered: Ints, search: Search, n_transactions: int
) -> Iterator[Listing]:
    """List the frequent itemsets that hold all ``required`` items, as `listings_of` does."""
    max_added = None if search.max_len is None else search.max_len - len(required)
    others = np.setdiff1d(np.arange(len(renumbered)), required)
    among_all = _Conditional(counter, required, others)
    n_holders = among_all.count(np.empty((0, 1), np.int32))  # The empty set stands for `required`.
    if n_holders[0] < search.min_count or (max_added is not None and max_added < 0):
        return

    counts = among_all.count(np.arange(len(others))[None])
    frequent = counts >= search.min_count
    others = others[frequent]
    among_frequent = _Conditional(counter, required, others)
    evidence = DataEvidence(among_frequent, int(n_holders[0]), counts[frequent])
    # The required items alone are one more itemset, which the search does not find.
    search = replace(search, max_len=max_added, limit=replace(search.limit, already=1))
    nothing_added = Listing(np.empty((1, 0), int), n_holders)
    listings = [nothing_added, *all_listings(evidence, search, renumbered[others], n_transactions)]
    for listing in listings:
        yield listing.with_items(renumbered[required])
