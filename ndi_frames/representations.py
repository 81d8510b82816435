"""Other condensed representations, each derived from a summary alone."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from .arguments import optional_number
from .engine import condensed
from .engine.arrays import Flags, Ints
from .engine.levels import Level
from .engine.limits import Limit
from .engine.listings import Listing, in_user_order
from .errors import InvalidSummaryError
from .results.frames import result_frame
from .results.summaries import load_summary
from .running import ADVICE, MAX_ITEMSETS, walking


def closed_itemsets(
    ndi_df: pd.DataFrame, *, max_itemsets: int | None = MAX_ITEMSETS
) -> pd.DataFrame:
    """Return the frequent itemsets that have no superset with the same support.

    ``ndi_df`` is a summary that ``max_len`` has not cut off, and ``max_itemsets`` limits the
    result as in `ndi`. All frequent itemsets are visited, as integers only.

    Examples
    --------
    >>> from ndi_frames import ndi
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0]})
    >>> [sorted(x) for x in closed_itemsets(ndi(df, 0.5, use_colnames=True))["itemsets"]]
    [['milk'], ['milk', 'tea']]
    """
    return _by_supersets(ndi_df, condensed.closed, "closed", max_itemsets)


def maximal_itemsets(
    ndi_df: pd.DataFrame, *, max_itemsets: int | None = MAX_ITEMSETS
) -> pd.DataFrame:
    """Return the frequent itemsets that have no frequent superset, as mlxtend's ``fpmax`` does.

    The parameters are as in `closed_itemsets`.
    """
    return _by_supersets(ndi_df, condensed.maximal, "maximal", max_itemsets)


def free_itemsets(
    ndi_df: pd.DataFrame, border: bool = False, *, max_itemsets: int | None = MAX_ITEMSETS
) -> pd.DataFrame:
    """Return the frequent itemsets that have no subset with the same support: the generators.

    ``border`` adds the frequent itemsets that are not free although all their subsets are. The
    result is then a summary itself.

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
    """Return the frequent itemsets in which no rule "these items imply A or B" holds exactly.

    A and B may be the same item. The parameters are as in `free_itemsets`.
    """
    return _by_cells(ndi_df, condensed.DISJUNCTION_FREE, border, "disjunction-free", max_itemsets)


def _by_supersets(
    ndi_df: pd.DataFrame, test: Callable[[Level, Level], Flags], name: str, max_itemsets: int | None
) -> pd.DataFrame:
    # An item of every transaction is in every closed or maximal itemset, so it is set aside.
    loaded = load_summary(ndi_df)
    plain, max_len = loaded.summary.without_universal(), loaded.metadata.max_len
    universal = loaded.numbers[len(plain.item_counts) :]

    may_be_cut = max_len is not None and max_len < len(loaded.numbers)

    def flagged() -> condensed.Flagged:
        for level, above in condensed.levels_with_next(plain, loaded.search(walking())):
            if may_be_cut and level.length + len(universal) >= (max_len or 0):
                raise InvalidSummaryError(
                    f"The summary was cut off at `max_len={max_len}`. Whether its longest itemsets "
                    f"are {name} depends on longer ones, which it lacks. Mine without `max_len`."
                )
            yield level, test(level, above)

    listings = _selected(flagged(), loaded.numbers, max_itemsets, universal)
    return result_frame(listings, replace(loaded.metadata, selection=f"the {name} itemsets"))


def _by_cells(
    ndi_df: pd.DataFrame, depth: int, border: bool, name: str, max_itemsets: int | None
) -> pd.DataFrame:
    loaded = load_summary(ndi_df)
    levels = condensed.free_levels(loaded.summary, loaded.search(walking()), depth)
    flagged = ((level, free | bool(border)) for level, free in levels)
    listings = _selected(flagged, loaded.numbers, max_itemsets, np.empty(0, np.int64))
    selection = None if border else f"the {name} itemsets"
    return result_frame(listings, replace(loaded.metadata, depth=depth, selection=selection))


def _selected(
    flagged: condensed.Flagged, numbers: Ints, max_itemsets: int | None, added: Ints
) -> Iterator[Listing]:
    """List the flagged itemsets, each with the ``added`` items, in the user's order."""
    limit = Limit(optional_number("max_itemsets", max_itemsets), ADVICE)
    root, [root_flag] = next(flagged)
    found = int(root_flag and len(added) > 0)
    if found:
        yield Listing(np.empty((1, 0), np.int32), root.count).with_items(added)

    waiting: list[Flags] = []

    def levels() -> Iterator[Level]:
        for level, flags in flagged:
            waiting.append(flags)
            yield level

    for listing, order in in_user_order(levels(), numbers):
        listing = listing.take(waiting.pop()[order]).with_items(added)
        found += len(listing)
        limit.check(found)
        yield listing
