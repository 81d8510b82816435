"""Rules by support alone, from a frame that may lack subsets."""

from collections.abc import Iterator
from itertools import chain, combinations
from math import comb
from typing import NamedTuple

import numpy as np

from ...engine.answers.splits import RuleConstraints
from ...results.itemset_matrix import ItemsetMatrix
from ...results.linking import LinkedItemsets
from ..found_rules import check_rule_count
from ..ruleset import RuleSet


class _Plan(NamedTuple):
    """The ways to split one itemset.

    The consequent has all ``forced`` items, and any choice of ``optional`` ones whose size is among
    ``sizes``. The antecedent has the rest.
    """

    itemset: frozenset[int]
    support: float
    forced: frozenset[int]
    optional: list[int]
    sizes: range


def rules_by_support(
    linked: LinkedItemsets, constraints: RuleConstraints, metrics: list[str], max_rules: int | None
) -> RuleSet:
    """Split every frequent enough itemset in every way. No subset's support is looked up."""
    plans, n_rules = [], 0
    for plan in _plans(linked, constraints):
        n_rules += sum(comb(len(plan.optional), size) for size in plan.sizes)
        check_rule_count(n_rules, max_rules)
        plans.append(plan)

    sides, supports = np.empty((2, n_rules), np.int64), np.empty(n_rules)
    rows: dict[frozenset[int], int] = {}  # Each distinct side, with its row in the itemsets.
    splits = (
        (itemset, forced.union(moved), support)
        for itemset, support, forced, optional, sizes in plans
        for size in sizes
        for moved in combinations(optional, size)
    )
    for row, (itemset, right, support) in enumerate(splits):
        sides[0, row] = rows.setdefault(itemset - right, len(rows))
        sides[1, row] = rows.setdefault(right, len(rows))
        supports[row] = support
    columns = {name: np.full(n_rules, np.nan) for name in metrics} | {"support": supports}
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    codes = np.fromiter(chain.from_iterable(rows), np.int32, lengths.sum())
    itemsets = ItemsetMatrix(lengths, codes, linked.items.shown)
    return RuleSet.of(itemsets, sides[0], sides[1], columns)


def _plans(linked: LinkedItemsets, constraints: RuleConstraints) -> Iterator[_Plan]:
    """Yield a plan for each itemset that is common enough, and whose items are all allowed."""
    in_antecedent, in_consequent = constraints.in_antecedent, constraints.in_consequent
    for listing, supports in zip(linked.listings, linked.supports, strict=True):
        is_allowed = (in_antecedent | in_consequent)[listing.items].all(axis=1)
        rows = is_allowed & constraints.test(supports, supports, supports)
        for items, support in zip(listing.items[rows].tolist(), supports[rows], strict=True):
            forced = frozenset(i for i in items if not in_antecedent[i])
            optional = [i for i in items if in_antecedent[i] and in_consequent[i]]
            most = min(constraints.max_consequent_len, len(items) - 1) - len(forced)
            sizes = range(0 if forced else 1, most + 1)
            yield _Plan(frozenset(items), support, forced, optional, sizes)
