"""Preparing any input for mining: count its items, and rank the frequent ones for the engine."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .common.arguments import Threshold
from .common.labels import check_distinct, plain_labels
from .engine.arrays import Ints
from .engine.evidence import DataEvidence
from .engine.search import Search
from .results.frames import arrow_values
from .results.items import Items
from .results.metadata import Metadata
from .sources.opening import open_source
from .sources.source import Tally, has_own_labels


@dataclass(frozen=True)
class Job:
    """Transactions that are ready to mine.

    The engine knows an item by its *rank*: its place among the frequent items, the rarest first.
    A result knows it by its *number*: its place in ``metadata.items``, in the user's order.

    Attributes
    ----------
    data
        Counts itemsets of ranks in the transactions.
    numbers : (n_frequent_items,) integers
        The number of the item of each rank.
    metadata
        What a result will record about how it was mined.
    search
        The threshold, the limits and the threads.
    n_all_items
        How many items the data has, the infrequent ones included.
    """

    data: DataEvidence
    numbers: Ints
    metadata: Metadata
    search: Search
    n_all_items: int


@contextmanager
def mining_job(
    df: Any,
    threshold: Threshold,
    search: Search,
    use_colnames: bool = False,
    depth: int | None = None,
    arrow: bool = False,
) -> Iterator[Job]:
    """Open the transactions and find their frequent items. The source is released at the end."""
    source = open_source(df, search.workers)
    try:
        tally = source.tally
        if use_colnames:
            check_distinct(tally.labels)
        n = tally.n_transactions
        min_count = threshold.count_among(n)
        frequent = np.flatnonzero(tally.item_counts >= min_count)
        items = _items_at(tally, frequent, use_colnames)
        if arrow:
            arrow_values(items)  # Refuse labels that Arrow cannot hold before the work, not after.

        numbers = np.argsort(tally.item_counts[frequent], kind="stable")
        ranked = frequent[numbers]
        counter = source.counter(ranked, search.workers)
        yield Job(
            data=DataEvidence(counter, n, tally.item_counts[ranked], depth),
            numbers=numbers,
            metadata=Metadata(n, threshold.min_support, min_count, search.max_len, depth, items),
            search=replace(search, min_count=min_count),
            n_all_items=len(tally.labels),
        )
    finally:
        source.release()


def _items_at(tally: Tally, positions: Ints, use_colnames: bool) -> Items:
    """Describe the items at some positions of the data, with what is known of their meaning."""
    labels = plain_labels(map(tally.labels.__getitem__, positions.tolist()))
    if tally.positional:
        return Items(labels, positions.tolist(), bool(use_colnames), has_own_labels(tally))
    facts = tally.facts
    columns = {label: facts.columns[label] for label in labels if label in facts.columns}
    conditions = facts.conditions(labels)
    return replace(facts.items(labels), columns=columns, conditions=conditions)
