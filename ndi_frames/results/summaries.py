"""Loading a summary frame, and refusing one that would give wrong answers."""

from dataclasses import dataclass, replace
from math import comb
from typing import Any

import numpy as np

from ..common.arguments import checked_support, least_count, whole_number
from ..engine.arrays import Counts, Floats, Ints, slices
from ..engine.evidence import Summary
from ..engine.levels import Level, items_of
from ..engine.listings import Listing, MissingSubsetError, levels_of, renumber
from ..engine.regions import REGIONS_PER_CHUNK, deduction_rules_for, regions_of
from ..engine.search import Search
from ..engine.tree import Branches, tree_of_listings
from ..errors import InvalidInputError, InvalidSummaryError
from .checksum import Checksum
from .items import Items
from .metadata import KEY, Metadata
from .parsing import check_columns, itemsets_of, supports_of

#: Rules per itemset that a summary without a checksum is tested against, shallowest first.
#: That is all rules of an itemset of up to ten items.
MAX_TESTED_RULES = 1024
#: How far a support may be from that of a whole count, by the error of floats alone.
_FLOAT_ERROR = 1e-12
#: How far a count may be from a whole number, if the supports may have been rounded, as in a
#: spreadsheet. It is small enough that a wrong number of transactions is still noticed.
_ROUNDING_ERROR = 0.05

_ADVICE_IF_EDITED = (
    "Use the summary as `ndi` returned it; to narrow the result, pass `min_support`, `max_len` "
    "or `must_contain` to `derive_all`, or filter what it returns."
)


@dataclass(frozen=True)
class LoadedSummary:
    """A summary frame that was checked, in the form that the engine works with.

    Attributes
    ----------
    summary
        The itemsets and their counts. An item is its *rank*: its place by ascending count.
    numbers : (n_frequent_items,) integers
        For each rank, the item's number in ``metadata.items``.
    metadata
        How the summary was mined, with the threshold and length that it was narrowed to.
    """

    summary: Summary
    numbers: Ints
    metadata: Metadata

    def search(self, search: Search, min_support: float | None = None) -> Search:
        """Give a search this summary's longest length, and its threshold or a higher one."""
        min_support = None if min_support is None else checked_support(min_support)
        wanted = _narrowed_metadata(self.metadata, min_support, None, None)
        return replace(search, min_count=wanted.min_count, max_len=wanted.max_len)


def load_summary(
    frame: Any,
    min_support: float | None = None,
    max_len: int | None = None,
    n_transactions: int | None = None,
) -> LoadedSummary:
    """Check a summary, and narrow it to a higher ``min_support`` and a lower ``max_len``."""
    check_columns(frame, "support", "itemsets")
    min_support = None if min_support is None else checked_support(min_support)
    if n_transactions is not None:
        n_transactions = whole_number("n_transactions", n_transactions, least=0)
    stored = Metadata.from_attrs(frame.attrs)
    mined = stored or _metadata_from_arguments(min_support, max_len, n_transactions)
    wanted = _narrowed_metadata(mined, min_support, max_len, n_transactions)

    itemsets = itemsets_of(frame["itemsets"])
    items, numbers = itemsets.items(stored)
    counts = counts_of(supports_of(frame), mined.n_transactions, exact=stored is not None)
    if stored is None:
        # With no checksum to go by, test whether the rows could be a summary.
        listings = list(itemsets.listings(numbers, counts))
        _check_no_repeats(listings, items)
        levels, numbers = ranked_levels(listings, wanted, items)
        _check_regions(levels, numbers, items)
        return LoadedSummary(Summary(levels), numbers, replace(wanted, items=items))

    listings = itemsets.unsorted_listings(counts)
    if not _matches_checksum(listings, numbers, items, stored, frame):
        raise InvalidSummaryError(
            "The summary is not as it was mined: rows were removed or added, or supports or items "
            f"were changed. Deriving from it would give wrong answers. {_ADVICE_IF_EDITED}"
        )
    # As it was mined, it has every subset of its itemsets, so they need not be looked for.
    tree, numbers = _ranked_tree(listings, numbers, wanted, items)
    return LoadedSummary(Summary.of_tree(tree), numbers, replace(wanted, items=items))


