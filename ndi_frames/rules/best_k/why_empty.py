"""Why there is no rule. Each piece of advice is tried before it is given."""

import math
from dataclasses import replace
from itertools import combinations, product
from typing import Any

from ...common.arguments import Threshold
from ...engine.search import Search
from .query import RuleQuery
from .ranking import RANKINGS
from .search import BestRules, SearchSpace


def why_empty(query: RuleQuery, space: SearchSpace, search: Search, longest: int | None) -> str:
    """Loosen as few arguments as give a rule of two items, which is quick to find; or of three.

    ``longest`` is the length that a summary was mined up to.
    """
    lowest = query.threshold.count_among(space.n)
    loosened: dict[str, tuple[bool, Any]] = {
        "min_confidence": (query.min_confidence > 0, 0.0),
        "threshold": (lowest > space.floor, Threshold(None, space.floor)),
        "alpha": (query.alpha is not None, None),
        "antecedents": (query.antecedents is not None, None),
        "consequents": (query.consequents is not None, None),
    }
    names = [name for name, (is_tight, _) in loosened.items() if is_tight]
    probe = replace(query, k=1, ranking=RANKINGS["leverage"], max_overlap=None)
    choices = [x for n in range(len(names) + 1) for x in combinations(names, n)]
    for length, some in product((2, 3)[: (longest or 3) - 1], choices):
        too_short = length > (search.max_len or length)
        if not some and not too_short:
            continue
        loose = replace(probe, **{name: loosened[name][1] for name in some})
        found = BestRules(loose, space, replace(search, max_len=length)).find()
        if len(found):
            count, confidence = found.counts.both[0], found.numbers("confidence")[0]
            causes = [_CAUSES[name] for name in some] + ["none is so short"] * too_short
            ways = {
                "min_confidence": f"`min_confidence={math.floor(100 * confidence - 1e-9) / 100}`",
                "threshold": f"`min_count={count}`",
                "alpha": "`alpha=None`",
            }
            if query.threshold.min_support is not None:
                ways["threshold"] = f"`min_support={_round_down(count / space.n)}`"
            advice = [ways.get(x, f"no `{x}`") for x in some] + [f"`max_len={length}`"] * too_short
            cause = ", and ".join(causes)
            return f"There is no rule: {cause}. There are some with {' and '.join(advice)}."
    return "There is no rule, as no items occur together more often than chance would have it. " + (
        "Mine the summary with a lower `min_support`, or a larger `max_len`."
        if space.floor > 1 or longest
        else "Check that the transactions hold several items each."
    )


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
