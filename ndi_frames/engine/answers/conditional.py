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
        self._counter, self._required, self._others = counter, required, others
        self.costly = counter.costly

    def count(self, itemsets: Ints) -> Counts:
        required = self._required[:, None].repeat(itemsets.shape[1], axis=1)
        return self._counter.count(np.sort(np.vstack([required, self._others[itemsets]]), axis=0))


def supersets(
    counter: ItemsetCounter, required: Ints, renumbered: Ints, search: Search, n_transactions: int
) -> Iterator[Listing]:
    """List the frequent itemsets that hold all ``required`` items, as `listings_of` does."""
    room = None if search.max_len is None else search.max_len - len(required)
    others = np.setdiff1d(np.arange(len(renumbered)), required)
    among_all = _Conditional(counter, required, others)
    holders = among_all.count(np.empty((0, 1), np.int32))
    if holders[0] < search.min_count or (room is not None and room < 0):
        return

    counts = among_all.count(np.arange(len(others))[None])
    frequent = counts >= search.min_count
    others = others[frequent]
    data = DataEvidence(_Conditional(counter, required, others), int(holders[0]), counts[frequent])
    search = replace(search, max_len=room, limit=replace(search.limit, already=1))
    for listing in [
        Listing(np.empty((1, 0), int), holders),
        *all_listings(data, search, renumbered[others], n_transactions),
    ]:
        yield listing.with_items(renumbered[required])