def _metadata_from_arguments(
    min_support: float | None, max_len: int | None, n: int | None
) -> Metadata:
    """Make metadata for a frame that has lost its own, from what the user says about it."""
    if n is None or min_support is None:
        raise InvalidSummaryError(
            f'This frame has lost its metadata (`attrs["{KEY}"]`), or is not from `ndi`. Pass '
            "`n_transactions` and the mined `min_support` to `derive_all`, with `max_len` if it "
            "was mined with one. `write_itemsets` to Parquet keeps the metadata."
        )
    return Metadata(n, min_support, least_count(min_support, n), max_len, None, Items([]))


def _narrowed_metadata(
    mined: Metadata, min_support: float | None, max_len: int | None, n: int | None
) -> Metadata:
    """Return the metadata with the threshold and length asked for, if the summary covers them."""
    if mined.selection is not None:
        raise InvalidSummaryError(
            f"This frame holds only {mined.selection}, which is no summary of all frequent "
            "itemsets. Use the frame that `ndi` returned."
        )
    if n not in (None, mined.n_transactions):
        raise InvalidInputError(
            f"`n_transactions` is {n}, but the summary was mined from {mined.n_transactions} "
            "transactions. Leave it out."
        )
    if max_len is not None and mined.max_len is not None and max_len > mined.max_len:
        raise InvalidSummaryError(
            f"The summary was mined with `max_len={mined.max_len}`, and says nothing of longer "
            f"itemsets. Mine again with `max_len={max_len}`."
        )
    wanted = replace(mined, max_len=max_len or mined.max_len)
    if min_support is None:
        return wanted
    min_count = least_count(min_support, mined.n_transactions)
    if min_count < mined.min_count or min_support < (mined.min_support or 0):
        if mined.min_support is None:
            threshold = f"min_count={mined.min_count}"
        else:
            threshold = f"min_support={mined.min_support}"
        raise InvalidSummaryError(
            f"`min_support={min_support}` is below the `{threshold}` that the summary was mined "
            f"with, and it says nothing of rarer itemsets. Mine again with the lower one."
        )
    return replace(wanted, min_support=min_support, min_count=min_count)


def counts_of(
    supports: Floats, n_transactions: int, exact: bool, argument: str = "n_transactions"
) -> Counts:
    """Turn supports back into counts. Unless ``exact``, they may have been rounded a little.

    ``argument`` is the name under which the user passed ``n_transactions``.
    """
    scaled = supports * n_transactions
    counts = np.rint(scaled)
    tolerance = _FLOAT_ERROR * n_transactions if exact else _ROUNDING_ERROR
    wrong = np.abs(scaled - counts) > tolerance
    if wrong.any():
        if exact:
            advice = f"It was changed. {_ADVICE_IF_EDITED}"
        else:
            advice = f"Check `{argument}`, and do not round."
        raise InvalidSummaryError(
            f"The support {supports[wrong.argmax()]} is no whole number out of {n_transactions} "
            f"transactions. {advice}"
        )
    return counts.astype(np.int64)


def is_unaltered(frame: Any, stored: Metadata) -> bool:
    """Return whether a result still has the rows and the supports that it was made with."""
    itemsets = itemsets_of(frame["itemsets"])
    items, numbers = itemsets.items(stored)
    counts = np.rint(supports_of(frame) * stored.n_transactions)
    return _matches_checksum(itemsets.unsorted_listings(counts), numbers, items, stored, frame)


def _matches_checksum(
    listings: list[Listing], numbers: Ints, items: Items, stored: Metadata, frame: Any
) -> bool:
    """Test listings of codes against the frame's checksum. ``numbers`` gives each code its item."""
    if not stored.items.begins_with(items.shown):
        return False
    checksum = Checksum(stored, numbers)
    for listing in listings:
        checksum.add(listing)
    return str(checksum) == frame.attrs[KEY].get("checksum")


