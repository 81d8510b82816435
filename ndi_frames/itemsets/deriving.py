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
    ndi_df : pandas.DataFrame
        The summary that `ndi` returned, at any ``depth``, or all frequent itemsets as `derive_all`
        or `frequent_itemsets` returned them. Its rows may be in any order.
    min_support : float or None, default=None
        The least share of the transactions that must hold an itemset. None is the threshold that
        the summary was mined with. A higher one narrows the result, and a lower one is refused.
    use_colnames : bool or None, default=None
        True gives the columns' names, and False their positions. None keeps what the summary has.
    max_len : int or None, default=None
        The most items in an itemset. None is the ``max_len`` that the summary was mined with, which
        this cannot exceed.
    verbose : int, default=0
        If it is not 0, show progress on standard error.
    low_memory : bool, default=False
        Work in smaller batches. The result is the same.
    n_jobs : int, default=1
        The number of threads to work with; -1 is all cores. The result is the same.
    n_transactions : int or None, default=None
        The number of transactions that were mined. It is needed only if the summary has lost its
        ``attrs``, as it does in a CSV file. Then also pass the ``min_support`` that it was mined
        with, and its ``max_len`` if it had one.
    must_contain : label, collection of labels or None, default=None
        Keep only the itemsets that hold all these items. None keeps every itemset.
    dtype_backend : {"pyarrow"} or None, default=None
        None gives each itemset as a frozenset. ``"pyarrow"`` gives a column of Arrow lists, which
        is faster to make and smaller, but needs labels that are all of one type.
    max_itemsets : int or None, default=10_000_000
        Raise `TooManyItemsetsError` if the result would have more rows. None lifts the limit.
    engine : {"auto", "numpy", "numba"}, default="auto"
        ``"numba"`` works in compiled loops, and needs the ``fast`` extra. ``"auto"`` uses them if
        they are loaded already, or if they are installed and the data is large enough to be worth
        the wait. The result is that of ``"numpy"``.

    Returns
    -------
    pandas.DataFrame
        A row per itemset, the shortest first, with the columns ``support`` (the share of the
        transactions that hold it) and ``itemsets``. It is what mlxtend's ``apriori`` returns for
        the data.

    Raises
    ------
    InvalidSummaryError
        If rows of ``ndi_df`` were removed or its supports changed; if it has lost its ``attrs``
        and nothing stands in for them; or if it was mined with a higher ``min_support`` or a lower
        ``max_len`` than is asked for.
    InvalidInputError
        If an argument is out of range, or ``n_transactions`` is not what the summary records.
    TooManyItemsetsError
        If there are more than ``max_itemsets`` itemsets, or more than fit in memory.

    Warns
    -----
    NDIWarning
        If ``must_contain`` names an item that is unknown or infrequent. The result is then empty.

    See Also
    --------
    ndi : Mine the summary.
    ItemsetIndex : Look up some itemsets without deriving them all.
    derive_to_parquet : Write the itemsets to a file, if they are too many for memory.
    association_rules : Make rules from frequent itemsets.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import derive_all, ndi, readable
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})
    >>> summary = ndi(df, min_support=0.25, use_colnames=True)
    >>> len(summary)
    6
    >>> readable(derive_all(summary))
               itemsets  count  support
    0               tea      2     0.50
    1              milk      3     0.75
    2             bread      3     0.75
    3         milk, tea      2     0.50
    4        bread, tea      1     0.25
    5       bread, milk      2     0.50
    6  bread, milk, tea      1     0.25

    One summary serves every higher threshold:

    >>> readable(derive_all(summary, min_support=0.75))
      itemsets  count  support
    0     milk      3     0.75
    1    bread      3     0.75
    """
    arrow = wants_arrow(dtype_backend)
    with search_context(
        EXPANDING_ADVICE, max_len, verbose, low_memory, n_jobs, max_itemsets, engine
    ) as search:
        loaded = load_summary(ndi_df, min_support, search.max_len, n_transactions)
        del ndi_df  # In derive_all(ndi(df)), the result can now reuse the summary's memory.
        metadata = replace(loaded.metadata, items=loaded.metadata.items.with_colnames(use_colnames))
        search = loaded.search(search)
        return frequent_frame(loaded.summary, loaded.numbers, metadata, search, must_contain, arrow)
