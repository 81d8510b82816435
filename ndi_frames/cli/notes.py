"""Why a result is empty, and what to loosen."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..sources.transactions import Transactions

ONLY_NON_DERIVABLE = (
    "These are only the non-derivable rules. For all rules, run 'ndi-frames derive' first; for all "
    "that matter, pass `drop_redundant` or `alpha=0.05`."
)
_NOTHING = "Nothing is frequent: the commonest item"
_LOOSEN_THE_TEST = "name the `consequents`, raise `alpha`, or drop the test with `alpha=none`"


def why_no_itemsets(transactions: Transactions, by_count: bool) -> str:
    count = int(transactions.tally.item_counts.max(initial=0))
    if not count:
        return "The file has no items. Check `layout` and `columns`."
    if by_count:
        return f"{_NOTHING} is in {count:,} transactions; lower `min_count`."
    support = count / len(transactions)
    return f"{_NOTHING} has support {support:.2g}; lower `min_support`."


def why_nothing_derived(summary: pd.DataFrame, constrained: bool) -> str:
    if summary.empty:
        return "The summary is empty. Mine again with a lower `min_support`."
    if constrained:
        return "No frequent itemset holds all those items. Name fewer in `must_contain`."
    support = summary["support"].max()
    return f"{_NOTHING} has support {support:.2g}; lower `min_support`."


def why_no_rules(itemsets: pd.DataFrame, options: Mapping[str, Any]) -> str:
    if not any(len(itemset) > 1 for itemset in itemsets["itemsets"]):
        return "There is no rule, as no itemset has two items. Mine with a lower `min_support`."
    if options.get("alpha") is not None:
        return f"No rule is significant. Lower `min_threshold`, {_LOOSEN_THE_TEST}."
    metric = "support" if options.get("support_only") else options.get("metric", "confidence")
    least = options.get("min_threshold", 0.8)
    return f"No rule that you allow has a {metric} of {least:g} or more; lower `min_threshold`."


def why_no_recommendations(rules: pd.DataFrame) -> str:
    if rules.empty:
        return "There is nothing to recommend, as the file holds no rules."
    return (
        f"None of the {len(rules):,} rules applies and offers a new item. Make more rules, as with "
        "'ndi-frames top -k none --mirrors'."
    )
