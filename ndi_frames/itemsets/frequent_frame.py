"""The frame of all frequent itemsets, or of the closed or maximal ones."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..common.context import default_search
from ..engine.answers.closures import closed_tops
from ..engine.answers.conditional import supersets
from ..engine.answers.everything import all_listings
from ..engine.answers.queries import Deducer
from ..engine.arrays import Ints
from ..engine.cubes import cubes_of
from ..engine.evidence import DataEvidence, Summary
from ..engine.search import Search
from ..errors import InvalidSummaryError
from ..results.frames import result_frame
from ..results.metadata import Metadata

EXPANDING_ADVICE = (
    "Narrow the result with `min_support`, `max_len` or `must_contain`; ask "
    "`ItemsetIndex(ndi(df))` about the itemsets that matter; write them all to disk with "
    "`derive_to_parquet`; or raise `max_itemsets` (None lifts it)."
)


def frequent_frame(
    evidence: DataEvidence | Summary,
    numbers: Ints,
    metadata: Metadata,
    search: Search,
    must_contain: Any,
    arrow: bool,
) -> pd.DataFrame:
    """Return the frame of all frequent itemsets, or of those that hold some items."""
    metadata = replace(metadata, depth=0)
    wanted = (
        set() if must_contain is None else set(metadata.items.find(must_contain, "must_contain"))
    )
    if not wanted:
        return result_frame(
            all_listings(evidence, search, numbers, evidence.n_transactions),
            metadata,
            arrow,
            search=search,
        )

    metadata = replace(metadata, selection="the itemsets that have the `must_contain` items")
    required = np.flatnonzero(np.isin(numbers, list(wanted)))
    if len(required) < len(wanted):
        return result_frame([], metadata, arrow)
    counter = evidence.counter if isinstance(evidence, DataEvidence) else Deducer(evidence, search)
    return result_frame(
        supersets(counter, required, numbers, search, evidence.n_transactions),
        metadata,
        arrow,
        search=search,
    )


def closed_or_maximal_frame(
    evidence: DataEvidence | Summary,
    numbers: Ints,
    metadata: Metadata,
    search: Search,
    only: str,
    must_contain: Any = None,
    arrow: bool = False,
) -> pd.DataFrame:
    """Return ``only`` the "closed" or the "maximal" itemsets. The limit is on those alone."""
    cubes = cubes_of(evidence, replace(search, limit=default_search().limit))
    tops = closed_tops(cubes, len(numbers), only == "maximal", search.workers)
    max_len = metadata.max_len
    if max_len is not None and tops.longest >= max_len < len(metadata.items.labels):
        raise InvalidSummaryError(
            f"The search was cut off at `max_len={max_len}`. Whether its longest itemsets are "
            f"{only} depends on longer ones, which it lacks. Mine without `max_len`."
        )
    wanted = [] if must_contain is None else metadata.items.find(must_contain, "must_contain")
    if not wanted:
        search.limit.check(len(tops))
    listings = list(tops.listings(numbers))
    for item in wanted:
        listings = [x.take((x.items == item).any(axis=1)) for x in listings]
    search.limit.check(sum(map(len, listings)))
    metadata = replace(metadata, depth=0, selection=f"the {only} itemsets")
    return result_frame(listings, metadata, arrow, search=search)
