"""Linking each itemset of a frame, ours or mlxtend's, to its subsets, for making rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..engine.arrays import Floats, Ints, gather, offsets_of
from ..engine.levels import Level
from ..engine.listings import Listing, MissingSubsetError, in_user_order, levels_of
from ..errors import InvalidSummaryError
from .items import Items
from .itemset_matrix import ItemsetMatrix
from .parsing import itemsets_of, supports_of


@dataclass(frozen=True)
class LinkedItemsets:
    """Distinct itemsets, sorted by length and then by item, whatever order a frame's rows have.

    An itemset's *node* is its row in all the listings, taken one after another.

    Attributes
    ----------
    items
        What the numbers in the listings stand for.
    listings
        The itemsets of each length, the shortest first.
    supports
        For each listing, the supports of its itemsets. They are floats, since a frame from mlxtend
        does not say how many transactions there were.
    rows
        If the itemsets came from the engine's levels: for each level, the row that each of its
        itemsets has in the listing. None if they came from a frame.
    """

    items: Items
    listings: list[Listing]
    supports: list[Floats]
    rows: Sequence[Ints] | None = None

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "LinkedItemsets":
        itemsets = itemsets_of(frame["itemsets"])
        by_row = supports_of(frame)
        items, numbers = itemsets.sorted_items()
        listings = [_without_repeats(x, by_row, items) for x in itemsets.listings(numbers)]
        return cls(items, listings, [by_row[listing.extra["row"]] for listing in listings])

    @classmethod
    def of_levels(cls, levels: list[Level], items: Items, numbers: Ints) -> "LinkedItemsets":
        """List the engine's levels. ``numbers`` gives each of their items its place here."""
        listings, rows = [], []
        for listing, order in in_user_order(levels, numbers):
            listings.append(listing)
            inverse_order = np.empty(len(order), np.int32)
            inverse_order[order] = np.arange(len(order))
            rows.append(inverse_order)
        # The one itemset of level 0 is the empty set, which every transaction holds.
        supports = [listing.count / levels[0].count[0] for listing in listings]
        return cls(items, listings, supports, rows)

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

    def nodes_of(self, length: int, indices: Ints) -> Ints:
        """Return the nodes of some itemsets of one level."""
        first = sum(len(listing) for listing in self.listings if listing.length < length)
        return first + (indices if self.rows is None else gather(self.rows[length - 1], indices))

    def is_monotone(self) -> bool:
        """Return whether no itemset has more support than a subset, as in any real data."""
        from_pairs_up = zip(self.levels[2:], self.supports, self.supports[1:], strict=False)
        for level, of_subsets, of_level in from_pairs_up:
            if not (gather(of_subsets, level.subsets) >= of_level).all():
                return False
        return True

    def itemsets_at(self, nodes: Ints) -> tuple[ItemsetMatrix, Ints]:
        """Return the distinct itemsets at some nodes, and each node's row among them."""
        starts = offsets_of(np.array([len(listing) for listing in self.listings], np.int64))
        used = np.zeros(starts[-1], bool)
        used[nodes] = True
        parts = [
            listing.take(used[start : start + len(listing)])
            for listing, start in zip(self.listings, starts, strict=False)
        ]
        rows = gather(used.cumsum(dtype=np.int32) - 1, nodes)
        return ItemsetMatrix.of_listings(parts, self.items.shown), rows


def _without_repeats(listing: Listing, supports: Floats, items: Items) -> Listing:
    """Keep one row of an itemset that is listed several times, provided that they agree."""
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
