"""From any input to a job: counted items, ranked, with the search to run on them."""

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
from .sources.source import has_own_labels


@dataclass(frozen=True)
class Job:
    """Transactions that are ready to mine. ``numbers`` is as in `LoadedSummary`."""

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
    """Count the items, and make the frequent ones countable, from the rarest to the commonest."""
    source = open_source(df, search.workers)
    try:
        tally = source.tally
        if use_colnames:
            check_distinct(tally.labels)
        n, min_count = tally.n_transactions, threshold.count_among(tally.n_transactions)
        frequent = np.flatnonzero(tally.item_counts >= min_count)
        labels = plain_labels(map(tally.labels.__getitem__, frequent.tolist()))
        if tally.positional:
            items = Items(labels, frequent.tolist(), bool(use_colnames), has_own_labels(tally))
        else:
            facts = tally.facts
            columns = {x: facts.columns[x] for x in labels if x in facts.columns}
            conditions = facts.conditions(labels)
            items = replace(facts.items(labels), columns=columns, conditions=conditions)
        if arrow:
            arrow_values(items)  # Refuse labels that Arrow cannot hold before the work, not after.

        numbers = np.argsort(tally.item_counts[frequent], kind="stable")
        ranked = frequent[numbers]
        data = DataEvidence(
            source.counter(ranked, search.workers), n, tally.item_counts[ranked], depth
        )
        metadata = Metadata(n, threshold.min_support, min_count, search.max_len, depth, items)
        yield Job(data, numbers, metadata, replace(search, min_count=min_count), len(tally.labels))
    finally:
        source.release()
