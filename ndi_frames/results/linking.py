"""Any frame of itemsets, ours or mlxtend's, as levels with float supports."""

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
    """Distinct itemsets by length and item, whatever order a frame's rows have.

    ``supports[i]`` belongs to ``listings[i]``. An itemset's *node* is its place in all of them.
    If they were made from levels, ``rows[i]`` gives each itemset of such a level its row here.
    """

    items: Items
    listings: list[Listing]
    supports: list[Floats]
    rows: Sequence[Ints] | None = None

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "LinkedItemsets":
        itemsets, by_row = itemsets_of(frame["itemsets"]), supports_of(frame)
        items, numbers = itemsets.sorted_items()
        listings = [_without_repeats(x, by_row, items) for x in itemsets.listings(numbers)]
        return cls(items, listings, [by_row[listing.extra["row"]] for listing in listings])

    @classmethod
    def of_levels(cls, levels: list[Level], items: Items, numbers: Ints) -> "LinkedItemsets":
        """List the engine's levels. ``numbers`` gives each of their items its place here."""
        listings, rows = [], []
        for listing, order in in_user_order(levels, numbers):
            listings.append(listing)
            rows.append(np.empty(len(order), np.int32))
            rows[-1][order] = np.arange(len(order))
        return cls(items, listings, [x.count / levels[0].count[0] for x in listings], rows)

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
        steps = zip(self.levels[2:], self.supports, self.supports[1:], strict=False)
        return all((gather(below, level.subsets) >= own).all() for level, below, own in steps)

    def itemsets_at(self, nodes: Ints) -> tuple[ItemsetMatrix, Ints]:
        """Return the distinct itemsets at some nodes, and each node's row among them."""
        starts = offsets_of(np.array([len(listing) for listing in self.listings], np.int64))
        used = np.zeros(starts[-1], bool)
        used[nodes] = True
        parts = [
            x.take(used[at : at + len(x)]) for x, at in zip(self.listings, starts, strict=False)
        ]
        rows = gather(used.cumsum(dtype=np.int32) - 1, nodes)
        return ItemsetMatrix.of_listings(parts, self.items.shown), rows


def _without_repeats(listing: Listing, supports: Floats, items: Items) -> Listing:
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
