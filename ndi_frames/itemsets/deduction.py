"""The deduction rules for one itemset, from the counts of its subsets. Nothing is mined here."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from math import comb
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..common.arguments import optional_number
from ..common.labels import as_items, in_label_order, preview_labels
from ..engine.regions import DEPTH_SHIFT, deduction_rules_for, regions_from
from ..errors import InvalidInputError

Itemset = tuple[Hashable, ...]
CountOf = Callable[[Itemset], int]

#: The longest itemset whose rules are all evaluated, which are about a million. A longer one is
#: taken if ``depth`` leaves it no more rules than that.
MAX_BOUNDED = 20
#: The same for writing rules out. It is lower, as a rule of depth d has 2 ** d - 1 terms.
MAX_WRITTEN = 12
#: Keeps every sum of up to 2 ** MAX_BOUNDED counts within 64 bits.
MAX_COUNT = 1 << 42


class Bounds(NamedTuple):
    """The least and the greatest number of transactions that can hold an itemset.

    It is a named tuple. If the two numbers are equal, the itemset is derivable: its count is known
    without looking at the data.

    Parameters
    ----------
    lower : int
        At least this many transactions hold the itemset.
    upper : int
        At most this many transactions hold the itemset.

    See Also
    --------
    ItemsetIndex.bounds : Bound an itemset's count from a summary.
    support_bounds : Bound an itemset's count from counts that you give.

    Examples
    --------
    >>> from ndi_frames import support_bounds
    >>> counts = {frozenset(): 10, frozenset({"tea"}): 5, frozenset({"milk"}): 7}
    >>> bounds = support_bounds({"tea", "milk"}, counts)
    >>> bounds
    Bounds(lower=2, upper=5)
    >>> bounds.upper - bounds.lower
    3
    """

    lower: int
    upper: int


@dataclass(frozen=True)
class DeductionRule:
    """One formula that bounds an itemset's count.

    It comes from one region: the transactions that hold the ``base`` and no item of the ``part``.
    Their number is a sum of counts with alternating signs, and it cannot be negative.

    Attributes
    ----------
    itemset
        The itemset whose count is bounded.
    part
        The items that the region lacks. Their number is the rule's depth.
    value
        The bound, or None if the counts of the subsets are not known.
    """

    itemset: Itemset
    part: Itemset
    value: int | None = None

    @property
    def base(self) -> Itemset:
        return tuple(item for item in self.itemset if item not in self.part)

    @property
    def kind(self) -> str:
        return "upper" if len(self.part) % 2 else "lower"

    def terms(self) -> Iterator[tuple[str, Itemset]]:
        """Yield each subset that the rule adds or subtracts, with its sign."""
        for size in range(1, len(self.part) + 1):
            sign = "+" if size % 2 else "-"
            for dropped in reversed(list(combinations(self.part, size))):
                yield sign, tuple(item for item in self.itemset if item not in dropped)

    def sum_of(self, show: Callable[[Itemset], object]) -> str:
        """Write the rule's right side, with what ``show`` gives for each subset."""
        text = " ".join(f"{sign} {show(subset)}" for sign, subset in self.terms())
        return text.removeprefix("+ ") or "0"

    @property
    def formula(self) -> str:
        relation = "<=" if self.kind == "upper" else ">="
        return f"{count_symbol(self.itemset)} {relation} {self.sum_of(count_symbol)}"


def count_symbol(itemset: Itemset) -> str:
    return f"count({', '.join(map(str, itemset))})" if itemset else "n"


@dataclass(frozen=True)
class Deduction:
    """The values of an itemset's deduction rules, up to some depth.

    Attributes
    ----------
    itemset
        The itemset whose count is bounded.
    items
        Some or all of its items. Only the rules whose parts lie within them are here.
    masks : (n_rules,) int64
        Each rule's part, with a bit for each position in ``items``.
    values : (n_rules,) int64
        The bound that each rule gives.
    """

    itemset: Itemset
    items: Itemset
    masks: Any
    values: Any

    @classmethod
    def of(cls, itemset: Itemset, items: Itemset, count: CountOf, depth: int | None) -> "Deduction":
        rules = deduction_rules_for(len(items), depth)
        counts = np.zeros((len(rules), 1), np.int64)
        for row, mask in enumerate(rules.masks[1:].tolist(), start=1):
            part = set(_part_of_mask(items, mask))
            counts[row] = count(tuple(item for item in itemset if item not in part))
        # With 0 for the itemset's own count, each region is its rule's value, but for the sign.
        regions = regions_from(counts, rules).ravel()
        return cls(itemset, items, rules.masks, np.where(rules.odd, regions, -regions))

    def rule(self, row: int) -> DeductionRule:
        return DeductionRule(
            self.itemset, _part_of_mask(self.items, int(self.masks[row])), int(self.values[row])
        )

    def best(self, kind: str) -> list[DeductionRule]:
        """Return the tightest rules of a kind; of equally tight ones, only the shallowest."""
        depths = np.bitwise_count(self.masks)
        is_upper = kind == "upper"
        rows = np.flatnonzero(depths % 2 == is_upper)
        if not len(rows):
            return []
        values = self.values[rows]
        tightest = values.min() if is_upper else values.max()
        rows = rows[values == tightest]
        rows = rows[depths[rows] == depths[rows].min()]
        return [self.rule(row) for row in rows[::-1]]

    def bounds(self, ceiling: int) -> Bounds:
        """Return the tightest bounds. The count is known to be at most ``ceiling``."""
        is_upper = np.bitwise_count(self.masks) % 2 == 1
        lower = self.values[~is_upper].max()
        upper = self.values[is_upper].min(initial=ceiling)
        return Bounds(int(lower), int(upper))


