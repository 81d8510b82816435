"""All rules of a frame of itemsets, found on the level structure."""

from typing import Any

import numpy as np
import pandas as pd

from ..engine.answers.splits import RuleConstraints, splits_of
from ..engine.arrays import gather, stable_order
from ..errors import TooManyItemsetsError
from ..results.frames import Objects
from ..results.linking import LinkedItemsets
from .metrics import Supports


def check_rule_count(n_rules: int, max_rules: int | None) -> None:
    if max_rules is not None and n_rules > max_rules:
        raise TooManyItemsetsError(
            f"There are more than {max_rules:,} rules. Raise `min_threshold`; narrow them with "
            "`antecedents`, `consequents` or `max_consequent_len`; make them from the summary "
            "alone; or raise `max_rules` (None lifts it)."
        )


def rule_frame(left: Objects, right: Objects, metrics: dict[str, Any]) -> pd.DataFrame:
    sides = {"antecedents": left, "consequents": right}
    columns = {name: pd.Series(sets, dtype=object, copy=False) for name, sets in sides.items()}
    return pd.DataFrame(columns | metrics, copy=False)


def rules_by_levels(
    linked: LinkedItemsets,
    constraints: RuleConstraints,
    metrics: list[str],
    scale: float,
    max_rules: int | None,
) -> pd.DataFrame:
    """Find all rules as integers, and only then spend memory on sets and floats."""
    found, n_rules = [(0, np.empty((3, 0), np.int32))], 0
    for splits in splits_of(linked.levels, [np.ones(1), *linked.supports], constraints):
        n_rules += len(splits)
        check_rule_count(n_rules, max_rules)
        lengths = (splits.length, splits.length - splits.moved, splits.moved)
        nodes = np.array([splits.itemset, splits.antecedent, splits.consequent], np.int32)
        nodes += np.array([linked.first_node(length) for length in lengths], np.int32)[:, None]
        found.append((splits.moved, nodes))
    nodes = np.hstack([nodes for _, nodes in sorted(found, key=lambda part: part[0])])
    nodes = gather(nodes, stable_order(nodes[0]))

    by_node = np.concatenate([np.empty(0), *linked.supports])
    supports = Supports(by_node[nodes[0]], by_node[nodes[1]], by_node[nodes[2]], scale)
    left, right = linked.frozensets_at(nodes[1:])
    return rule_frame(left, right, {name: supports.measure(name) for name in metrics})
