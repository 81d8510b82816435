"""Deriving all frequent itemsets from a summary, without the data."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..common.arguments import wants_arrow
from ..common.context import MAX_ITEMSETS, search_context
from ..results.summaries import load_summary
from .frequent_frame import EXPANDING_ADVICE, frequent_frame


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
    engine: str = "auto",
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
    verbose, low_memory, n_jobs, dtype_backend, max_itemsets, engine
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
        EXPANDING_ADVICE, max_len, verbose, low_memory, n_jobs, max_itemsets, engine
    ) as search:
        loaded = load_summary(ndi_df, min_support, search.max_len, n_transactions)
        del ndi_df  # In derive_all(ndi(df)), the result can now reuse the summary's memory.
        metadata = replace(loaded.metadata, items=loaded.metadata.items.showing(use_colnames))
        search = loaded.search(search)
        return frequent_frame(loaded.summary, loaded.numbers, metadata, search, must_contain, arrow)