def _part_of_mask(items: Itemset, mask: int) -> Itemset:
    return tuple(item for position, item in enumerate(items) if mask >> position & 1)


def support_bounds(
    itemset: Any, counts: Mapping[frozenset[Any], int], depth: int | None = None
) -> Bounds:
    """Bound the count of an itemset, from the counts of its proper subsets.

    With all deduction rules no narrower bounds are possible: for each of the two there is data that
    has the given counts and reaches the bound.

    Parameters
    ----------
    itemset : collection of labels, or one label
        Up to 20 items. With a small ``depth``, it may have up to 47.
    counts : mapping of frozenset to int
        The number of transactions that hold each proper subset of the itemset. The count of the
        empty set, ``frozenset()``, is the number of all transactions.
    depth : int or None, default=None
        Use only the deduction rules up to this depth, which is the number of items that a rule may
        take away from the itemset. None uses all of them.

    Returns
    -------
    Bounds
        The least and the greatest number of transactions that can hold the itemset.

    Raises
    ------
    InvalidInputError
        If ``counts`` lacks a subset that is needed, or holds anything but whole numbers; if the
        counts contradict each other; if the itemset is too long; or if ``depth`` is out of range.

    See Also
    --------
    deduction_rules : Write out the rules that give the bounds.
    ItemsetIndex.bounds : Bound an itemset of any length from a summary.
    plot.bounds : Draw the bounds.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    Of ten baskets, five hold tea and seven hold milk. Only three lack milk, so at least two of the
    five with tea have both:

    >>> from ndi_frames import support_bounds
    >>> counts = {frozenset(): 10, frozenset({"tea"}): 5, frozenset({"milk"}): 7}
    >>> support_bounds({"tea", "milk"}, counts)
    Bounds(lower=2, upper=5)
    """
    items, depth = _checked_arguments(itemset, counts, depth, MAX_BOUNDED)
    n = _count_in(counts, ())
    return _checked_deduction(items, counts, depth).bounds(n) if items else Bounds(n, n)


def deduction_rules(
    itemset: Any, counts: Mapping[frozenset[Any], int] | None = None, depth: int | None = None
) -> pd.DataFrame:
    """Write out the deduction rules for an itemset: the formulas that bound its count.

    A deduction rule adds and subtracts the counts of the itemset's subsets, and holds in all data.
    It is not an association rule. An itemset of k items has 2**k of them.

    Parameters
    ----------
    itemset : collection of labels, or one label
        Up to 12 items. With a small ``depth``, it may have up to 47.
    counts : mapping of frozenset to int, or None, default=None
        The number of transactions that hold each proper subset of the itemset. The count of the
        empty set, ``frozenset()``, is the number of all transactions. None gives the formulas
        without their values.
    depth : int or None, default=None
        Use only the deduction rules up to this depth, which is the number of items that a rule may
        take away from the itemset. None uses all of them.

    Returns
    -------
    pandas.DataFrame
        A row per deduction rule, the deepest first, with these columns:

        - ``base``: the frozenset of the items that all its terms share.
        - ``depth``: the number of the itemset's other items.
        - ``kind``: ``"lower"`` or ``"upper"``, the bound that it gives.
        - ``formula``: the bound as text, in which ``n`` is the number of all transactions.
        - ``value``: the bound, in transactions. It is missing if ``counts`` is None.

    Raises
    ------
    InvalidInputError
        If ``counts`` lacks a subset that is needed, or holds anything but whole numbers; if the
        counts contradict each other; if the itemset is too long; or if ``depth`` is out of range.

    See Also
    --------
    support_bounds : Give just the best lower and upper bound.
    ItemsetIndex.explain : Show the deduction rules that decide an itemset in a summary.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> from ndi_frames import deduction_rules
    >>> counts = {frozenset(): 10, frozenset({"tea"}): 5, frozenset({"milk"}): 7}
    >>> deduction_rules({"tea", "milk"}, counts)[["depth", "formula", "value"]]
       depth                                           formula  value
    0      2  count(milk, tea) >= count(milk) + count(tea) - n      2
    1      1                   count(milk, tea) <= count(milk)      7
    2      1                    count(milk, tea) <= count(tea)      5
    3      0                             count(milk, tea) >= 0      0
    """
    items, depth = _checked_arguments(itemset, {} if counts is None else counts, depth, MAX_WRITTEN)
    if counts is None:
        masks = deduction_rules_for(len(items), depth).masks.tolist()
        rules = [DeductionRule(items, _part_of_mask(items, mask)) for mask in masks]
    else:
        deduction = _checked_deduction(items, counts, depth)
        rules = [deduction.rule(row) for row in range(len(deduction.masks))]
    rules.sort(key=lambda rule: (-len(rule.part), [items.index(item) for item in rule.base]))
    return pd.DataFrame(
        {
            "base": [frozenset(rule.base) for rule in rules],
            "depth": [len(rule.part) for rule in rules],
            "kind": [rule.kind for rule in rules],
            "formula": [rule.formula for rule in rules],
            "value": pd.array([rule.value for rule in rules], "Int64"),
        }
    )


