"""The counts of itemsets that a user names, deduced from a summary."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..common.context import default_search
from ..common.labels import code_collections
from ..engine.answers.queries import Deducer
from ..engine.arrays import Floats
from ..errors import InvalidInputError
from ..results.itemset_matrix import ItemsetMatrix
from ..results.summaries import LoadedSummary
from .deduction import Itemset


class Lookups:
    """Answers for itemsets of labels, from a `Deducer`, which knows items only by their ranks."""

    def __init__(self, loaded: LoadedSummary) -> None:
        self._loaded, self.metadata = loaded, loaded.metadata
        # The rank of each item number. An unknown label has the number -1, which finds the extra
        # slot at the end, and so gets the rank -1.
        self._ranks = np.full(len(self.metadata.items.labels) + 1, -1)
        self._ranks[self._loaded.numbers] = np.arange(len(self._loaded.numbers))

    @cached_property
    def deducer(self) -> Deducer:
        return Deducer(self._loaded.summary, self._loaded.search(default_search()))

    def rank(self, label: Hashable) -> int:
        """Return the engine's rank of an item, or -1 if it is unknown or infrequent."""
        return self._ranks.item(self.metadata.items.number_of(label))

    def labels_of(self, itemset: Any) -> Itemset:
        """Return an itemset's labels as the summary shows them, in its order; unknown ones last."""
        items = self.metadata.items
        numbers = {label: items.number_of(label) for label in items.distinct_labels(itemset)}
        known = [items.shown[number] for number in sorted(set(numbers.values()) - {-1})]
        unknown = [label for label, number in numbers.items() if number < 0]
        return (*known, *unknown)

    def check_length(self, length: int) -> None:
        max_len = self.metadata.max_len
        if max_len is not None and length > max_len:
            raise InvalidInputError(
                f"An itemset of {length} items cannot be decided: the summary was mined with "
                f"`max_len={max_len}`. Mine again with a larger `max_len`, or none."
            )

    def count(self, items: Itemset) -> int | None:
        """Return an itemset's count, or None if it is infrequent."""
        if not items:
            return self.metadata.n_transactions
        ranks = sorted(map(self.rank, items))
        if ranks[0] < 0:
            return None
        return self.deducer.count_one(tuple(ranks)) or None  # The deducer gives 0 for infrequent.

    def supports(self, itemsets: Iterable[Any]) -> Floats:
        """Return each itemset's support, or NaN if it is infrequent."""
        if isinstance(itemsets, pd.DataFrame) or not isinstance(itemsets, Iterable):
            raise InvalidInputError("Pass a list or a column of itemsets, as in `df['itemsets']`.")
        distinct_labels = self.metadata.items.distinct_labels
        queries = [itemsets] if isinstance(itemsets, str | bytes) else itemsets
        sets = [query if type(query) is frozenset else distinct_labels(query) for query in queries]
        lengths, coded = code_collections(sets)
        self.check_length(int(lengths.max(initial=0)))
        parsed = ItemsetMatrix(lengths, *coded)

        supports = np.where(lengths == 0, 1.0, np.nan)
        ranks = np.array([self.rank(label) for label in parsed.labels], np.int64)
        for listing in parsed.listings(ranks + 1):  # An unknown item becomes 0, and sorts first.
            known = listing.take(listing.items[:, 0] > 0)
            has_repeated_item = (known.items[:, 1:] == known.items[:, :-1]).any()
            if has_repeated_item:
                raise InvalidInputError("An itemset names one item by both label and position.")
            counts = self.deducer.count(known.items.T - 1)
            is_frequent = counts > 0
            rows = known.extra["row"][is_frequent]
            supports[rows] = counts[is_frequent] / self.metadata.n_transactions
        return supports