def _check_no_repeats(listings: list[Listing], items: Items) -> None:
    for listing in listings:
        again = listing.repeats()
        if again.any():
            itemset = items.name(listing.items[again.argmax()])
            raise InvalidSummaryError(f"The itemset {itemset} is listed twice. Drop one row.")


def ranked_levels(
    listings: list[Listing], wanted: Metadata, items: Items
) -> tuple[list[Level], Ints]:
    """Link the wanted rows into levels of ranks, and return each rank's item number too."""
    listings = _wanted_rows(listings, wanted)
    numbers, n_frequent = _items_by_count(listings, np.arange(len(items.labels)), wanted, items)
    ranks = np.argsort(numbers)
    try:
        levels = levels_of([renumber(x, ranks) for x in listings], wanted.n_transactions)
    except MissingSubsetError as gap:
        raise _missing_subset_error(gap, numbers, items) from None
    return levels, numbers[:n_frequent]


def _ranked_tree(
    listings: list[Listing], code_numbers: Ints, wanted: Metadata, items: Items
) -> tuple[list[Branches], Ints]:
    """Do as `ranked_levels` does for unsorted listings of codes, but link only the parents."""
    listings = _wanted_rows(listings, wanted)
    numbers, n_frequent = _items_by_count(listings, code_numbers, wanted, items)
    code_ranks = np.argsort(numbers)[code_numbers]
    try:
        tree = tree_of_listings(listings, code_ranks, wanted.n_transactions)
    except MissingSubsetError as gap:
        raise _missing_subset_error(gap, numbers, items) from None
    return tree, numbers[:n_frequent]


def _wanted_rows(listings: list[Listing], wanted: Metadata) -> list[Listing]:
    """Keep the itemsets that reach the wanted threshold and are not too long."""
    kept = []
    for listing in listings:
        frequent = listing.count >= wanted.min_count
        if frequent.any() and listing.length <= (wanted.max_len or listing.length):
            kept.append(listing if frequent.all() else listing.take(frequent))
    return kept


def _items_by_count(
    listings: list[Listing], code_numbers: Ints, wanted: Metadata, items: Items
) -> tuple[Ints, int]:
    """Return the items' numbers by ascending count, and how many of them are listed."""
    counts = np.full(len(items.labels), wanted.n_transactions + 1)  # Absent items go last.
    if listings and listings[0].length == 1:
        counts[code_numbers[listings[0].items[:, 0]]] = listings[0].count
    n_listed = int(np.count_nonzero(counts <= wanted.n_transactions))
    return np.argsort(counts, kind="stable"), n_listed


def _missing_subset_error(
    gap: MissingSubsetError, numbers: Ints, items: Items
) -> InvalidSummaryError:
    return InvalidSummaryError(
        f"The summary holds {items.name(numbers[gap.itemset])} but not its subset "
        f"{items.name(numbers[gap.subset])}: rows were removed or changed. {_ADVICE_IF_EDITED}"
    )


def _check_regions(levels: list[Level], numbers: Ints, items: Items) -> None:
    """Refuse counts that no database could have."""
    for level in levels[1:]:
        rules = deduction_rules_for(level.length, _tested_depth(level.length))
        for chunk in slices(len(level), len(rules), REGIONS_PER_CHUNK):
            wrong = regions_of(levels, level[chunk], rules).min(axis=0) < 0
            if wrong.any():
                itemset = items_of(levels, level[chunk])[:, wrong.argmax()]
                raise InvalidSummaryError(
                    f"No data could give {items.name(numbers[itemset])} and its subsets these "
                    f"supports: some were changed. {_ADVICE_IF_EDITED}"
                )


def _tested_depth(length: int) -> int:
    """Return the greatest depth up to which an itemset has at most `MAX_TESTED_RULES` rules.

    >>> _tested_depth(10), _tested_depth(11), _tested_depth(20)
    (10, 5, 2)
    """
    n_rules_up_to = np.cumsum([comb(length, depth) for depth in range(length + 1)])
    return int(np.count_nonzero(n_rules_up_to <= MAX_TESTED_RULES)) - 1
