"""Mining transactions: the summary of non-derivable itemsets, or all frequent ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from ..common.arguments import Threshold, optional_number, wants_arrow
from ..common.context import ADVICE, MAX_ITEMSETS, search_context
from ..engine.answers.everything import list_with_engine
from ..engine.levels import Level
from ..engine.listings import Listing, in_user_order, listings_of
from ..engine.regions import bounds_of
from ..engine.search import mine
from ..errors import InvalidInputError
from ..jobs import Job, mining_job
from ..results.frames import result_frame
from .frequent_frame import EXPANDING_ADVICE, closed_or_maximal_frame, frequent_frame

#: The values of the argument ``only``.
ONLY = ("closed", "maximal")
CLOSED_OR_MAXIMAL_ADVICE = "Raise `min_support`, or raise `max_itemsets` (None lifts it)."


def ndi(
    df: Any,
    min_support: float = 0.5,
    use_colnames: bool = False,
    max_len: int | None = None,
    verbose: int = 0,
    low_memory: bool = False,
    n_jobs: int = 1,
    *,
    min_count: int | None = None,
    depth: int | None = None,
    bounds: bool = False,
    dtype_backend: str | None = None,
    max_itemsets: int | None = MAX_ITEMSETS,
    engine: str = "auto",
) -> pd.DataFrame:
    """Mine the non-derivable frequent itemsets, a lossless summary of all frequent itemsets.

    An itemset is a set of items, and is *frequent* if enough transactions hold all of them. It is
    *derivable* if the counts of its subsets leave only one possible count for it. The summary
    leaves those out, which can make it far smaller where items go together strongly. `derive_all`
    brings them back with their exact supports, and does not need the data for that.

    Parameters
    ----------
    df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
        The transactions: one-hot data, with a row per transaction, a column per item, and True or 1
        where the transaction holds the item; a Series of lists; Arrow data, a Parquet file or a
        Dask frame with one column of lists; or `Transactions`.
    min_support : float, default=0.5
        The least share of the transactions that must hold an itemset for it to be frequent. It is
        above 0 and at most 1: 0.05 is 5%.
    use_colnames : bool, default=False
        Whether itemsets hold the columns' names. By default they hold the columns' positions, as in
        mlxtend. Input that has no column per item always gives the items' labels.
    max_len : int or None, default=None
        The most items in an itemset. None is no limit.
    verbose : int, default=0
        If it is not 0, show progress on standard error.
    low_memory : bool, default=False
        Work in smaller batches, and read files again instead of keeping their items. The result is
        the same.
    n_jobs : int, default=1
        The number of threads to work with; -1 is all cores. The result is the same.
    min_count : int or None, default=None
        The threshold as a number of transactions. If it is given, it replaces ``min_support``.
    depth : int or None, default=None
        Use only the deduction rules up to this depth, which is the number of items that a rule may
        take away from an itemset. A lower depth derives less, so the summary can be larger. None
        uses all of them, and 0 gives all frequent itemsets, as Apriori does.
    bounds : bool, default=False
        Whether to add the columns ``count``, ``lower`` and ``upper``: the number of transactions
        that hold the itemset, and the least and the greatest number that its subsets allow.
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
        transactions that hold it) and ``itemsets``. The order is that of mlxtend's ``apriori``.
        ``attrs["ndi_frames"]`` holds what `derive_all` needs. You may sort the frame or add
        columns, but nothing can be derived from it once rows are removed or supports changed.

    Raises
    ------
    InvalidInputError
        If ``df`` cannot be read as transactions, as when a one-hot frame holds a 2 or a NaN; if an
        argument is out of range; or if ``engine="numba"`` and numba is not installed.
    TooManyItemsetsError
        If there are more than ``max_itemsets`` itemsets, or more than fit in memory.

    See Also
    --------
    derive_all : Derive all frequent itemsets from the summary.
    frequent_itemsets : Mine all frequent itemsets in one step.
    ItemsetIndex : Look up any itemset in the summary.
    Transactions : Make transactions from baskets, order lines or a table.
    top_rules : Find the best rules, with no threshold to choose.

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
    >>> readable(summary)
          itemsets  count  support
    0          tea      2     0.50
    1         milk      3     0.75
    2        bread      3     0.75
    3    milk, tea      2     0.50
    4   bread, tea      1     0.25
    5  bread, milk      2     0.50

    The itemset of all three is frequent too, but derivable. Everybody who buys tea buys milk, so
    it has the count of bread with tea:

    >>> readable(derive_all(summary)).tail(1)
               itemsets  count  support
    6  bread, milk, tea      1     0.25
    """
    threshold = Threshold.checked(min_support, min_count)
    depth = optional_number("depth", depth, least=0)
    arrow = wants_arrow(dtype_backend)
    with (
        search_context(
            ADVICE, max_len, verbose, low_memory, n_jobs, max_itemsets, engine
        ) as search,
        mining_job(df, threshold, search, use_colnames, depth, arrow) as job,
    ):
        if not bounds:
            return result_frame(_summary_listings(job), job.metadata, arrow, search=search)
        listings = _listings_with_bounds(list(mine(job.data, job.search, depth)), job)
        return result_frame(listings, job.metadata, arrow, ["count", "lower", "upper"], search)


def frequent_itemsets(
    df: Any,
    min_support: float = 0.5,
    use_colnames: bool = False,
    max_len: int | None = None,
    verbose: int = 0,
    low_memory: bool = False,
    n_jobs: int = 1,
    *,
    min_count: int | None = None,
    must_contain: Any = None,
    dtype_backend: str | None = None,
    max_itemsets: int | None = MAX_ITEMSETS,
    engine: str = "auto",
    only: str | None = None,
) -> pd.DataFrame:
    """Mine all frequent itemsets: the sets of items that enough transactions hold.

    The result is that of mlxtend's ``apriori``, and of ``derive_all(ndi(df))``, but no summary
    frame is made on the way.

    Parameters
    ----------
    df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
        The transactions: one-hot data, with a row per transaction, a column per item, and True or 1
        where the transaction holds the item; a Series of lists; Arrow data, a Parquet file or a
        Dask frame with one column of lists; or `Transactions`.
    min_support : float, default=0.5
        The least share of the transactions that must hold an itemset for it to be frequent. It is
        above 0 and at most 1: 0.05 is 5%.
    use_colnames : bool, default=False
        Whether itemsets hold the columns' names. By default they hold the columns' positions, as in
        mlxtend. Input that has no column per item always gives the items' labels.
    max_len : int or None, default=None
        The most items in an itemset. None is no limit.
    verbose : int, default=0
        If it is not 0, show progress on standard error.
    low_memory : bool, default=False
        Work in smaller batches, and read files again instead of keeping their items. The result is
        the same.
    n_jobs : int, default=1
        The number of threads to work with; -1 is all cores. The result is the same.
    min_count : int or None, default=None
        The threshold as a number of transactions. If it is given, it replaces ``min_support``.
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
    only : {"closed", "maximal"} or None, default=None
        Give just the itemsets that `closed_itemsets` or `maximal_itemsets` would, without listing
        the others. ``max_itemsets`` then counts just those. None gives all frequent itemsets.

    Returns
    -------
    pandas.DataFrame
        A row per itemset, the shortest first, with the columns ``support`` (the share of the
        transactions that hold it) and ``itemsets``. The order is that of mlxtend's ``apriori``.

    Raises
    ------
    InvalidInputError
        If ``df`` cannot be read as transactions, as when a one-hot frame holds a 2 or a NaN; if an
        argument is out of range; or if ``engine="numba"`` and numba is not installed.
    InvalidSummaryError
        If ``only`` is given and ``max_len`` cuts the search off, since whether an itemset is closed
        or maximal depends on longer ones.
    TooManyItemsetsError
        If there are more than ``max_itemsets`` itemsets, or more than fit in memory.

    Warns
    -----
    NDIWarning
        If ``must_contain`` names an item that is unknown or infrequent. The result is then empty.

    See Also
    --------
    ndi : Mine a lossless summary of these itemsets.
    association_rules : Make rules from frequent itemsets.
    Transactions : Make transactions from baskets, order lines or a table.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import frequent_itemsets, readable
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})
    >>> readable(frequent_itemsets(df, min_support=0.5, use_colnames=True))
          itemsets  count  support
    0          tea      2     0.50
    1         milk      3     0.75
    2        bread      3     0.75
    3    milk, tea      2     0.50
    4  bread, milk      2     0.50

    Only the itemsets with tea:

    >>> readable(frequent_itemsets(df, min_support=0.5, use_colnames=True, must_contain="tea"))
        itemsets  count  support
    0        tea      2      0.5
    1  milk, tea      2      0.5
    """
    threshold = Threshold.checked(min_support, min_count)
    arrow = wants_arrow(dtype_backend)
    if only not in (None, *ONLY):
        raise InvalidInputError(f"`only` must be 'closed', 'maximal' or None. Got {only!r}.")
    advice = EXPANDING_ADVICE if only is None else CLOSED_OR_MAXIMAL_ADVICE
    with (
        search_context(
            advice, max_len, verbose, low_memory, n_jobs, max_itemsets, engine
        ) as search,
        mining_job(df, threshold, search, use_colnames, arrow=arrow) as job,
    ):
        searched = (job.data, job.numbers, job.metadata, job.search)
        if only is None:
            return frequent_frame(*searched, must_contain, arrow)
        return closed_or_maximal_frame(*searched, only, must_contain, arrow)


def _summary_listings(job: Job) -> Iterator[Listing]:
    """List the summary, by the counter's depth-first search if it has one, or else by levels.

    The depth-first search leaves out whatever any deduction rule derives, so it cannot be used
    when ``depth`` allows only some of the rules.
    """
    data, depth = job.data, job.metadata.depth
    found = data.counter.summary(job.search, data.n_transactions) if depth is None else None
    if found is None:
        return listings_of(list(mine(data, job.search, depth)), job.numbers)
    sizes = [len(level) for level in found[1:]]
    return list_with_engine(found, job.numbers, sizes, job.search)


def _listings_with_bounds(levels: list[Level], job: Job) -> Iterator[Listing]:
    """List the summary with the extras ``count``, ``lower`` and ``upper``."""
    for listing, order in in_user_order(levels, job.numbers):
        level = levels[listing.length]
        lower, upper = bounds_of(levels, level, job.metadata.depth)
        extra = {"count": listing.count, "lower": lower[order], "upper": upper[order]}
        yield replace(listing, extra=extra)
