"""The frame of all frequent itemsets, from the data or from a summary."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..engine.answers.conditional import supersets
from ..engine.answers.everything import all_listings
from ..engine.answers.queries import Deducer
from ..engine.arrays import Ints
from ..engine.evidence import Data, Summary
from ..engine.search import Search
from ..results.frames import result_frame
from ..results.metadata import Metadata

EXPANDING_ADVICE = (
    "Narrow the result with `min_support`, `max_len` or `must_contain`; ask "
    "`ItemsetIndex(ndi(df))` about the itemsets that matter; write them all to disk with "
    "`derive_to_parquet`; or raise `max_itemsets` (None lifts it)."
)


def frequent_frame(
    evidence: Data | Summary,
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
            progress=search.progress,
        )

    metadata = replace(metadata, selection="the itemsets that have the `must_contain` items")
    required = np.flatnonzero(np.isin(numbers, list(wanted)))
    if len(required) < len(wanted):
        return result_frame([], metadata, arrow)
    counter = evidence.counter if isinstance(evidence, Data) else Deducer(evidence, search)
    return result_frame(
        supersets(counter, required, numbers, search, evidence.n_transactions),
        metadata,
        arrow,
        progress=search.progress,
    )
