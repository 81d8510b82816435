"""All rules of a frame of itemsets, found on the level structure."""

import numpy as np

from ..engine.answers.splits import RuleConstraints, splits_of
from ..results.linking import LinkedItemsets
from .tables import FoundRules, RuleTable, at_most


def all_rules(
    linked: LinkedItemsets, constraints: RuleConstraints, max_rules: int | None
) -> RuleTable:
    """Find all rules as integers. Memory is spent on sets and floats only afterwards."""
    splits = splits_of(linked.levels, [np.ones(1), *linked.supports], constraints)
    return RuleTable.of(linked, at_most(max_rules, map(FoundRules, splits)), {})
