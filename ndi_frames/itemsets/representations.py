"""Other condensed representations, each derived from a summary alone."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..common.arguments import optional_number
from ..common.context import ADVICE, MAX_ITEMSETS, cube_search, default_search
from ..engine.answers import condensed
from ..engine.arrays import Flags, Ints
from ..engine.levels import Level
from ..engine.limits import Limit
from ..engine.listings import Listing, in_user_order
from ..results.frames import result_frame
from ..results.metadata import Metadata
from ..results.summaries import load_summary
from .frequent_frame import closed_or_maximal_frame


def closed_itemsets(
    ndi_df: pd.DataFrame, *, max_itemsets: int | None = MAX_ITEMSETS, verbose: int = 0
) -> pd.DataFrame:
    """Find the closed itemsets: the frequent ones that lose support if any item is added.

    Of the itemsets that are in exactly the same transactions, the closed one is the longest.

    Parameters
    ----------
    ndi_df : pandas.DataFrame
        The summary that `ndi` returned, at any ``depth``, or all frequent itemsets as `derive_all`
        or `frequent_itemsets` returned them. Its rows may be in any order.
    max_itemsets : int or None, default=10_000_000
        Raise `TooManyItemsetsError` if the result would have more rows. None lifts the limit.
    verbose : int, default=0
        If it is not 0, show progress on standard error.

    Returns
    -------
    pandas.DataFrame
        A row per itemset, the shortest first, with the columns ``support`` (the share of the
        transactions that hold it) and ``itemsets``. The order is that of mlxtend's ``apriori``.

    Raises
    ------
    InvalidSummaryError
        If ``ndi_df`` is not a whole summary; or if ``max_len`` cut it off, since whether an itemset
        is closed depends on longer ones.
    InvalidInputError
        If ``max_itemsets`` is neither a positive whole number nor None.
    TooManyItemsetsError
        If there are more than ``max_itemsets`` itemsets, or more than fit in memory.

    See Also
    --------
    maximal_itemsets : Find the frequent itemsets that have no frequent superset.
    free_itemsets : Find the shortest itemsets for the same transactions.
    frequent_itemsets : With ``only="closed"``, mine these itemsets straight from the data.
    compare_representations : Count the itemsets of each kind.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import closed_itemsets, ndi, readable
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})
    >>> summary = ndi(df, min_support=0.25, use_colnames=True)
    >>> readable(closed_itemsets(summary))
               itemsets  count  support
    0              milk      3     0.75
    1             bread      3     0.75
    2         milk, tea      2     0.50
    3       bread, milk      2     0.50
    4  bread, milk, tea      1     0.25

    Tea alone is not closed, because every transaction with tea also has milk.
    """
    return _closed_or_maximal(ndi_df, "closed", max_itemsets, verbose)


def maximal_itemsets(
    ndi_df: pd.DataFrame, *, max_itemsets: int | None = MAX_ITEMSETS, verbose: int = 0
) -> pd.DataFrame:
    """Find the maximal itemsets: the frequent ones that turn infrequent if any item is added.

    These are what mlxtend's ``fpmax`` finds. They show which itemsets are frequent, namely their
    subsets, but not the supports of those.

    Parameters
    ----------
    ndi_df : pandas.DataFrame
        The summary that `ndi` returned, at any ``depth``, or all frequent itemsets as `derive_all`
        or `frequent_itemsets` returned them. Its rows may be in any order.
    max_itemsets : int or None, default=10_000_000
        Raise `TooManyItemsetsError` if the result would have more rows. None lifts the limit.
    verbose : int, default=0
        If it is not 0, show progress on standard error.

    Returns
    -------
    pandas.DataFrame
        A row per itemset, the shortest first, with the columns ``support`` (the share of the
        transactions that hold it) and ``itemsets``. The order is that of mlxtend's ``apriori``.

    Raises
    ------
    InvalidSummaryError
        If ``ndi_df`` is not a whole summary; or if ``max_len`` cut it off, since whether an itemset
        is maximal depends on longer ones.
    InvalidInputError
        If ``max_itemsets`` is neither a positive whole number nor None.
    TooManyItemsetsError
        If there are more than ``max_itemsets`` itemsets, or more than fit in memory.

    See Also
    --------
    closed_itemsets : Find the frequent itemsets that have no superset with the same support.
    frequent_itemsets : With ``only="maximal"``, mine these itemsets straight from the data.
    compare_representations : Count the itemsets of each kind.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import maximal_itemsets, ndi, readable
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})
    >>> summary = ndi(df, min_support=0.25, use_colnames=True)
    >>> readable(maximal_itemsets(summary))
               itemsets  count  support
    0  bread, milk, tea      1     0.25
    """
    return _closed_or_maximal(ndi_df, "maximal", max_itemsets, verbose)


def free_itemsets(
    ndi_df: pd.DataFrame, border: bool = False, *, max_itemsets: int | None = MAX_ITEMSETS
) -> pd.DataFrame:
    """Find the free itemsets: the frequent ones that gain support if any item is removed.

    No item of a free itemset is implied by its other items. They are also called generators.

    Parameters
    ----------
    ndi_df : pandas.DataFrame
        The summary that `ndi` returned, at any ``depth``, or all frequent itemsets as `derive_all`
        or `frequent_itemsets` returned them. Its rows may be in any order.
    border : bool, default=False
        Whether to add the frequent itemsets that are not free although all their subsets
        are. The result is then a summary itself, which `derive_all` takes.
    max_itemsets : int or None, default=10_000_000
        Raise `TooManyItemsetsError` if the result would have more rows. None lifts the limit.

    Returns
    -------
    pandas.DataFrame
        A row per itemset, the shortest first, with the columns ``support`` (the share of the
        transactions that hold it) and ``itemsets``. The order is that of mlxtend's ``apriori``.

    Raises
    ------
    InvalidSummaryError
        If ``ndi_df`` is not a whole summary, as when rows were removed or supports changed.
    InvalidInputError
        If ``max_itemsets`` is neither a positive whole number nor None.
    TooManyItemsetsError
        If there are more than ``max_itemsets`` itemsets, or more than fit in memory.

    See Also
    --------
    disjunction_free_itemsets : Find the free itemsets that pass a stricter test.
    closed_itemsets : Find the longest itemsets for the same transactions.
    compare_representations : Count the itemsets of each kind.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import free_itemsets, ndi, readable
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})
    >>> summary = ndi(df, min_support=0.25, use_colnames=True)
    >>> readable(free_itemsets(summary))
          itemsets  count  support
    0          tea      2     0.50
    1         milk      3     0.75
    2        bread      3     0.75
    3   bread, tea      1     0.25
    4  bread, milk      2     0.50

    Milk with tea is not free, because tea alone has the same count. It is on the border:

    >>> readable(free_itemsets(summary, border=True))["itemsets"].tolist()
    ['tea', 'milk', 'bread', 'milk, tea', 'bread, tea', 'bread, milk']
    """
    return _free_up_to_depth(ndi_df, condensed.FREE, border, "free", max_itemsets)


def disjunction_free_itemsets(
    ndi_df: pd.DataFrame, border: bool = False, *, max_itemsets: int | None = MAX_ITEMSETS
) -> pd.DataFrame:
    """Find the frequent itemsets in which no items imply "A or B" without exception.

    An itemset is disjunction-free if no true statement of the form "every transaction with these
    items also has A or B" can be made of its items. A and B may be the same item, so every
    disjunction-free itemset is also free.

    Parameters
    ----------
    ndi_df : pandas.DataFrame
        The summary that `ndi` returned, at any ``depth``, or all frequent itemsets as `derive_all`
        or `frequent_itemsets` returned them. Its rows may be in any order.
    border : bool, default=False
        Whether to add the frequent itemsets that are not disjunction-free although all their
        subsets
        are. The result is then a summary itself, which `derive_all` takes.
    max_itemsets : int or None, default=10_000_000
        Raise `TooManyItemsetsError` if the result would have more rows. None lifts the limit.

    Returns
    -------
    pandas.DataFrame
        A row per itemset, the shortest first, with the columns ``support`` (the share of the
        transactions that hold it) and ``itemsets``. The order is that of mlxtend's ``apriori``.

    Raises
    ------
    InvalidSummaryError
        If ``ndi_df`` is not a whole summary, as when rows were removed or supports changed.
    InvalidInputError
        If ``max_itemsets`` is neither a positive whole number nor None.
    TooManyItemsetsError
        If there are more than ``max_itemsets`` itemsets, or more than fit in memory.

    See Also
    --------
    free_itemsets : Find the itemsets in which no items imply a single other one.
    compare_representations : Count the itemsets of each kind.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import disjunction_free_itemsets, ndi, readable
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})
    >>> summary = ndi(df, min_support=0.25, use_colnames=True)
    >>> readable(disjunction_free_itemsets(summary))
      itemsets  count  support
    0      tea      2     0.50
    1     milk      3     0.75
    2    bread      3     0.75

    No pair is left. Tea implies milk, and every transaction has bread or tea, and bread or milk.
    """
    return _free_up_to_depth(
        ndi_df, condensed.DISJUNCTION_FREE, border, "disjunction-free", max_itemsets
    )


def _closed_or_maximal(
    ndi_df: pd.DataFrame, name: str, max_itemsets: int | None, verbose: int
) -> pd.DataFrame:
    loaded = load_summary(ndi_df)
    limit = _checked_limit(max_itemsets)
    with cube_search(loaded.search(default_search()), verbose) as search:
        search = replace(search, limit=limit)
        return closed_or_maximal_frame(
            loaded.summary, loaded.numbers, loaded.metadata, search, name
        )


def _free_up_to_depth(
    ndi_df: pd.DataFrame, depth: int, border: bool, name: str, max_itemsets: int | None
) -> pd.DataFrame:
    """Return the frequent itemsets that have no empty region of at most ``depth``."""
    loaded = load_summary(ndi_df)
    levels = condensed.free_levels(loaded.summary, loaded.search(default_search()), depth)
    # Those itemsets of these levels that are not free are the frequent part of the border.
    flagged = ((level, is_free | bool(border)) for level, is_free in levels)
    listings = _flagged_listings(flagged, loaded.numbers)
    selection = None if border else f"the {name} itemsets"
    metadata = replace(loaded.metadata, depth=depth, selection=selection)
    return _frame_within_limit(listings, metadata, _checked_limit(max_itemsets))


def _flagged_listings(flagged: condensed.Flagged, numbers: Ints) -> Iterator[Listing]:
    """List the flagged itemsets, the empty one too, in the user's order."""
    root, root_flag = next(flagged)
    yield Listing(np.empty((1, 0), np.int32), root.count).take(root_flag)

    # `in_user_order` takes bare levels, one at a time. A level's flags wait here for its listing.
    waiting: list[Flags] = []

    def levels() -> Iterator[Level]:
        for level, flags in flagged:
            waiting.append(flags)
            yield level

    for listing, order in in_user_order(levels(), numbers):
        yield listing.take(waiting.pop()[order])


def _checked_limit(max_itemsets: int | None) -> Limit:
    return Limit(optional_number("max_itemsets", max_itemsets), ADVICE)


def _frame_within_limit(
    listings: Iterable[Listing], metadata: Metadata, limit: Limit
) -> pd.DataFrame:
    """Return the frame without the empty set. Stop as soon as it has too many rows."""
    kept = []
    for listing in listings:
        if listing.length:
            kept.append(listing)
            limit.check(sum(map(len, kept)))
    return result_frame(kept, metadata)
