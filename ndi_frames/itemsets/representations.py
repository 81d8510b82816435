"""Other condensed representations, each derived from a summary alone."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..common.arguments import optional_number
from ..common.context import ADVICE, MAX_ITEMSETS, default_search
from ..engine.answers import condensed
from ..engine.answers.closures import closures
from ..engine.arrays import Flags, Ints
from ..engine.levels import Level
from ..engine.limits import Limit
from ..engine.listings import Listing, in_user_order
from ..errors import InvalidSummaryError, TooManyItemsetsError
from ..results.frames import result_frame
from ..results.metadata import Metadata
from ..results.summaries import load_summary

#: Frequent itemsets that are visited in a few seconds.
SHORT_WALK = Limit(16_000_000)


def closed_itemsets(
    ndi_df: pd.DataFrame, *, max_itemsets: int | None = MAX_ITEMSETS
) -> pd.DataFrame:
    """Return the frequent itemsets that have no superset with the same support.

    Parameters
    ----------
    ndi_df
        A summary that ``max_len`` has not cut off.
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
    >>> [sorted(x) for x in closed_itemsets(ndi(df, 0.5, use_colnames=True))["itemsets"]]
    [['milk'], ['milk', 'tea']]
    """
    return _by_supersets(ndi_df, "closed", max_itemsets)


def maximal_itemsets(
    ndi_df: pd.DataFrame, *, max_itemsets: int | None = MAX_ITEMSETS
) -> pd.DataFrame:
    """Return the frequent itemsets that have no frequent superset, as mlxtend's ``fpmax`` does.

    Parameters
    ----------
    ndi_df
        A summary that ``max_len`` has not cut off.
    max_itemsets
        Raise `TooManyItemsetsError` on a larger result. None lifts the limit.

    Returns
    -------
    DataFrame
        ``support`` and ``itemsets``, in the order of mlxtend's ``apriori``.
    """
    return _by_supersets(ndi_df, "maximal", max_itemsets)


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
    return _by_cells(ndi_df, condensed.FREE, border, "free", max_itemsets)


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
    return _by_cells(ndi_df, condensed.DISJUNCTION_FREE, border, "disjunction-free", max_itemsets)


def _by_supersets(ndi_df: pd.DataFrame, name: str, max_itemsets: int | None) -> pd.DataFrame:
    loaded, limit = load_summary(ndi_df), _limit(max_itemsets)
    # An item of every transaction is in every closed or maximal itemset, so it is set aside.
    plain, search = loaded.summary.without_universal(), loaded.search(default_search())
    universal = loaded.numbers[len(plain.item_counts) :]
    test = condensed.maximal if name == "maximal" else condensed.closed
    metadata = replace(loaded.metadata, selection=f"the {name} itemsets")

    def walked(at_most: Limit) -> Iterator[Listing]:
        pairs = condensed.levels_with_next(plain, replace(search, limit=at_most))
        return _selected(((level, test(level, above)) for level, above in pairs), loaded.numbers)

    def found() -> Iterable[Listing]:
        """Try three ways. Each gives up early where the next one is likely to be faster."""
        for way in (walked(SHORT_WALK), closures(plain, search, loaded.numbers, name == "maximal")):
            with suppress(TooManyItemsetsError):
                return list(way)
        return walked(search.limit)

    whole = (_uncut(listing.with_items(universal), metadata, name) for listing in found())
    return _frame(whole, metadata, limit)


def _uncut(listing: Listing, metadata: Metadata, name: str) -> Listing:
    max_len = metadata.max_len
    if max_len is not None and listing.length >= max_len < len(metadata.items.labels):
        raise InvalidSummaryError(
            f"The summary was cut off at `max_len={max_len}`. Whether its longest itemsets are "
            f"{name} depends on longer ones, which it lacks. Mine without `max_len`."
        )
    return listing


def _by_cells(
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
