"""The search for the best k rules: lower a threshold until nothing below it could be among them."""

from bisect import bisect_left
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd

from ...engine.answers.redundancy import rule_levels
from ...engine.answers.significance import Significance, p_values_of
from ...engine.answers.splits import RuleConstraints
from ...engine.arrays import Counts, Flags, Floats, Ints
from ...engine.evidence import Evidence
from ...engine.levels import Level
from ...engine.search import Search
from ...results.items import Items
from ...results.linking import LinkedItemsets
from ...results.metadata import KEY, Metadata
from ..metrics import ALL_METRICS
from ..pruning import TESTED_COLUMNS, pruned
from ..rule_table import FoundRules, RuleTable, check_rule_count
from .query import RuleQuery
from .ranking import ROUNDING

ADVICE = (
    "Raise `min_count`, lower `max_len`, name the `consequents`, ask for a smaller `k`, rank by "
    "`metric='leverage'` (which needs the fewest), or raise `max_rules` (None lifts it)."
)

#: Opens the transactions at a ``min_count``: what is known, its items' numbers, and the metadata.
Opener = Callable[[int], AbstractContextManager[tuple[Evidence, Ints, Metadata]]]


class BestRules:
    """One search for the best rules.

    Parameters
    ----------
    items, item_counts
        All items that may be named, with the count of each.
    lowest
        The least count of a rule.
    """

    def __init__(
        self, query: RuleQuery, items: Items, item_counts: Counts, n: int, lowest: int
    ) -> None:
        self._query, self._items, self._n, self._lowest = query, items, n, lowest
        self._item_counts, frequent = item_counts, item_counts >= lowest
        self._in_antecedent = frequent & items.required(query.antecedents, "antecedents")
        self._in_consequent = frequent & items.required(query.consequents, "consequents")
        sides = (int(self._in_antecedent.sum()), int(self._in_consequent.sum()))
        self._significance = None if query.alpha is None else Significance(query.alpha, *sides)
        self._floor = -np.inf  # No rule that scores less can be among the best.

    def find(self, open_at: Opener, search: Search) -> pd.DataFrame:
        k, step = self._query.k, self._query.ranking.step
        min_count = self._lowest if k is None else self._first_threshold()
        while True:
            with open_at(min_count) as (evidence, numbers, metadata):
                table, last = self._round(
                    evidence, numbers, metadata.items, replace(search, min_count=min_count)
                )
            size = table.nodes.shape[1]
            needed = self._lowest if k is None or size < k else self._threshold_for(*last)
            if needed >= min_count:
                break
            min_count = max(needed, min_count // step)
        check_rule_count(size, self._query.max_rules, ADVICE)
        search.progress("building the frame", None)
        rules = table.to_frame(ALL_METRICS)
        metadata = replace(
            metadata, min_count=self._lowest, min_support=None, max_len=search.max_len
        )
        rules.attrs[KEY] = replace(metadata, depth=0, selection="the best rules").to_attrs("")
        return rules

    def _first_threshold(self) -> int:
        """Start where a rule is possible at all, and no higher than where dense data has many."""
        highest = (
            self._item_counts[side].max(initial=0)
            for side in (self._in_antecedent, self._in_consequent)
        )
        return max(self._lowest, int(min(highest)) // 3)

    def _threshold_for(self, score: Fraction) -> int:
        """Return the least count at which a rule could beat ``score``. A tie goes to the count."""
        rarest = int(self._item_counts[self._in_consequent].min())

        def could_beat(count: int) -> bool:
            return self._query.ranking.ceiling(count, rarest, self._n) > score

        return bisect_left(range(self._n + 1), True, lo=self._lowest, key=could_beat)

    def _round(
        self, evidence: Evidence, numbers: Ints, items: Items, search: Search
    ) -> tuple[RuleTable, list[Fraction]]:
        """Return the best rules at one threshold, in order, and the score of the last."""
        known = np.array([self._items.number_of(items.shown[x]) for x in numbers], np.int64)
        constraints = RuleConstraints(
            self._test,
            hereditary=False,
            in_antecedent=self._in_antecedent[known],
            in_consequent=self._in_consequent[known],
            max_consequent_len=1,
        )
        levels = rule_levels(evidence, search, constraints)
        found = self._contenders(levels, constraints, search)
        linked = LinkedItemsets.of_levels(
            levels[: 1 + max((x.splits.length for x in found), default=0)], items, numbers
        )
        return self._ranked(RuleTable.of(linked, found, TESTED_COLUMNS))

    def _test(self, both: Floats, left: Floats, right: Floats) -> Flags:
        confidence = np.rint(both * self._n) / np.rint(left * self._n)
        return (confidence >= self._query.min_confidence) & (
            self._query.ranking.scores(both, left, right) >= self._floor
        )

    def _contenders(
        self, levels: list[Level], constraints: RuleConstraints, search: Search
    ) -> list[FoundRules]:
        """Find the rules that qualify, and raise the floor as they come."""
        # Of the best 2k, at most half give way to their mirror images.
        keep = 2 * (self._query.k or 0)
        found, best = [], np.empty(0)
        for part in pruned(levels, constraints, self._significance, search):
            scores = self._query.ranking.scores(
                *(counts / self._n for counts in part.splits.counts(levels))
            )
            found.append((part, scores))
            best = np.sort(np.concatenate([best, scores]))[-keep:] if keep else best
            if keep and len(best) == keep:
                self._floor = max(self._floor, best[0] - ROUNDING * max(1, best[0]))
        parts = [part.take(np.flatnonzero(scores >= self._floor)) for part, scores in found]
        return [_with_p_values(levels, part) for part in parts if len(part)]

    def _ranked(self, table: RuleTable) -> tuple[RuleTable, list[Fraction]]:
        counts = np.concatenate([np.empty(0, np.int64), *(x.count for x in table.linked.listings)])
        if not self._query.mirrors:
            table = table.take(np.flatnonzero(~_is_weaker_mirror(table, counts)))
        places = self._query.ranking.places(counts[table.nodes], max(self._n, 1))
        _, antecedent, consequent = table.nodes  # Nodes ascend by length, and then by item.
        order = np.lexsort([consequent, antecedent, -table.columns["count"], places])
        table = table.take(order[: self._query.k])
        return table, self._query.ranking.exact_scores(counts[table.nodes[:, -1:]], max(self._n, 1))


def _with_p_values(levels: list[Level], found: FoundRules) -> FoundRules:
    if "p_value" in found.columns:
        return found
    return replace(found, columns={**found.columns, "p_value": p_values_of(levels, found.splits)})


def _is_weaker_mirror(table: RuleTable, counts: Counts) -> Flags:
    """Flag b → a where a → b is there too, and is more confident or has the earlier antecedent."""
    _, left, right = table.nodes.astype(np.int64)
    has_mirror = np.isin(right << 32 | left, left << 32 | right)
    commoner = (counts[left] > counts[right]) | ((counts[left] == counts[right]) & (left > right))
    return has_mirror & commoner
