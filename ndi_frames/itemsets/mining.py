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
from .frequent_frame import EXPANDING_ADVICE, frequent_frame, tops_frame

ONLY = ("closed", "maximal")
TOPS_ADVICE = "Raise `min_support`, or raise `max_itemsets` (None lifts it)."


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

    Parameters
    ----------
    df
        The transactions: a one-hot pandas frame, numpy array or scipy sparse matrix; Arrow data,
        a Parquet path or a Dask frame that is one-hot or has one list column; or `Transactions`.
    min_support
        An itemset is frequent if ``count / n_transactions >= min_support``.
    use_colnames
        Give items by label, not by column position. Input without a column per item always
        gives labels.
    max_len
        The longest itemset to find.
    verbose
        Show a progress bar on standard error.
    low_memory
        Work in smaller batches, and read files once per level instead of keeping their items.
    n_jobs
        Threads to work with; -1 is all cores. They help most in the compiled engine.
    min_count
        The threshold as a number of transactions. It replaces ``min_support``.
    depth
        Use only the deduction rules up to this depth. None is all of them, and 0 is Apriori.
    bounds
        Add the columns ``count``, ``lower`` and ``upper``, in transactions.
    dtype_backend
        ``"pyarrow"`` gives the itemsets as an Arrow list column, not as frozensets.
    max_itemsets
        Raise `TooManyItemsetsError` on a larger result. None lifts the limit.
    engine
        ``"numba"`` counts in compiled loops, and needs the ``fast`` extra. ``"auto"`` uses them if
        they are installed, and either loaded already or repaid by the size of the data. The result
        is that of ``"numpy"``.

    Returns
    -------
    DataFrame
        The columns ``support`` and ``itemsets``, in the order of mlxtend's ``apriori``.
        ``attrs["ndi_frames"]`` holds what `derive_all` needs.

    Examples
    --------
    Everybody buys bread, so what holds for milk holds for bread with milk:

    >>> df = pd.DataFrame({"bread": [1, 1, 1, 1], "milk": [1, 1, 1, 0]})
    >>> ndi(df, min_support=0.5, use_colnames=True, dtype_backend="pyarrow")
       support   itemsets
    0     1.00  ['bread']
    1     0.75   ['milk']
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
            return result_frame(_summary(job), job.metadata, arrow, search=search)
        listings = _with_bounds(list(mine(job.data, job.search, depth)), job)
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
    """Mine all frequent itemsets: ``derive_all(ndi(df))``, with no frame in between.

    Parameters
    ----------
    df, min_support, use_colnames, max_len, min_count
        The transactions and what to find in them, as in `ndi`.
    must_contain
        Keep only the itemsets that hold all these items.
    verbose, low_memory, n_jobs, dtype_backend, max_itemsets, engine
        As in `ndi`.
    only
        ``"closed"`` or ``"maximal"`` gives what `closed_itemsets` or `maximal_itemsets` would,
        with no summary and no list of the others. ``max_itemsets`` then counts just those.

    Returns
    -------
    DataFrame
        What mlxtend's ``apriori`` returns.

    Examples
    --------
    >>> df = pd.DataFrame({"bread": [1, 1, 1, 1], "milk": [1, 1, 1, 0]})
    >>> frequent_itemsets(df, min_support=0.5, use_colnames=True, dtype_backend="pyarrow")
       support          itemsets
    0     1.00         ['bread']
    1     0.75          ['milk']
    2     0.75  ['bread' 'milk']
    """
    threshold = Threshold.checked(min_support, min_count)
    arrow = wants_arrow(dtype_backend)
    if only not in (None, *ONLY):
        raise InvalidInputError(f"`only` must be 'closed', 'maximal' or None. Got {only!r}.")
    advice = EXPANDING_ADVICE if only is None else TOPS_ADVICE
    with (
        search_context(
            advice, max_len, verbose, low_memory, n_jobs, max_itemsets, engine
        ) as search,
        mining_job(df, threshold, search, use_colnames, arrow=arrow) as job,
    ):
        searched = (job.data, job.numbers, job.metadata, job.search)
        if only is None:
            return frequent_frame(*searched, must_contain, arrow)
        return tops_frame(*searched, only, must_contain, arrow)


def _summary(job: Job) -> Iterator[Listing]:
    """The depth-first search skips what any deduction rule gives, so it serves no lesser depth."""
    data, depth = job.data, job.metadata.depth
    found = data.counter.summary(job.search, data.n_transactions) if depth is None else None
    if found is None:
        return listings_of(list(mine(data, job.search, depth)), job.numbers)
    return list_with_engine(found, job.numbers, [len(level) for level in found[1:]], job.search)


def _with_bounds(levels: list[Level], job: Job) -> Iterator[Listing]:
    for listing, order in in_user_order(levels, job.numbers):
        level = levels[listing.length]
        lower, upper = bounds_of(levels, level, job.metadata.depth)
        extra = {"count": listing.count, "lower": lower[order], "upper": upper[order]}
        yield replace(listing, extra=extra)