def _checked_arguments(
    itemset: Any, counts: Any, depth: Any, limit: int
) -> tuple[Itemset, int | None]:
    """Return the items in order, and the depth. ``limit`` is the most items at full depth."""
    if not isinstance(counts, Mapping):
        raise InvalidInputError(
            f"`counts` must map frozensets to counts. Got a {type(counts).__name__}. "
            "For a summary, use `ItemsetIndex(summary).bounds`."
        )
    depth = optional_number("depth", depth, least=0)
    # A tuple is a collection of items, unless `counts` has it as a single item.
    may_be_label = isinstance(itemset, tuple) and all(isinstance(x, Hashable) for x in itemset)
    tuple_labels = [itemset] if may_be_label and frozenset([itemset]) in counts else []
    items = tuple(in_label_order(as_items(itemset, tuple_labels)))
    if _has_too_many_rules(len(items), depth, limit):
        raise InvalidInputError(
            f"An itemset of {len(items)} items has too many rules to enumerate: the limit is "
            f"{limit} items, or {DEPTH_SHIFT - 1} with a small `depth`. `ItemsetIndex.bounds` "
            "takes any length."
        )
    return items, depth


def _has_too_many_rules(length: int, depth: int | None, limit: int) -> bool:
    """Return whether an itemset has more rules, or deeper ones, than one of ``limit`` items."""
    if length >= DEPTH_SHIFT:  # A part's mask has no more bits.
        return True
    deepest = length if depth is None else min(depth, length)
    n_rules = sum(comb(length, size) for size in range(deepest + 1))
    return n_rules > 2**limit or deepest > limit


def _checked_deduction(items: Itemset, counts: Mapping[Any, Any], depth: int | None) -> Deduction:
    """Evaluate the rules, and check that some database has these counts."""
    n = _count_in(counts, ())
    count_of = partial(_count_in, counts)
    deduction = Deduction.of(items, items, count_of, depth)
    # Deeper rules may show a contradiction that those asked for miss. Try them if that is cheap.
    checked = deduction
    if depth is not None and len(items) <= MAX_WRITTEN and _has_all_subsets(counts, items):
        checked = Deduction.of(items, items, count_of, None)
    lower, upper = checked.bounds(n)
    if lower > upper:
        raise InvalidInputError(
            f"No database has these counts: they put the count of {{{preview_labels(items, 20)}}} "
            f"at {lower} or more, and at {upper} or less. Take all counts from the same data."
        )
    return deduction


def _has_all_subsets(counts: Mapping[Any, Any], items: Sequence[Hashable]) -> bool:
    for size in range(len(items)):
        if any(frozenset(subset) not in counts for subset in combinations(items, size)):
            return False
    return True


def _count_in(counts: Mapping[Any, Any], subset: Itemset) -> int:
    """Return the count that the user gave for a subset, if some database could have it."""
    count = counts.get(frozenset(subset))
    if count is None:
        raise InvalidInputError(
            f"`counts` lacks {_subset_name(subset)}. Add the number of transactions with it."
        )
    is_whole = isinstance(count, Real) and 0 <= float(count) < MAX_COUNT and count % 1 == 0
    if not is_whole or (subset and count > counts.get(frozenset(), count)):
        raise InvalidInputError(
            f"No database has the count {count!r} for {_subset_name(subset)}. Counts are whole "
            "numbers of transactions, from 0 up to that of the empty set; they are not fractions."
        )
    return int(float(count))


def _subset_name(subset: Itemset) -> str:
    if not subset:
        return "the empty set, frozenset()"
    return f"the subset {{{preview_labels(subset, 20)}}}"
