"""`top_rules`: the best rules, straight from the data."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.arguments import Threshold
from ...common.context import search_context
from ...common.labels import check_distinct, plain
from ...engine.arrays import Ints
from ...engine.evidence import Evidence
from ...engine.search import Search
from ...jobs import mining_job
from ...results.items import Items
from ...results.metadata import Metadata
from ...results.summaries import LoadedSummary
from ...sources.opening import reusable
from ..pruning import itemset_limit
from .query import RuleQuery
from .search import ADVICE, BestRules


def top_rules(
    df: Any,
    k: int | None = 20,
    metric: str = "leverage",
    *,
    antecedents: Any = None,
    consequents: Any = None,
    min_count: int = 5,
    min_support: float | None = None,
    min_confidence: float = 0.0,
    max_len: int | None = 4,
    alpha: float | None = 0.05,
    mirrors: bool = False,
    max_rules: int | None = 10_000_000,
    verbose: int = 0,
    low_memory: bool = False,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """Find the exact ``k`` best rules that are significant and not redundant, with no threshold.

    Parameters
    ----------
    df
        The transactions, in any form that `ndi` takes.
    k
        How many rules. None is all of them.
    metric
        ``"leverage"`` favours rules that explain many transactions, ``"lift"`` surprising ones,
        and ``"confidence"`` reliable ones.
    antecedents, consequents
        The items that are allowed on each side. None allows all.
    min_count
        The fewest transactions that must hold a rule.
    min_support
        The same as a fraction of the transactions. It replaces ``min_count``.
    min_confidence
        The least confidence of a rule.
    max_len
        The most items in a rule, on both sides together. None is no limit.
    alpha
        The chance that even one reported rule is a fluke is at most this. None keeps every
        non-redundant rule.
    mirrors
        Keep both a → b and b → a. By default only the more confident one stays.
    max_rules
        Raise `TooManyItemsetsError` on more rules, or if the search has to hold more itemsets than
        both this and ten million. None lifts the limit.
    verbose, low_memory, n_jobs
        As in `ndi`.

    Returns
    -------
    DataFrame
        Rules with one consequent, by label and the best first, with the columns of
        `association_rules` and ``count``, ``improvement`` and ``p_value``. Ties go to the higher
        count, the shorter antecedent, and then the earlier items. It is empty if none qualifies.

    Examples
    --------
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0, 0] * 20, "milk": [1, 1, 1, 0, 0] * 20})
    >>> top_rules(df)[["antecedents", "consequents", "count"]].to_dict("records")
    [{'antecedents': frozenset({'tea'}), 'consequents': frozenset({'milk'}), 'count': 40}]
    """
    query = RuleQuery.checked(
        k=k,
        metric=metric,
        antecedents=antecedents,
        consequents=consequents,
        min_count=min_count,
        min_support=min_support,
        min_confidence=min_confidence,
        alpha=alpha,
        mirrors=bool(mirrors),
        max_rules=max_rules,
    )
    limit = itemset_limit(query.max_rules)
    with search_context(ADVICE, max_len, verbose, low_memory, n_jobs, limit) as search:
        transactions = reusable(df)
        tally = transactions.tally
        check_distinct(tally.labels)

        @contextmanager
        def open_at(count: int) -> Iterator[tuple[Evidence, Ints, Metadata]]:
            with mining_job(transactions, Threshold(None, count), search, use_colnames=True) as job:
                yield job.data, job.numbers, job.metadata

        items, n = Items(list(map(plain, tally.labels))), tally.n_transactions
        best = BestRules(query, items, tally.item_counts, n, query.threshold.count_among(n))
        return best.find(open_at, search)


def top_rules_of_summary(loaded: LoadedSummary, query: RuleQuery, search: Search) -> pd.DataFrame:
    """Find the best rules within a summary's threshold and longest length."""
    summary, numbers = loaded.summary, loaded.numbers
    metadata = replace(loaded.metadata, items=loaded.metadata.items.showing(True))
    n, counts = metadata.n_transactions, np.zeros(len(metadata.items.labels), np.int64)
    counts[numbers] = summary.item_counts
    lowest = max(query.threshold.count_among(n), metadata.min_count)
    longest = min(filter(None, (search.max_len, metadata.max_len)), default=None)
    opened = nullcontext((summary, numbers, metadata))
    best = BestRules(query, metadata.items, counts, n, lowest)
    return best.find(lambda _: opened, replace(search, max_len=longest))
