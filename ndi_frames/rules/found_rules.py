"""Rules as the engine finds them, batch by batch, and how they become a `RuleSet`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.answers.splits import Splits
from ..engine.arrays import Ints, gather, lexicographic_order
from ..errors import TooManyItemsetsError
from ..results.linking import LinkedItemsets
from .metrics import Supports
from .ruleset import RuleSet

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


def ruleset_of(
    linked: LinkedItemsets,
    found: Iterable[FoundRules],
    dtypes: Mapping[str, type],
    metrics: Sequence[str],
    scale: float,
) -> RuleSet:
    """Gather rules whose splits index `LinkedItemsets.levels`, by itemset and then by consequent.

    The ``metrics`` come from the frame's supports and not from counts, which mlxtend's frames do
    not tell. ``dtypes`` names the further columns.
    """
    batches = [np.empty((3, 0), np.int32)]
    further: dict[str, list[NDArray[Any]]] = {x: [np.empty(0, y)] for x, y in dtypes.items()}
    for part in found:
        splits = part.splits
        sides = (splits.itemset, splits.antecedent, splits.consequent)
        batches.append(np.array([*map(linked.nodes_of, splits.lengths, sides)], np.int32))
        for name, values in further.items():
            values.append(part.columns[name])
    nodes = np.hstack(batches)
    batches.clear()
    order = lexicographic_order(nodes[0], nodes[2])
    nodes = gather(nodes, order)

    both, antecedent, consequent = gather(np.concatenate([np.empty(0), *linked.supports]), nodes)
    supports = Supports(both, antecedent, consequent, scale)
    columns = {name: supports.measure(name) for name in metrics}
    columns |= {name: np.concatenate(values)[order] for name, values in further.items()}
    itemsets, (antecedents, consequents) = linked.itemsets_at(nodes[1:])
    return RuleSet.of(itemsets, antecedents, consequents, columns)


def check_rule_count(n_rules: int, max_rules: int | None, advice: str = ADVICE) -> None:
    if max_rules is not None and n_rules > max_rules:
        raise TooManyItemsetsError(f"There are more than {max_rules:,} rules. {advice}")


def limit_rule_count(max_rules: int | None, found: Iterable[FoundRules]) -> Iterator[FoundRules]:
    n_rules = 0
    for part in found:
        n_rules += len(part)
        check_rule_count(n_rules, max_rules)
        yield part
