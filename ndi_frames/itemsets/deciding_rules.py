"""The deduction rules that decide an itemset's bounds, given a summary."""

from collections.abc import Hashable

from .deduction import Bounds, Deduction, Itemset
from .explanation import Explanation
from .lookups import Lookups

#: Up to this length all rules are tried. Beyond it, an empty region shows which two decide.
ALL_RULES_UP_TO = 10


def explanation_of(lookups: Lookups, items: Itemset) -> Explanation:
    """Find the best rules among those whose terms are all known."""
    n, min_count = lookups.metadata.n_transactions, lookups.metadata.min_count
    if not items:
        return Explanation(items, n, Bounds(n, n), n_transactions=n, min_count=min_count)
    counts: dict[Itemset, int] = {}

    def known(subset: Itemset) -> int:
        """Return a subset's count, or -1 if it is infrequent."""
        if subset not in counts:
            count = lookups.count(subset)
            counts[subset] = -1 if count is None else count
        return counts[subset]

    # If the subsets without each item of a part are frequent, so are all terms of its rule.
    longest = lookups.metadata.max_len or len(items)
    without = {x: tuple(other for other in items if other != x) for x in items}
    usable = [x for x in items if len(items) <= longest + 1 and known(without[x]) >= 0]
    deduction = Deduction.of(items, _items_to_try(lookups, items, usable), known, None)
    # Beyond `max_len`, a prefix is the longest subset that can be asked about.
    ceiling = n if len(items) <= longest + 1 else known(items[:longest])
    infrequent = next((subset for subset, count in counts.items() if count < 0), None)
    bounds = deduction.bounds(ceiling if infrequent is None else min(n, min_count - 1))
    lower, upper = deduction.best("lower"), deduction.best("upper")
    upper = [rule for rule in upper if rule.value == bounds.upper]
    return Explanation(
        items,
        count=None,
        bounds=bounds,
        lower=lower,
        upper=upper,
        counts=counts,
        infrequent=infrequent,
        n_transactions=n,
        min_count=min_count,
    )


def _items_to_try(lookups: Lookups, items: Itemset, usable: list[Hashable]) -> Itemset:
    """Choose the items whose parts to try, out of those whose rules have known terms."""
    if len(usable) < len(items) or len(items) <= ALL_RULES_UP_TO:
        return tuple(usable[:ALL_RULES_UP_TO])
    by_rank = {lookups.rank(item): item for item in items}
    chosen = {by_rank[rank] for rank in lookups.deducer.deciding_items(tuple(sorted(by_rank)))}
    return tuple(item for item in items if item in chosen)
