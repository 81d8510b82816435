"""The deduction rules that decide an itemset's bounds, given a summary."""

from collections.abc import Hashable

from .deduction import Bounds, Deduction, Itemset
from .explanation import Explanation
from .lookups import Lookups

#: An itemset has 2 ** length rules. Up to this length all are tried. Beyond it, an empty region
#: of a subset shows which two decide.
ALL_RULES_UP_TO = 10
#: Stands for the count of an infrequent subset, which a summary does not know.
_INFREQUENT = -1


def explanation_of(lookups: Lookups, items: Itemset) -> Explanation:
    """Find the best rules among those whose terms are all known. The count is left as None."""
    n, min_count = lookups.metadata.n_transactions, lookups.metadata.min_count
    if not items:
        return Explanation(items, n, Bounds(n, n), n_transactions=n, min_count=min_count)
    counts: dict[Itemset, int] = {}

    def count_of(subset: Itemset) -> int:
        """Look a subset up, and keep its count for the explanation."""
        if subset not in counts:
            count = lookups.count(subset)
            counts[subset] = _INFREQUENT if count is None else count
        return counts[subset]

    max_len = lookups.metadata.max_len or len(items)
    if len(items) - 1 <= max_len:
        # If the subsets without each item of a part are frequent, so are all terms of its rule.
        usable = [item for item in items if count_of(_without(items, item)) != _INFREQUENT]
        ceiling = n
    else:
        # Every rule but "at least 0" has a term that is longer than the summary knows. The count
        # is still at most that of any subset, such as the first items.
        usable = []
        ceiling = count_of(items[:max_len])
    deduction = Deduction.of(items, _items_to_try(lookups, items, usable), count_of, None)

    infrequent = next((subset for subset, count in counts.items() if count == _INFREQUENT), None)
    if infrequent is not None:
        ceiling = min(n, min_count - 1)
    bounds = deduction.bounds(ceiling)
    return Explanation(
        items,
        count=None,
        bounds=bounds,
        lower=deduction.best("lower"),
        # No rule explains an upper bound that comes from the ceiling.
        upper=[rule for rule in deduction.best("upper") if rule.value == bounds.upper],
        counts=counts,
        infrequent=infrequent,
        n_transactions=n,
        min_count=min_count,
    )


def _without(items: Itemset, item: Hashable) -> Itemset:
    return tuple(other for other in items if other != item)


def _items_to_try(lookups: Lookups, items: Itemset, usable: list[Hashable]) -> Itemset:
    """Choose the items whose parts to try, out of those whose rules have known terms."""
    if len(usable) < len(items) or len(items) <= ALL_RULES_UP_TO:
        return tuple(usable[:ALL_RULES_UP_TO])
    by_rank = {lookups.rank(item): item for item in items}
    deciding_ranks = lookups.deducer.deciding_items(tuple(sorted(by_rank)))
    chosen = {by_rank[rank] for rank in deciding_ranks}
    return tuple(item for item in items if item in chosen)
