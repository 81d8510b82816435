"""`Pool`: the rules that may still be among the best, with their items and counts."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ...engine.answers.significance import p_values_of
from ...engine.arrays import Counts, Flags, Floats, Ints
from ...engine.levels import Level, items_of
from ...results.itemset_matrix import ItemsetMatrix
from ..counts import RuleCounts
from ..found_rules import FoundRules
from ..metrics import ALL_METRICS
from ..ruleset import RuleSet
from .ranking import Ranking


@dataclass(frozen=True)
class Pool:
    """Rules with one consequent. Each array has a row per rule.

    Attributes
    ----------
    antecedent : (size, width) integers
        The items' numbers, ascending, after as many -1 as fill the row. So rows sort by length.
    counts : (size, 3) int64
        Of both sides together, of the antecedent, and of the consequent.
    """

    antecedent: Ints
    consequent: Ints
    counts: Counts
    improvement: Floats
    p_value: Floats

    @classmethod
    def of(cls, levels: Sequence[Level], found: FoundRules, numbers: Ints) -> "Pool":
        """Look up the items of found rules. ``numbers`` renumbers them in the user's order."""
        splits, columns = found.splits, found.columns
        left = items_of(levels, levels[splits.length - 1].take(splits.antecedent))
        tested = columns["p_value"] if "p_value" in columns else p_values_of(levels, splits)
        counts = np.column_stack(splits.counts(levels))
        left, right = np.sort(numbers[left.T]), numbers[splits.consequent]
        return cls(left, right, counts, columns["improvement"], tested)

    @classmethod
    def joined(cls, parts: Sequence["Pool"]) -> "Pool":
        """Concatenate pools, of which there may be none, and pad their antecedents to one width."""
        width = max((part.antecedent.shape[1] for part in parts), default=1)
        no_ints, no_floats = np.empty(0, np.int64), np.empty(0)
        arrays_by_part: list[tuple[Any, ...]] = [
            (no_ints.reshape(0, width), no_ints, no_ints.reshape(0, 3), no_floats, no_floats)
        ]
        for antecedent, *others in map(cls._arrays, parts):
            padding = np.full((len(antecedent), width - antecedent.shape[1]), -1)
            arrays_by_part.append((np.hstack([padding, antecedent]), *others))
        return cls(*map(np.concatenate, zip(*arrays_by_part, strict=True)))

    def __len__(self) -> int:
        return len(self.consequent)

    def take(self, rows: Any) -> "Pool":
        return Pool(*(array[rows] for array in self._arrays()))

    def ranked(self, ranking: Ranking, n: int) -> "Pool":
        """Put the best first. Ties go to the count, the shorter antecedent, the earlier items."""
        first = [-self.counts[:, 0], ranking.places(self.counts.T, n)]
        return self.take(np.lexsort([self.consequent, *self.antecedent.T[::-1], *first]))

    def weaker_mirrors(self) -> Flags:
        """Flag b → a where a → b is there, and is more confident or has the earlier antecedent."""
        left, right = self.antecedent[:, -1], self.consequent
        _, left_count, right_count = self.counts.T
        is_pair = (self.antecedent[:, :-1] < 0).all(axis=1)
        # Two items are packed into one integer, so that `isin` can compare pairs.
        has_mirror = np.isin(right << 32 | left, (left << 32 | right)[is_pair])
        # Of two mirror images, the one with the commoner antecedent is less confident.
        is_weaker = (left_count > right_count) | ((left_count == right_count) & (left > right))
        return is_pair & has_mirror & is_weaker

    def to_ruleset(self, labels: Sequence[Hashable], n: int) -> RuleSet:
        consequent = np.full(self.antecedent.shape, -1)
        consequent[:, -1] = self.consequent
        sides = np.vstack([self.antecedent, consequent])
        distinct, rows = np.unique(sides, axis=0, return_inverse=True)
        counts = RuleCounts.with_one_total(n, *self.counts.T)
        tests = {"count": counts.both, "improvement": self.improvement, "p_value": self.p_value}
        left, right = rows.reshape(2, -1)
        itemsets = ItemsetMatrix.of_padded(distinct, labels)
        return RuleSet.of(itemsets, left, right, counts.measures(ALL_METRICS) | tests, counts)

    def _arrays(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]
