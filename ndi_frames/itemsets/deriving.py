"""Deriving all frequent itemsets from a summary, without the data."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..common.arguments import wants_arrow
from ..common.context import MAX_ITEMSETS, search_context
from ..engine.answers.conditional import supersets
from ..engine.answers.queries import Deducer
from ..engine.arrays import Ints
from ..engine.evidence import Data, Summary
from ..engine.listings import listings_of
from ..engine.search import Search, derive_whole
from ..results.frames import result_frame
from ..results.metadata import Metadata
from ..results.summaries import load_summary

EXPANDING_ADVICE = (
    "Narrow the result with a higher `min_support`, `max_len` or `must_contain`; ask "
    "`ItemsetIndex(ndi(df))` about the itemsets that matter; write them all to disk with "
    "`derive_to_parquet`; or raise `max_itemsets` (None lifts it)."
)


def derive_all(
    ndi_df: pd.DataFrame,
    min_support: float | None = None,
    use_colnames: bool | None = None,
    max_len: int | None = None,
    verbose: int = 0,
    low_memory: bool = False,
    n_jobs: int = 1,
    *,
    n_transactions: int | None = None,
    must_contain: Any = None,
    dtype_backend: str | None = None,
    max_itemsets: int | None = MAX_ITEMSETS,
) -> pd.DataFrame:
    """Derive every frequent itemset, with its exact support, from a summary alone.

    Parameters
    ----------
    ndi_df
        A result of `ndi` at any depth, or a full result. Its rows may be in any order.
    min_support
        None is the mined threshold. A higher one narrows the result.
    use_colnames
        Give labels or column positions. None keeps what the summary has.
    max_len
        None is the mined ``max_len``, which this cannot exceed.
    n_transactions
        With ``min_support``, it stands in for metadata that the frame has lost.
    must_contain
        Keep only the itemsets that hold all these items. The others cost nothing.
    verbose, low_memory, n_jobs, dtype_backend, max_itemsets
        As in `ndi`.

    Returns
    -------
    DataFrame
        What mlxtend's ``apriori`` returns for the data.

    Raises
    ------
    InvalidSummaryError
        If rows were removed or supports changed, or the summary does not cover what is asked.

    Examples
    --------
    >>> from ndi_frames import ndi
    >>> df = pd.DataFrame({"bread": [1, 1, 1, 1], "milk": [1, 1, 1, 0]})
    >>> derive_all(ndi(df, min_support=0.5, use_colnames=True), dtype_backend="pyarrow")
       support          itemsets
    0     1.00         ['bread']
    1     0.75          ['milk']
    2     0.75  ['bread' 'milk']
    """
    arrow = wants_arrow(dtype_backend)
    with search_context(
        EXPANDING_ADVICE, max_len, verbose, low_memory, n_jobs, max_itemsets
    ) as search:
        loaded = load_summary(ndi_df, min_support, search.max_len, n_transactions)
        del ndi_df  # In derive_all(ndi(df)), the result can now reuse the summary's memory.
        metadata = replace(loaded.metadata, items=loaded.metadata.items.showing(use_colnames))
        search = loaded.search(search)
        return frequent_frame(loaded.summary, loaded.numbers, metadata, search, must_contain, arrow)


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
    wanted = set() if must_contain is None else set(metadata.items.numbers_of(must_contain))
    if not wanted:
        return result_frame(listings_of(derive_whole(evidence, search), numbers), metadata, arrow)

    metadata = replace(metadata, selection="the itemsets that have the `must_contain` items")
    required = np.flatnonzero(np.isin(numbers, list(wanted)))
    if len(required) < len(wanted):
        return result_frame([], metadata, arrow)
    counter = evidence.counter if isinstance(evidence, Data) else Deducer(evidence, search)
    return result_frame(supersets(counter, required, numbers, search), metadata, arrow)
