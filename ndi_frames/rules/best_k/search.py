"""The search for the best k rules.

It finds the best rules among those with a high count. The k-th of them shows how rare a rule could
be and still beat it, and the threshold is lowered, round by round, until no rarer rule could.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.answers.overlap import rows_with_little_overlap
from ...engine.answers.rule_itemsets import RuleItemsets
from ...engine.answers.significance import Significance
from ...engine.answers.splits import RuleConstraints, splits_of
from ...engine.arrays import Counts, Flags, Floats, Ints
from ...engine.evidence import DataEvidence, Evidence
from ...engine.levels import Level, items_of
from ...engine.search import Search
from ...results.items import Items
from ...results.metadata import Metadata
from ..found_rules import check_rule_count
from ..pruning import prune_rules
from ..ruleset import RuleSet
from .pool import Pool
from .query import RuleQuery
from .ranking import ROUNDING

ADVICE = (
    "Raise `min_count`, lower `max_len`, name the `consequents`, ask for a smaller `k`, rank by "
    "`metric='leverage'` (which needs the fewest), or raise `max_rules` (None lifts it)."
)

#: With ``max_overlap``: rules to look at per wanted one, and the factor by which that grows.
FIRST_POOL, GROWTH = 200, 16

#: The first threshold is the highest count that a rule could have, divided by this. Dense data
#: has many rules there already, and a round that starts too high is cheap.
_FIRST_DIVISOR = 3

#: Opens the transactions at a ``min_count``: what is known, its items' numbers, and the metadata.
Opener = Callable[[int], AbstractContextManager[tuple[Evidence, Ints, Metadata]]]


@dataclass(frozen=True)
class SearchSpace:
    """What is searched: the data, or a summary of it.

    Attributes
    ----------
    items, item_counts
        All items that may be named, with the count of each.
    n
        The number of transactions.
    floor
        The least count that can be asked for: 1 in data, and in a summary its threshold.
    open_at
        Gives the counts of itemsets, down to some ``min_count``.
    """

    items: Items
    item_counts: Counts
    n: int
    floor: int
    open_at: Opener


class BestRules:
    """One search for the best rules."""

    def __init__(self, query: RuleQuery, space: SearchSpace, search: Search) -> None:
        self._query, self._space, self._search = query, space, search
        self._n = max(space.n, 1)
        self._least_count = max(query.threshold.count_among(space.n), space.floor)
        frequent = space.item_counts >= self._least_count
        self._in_antecedent = frequent & space.items.flag_selected_or_raise(
            query.antecedents, "antecedents"
        )
        self._in_consequent = frequent & space.items.flag_selected_or_raise(
            query.consequents, "consequents"
        )
        self._rarest_consequent = int(space.item_counts[self._in_consequent].min(initial=self._n))
        n_items = (int(self._in_antecedent.sum()), int(self._in_consequent.sum()))
        self.significance = None if query.alpha is None else Significance(query.alpha, *n_items)
        self._least_score = -np.inf  # No rule that scores less can be among the best.

    def find(self) -> RuleSet:
        k, items = self._query.k, self._space.items
        min_count = self._least_count if k is None else self._first_threshold()
        while True:
            with self._space.open_at(min_count) as (evidence, numbers, metadata):
                known = [items.number_of(metadata.items.shown[x]) for x in numbers]
                best = self._best_at_threshold(evidence, np.array(known, np.int64), min_count)
            needed = self._least_count_to_beat(best) if len(best) == k else self._least_count
            if needed >= min_count:
                break
            min_count = max(needed, min_count // self._query.ranking.step)
        check_rule_count(len(best), self._query.max_rules, ADVICE)
        self._search.progress("building the frame", None)
        metadata = replace(
            metadata, min_count=self._least_count, min_support=None, max_len=self._search.max_len
        )
        metadata = replace(metadata, depth=0, selection="the best rules")
        return best.to_ruleset(items.shown, self._n).described_by(metadata)

    def _first_threshold(self) -> int:
        """Return the ``min_count`` of the first round."""
        counts = self._space.item_counts
        highest = min(
            counts[side].max(initial=0) for side in (self._in_antecedent, self._in_consequent)
        )
        return max(self._least_count, int(highest) // _FIRST_DIVISOR)

    def _least_count_to_beat(self, best: Pool) -> int:
        """Return the least count at which a rule could beat the last. A tie goes to the count."""
        ranking = self._query.ranking
        [score] = ranking.exact_scores(best.counts[-1:].T, self._n)

        def could_beat(count: int) -> bool:
            return ranking.ceiling(count, self._rarest_consequent, self._n) > score

        return bisect_left(range(self._n + 1), True, lo=self._least_count, key=could_beat)

    def _best_at_threshold(self, evidence: Evidence, known: Ints, min_count: int) -> Pool:
        """Return the best rules that have at least ``min_count``.

        The evidence numbers its items in its own way. ``known`` gives their numbers in the space.
        """
        query, search = self._query, replace(self._search, min_count=min_count)
        # The way back from ``known``. It has a spare slot, so that -1, for no item, stays -1.
        in_evidence = np.full(len(self._in_antecedent) + 1, -1)
        in_evidence[known] = np.arange(len(known))
        # No rule may have an item together with its own category.
        related = in_evidence[self._space.items.related_numbers()]
        related = related[related.min(axis=1) >= 0]
        constraints = RuleConstraints(
            self._may_qualify,
            hereditary=False,
            in_antecedent=self._in_antecedent[known],
            in_consequent=self._in_consequent[known],
            max_consequent_len=1,
        )
        longest = search.max_len and search.max_len - 1  # The last level comes in batches.
        itemsets = RuleItemsets(evidence, search, constraints, related, longest)
        if query.max_overlap is None or not isinstance(evidence, DataEvidence):
            return self._ranked_pool(query.k, itemsets, constraints, known)

        # A rule that is too rare for this round could have up to this score. So the ranking below
        # it has gaps, which a later round will fill.
        ceiling = float(query.ranking.ceiling(min_count - 1, self._rarest_consequent, self._n))
        is_last_round = min_count == self._least_count
        size = query.k and FIRST_POOL * query.k
        while True:
            self._least_score = -np.inf if is_last_round else _less_rounding(ceiling)
            pool = self._ranked_pool(size, itemsets, constraints, known)
            both_sides = in_evidence[np.column_stack([pool.antecedent, pool.consequent])]
            rows = rows_with_little_overlap(
                both_sides, pool.counts[:, 0], evidence.counter, query.max_overlap, query.k
            )
            if len(rows) == query.k or not size or len(pool) < size:  # Enough, or all there are.
                return pool.take(np.array(rows, np.int64))
            size *= GROWTH

    def _may_qualify(self, both: Floats, left: Floats, right: Floats) -> Flags:
        """Flag, by their counts, the rules that are confident enough and score high enough."""
        scores = self._query.ranking.scores(both / self._n, left / self._n, right / self._n)
        return (both / left >= self._query.min_confidence) & (scores >= self._least_score)

    def _ranked_pool(
        self, size: int | None, itemsets: RuleItemsets, constraints: RuleConstraints, known: Ints
    ) -> Pool:
        """Return the best ``size`` rules that qualify, and raise the least score as they come."""
        n_kept = 2 * (size or 0)  # At most half of them give way to their mirror images.
        parts, best_scores, n_found = [], np.empty(0), 0
        for levels, start in self._batches_of_levels(itemsets):
            counts: list[Any] = [level.count for level in levels]
            splits = splits_of(levels, counts, constraints, start)
            for found in filter(len, prune_rules(levels, splits, self.significance, self._search)):
                parts.append(Pool.of(levels, found, known))
                if not n_kept:
                    n_found += len(found)
                    check_rule_count(n_found // 2, self._query.max_rules, ADVICE)
                    continue
                best_scores = np.sort(np.append(best_scores, self._scores(parts[-1])))[-n_kept:]
                if len(best_scores) == n_kept:
                    self._least_score = max(self._least_score, _less_rounding(best_scores[0]))
        pool = Pool.joined([part.take(self._scores(part) >= self._least_score) for part in parts])
        if not self._query.mirrors:
            pool = pool.take(~pool.weaker_mirrors())
        return pool.ranked(self._query.ranking, self._n).take(slice(size))

    def _scores(self, pool: Pool) -> Floats:
        return self._query.ranking.scores(*pool.counts.T / self._n)

    def _batches_of_levels(self, itemsets: RuleItemsets) -> Iterator[tuple[list[Level], int]]:
        """Yield levels, with the length from which their rules are new.

        The longest itemsets are by far the most. They come in batches, while they could matter.
        """
        levels, length = itemsets.levels, len(itemsets.levels)
        yield levels, 2
        if length < 2 or length != self._search.max_len:
            return
        critical = self.significance.critical_value(length - 1, 1) if self.significance else 1.0
        for batch in itemsets.one_longer(critical):
            # No consequent from here on is rarer than this batch's first item.
            rarest = int(levels[1].count[items_of(levels, batch[:1])[0, 0]])
            if self._query.ranking.ceiling(self._n, rarest, self._n) < self._least_score:
                return
            yield [*levels, batch], length


def _less_rounding(score: float) -> float:
    """Lower a score by more than floats can be off, so that no rule that ties with it is lost."""
    return score - ROUNDING * max(1, score)
