"""What to offer each basket, by the rules that apply to it."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...common.arguments import optional_number
from ...common.labels import label_places, preview_labels
from ...engine.arrays import Bits, Flags, Floats, Ints, slices
from ...engine.counting.bit_rows import bits_of_columns, pack, set_bits
from ...errors import InvalidInputError
from ...results.itemset_matrix import ItemsetMatrix
from ..matching.bind import bind
from ..matching.binding import WORDS_AT_ONCE, holders
from ..metrics import BETTER_WHEN_LOW
from ..ruleset import SIDES, RuleSet
from .baskets import as_data, warn_of_unknown
from .stock import offerable_flags

#: Bits for the items of the baskets that are served together: 64 MB.
BASKET_BITS = 1 << 29
#: Words of bits for the offers that are tried together. Several arrays of this size are in use.
_OFFER_WORDS = WORDS_AT_ONCE // 4


@dataclass(frozen=True)
class _Offers:
    """An offer for each item of each rule's consequent, the best offer first.

    Attributes
    ----------
    item, score
        The number of the item that is offered, and the score of its rule.
    antecedents
        A row per offer and a column per item: what a basket must hold to get the offer.
    """

    item: Ints
    score: Floats
    antecedents: sparse.csr_array


def recommend(
    rules: pd.DataFrame,
    baskets: Any,
    k: int | None = 5,
    metric: str = "confidence",
    *,
    among: Any = None,
    exclude: Any = None,
) -> pd.DataFrame:
    """Recommend items that are not in a basket yet, by the rules that apply to it.

    A rule applies to a basket that holds all of its antecedent, and then offers each item of its
    consequent that the basket lacks.

    Parameters
    ----------
    rules : pandas.DataFrame
        Association rules, with the columns ``antecedents`` and ``consequents``, from this package
        or from mlxtend.
    baskets : list, pandas.Series, dict, pandas.DataFrame, Transactions or other transactions
        One basket, as a list of items; several, as a list, a Series or a dict of such lists; or
        transactions in any form that `ndi` takes. It may also be a raw table, if the rules name
        its columns, as ``store=York`` does.
    k : int or None, default=5
        The most items to recommend for a basket. None gives all that some rule offers.
    metric : str, default="confidence"
        The numeric column of ``rules`` to score by. Confidence is the share of the transactions
        with the antecedent that have the consequent too. An item gets the best score of the rules
        that offer it: the highest, or for ``p_value`` and ``rank`` the lowest. Ties go to the
        higher support, and then to the earlier label.
    among : label, compiled regular expression, callable, list of these or None, default=None
        Offer only these items, such as those in stock. A category stands for the items in it, and
        a function is asked about each label. None allows all. Attributes and categories
        themselves are never offered.
    exclude : label, compiled regular expression, callable, list of these or None, default=None
        Never offer these items. A category stands for the items in it, and a function is asked
        about each label. None excludes nothing.

    Returns
    -------
    pandas.DataFrame
        A row per basket and item, with the columns ``basket`` (its id), ``rank`` (from 1),
        ``item``, ``score`` and ``because`` (the antecedent of the rule that gave the score). A
        basket to which no rule applies has no row.

    Raises
    ------
    InvalidSummaryError
        If ``rules`` is not a frame of rules.
    InvalidInputError
        If ``metric`` is not a numeric column of ``rules``, ``k`` is not a positive whole number,
        or ``baskets`` cannot be read.

    Warns
    -----
    NDIWarning
        If the rules and the baskets share no item, or if a single basket, ``among`` or
        ``exclude`` names an unknown item.

    See Also
    --------
    Recommender : A model that is fitted to recommend, and has offers for every basket.
    association_rules : Make the rules from frequent itemsets.
    top_rules : Find the best rules straight from the data.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import readable, recommend
    >>> rules = pd.DataFrame(
    ...     {
    ...         "antecedents": [{"tea"}, {"tea"}, {"bread"}],
    ...         "consequents": [{"milk"}, {"sugar"}, {"jam"}],
    ...         "confidence": [0.8, 0.5, 0.6],
    ...     }
    ... )
    >>> readable(recommend(rules, [["tea"], ["tea", "milk", "bread"]]))
       basket  rank   item  score because
    0       0     1   milk    0.8     tea
    1       0     2  sugar    0.5     tea
    2       1     1    jam    0.6   bread
    3       1     2  sugar    0.5     tea
    """
    parsed = RuleSet.from_frame(rules, SIDES)
    vocabulary = parsed.vocabulary
    scores, k = _score_column(rules, metric), optional_number("k", k)
    data, is_one = as_data(baskets, set(vocabulary.labels).__contains__)
    with bind(vocabulary, data, outcomes=False) as binding:
        if is_one and vocabulary.labels:
            warn_of_unknown(binding, vocabulary.mined.labels)
        if not is_one or len(binding.tally.labels) > 1:
            binding.warn_if_nothing_is_shared()
        matrix, ids = binding.matrix()
    labels = binding.labels
    supports = _score_column(rules, "support") if "support" in rules else np.zeros(len(rules))
    allowed = offerable_flags(binding, vocabulary.mined, among, exclude)
    offers = _ranked_offers(parsed, labels, allowed, scores, supports, metric in BETTER_WHEN_LOW)

    basket, rank, offer = _offers_by_basket(matrix, offers, k or len(labels))
    columns = {
        "basket": ids.to_flat_index()[basket],
        "rank": rank,
        "item": pd.Index(labels, tupleize_cols=False)[offers.item[offer]],
        "score": offers.score[offer],
        "because": _reasons(offers.antecedents, offer, labels),
    }
    return pd.DataFrame(columns)


def _score_column(rules: pd.DataFrame, metric: Any) -> Floats:
    # An empty frame that was read from a file has lost the types of its columns.
    numeric = [name for name, dtype in rules.dtypes.items() if dtype.kind in "iuf" or rules.empty]
    if not isinstance(metric, Hashable) or numeric.count(metric) != 1:
        raise InvalidInputError(
            f"`metric` must name a numeric column of the rules: one of "
            f"{preview_labels(numeric, 15)}. Got {metric!r}."
        )
    return rules[metric].to_numpy(np.float64, na_value=np.nan)


def _ranked_offers(
    rules: RuleSet,
    labels: Sequence[Hashable],
    allowed: Flags,
    scores: Floats,
    supports: Floats,
    lowest_first: bool,
) -> _Offers:
    """Order the offers by score, then by support, by the item's label, and by the antecedent."""
    antecedents, consequents = (rules.side(name).to_sparse() for name in SIDES)
    places = label_places(labels)
    rule, item = consequents.nonzero()
    kept = allowed[item] & ~np.isnan(scores[rule])
    rule, item = rule[kept], item[kept]
    antecedent_ranks = _itemset_ranks(antecedents, places)
    best_first = scores if lowest_first else -scores
    order = np.lexsort([antecedent_ranks[rule], places[item], -supports[rule], best_first[rule]])
    return _Offers(item[order], scores[rule[order]], antecedents[rule[order]])


