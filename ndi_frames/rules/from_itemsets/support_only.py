"""Rules by support alone, from a frame that may lack subsets."""

from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from ...engine.answers.splits import RuleConstraints
from ...results.linking import LinkedItemsets
from ..rule_table import check_rule_count, rule_frame


def rules_by_support(
    linked: LinkedItemsets, constraints: RuleConstraints, metrics: list[str], max_rules: int | None
) -> pd.DataFrame:
    """Split every frequent enough itemset in every way. No subset's support is looked up."""
    plans, n_rules = [], 0
    for plan in _plans(linked, constraints):
        _, _, _, optional, sizes = plan
        n_rules += sum(comb(len(optional), size) for size in sizes)
        check_rule_count(n_rules, max_rules)
        plans.append(plan)

    sides, supports = np.empty((2, n_rules), object), np.empty(n_rules)
    shared: dict[frozenset[Any], frozenset[Any]] = {}
    splits = (
        (itemset, forced.union(moved), support)
        for itemset, support, forced, optional, sizes in plans
        for size in sizes
        for moved in combinations(optional, size)
    )
    for row, (itemset, right, support) in enumerate(splits):
        left = itemset - right
        sides[0, row], sides[1, row] = (
            shared.setdefault(left, left),
            shared.setdefault(right, right),
        )
        supports[row] = support
    columns = {name: np.full(n_rules, np.nan) for name in metrics} | {"support": supports}
    return rule_frame(sides[0], sides[1], columns)


def _plans(
    linked: LinkedItemsets, constraints: RuleConstraints
) -> Iterator[tuple[frozenset[Any], float, frozenset[Any], list[Any], range]]:
    """Yield itemset, support, the items that must move, those that may, and how many of them."""
    labels = linked.items.shown
    for listing, supports in zip(linked.listings, linked.supports, strict=True):
        possible = (constraints.in_antecedent | constraints.in_consequent)[listing.items].all(
            axis=1
        )
        rows = possible & constraints.test(supports, supports, supports)
        for items, support in zip(listing.items[rows].tolist(), supports[rows], strict=True):
            forced = frozenset(labels[i] for i in items if not constraints.in_antecedent[i])
            optional = [
                labels[i]
                for i in items
                if constraints.in_antecedent[i] and constraints.in_consequent[i]
            ]
            most = min(constraints.max_consequent_len, len(items) - 1) - len(forced)
            sizes = range(0 if forced else 1, most + 1)
            yield frozenset(labels[i] for i in items), support, forced, optional, sizes
