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
from .frequent_frame import tops_frame


def closed_itemsets(
    ndi_df: pd.DataFrame, *, max_itemsets: int | None = MAX_ITEMSETS, verbose: int = 0
) -> pd.DataFrame:
    """Return the frequent itemsets that have no superset with the same support.

    Parameters
    ----------
    ndi_df
        A summary that ``max_len`` has not cut off.
    max_itemsets
        Raise `TooManyItemsetsError` on a larger result. None lifts the limit.
    verbose
        Show a progress bar.

    Returns
    -------
    DataFrame
        ``support`` and ``itemsets``, in the order of mlxtend's ``apriori``.

    Examples
    --------
    >>> from ndi_frames import ndi
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0]})
    >>> [sorted(x) for x in closed_itemsets(ndi(df, 0.5, use_colnames=True))["itemsets"]]
    [['milk'], ['milk', 'tea']]
    """
    return _by_supersets(ndi_df, "closed", max_itemsets, verbose)


def maximal_itemsets(
    ndi_df: pd.DataFrame, *, max_itemsets: int | None = MAX_ITEMSETS, verbose: int = 0
) -> pd.DataFrame:
    """Return the frequent itemsets that have no frequent superset, as mlxtend's ``fpmax`` does.

    Parameters
    ----------
    ndi_df
        A summary that ``max_len`` has not cut off.
    max_itemsets
        Raise `TooManyItemsetsError` on a larger result. None lifts the limit.
    verbose
        Show a progress bar.

    Returns
    -------
    DataFrame
        ``support`` and ``itemsets``, in the order of mlxtend's ``apriori``.
    """
    return _by_supersets(ndi_df, "maximal", max_itemsets, verbose)


def free_itemsets(
    ndi_df: pd.DataFrame, border: bool = False, *, max_itemsets: int | None = MAX_ITEMSETS
) -> pd.DataFrame:
    """Return the frequent itemsets that have no subset with the same support: the generators.

    Parameters
    ----------
    ndi_df
        A result of `ndi` at any depth, or a full result.
    border
        Add the frequent itemsets that are not free although all their subsets are. The result is
        then a summary itself.
    max_itemsets
        Raise `TooManyItemsetsError` on a larger result. None lifts the limit.

    Returns
    -------
    DataFrame
        ``support`` and ``itemsets``, in the order of mlxtend's ``apriori``.

    Examples
    --------
    >>> from ndi_frames import ndi
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0]})
    >>> [sorted(x) for x in free_itemsets(ndi(df, 0.5, use_colnames=True))["itemsets"]]
    [['tea'], ['milk']]
    """
    return _by_regions(ndi_df, condensed.FREE, border, "free", max_itemsets)


def disjunction_free_itemsets(
    ndi_df: pd.DataFrame, border: bool = False, *, max_itemsets: int | None = MAX_ITEMSETS
) -> pd.DataFrame:
    """Return the frequent itemsets in which no "these items imply A or B" holds exactly.

    A and B may be the same item.

    Parameters
    ----------
    ndi_df, border, max_itemsets
        As in `free_itemsets`.

    Returns
    -------
    DataFrame
        ``support`` and ``itemsets``, in the order of mlxtend's ``apriori``.
    """
    return _by_regions(ndi_df, condensed.DISJUNCTION_FREE, border, "disjunction-free", max_itemsets)


def _by_supersets(
    ndi_df: pd.DataFrame, name: str, max_itemsets: int | None, verbose: int
) -> pd.DataFrame:
    loaded, limit = load_summary(ndi_df), _limit(max_itemsets)
    with cube_search(loaded.search(default_search()), verbose) as search:
        search = replace(search, limit=limit)
        return tops_frame(loaded.summary, loaded.numbers, loaded.metadata, search, name)


def _by_regions(
    ndi_df: pd.DataFrame, depth: int, border: bool, name: str, max_itemsets: int | None
) -> pd.DataFrame:
    loaded = load_summary(ndi_df)
    levels = condensed.free_levels(loaded.summary, loaded.search(default_search()), depth)
    listings = _selected(((level, free | bool(border)) for level, free in levels), loaded.numbers)
    selection = None if border else f"the {name} itemsets"
    metadata = replace(loaded.metadata, depth=depth, selection=selection)
    return _frame(listings, metadata, _limit(max_itemsets))


def _selected(flagged: condensed.Flagged, numbers: Ints) -> Iterator[Listing]:
    """List the flagged itemsets, the empty one too, in the user's order."""
    root, root_flag = next(flagged)
    yield Listing(np.empty((1, 0), np.int32), root.count).take(root_flag)

    waiting: list[Flags] = []

    def levels() -> Iterator[Level]:
        for level, flags in flagged:
            waiting.append(flags)
            yield level

    for listing, order in in_user_order(levels(), numbers):
        yield listing.take(waiting.pop()[order])


def _limit(max_itemsets: int | None) -> Limit:
    return Limit(optional_number("max_itemsets", max_itemsets), ADVICE)


def _frame(listings: Iterable[Listing], metadata: Metadata, limit: Limit) -> pd.DataFrame:
    kept = []
    for listing in listings:
        if listing.length:
            kept.append(listing)
            limit.check(sum(map(len, kept)))
    return result_frame(kept, metadata)