def _itemset_ranks(itemsets: sparse.csr_array, places: Ints) -> Ints:
    """Rank itemsets by length, and then by the ``places`` of their items."""
    ranks, start = np.full(itemsets.shape[0], -1), 0
    for listing in ItemsetMatrix.of_sparse(itemsets).listings(places):
        ranks[listing.extra["row"]] = start + np.arange(len(listing))
        start += len(listing)
    return ranks


def _offers_by_basket(baskets: sparse.csc_array, offers: _Offers, k: int) -> Ints:
    """Return three rows, for the basket, the rank and the offer, sorted by basket and rank."""
    n_baskets, n_items = baskets.shape
    parts = [np.empty((3, 0), np.int64)]
    for chunk in slices(n_baskets, n_items, BASKET_BITS):
        for offer, rows, ranks in _make_offers(baskets[chunk], offers, k):
            parts.append(np.array([rows + chunk.start, ranks, np.full(len(rows), offer)]))
    made = np.hstack(parts)
    basket, rank, _ = made
    return made[:, np.lexsort([rank, basket])]


def _make_offers(
    baskets: sparse.csc_array, offers: _Offers, k: int
) -> Iterator[tuple[int, Ints, Ints]]:
    """Make the offers in turn, each to all baskets at once, until a basket has ``k``.

    Yield the number of an offer, the baskets that get it, and its rank in each of them.
    """
    # All rows of bits have a bit per basket.
    holds_item: Bits = bits_of_columns(baskets)
    has_or_got_item = holds_item.copy()
    has_room = pack(np.ones((1, baskets.shape[0]), bool))[0]
    n_offers = np.zeros(baskets.shape[0], np.int64)
    for chunk in slices(len(offers.item), len(has_room), _OFFER_WORDS):
        # A whole chunk is tested at once, so that the loop can pass over offers that none gets.
        eligible = holders(holds_item, offers.antecedents[chunk])
        eligible &= ~has_or_got_item[offers.item[chunk]] & has_room
        for place in np.flatnonzero(eligible.any(axis=1)).tolist():
            offer = chunk.start + place
            item = offers.item[offer]
            # An earlier offer of this chunk may have given the same item, or the k-th one.
            gets_offer = eligible[place] & ~has_or_got_item[item] & has_room
            if gets_offer.any():
                has_or_got_item[item] |= gets_offer
                rows = set_bits(gets_offer)
                n_offers[rows] += 1
                yield offer, rows, n_offers[rows]
                _clear_bits(has_room, rows[n_offers[rows] == k])


def _clear_bits(words: Bits, positions: Ints) -> None:
    """Clear some distinct bits that are all set, in place.

    >>> words = np.array([7], np.uint64)
    >>> _clear_bits(words, np.array([0, 2]))
    >>> words.tolist()
    [2]
    """
    np.subtract.at(words, positions >> 6, np.uint64(1) << (positions & 63).astype(np.uint64))


def _reasons(
    antecedents: sparse.csr_array, offers: Ints, labels: Sequence[Hashable]
) -> "pd.Series[Any]":
    """Return the antecedent of each offer, making each distinct one once."""
    used, place_in_used = np.unique(offers, return_inverse=True)
    sets = ItemsetMatrix.of_sparse(antecedents[used], labels).frozensets()
    return pd.Series(sets[place_in_used], dtype=object)
