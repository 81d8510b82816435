"""Why there is no rule. Each piece of advice is tried before it is given."""

import math
from dataclasses import replace
from itertools import combinations, product
from typing import Any

from ...common.arguments import Threshold
from ...engine.search import Search
from ..ruleset import RuleSet
from .query import RuleQuery
from .ranking import RANKINGS
from .search import BestRules, SearchSpace


def why_empty(query: RuleQuery, space: SearchSpace, search: Search, longest: int | None) -> str:
    """Say why there is no rule, and which arguments would give some.

    It loosens as few arguments as give a rule of two items, which is quick to find; or else of
    three. ``longest`` is the length that a summary was mined up to.
    """
    loosest = _loosest_values(query, space)
    choices = [names for n in range(len(loosest) + 1) for names in combinations(loosest, n)]
    lengths = [length for length in (2, 3) if not longest or length <= longest]
    probe = replace(query, k=1, ranking=RANKINGS["leverage"], max_overlap=None)
    for length, names in product(lengths, choices):
        needs_longer_rules = length > (search.max_len or length)
        if not names and not needs_longer_rules:
            continue  # This is the search that found nothing.
        loosened = replace(probe, **{name: loosest[name] for name in names})
        found = BestRules(loosened, space, replace(search, max_len=length)).find()
        if len(found):
            causes = [_CAUSES[name] for name in names]
            advice = [_advice(name, found, query, space.n) for name in names]
            if needs_longer_rules:
                causes.append("none is so short")
                advice.append(f"`max_len={length}`")
            cause = ", and ".join(causes)
            return f"There is no rule: {cause}. There are some with {' and '.join(advice)}."

    way_out = "Check that the transactions hold several items each."
    if space.floor > 1 or longest:
        way_out = "Mine the summary with a lower `min_support`, or a larger `max_len`."
    return (
        "There is no rule, as no items occur together more often than chance would have it. "
        + way_out
    )


def _loosest_values(query: RuleQuery, space: SearchSpace) -> dict[str, Any]:
    """Return the loosest value of each field of the query that could be looser."""
    loosest: dict[str, Any] = {}
    if query.min_confidence > 0:
        loosest["min_confidence"] = 0.0
    if query.threshold.count_among(space.n) > space.floor:
        loosest["threshold"] = Threshold(None, space.floor)
    for name in ("alpha", "antecedents", "consequents"):
        if getattr(query, name) is not None:
            loosest[name] = None
    return loosest


def _advice(name: str, found: RuleSet, query: RuleQuery, n_transactions: int) -> str:
    """Say how to set one field of the query, so that the rule that was ``found`` passes."""
    if name == "min_confidence":
        # It stays just below the rule's confidence, which may have been rounded up.
        percent = math.floor(100 * found.numbers("confidence")[0] - 1e-9)
        return f"`min_confidence={percent / 100}`"
    if name == "threshold":
        count = found.counts.both[0]
        if query.threshold.min_support is None:
            return f"`min_count={count}`"
        return f"`min_support={_round_down(count / n_transactions)}`"
    return "`alpha=None`" if name == "alpha" else f"no `{name}`"


_CAUSES = {
    "min_confidence": "none is confident enough",
    "threshold": "none is common enough",
    "alpha": "none is significant",
    "antecedents": "none has such antecedents",
    "consequents": "none has such consequents",
}


def _round_down(share: float) -> float:
    """Round down to two digits.

    >>> _round_down(0.01289)
    0.012
    """
    scale = 10 ** (1 - math.floor(math.log10(share)))
    return math.floor(share * scale) / scale
