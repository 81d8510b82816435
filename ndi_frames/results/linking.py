"""Any frame of itemsets, ours or mlxtend's, as levels with float supports."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..engine.arrays import Floats, Ints, gather, offsets_of
from ..engine.levels import Level
from ..engine.listings import Listing, MissingSubsetError, levels_of
from ..errors import InvalidSummaryError
from .frames import Objects, frozensets
from .items import Items
from .parsing import itemsets_of, supports_of


@dataclass(frozen=True)
class LinkedItemsets:
    """A frame's distinct itemsets by length and label, whatever order its rows have.

    ``supports[i]`` belongs to ``listings[i]``. An itemset's *node* is its place in all of them.
    """

    items: Items
    listings: list[Listing]
    supports: list[Floats]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "LinkedItemsets":
        itemsets, by_row = itemsets_of(frame["itemsets"]), supports_of(frame)
        items, numbers = itemsets.sorted_items()
        listings = [_distinct(x, by_row, items) for x in itemsets.listings(numbers)]
        return cls(items, listings, [by_row[listing.extra["row"]] for listing in listings])

    @cached_property
    def levels(self) -> list[Level]:
        try:
            return levels_of(self.listings, n_transactions=0)
        except MissingSubsetError as gap:
            raise InvalidSummaryError(
                f"The frame holds {self.items.name(gap.itemset)} but not its subset "
                f"{self.items.name(gap.subset)}, whose support the rules need. Pass an unfiltered "
                "result of `derive_all` or `ndi`, and narrow the rules with `antecedents` and "
                "`consequents`; or pass `support_only=True`."
            ) from None

    def first_node(self, length: int) -> int:
        return sum(len(listing) for listing in self.listings if listing.length < length)

    def is_monotone(self) -> bool:
        """Return whether no itemset has more support than a subset, as in any real data."""
        steps = zip(self.levels[2:], self.supports, self.supports[1:], strict=False)
        return all((gather(below, level.subsets) >= own).all() for level, below, own in steps)

    def frozensets_at(self, nodes: Ints) -> Objects:
        """Return the itemsets at ``nodes``, making each distinct one once."""
        starts = offsets_of(np.array([len(listing) for listing in self.listings], np.int64))
        used = np.zeros(starts[-1], bool)
        used[nodes] = True
        parts = [
            x.take(used[at : at + len(x)]) for x, at in zip(self.listings, starts, strict=False)
        ]
        return gather(frozensets(parts, self.items.shown), gather(used.cumsum() - 1, nodes))


def _distinct(listing: Listing, supports: Floats, items: Items) -> Listing:
    again = listing.repeats()
    if not again.any():
        return listing
    conflicting = again[1:] & (np.diff(supports[listing.extra["row"]]) != 0)
    if conflicting.any():
        raise InvalidSummaryError(
            f"The itemset {items.name(listing.items[conflicting.argmax()])} is listed twice, with "
            "different supports. Keep one of those rows."
        )
    return listing.take(~again)
