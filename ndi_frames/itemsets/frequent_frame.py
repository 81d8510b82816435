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

#: What the error advises when all frequent itemsets are too many.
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
    wanted = set(_required_numbers(metadata, must_contain))
    if not wanted:
        listings = all_listings(evidence, search, numbers, evidence.n_transactions)
        return result_frame(listings, metadata, arrow, search=search)

    metadata = replace(metadata, selection="the itemsets that have the `must_contain` items")
    required_ranks = np.flatnonzero(np.isin(numbers, list(wanted)))
    if len(required_ranks) < len(wanted):  # No frequent itemset holds an infrequent item.
        return result_frame([], metadata, arrow)
    counter = evidence.counter if isinstance(evidence, DataEvidence) else Deducer(evidence, search)
    with_required = supersets(counter, required_ranks, numbers, search, evidence.n_transactions)
    return result_frame(with_required, metadata, arrow, search=search)


def closed_or_maximal_frame(
    evidence: DataEvidence | Summary,
    numbers: Ints,
    metadata: Metadata,
    search: Search,
    only: str,
    must_contain: Any = None,
    arrow: bool = False,
) -> pd.DataFrame:
    """Return the frame of the "closed" or of the "maximal" itemsets, as ``only`` says."""
    # The user's limit is on the result, so the search for cubes gets the default one.
    cubes = cubes_of(evidence, replace(search, limit=default_search().limit))
    tops = closed_tops(cubes, len(numbers), only == "maximal", search.workers)
    max_len = metadata.max_len
    n_items = len(metadata.items.labels)
    if max_len is not None and max_len < n_items and tops.longest >= max_len:
        raise InvalidSummaryError(
            f"The search was cut off at `max_len={max_len}`. Whether its longest itemsets are "
            f"{only} depends on longer ones, which it lacks. Mine without `max_len`."
        )
    wanted = _required_numbers(metadata, must_contain)
    if not wanted:  # The size of the result is known, so too large a one is never listed.
        search.limit.check(len(tops))
    listings = list(tops.listings(numbers))
    for item in wanted:
        listings = [listing.take((listing.items == item).any(axis=1)) for listing in listings]
    search.limit.check(sum(map(len, listings)))
    metadata = replace(metadata, depth=0, selection=f"the {only} itemsets")
    return result_frame(listings, metadata, arrow, search=search)


def _required_numbers(metadata: Metadata, must_contain: Any) -> list[int]:
    """Return the numbers of the ``must_contain`` items. An unknown one is -1, with a warning."""
    if must_contain is None:
        return []
    return metadata.items.find(must_contain, "must_contain")
