"""Only the rules that matter: none redundant and, at a level ``alpha``, none there by chance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..common.context import MAX_ITEMSETS
from ..engine.answers.redundancy import non_redundant, rule_levels
from ..engine.answers.significance import Significance, p_values
from ..engine.answers.splits import RuleConstraints, splits_of
from ..engine.levels import Level, root_level
from ..engine.search import Search
from ..errors import InvalidInputError, InvalidSummaryError
from ..results.linking import LinkedItemsets
from ..results.metadata import Metadata
from ..results.summaries import counts_of, load_summary
from .tables import FoundRules, RuleTable, at_most

NON_REDUNDANT_COLUMNS = {"count": np.int64, "improvement": np.float64}
TESTED_COLUMNS = NON_REDUNDANT_COLUMNS | {"p_value": np.float64}

SEARCH_ADVICE = (
    "The rules cannot be found among so many. Set `max_consequent_len=1`, name the `consequents`, "
    "mine with a higher `min_support` or a `max_len`, or raise `max_rules` (None lifts it)."
)


def checked_alpha(alpha: Any) -> float | None:
    if alpha is None:
        return None
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 < float(alpha) <= 1:
        raise InvalidInputError(
            f"`alpha` must be a probability above 0, like 0.05, or None for no test. Got {alpha!r}."
        )
    return float(alpha)


def itemset_limit(max_rules: int | None) -> int | None:
    """Return how many itemsets a search for rules may hold. Most of them give no rule."""
    return max_rules and max(max_rules, MAX_ITEMSETS)


def pruned(
    levels: Sequence[Level],
    constraints: RuleConstraints,
    significance: Significance | None,
    search: Search,
) -> Iterator[FoundRules]:
    """Yield the allowed rules that are not redundant, and that pass the test if there is one."""
    supports = [level.count / max(1, levels[0].count[0]) for level in levels]
    for splits in splits_of(levels, supports, constraints):
        search.progress(f"rules of {splits.length} items", None)
        splits, improvement = non_redundant(levels, splits)
        if not len(splits):
            continue
        columns = {"count": splits.counts(levels)[0], "improvement": improvement}
        if significance is None:
            yield FoundRules(splits, columns)
            continue
        critical = significance.critical_value(*splits.lengths[1:])
        tested = p_values(levels, splits, critical)
        found = FoundRules(splits, columns | {"p_value": tested})
        yield found.take(np.flatnonzero(tested <= critical))


def pruned_rules(
    df: pd.DataFrame,
    linked: LinkedItemsets,
    constraints: RuleConstraints,
    alpha: float | None,
    num_itemsets: float,
    search: Search,
    max_rules: int | None,
) -> RuleTable:
    """Prune the rules of a frame, or those of all that a summary stands for."""
    sides = (int(constraints.may_stay.sum()), int(constraints.may_move.sum()))
    significance = None if alpha is None else Significance(alpha, *sides)
    metadata = Metadata.from_attrs(df.attrs)
    if metadata and metadata.is_condensed:
        loaded, items = load_summary(df), linked.items
        shown = loaded.metadata.items.shown
        numbers = np.array([items.number_of(shown[x]) for x in loaded.numbers], np.int64)
        may_stay, may_move = constraints.may_stay[numbers], constraints.may_move[numbers]
        constraints = replace(constraints, may_stay=may_stay, may_move=may_move)
        levels = rule_levels(loaded.summary, loaded.search(search), constraints)
        linked = LinkedItemsets.of_levels(levels, items, numbers)
    else:
        levels = _counted_levels(linked, metadata, num_itemsets)
    found = at_most(max_rules, pruned(levels, constraints, significance, search))
    return RuleTable.of(linked, found, TESTED_COLUMNS if significance else NON_REDUNDANT_COLUMNS)


def _counted_levels(
    linked: LinkedItemsets, metadata: Metadata | None, num_itemsets: float
) -> list[Level]:
    if metadata is None and (num_itemsets == 1 or num_itemsets % 1):
        raise InvalidInputError(
            "`drop_redundant` and `alpha` work on counts, and this frame does not record its "
            "number of transactions. Pass that as `num_itemsets`."
        )
    n = metadata.n_transactions if metadata else int(num_itemsets)
    counts = (counts_of(x, n, exact=False, argument="num_itemsets") for x in linked.supports)
    if not linked.is_monotone() or any(x.min() <= 0 for x in linked.supports):
        raise InvalidSummaryError(
            "An itemset has no support, or more than one of its subsets, so the rules cannot be "
            "compared or tested. Use the supports as they were mined."
        )
    levels = [replace(x, count=count) for x, count in zip(linked.levels[1:], counts, strict=True)]
    return [root_level(n), *levels]
