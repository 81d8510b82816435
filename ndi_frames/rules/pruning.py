"""Only the rules that matter: none redundant and, at a level ``alpha``, none there by chance."""

from collections.abc import Iterable, Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ..common.context import MAX_ITEMSETS
from ..engine.answers.redundancy import non_redundant
from ..engine.answers.significance import Significance, p_values_of
from ..engine.answers.splits import Splits
from ..engine.levels import Level
from ..engine.search import Search
from ..errors import InvalidInputError
from .found_rules import FoundRules

NON_REDUNDANT_COLUMNS = {"count": np.int64, "improvement": np.float64}
TESTED_COLUMNS = NON_REDUNDANT_COLUMNS | {"p_value": np.float64}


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


def prune_rules(
    levels: Sequence[Level],
    allowed: Iterable[Splits],
    significance: Significance | None,
    search: Search,
) -> Iterator[FoundRules]:
    """Yield the allowed rules that are not redundant, and that pass the test if there is one."""
    for splits in allowed:
        search.progress(f"rules of {splits.length} items", None)
        splits, improvement = non_redundant(levels, splits)
        if not len(splits):
            continue
        columns = {"count": splits.counts(levels)[0], "improvement": improvement}
        if significance is None:
            yield FoundRules(splits, columns)
            continue
        critical = significance.critical_value(*splits.lengths[1:])
        tested = p_values_of(levels, splits, critical)
        found = FoundRules(splits, columns | {"p_value": tested})
        yield found.take(np.flatnonzero(tested <= critical))
