"""Rules as integers, and the frame that they become."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..engine.answers.splits import Splits
from ..engine.arrays import Ints, gather, lexicographic_order
from ..errors import TooManyItemsetsError
from ..results.frames import Objects
from ..results.linking import LinkedItemsets
from .metrics import Supports

ADVICE = (
    "Raise `min_threshold`; narrow them with `antecedents`, `consequents` or "
    "`max_consequent_len`; keep only those that matter with `drop_redundant` or `alpha`; or raise "
    "`max_rules` (None lifts it)."
)


@dataclass(frozen=True)
class FoundRules:
    """Some splits, and further columns with a value for each."""

    splits: Splits
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.splits)

    def take(self, rows: Ints) -> "FoundRules":
        return FoundRules(self.splits.take(rows), {x: y[rows] for x, y in self.columns.items()})


@dataclass(frozen=True)
class RuleTable:
    """Rules over some linked itemsets.

    Attributes
    ----------
    nodes : (3, n_rules) int32
        Of each rule's whole itemset, antecedent and consequent.
    columns : dict of (n_rules,) arrays
    """

    linked: LinkedItemsets
    nodes: Ints
    columns: Mapping[str, NDArray[Any]]

    @classmethod
    def of(
        cls, linked: LinkedItemsets, found: Iterable[FoundRules], dtypes: Mapping[str, type]
    ) -> "RuleTable":
        """Gather rules whose splits index `LinkedItemsets.levels`, with the named columns."""
        nodes = [np.empty((3, 0), np.int32)]
        columns: dict[str, list[NDArray[Any]]] = {x: [np.empty(0, y)] for x, y in dtypes.items()}
        for part in found:
            splits = part.splits
            sides = (splits.itemset, splits.antecedent, splits.consequent)
            nodes.append(np.array([*map(linked.nodes_of, splits.lengths, sides)], np.int32))
            for name, values in columns.items():
                values.append(part.columns[name])
        return cls(linked, np.hstack(nodes), {x: np.concatenate(y) for x, y in columns.items()})

    def take(self, rows: Ints) -> "RuleTable":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return RuleTable(self.linked, gather(self.nodes, rows), columns)

    def by_itemset(self) -> "RuleTable":
        """Order by itemset, and then by consequent."""
        return self.take(lexicographic_order(self.nodes[0], self.nodes[2]))

    def to_frame(self, metrics: Sequence[str], scale: float = 1.0) -> pd.DataFrame:
        by_node = np.concatenate([np.empty(0), *self.linked.supports])
        both, antecedent, consequent = gather(by_node, self.nodes)
        supports = Supports(both, antecedent, consequent, scale)
        left, right = self.linked.frozensets_at(self.nodes[1:])
        return rule_frame(left, right, {x: supports.measure(x) for x in metrics} | {**self.columns})


def check_rule_count(n_rules: int, max_rules: int | None, advice: str = ADVICE) -> None:
    if max_rules is not None and n_rules > max_rules:
        raise TooManyItemsetsError(f"There are more than {max_rules:,} rules. {advice}")


def at_most(max_rules: int | None, found: Iterable[FoundRules]) -> Iterator[FoundRules]:
    n_rules = 0
    for part in found:
        n_rules += len(part)
        check_rule_count(n_rules, max_rules)
        yield part


def rule_frame(left: Objects, right: Objects, metrics: dict[str, Any]) -> pd.DataFrame:
    sides = {"antecedents": left, "consequents": right}
    columns = {name: pd.Series(sets, dtype=object, copy=False) for name, sets in sides.items()}
    return pd.DataFrame(columns | metrics, copy=False)
